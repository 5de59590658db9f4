//! Shares a tolerance between remeshing and the rounding that comes after it.

use super::error::Result;
use super::source::Model;
use crate::remesh::Length;
use crate::{Goal, RemeshOptions, Remeshed};

/// Rounding may add this share to the largest error. Half of it costs each coordinate another bit,
/// and twice as much costs 6% more vertices.
const ROUNDING: f64 = 1.0 / 16.0;

/// What is left of a tolerance for remeshing: a little under 1 / (1 + `ROUNDING`).
const LEFT: f64 = 0.94;

/// `options` with a tolerance that still holds after rounding.
pub(super) fn leave_room(options: &RemeshOptions) -> RemeshOptions {
    tightened(options, LEFT)
}

/// `options` with this `share` of their tolerance.
pub(super) fn tightened(options: &RemeshOptions, share: f64) -> RemeshOptions {
    let mut strict = options.clone();
    if let Goal::Tolerance(limit) | Goal::RelativeTolerance(limit) = &mut strict.goal {
        *limit *= share;
    }
    if let Some(Length::Absolute(limit) | Length::Relative(limit)) = &mut strict.tolerance {
        *limit *= share;
    }
    strict
}

/// Makes the figures of `result` those of the file, for the options that were `asked`. Returns how
/// far rounding may move a vertex.
pub(super) fn allow_for(result: &mut Remeshed, asked: &RemeshOptions) -> f64 {
    let is_chosen = matches!(asked.goal, Goal::Suited | Goal::Voxels) && asked.tolerance.is_none();
    let share = if is_chosen { 1.0 / (1.0 + ROUNDING) } else { LEFT };
    let rounding = ROUNDING * result.error.hausdorff;
    result.error.hausdorff += rounding;
    result.tolerance = result.tolerance.map(|limit| limit / share);
    rounding
}

/// `model`, of which compression moves no vertex further than `distance`.
pub(super) fn limited(model: &Model, distance: f64) -> Result<Model> {
    let mut scene = model.triangles()?.clone();
    scene.limit_rounding(distance);
    Ok(model.with_scene(scene))
}
