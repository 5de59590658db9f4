//! Remeshing a height field, with vertical errors.
//!
//! The outline is simplified and triangulated, and greedy insertion meets the goal. The engine then
//! lowers the squared error over the pixels, with a rising penalty on the largest errors.

mod coast;
mod cost;
mod goal;
mod greedy;
mod job;
mod objective;
mod outline;
mod raster;
mod schedule;
mod source;
mod star;
mod start;
mod tin;

use harmesh_measure::{Sampling, distances};
use harmesh_mesh::{Control, Repairs, Vec3};
use harmesh_sdf::HeightField;

use crate::options::Aim;
use crate::{RemeshError, RemeshOptions, RemeshWarning, Remeshed};
use cost::small_angles;
use job::Job;
use raster::Raster;
use source::Source;
use tin::KeepOutline;

pub(crate) fn remesh(
    field: &HeightField,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    let source = Source::new(field, options, control)?;
    let start = start::start(&source, options, control)?;
    let raster = Raster::new(field, &source.map, source.range);
    let last = source.map.dimensions().map(|count| count as f64 - 1.0);
    let outline = KeepOutline { boundary: options.boundary, last };
    let job = Job { raster: &raster, outline, options, control };
    let (tin, tolerance) = match source.aim {
        Aim::Budget(budget) => (goal::meet_budget(&job, &source, start.mesh, budget)?, None),
        Aim::Tolerance(tolerance) => {
            (goal::meet_tolerance(&job, &source, start.mesh, tolerance)?, Some(tolerance))
        }
    };
    let small = options.min_angle.and_then(|least| small_angles(&raster, &tin, least));
    let cut = start.cut.map(|pixels| RemeshWarning::OutlineSimplified { pixels });
    let warnings = [small, cut, source.uncovered()].into_iter().flatten().collect();
    let in_world = |p: &Vec3| nalgebra::Vector2::from(source.map.position([p.x, p.y])).push(p.z);
    let mesh = tin.to_mesh()?;
    let mesh = mesh.with_positions(mesh.positions().iter().map(in_world).collect())?;
    let error = distances(&mesh, field, Sampling::Quick, control)?;
    // Only where the tolerance is lost in the rounding of the heights is this much let through.
    if let Some(tolerance) =
        tolerance.filter(|&limit| error.hausdorff > limit.max(2.0 * source.noise))
    {
        return Err(RemeshError::ToleranceNotReached { tolerance, reached: error.hausdorff });
    }
    let (repairs, removed) = (Repairs::default(), start.removed);
    Ok(Remeshed { mesh, error, tolerance, repairs, removed, warnings })
}
