//! Why a flow could not run.

use harmesh_measure::MeasureError;
use harmesh_mesh::{Cancelled, MeshError};
use harmesh_sdf::ProjectionError;

/// Why a mesh or a curve could not be adapted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AdaptError {
    /// An option is out of range.
    #[error("{name} must be {range}, not {found}")]
    BadOption {
        /// The option.
        name: &'static str,
        /// What it may be.
        range: &'static str,
        /// What it is.
        found: f64,
    },
    /// There is nothing to move.
    #[error("the mesh has no face with an area")]
    EmptyMesh,
    /// The curves, or their target, have nothing to move along.
    #[error("the curves have no segment with a length")]
    EmptyCurves,
    /// The mesh stands on its edge, so it is no graph over the plane.
    #[error("the mesh has no area seen from above, which isotropic geometry needs")]
    NoPlan,
    /// Every face collapses when its vertices are put on the target.
    #[error("the mesh has no area left once projected; move it closer to the target")]
    Collapsed,
    /// A vertex of the start has no place on the target.
    #[error(
        "vertex {vertex} at ({}, {}, {}) cannot be projected onto the target: {cause}",
        position[0], position[1], position[2]
    )]
    Unprojectable {
        /// The first such vertex, counted from 0.
        vertex: usize,
        /// Where it is.
        position: [f64; 3],
        /// Why it has no place.
        cause: ProjectionError,
    },
    /// The error could not be measured.
    #[error(transparent)]
    Measure(MeasureError),
    /// The result is not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<MeasureError> for AdaptError {
    fn from(error: MeasureError) -> Self {
        match error {
            MeasureError::Cancelled(cancelled) => Self::Cancelled(cancelled),
            other => Self::Measure(other),
        }
    }
}
