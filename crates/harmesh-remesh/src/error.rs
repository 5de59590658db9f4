//! Why a mesh could not be made.

use harmesh_measure::MeasureError;
use harmesh_mesh::{Cancelled, MeshError};
use harmesh_sdf::{ContourError, FormulaError};
use harmesh_solver::MetricError;

/// Why [`remesh`](crate::remesh) failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RemeshError {
    /// A setting is outside its range.
    #[error("{option} must be {allowed}, not {value}")]
    OutOfRange {
        /// The setting.
        option: &'static str,
        /// Its value.
        value: f64,
        /// Its range, in words.
        allowed: &'static str,
    },
    /// An option names an array that the source does not have.
    #[error("the source has no {kind} array `{name}`; it has {}", listed(present))]
    NoSuchArray {
        /// The name that was given.
        name: String,
        /// What kind of array the option needs: `point` or `cell`.
        kind: &'static str,
        /// The source's arrays of that kind.
        present: Vec<String>,
    },
    /// A setting has no meaning for this source or this goal.
    #[error("{option} does not apply: {reason}")]
    Inapplicable {
        /// The setting.
        option: &'static str,
        /// Why not.
        reason: &'static str,
    },
    /// The array or the formula of a [`Sizing`](crate::Sizing) is no metric.
    #[error(transparent)]
    Metric(#[from] MetricError),
    /// The formula for the edge length cannot be read.
    #[error("cannot read the formula for the edge length: {0}")]
    SizeFormula(FormulaError),
    /// The edge lengths that are asked for need too many vertices.
    #[error("edges this short would need about {needed:.1e} vertices, and the limit is {} million", limit / 1_000_000)]
    TooManyVertices {
        /// About how many they need.
        needed: f64,
        /// The most that a result may have.
        limit: usize,
    },
    /// The source has no area.
    #[error("the source has no surface with an area")]
    EmptySource,
    /// The source's topology, locks or outline need more vertices than the budget has.
    #[error(
        "the budget is too small to keep the source's topology; \
         the smallest is {vertices} vertices ({faces} faces)"
    )]
    BudgetTooSmall {
        /// The smallest vertex budget that works.
        vertices: usize,
        /// The faces that go with it.
        faces: usize,
    },
    /// No mesh was found within the tolerance.
    #[error("no mesh was found within {tolerance:e}; the closest was {reached:e} away")]
    ToleranceNotReached {
        /// What was asked for.
        tolerance: f64,
        /// The least error reached.
        reached: f64,
    },
    /// A formula curves too much for the tolerance to be met on its finest lattice.
    #[error(
        "a tolerance of {tolerance:e} is too small for this formula, which allows no less than {least:.0e}"
    )]
    ToleranceTooSmall {
        /// What was asked for.
        tolerance: f64,
        /// No smaller tolerance can be met.
        least: f64,
    },
    /// The field could not be contoured.
    #[error(transparent)]
    Contour(ContourError),
    /// The result could not be measured against the source.
    #[error(transparent)]
    Measure(MeasureError),
    /// The result is not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

fn listed(names: &[String]) -> String {
    if names.is_empty() { "none".into() } else { format!("`{}`", names.join("`, `")) }
}

impl From<ContourError> for RemeshError {
    fn from(error: ContourError) -> Self {
        match error {
            ContourError::Cancelled(cancelled) => cancelled.into(),
            other => Self::Contour(other),
        }
    }
}

impl From<MeasureError> for RemeshError {
    fn from(error: MeasureError) -> Self {
        match error {
            MeasureError::Cancelled(cancelled) => cancelled.into(),
            other => Self::Measure(other),
        }
    }
}
