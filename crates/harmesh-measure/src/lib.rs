//! How good a triangle mesh is: its distance to a surface, the shape of its faces, and its defects.
//!
//! ```
//! use harmesh_measure::{Defects, Sampling, distances};
//! use harmesh_mesh::{Control, shapes::icosphere};
//! use harmesh_sdf::MeshTarget;
//!
//! let (coarse, fine) = (icosphere(1), icosphere(4));
//! let error = distances(&coarse, &MeshTarget::new(&fine), Sampling::Quick, &Control::default())?;
//! assert!(error.bounded && error.rms < error.hausdorff && error.hausdorff < 0.07);
//! assert_eq!(Defects::of(&coarse), Defects::default());
//! # Ok::<(), harmesh_measure::MeasureError>(())
//! ```

mod between;
mod bound;
mod cover;
mod defects;
mod distance;
mod exposure;
mod facet;
mod gaps;
mod implicit;
mod polygon;
mod quality;
mod sample;
mod shadow;
mod topology;
mod vertical;
mod volume;

pub use bound::{Deviation, deviation, is_within, peak, peaks};
pub use cover::Peak;
pub use defects::{Defects, flipped_faces};
pub use distance::{distances, distances_within};
pub use exposure::exposure;
pub use gaps::{Distances, MeasureError, Sampling};
pub use harmesh_spatial::{crossing_faces, faces_cross};
pub use quality::{Quality, angles};
pub use sample::{Sample, sample_evenly, scatter};
pub use topology::Topology;
pub use volume::enclosed_volume;
