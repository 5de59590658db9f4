//! Why baking failed.

use harmesh_mesh::{Cancelled, MeshError};

use crate::options::SIZES;

/// Why nothing was baked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BakeError {
    /// The atlas would be absurdly small or large.
    #[error("bake is {0}, but must be from {least} to {most} pixels", least = SIZES.start(), most = SIZES.end())]
    SizeOutOfRange(usize),
    /// The mesh falls into more pieces than the atlas has room for.
    #[error("{size} pixels a side are too few for {charts} charts; bake larger, or to fewer faces")]
    TooManyCharts {
        /// How many pieces there are.
        charts: usize,
        /// The side of the atlas.
        size: usize,
    },
    /// The source or the mesh has no area.
    #[error("there is no surface to bake")]
    NoSurface,
    /// The mesh could not be cut and flattened.
    #[error("no atlas could be made: {0}")]
    Atlas(String),
    /// The result is not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
