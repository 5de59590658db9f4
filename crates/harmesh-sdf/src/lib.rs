//! Surfaces to mesh, behind one small trait: [`Target`].
//!
//! A target is a [`Formula`], a [`Shape`], a volume ([`GridTarget`]), a mesh ([`MeshTarget`]), a
//! [`HeightField`], or a type of your own. [`contour`] makes a mesh of any of them, and [`bake`] a
//! grid of signed distances.
//!
//! ```
//! use harmesh_mesh::{Control, Vec3};
//! use harmesh_sdf::{ContourOptions, Formula, Target, contour};
//!
//! let ball = Formula::parse("x^2 + y^2 + z^2 - 1")?;
//! let foot = ball.project(Vec3::new(0.0, 3.0, 4.0), None)?;
//! assert!((foot.point - Vec3::new(0.0, 0.6, 0.8)).norm() < 1e-12);
//!
//! let mesh = contour(&ball, &ContourOptions::default(), &Control::default())?;
//! assert!((mesh.area() - 4.0 * std::f64::consts::PI).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// Runs the manual's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/custom-target.md")]
struct CustomTarget;

mod bake;
mod cell;
mod contour;
mod formula;
mod grid_data;
mod grid_target;
mod height_data;
mod height_field;
mod labels;
mod mesh_target;
mod project;
mod samples;
mod shape;
mod spline;
mod target;
mod voxel_centres;
mod voxels;

pub use bake::bake;
pub use contour::{ContourError, ContourOptions, contour};
pub use formula::{Formula, FormulaError};
pub use grid_data::{Grid, GridError, Segment};
pub use grid_target::{GridOptions, GridTarget, Inside, LabelChoice, LevelError};
pub use harmesh_spatial::{Nearest, closest_on_triangle};
pub use harmesh_transfer::Viewing;
pub use height_data::HeightMap;
pub use height_field::{HeightField, HeightSample};
pub use labels::{Label, labels};
pub use mesh_target::MeshTarget;
pub use samples::Samples;
pub use shape::Shape;
pub use target::{FieldValue, Foot, ProjectionError, Target};
// For the remesher, and no part of the supported interface.
#[doc(hidden)]
pub use voxel_centres::VoxelCentres;
