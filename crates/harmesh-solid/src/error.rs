//! Why there is no solid.

use harmesh_mesh::{Cancelled, MeshError};
use harmesh_sdf::ContourError;

use crate::Fault;

/// Why a solid could not be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolidError {
    /// A setting is out of range.
    #[error("{option} must be {allowed}, not {value}")]
    OutOfRange {
        /// Its name.
        option: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// The source has no face with an area.
    #[error("the source has no face with an area")]
    EmptySource,
    /// The solid is nowhere thicker than twice a negative offset.
    #[error("nothing is left of the solid after an offset of {0}")]
    NothingLeft(f64),
    /// A base is not below all of the land.
    #[error("the base at {base} must be below the lowest point of the map, at {lowest}")]
    BaseTooHigh {
        /// The base's height.
        base: f64,
        /// The land's.
        lowest: f64,
    },
    /// Single precision is too coarse where the model lies.
    #[error(
        "the model is so far from the origin that single precision has steps of {step:.3e} there, \
         too coarse for a solid of its size; move it to the origin"
    )]
    TooFar {
        /// The distance between neighbouring numbers.
        step: f64,
    },
    /// Faces cross, and the crate was built without the means to cut them.
    #[error("faces cross, and uniting them needs the cargo feature `union`")]
    NoUnion,
    /// A fault could not be mended.
    #[error("the result would not be a solid: {0}")]
    Unsound(#[from] Fault),
    /// A field or an offset could not be contoured.
    #[error(transparent)]
    Contour(ContourError),
    /// The result is not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<ContourError> for SolidError {
    fn from(error: ContourError) -> Self {
        match error {
            ContourError::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Contour(error),
        }
    }
}

pub(crate) type Result<T> = std::result::Result<T, SolidError>;
