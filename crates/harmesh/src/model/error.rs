//! Why a job on a model failed.

use super::refusal::TopologyCost;
use crate::io::{self, Kind};
use crate::measure::MeasureError;
use crate::mesh::MeshError;
use crate::sdf::{ContourError, FormulaError, LevelError};
use crate::{AdaptError, RemeshError};

pub(super) type Result<T> = std::result::Result<T, Error>;

/// Why a [`Model`](crate::Model) could not be opened, worked on or saved. It displays as one line.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A formula is misspelt.
    #[error("formula `{}`: {cause}", marked(formula, cause))]
    Formula {
        /// Its text.
        formula: String,
        /// What is wrong, and where.
        cause: FormulaError,
    },
    /// What was taken for a path is a formula.
    #[error("{0}: no such file; a formula needs `sdf:` or `height:` in front")]
    MissingPrefix(String),
    /// This kind of content describes no surface.
    #[error("a {0} has no surface")]
    NoSurface(Kind),
    /// A volume, a height map or a formula is where a mesh is needed.
    #[error("a mesh is needed here")]
    NotAMesh,
    /// The model has only lines, and the job needs triangles.
    #[error("it has lines, but no triangles")]
    OnlyLines,
    /// The surface to measure against has only lines.
    #[error("the source has lines, but no triangles")]
    SourceHasOnlyLines,
    /// Lines were to be adapted to something else.
    #[error("the target of lines must be lines too")]
    TargetHasNoLines,
    /// A volume has no surface as selected.
    #[error(transparent)]
    Level(#[from] LevelError),
    /// The topology needs more than the budget has. [`Topology::Free`](crate::remesh::Topology)
    /// gives it up.
    #[error("the budget is too small to keep the source's topology: {0}")]
    BudgetTooSmall(TopologyCost),
    /// Remeshing failed for another reason.
    #[error(transparent)]
    Remesh(#[from] RemeshError),
    /// No solid could be made.
    #[error(transparent)]
    Solid(#[from] crate::solid::SolidError),
    /// Adapting failed.
    #[error(transparent)]
    Adapt(#[from] AdaptError),
    /// Measuring failed.
    #[error(transparent)]
    Measure(#[from] MeasureError),
    /// Baking maps failed.
    #[cfg(feature = "bake")]
    #[error(transparent)]
    Bake(#[from] crate::bake::BakeError),
    /// Sampling or contouring a field failed.
    #[error(transparent)]
    Contour(#[from] ContourError),
    /// The arrays are not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A report's colours do not fit its mesh.
    #[cfg(feature = "report")]
    #[error(transparent)]
    Report(#[from] crate::report::WrongSampleCount),
}

/// Points into the formula itself, so that the message stays one line.
fn marked(formula: &str, error: &FormulaError) -> String {
    let at = formula.char_indices().nth(error.column.saturating_sub(1));
    let (before, after) = formula.split_at(at.map_or(formula.len(), |(byte, _)| byte));
    format!("{before}▶{after}")
}
