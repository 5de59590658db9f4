//! Triangle meshes: positions, faces and attributes, with adjacency, repair and local edits.
//!
//! ```
//! use harmesh_mesh::{Adjacency, Mesh, Vec3};
//!
//! let positions = vec![Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::new(1.0, 1.0, 0.0)];
//! let square = Mesh::new(positions, vec![[0, 1, 2], [2, 1, 3]])?;
//! assert_eq!(square.area(), 1.0);
//! assert_eq!(Adjacency::of(&square).edges().count(), 5);
//! # Ok::<(), harmesh_mesh::MeshError>(())
//! ```

mod adjacency;
mod attribute;
mod bounds;
mod buckets;
mod control;
mod curves;
mod editable;
mod error;
mod mesh;
mod order;
mod orient;
mod paint;
mod repair;
mod sets;
pub mod shapes;

pub use adjacency::{Across, Adjacency, Corner};
pub use attribute::{Attribute, Domain, Role, Storage, Values};
pub use bounds::Bounds;
pub use control::{CancelToken, Cancelled, Control, Progress};
pub use curves::{Curves, Polyline};
pub use editable::{EditableMesh, Few, Freedom};
pub use error::MeshError;
pub use mesh::{Face, Mesh, area_vector};
pub use order::z_order;
pub use orient::{Shell, shells};
pub use paint::{Paint, Texture, Wrap};
pub use repair::{Backs, RepairOptions, Repaired, Repairs, repair, repair_holding, repair_with};
pub use sets::DisjointSets;

/// A point or a direction in space.
pub type Vec3 = nalgebra::Vector3<f64>;
