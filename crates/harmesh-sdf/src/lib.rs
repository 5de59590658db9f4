//! Surfaces to mesh: formulas, grids, meshes and height maps behind one trait, [`Target`].

mod grid_data;
mod height_data;
mod mesh_target;
mod target;

pub use grid_data::{Grid, GridError};
pub use height_data::HeightMap;
pub use mesh_target::*;
pub use target::{FieldValue, Foot, ProjectionError, Target};
