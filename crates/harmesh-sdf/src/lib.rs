//! Surfaces to mesh: formulas, grids, meshes and height maps behind one trait, [`Target`].

mod grid_data;
mod height_data;
mod target;

pub use grid_data::{Grid, GridError};
pub use height_data::HeightMap;
pub use target::{FieldValue, Foot, ProjectionError, Target};
