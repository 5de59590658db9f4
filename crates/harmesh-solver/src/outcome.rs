//! What a flow gives back.

use harmesh_measure::Distances;
use harmesh_mesh::{Curves, Mesh, Repairs, Vec3};

/// An adapted mesh, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adapted {
    /// The input's faces on the moved vertices, with its attributes resampled.
    pub mesh: Mesh,
    /// The input's distance from the target.
    pub before: Distances,
    /// The result's distance from the target.
    pub after: Distances,
    /// How many steps were taken, those of the fit included.
    pub iterations: usize,
    /// Whether the flow stopped by itself, rather than at the ceiling on iterations.
    pub converged: bool,
    /// The projected start, then the state after each step. The balanced flow returns the best of
    /// them, which need not be the last.
    pub history: Vec<Iteration>,
    /// The states that [`snapshots`](crate::AdaptOptions::snapshots) asked for: the projected start
    /// first, and the result last.
    pub snapshots: Vec<Snapshot>,
    /// The input's faults that the flow worked round. Its faces are returned as they were.
    pub repairs: Repairs,
    /// Where the result falls short of what was asked.
    pub warnings: Vec<AdaptWarning>,
}

/// A way in which a result falls short of what was asked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AdaptWarning {
    /// The flow found nothing better than its start, or had no vertex that it could move.
    #[error("no step improved on the start, so the start is returned")]
    NoImprovement,
    /// The flow's results failed the exact check of the largest error.
    #[error("every result had a larger maximum error than the start, so the start is returned")]
    LargestErrorRose,
    /// Faces of the result pass through each other, and none of the target do.
    #[error("{faces} faces cross others, and the flow could not unfold them")]
    Crossings {
        /// How many.
        faces: usize,
    },
}

/// Adapted polylines, and how they came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AdaptedCurves {
    /// The input's lines on the moved vertices.
    pub curves: Curves,
    /// The input, once on the target.
    pub before: Iteration,
    /// The result.
    pub after: Iteration,
    /// How many steps were taken.
    pub iterations: usize,
    /// Whether the flow stopped by itself.
    pub converged: bool,
    /// The start, then the state after each step.
    pub history: Vec<Iteration>,
}

/// The figures of one state of a flow. Its errors are the flow's own quick estimates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The discrete Dirichlet energy: the squared lengths under the metric of each face's edges.
    pub energy: f64,
    /// The root mean square distance from the target, in model units.
    pub rms: f64,
    /// The largest sampled distance.
    pub largest: f64,
    /// How many faces point against the target.
    pub flipped: usize,
}

/// Where the vertices were at one point of a flow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Its place in the history.
    pub iteration: usize,
    /// A position for each vertex of the input.
    pub positions: Vec<Vec3>,
}
