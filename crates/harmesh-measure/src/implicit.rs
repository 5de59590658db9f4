//! Distances to the zero set of a field, estimated from samples on both surfaces.

use harmesh_mesh::{Across, Bounds, Cancelled, Control, Mesh, Vec3, area_vector};
use harmesh_sdf::{ContourError, ContourOptions, MeshTarget, ProjectionError, Target, contour};

use rayon::prelude::*;

use crate::between::{farthest_vertex, gaps_to_mesh};
use crate::gaps::{Distances, Gaps, MeasureError, Sampling};
use crate::sample::{Sample, corners_and_midpoints, sample_evenly};

/// Cells of the contour that places the surface's samples. They are projected afterwards, so this
/// only limits how small a part can be found.
const QUICK_RESOLUTION: usize = 48;

pub(crate) fn distances(
    mesh: &Mesh,
    target: &dyn Target,
    sampling: Sampling,
    control: &Control,
) -> Result<Distances, MeasureError> {
    let samples = sample_evenly(mesh, sampling.count(mesh));
    let mut out = Gaps::over(&samples, control, |chunk, gaps| {
        for sample in chunk {
            let Ok(foot) = target.project(sample.point, None) else { continue };
            let normal = area_vector(&mesh.triangle(sample.face as usize));
            gaps.add((foot.point - sample.point).norm(), [normal, foot.normal]);
        }
    })?;
    if out.count == 0.0 {
        let cause = samples.first().and_then(|first| target.project(first.point, None).err());
        return Err(MeasureError::Unreachable(cause.unwrap_or(ProjectionError::Undefined)));
    }
    let extremes: Vec<Vec3> = corners_and_midpoints(mesh).collect();
    let at_extremes = Gaps::over(&extremes, control, |chunk, gaps| {
        let gap = |&point: &Vec3| Some((target.project(point, None).ok()?.point - point).norm());
        gaps.largest = chunk.iter().filter_map(gap).fold(0.0, f64::max);
    })?;
    out.largest = out.largest.max(at_extremes.largest);
    control.report("measure", 0.4)?;
    let back = from_surface(mesh, target, sampling, control)?;
    Ok(Distances::two_sided(&out, &back.unwrap_or(out)))
}

/// The distances from the surface to `mesh`. An open mesh answers only for the part of the surface
/// inside its own box. `None` if no surface is found.
fn from_surface(
    mesh: &Mesh,
    target: &dyn Target,
    sampling: Sampling,
    control: &Control,
) -> Result<Option<Gaps>, Cancelled> {
    let own = MeshTarget::new(mesh);
    let is_open = own.adjacency().edges().any(|e| own.adjacency().across(e) == Across::Boundary);
    let around = |margin: f64| Some(mesh.bounds().padded(margin * mesh.bounds().diagonal()));
    // A fitted rim straddles the end of the surface, and what lies beyond that is not missing.
    let cropped = |margin: f64| {
        let own = around(margin)?;
        let whole = target.bounds().filter(|_| target.as_grid().is_none()).unwrap_or(own);
        Some(Bounds { min: own.min.sup(&whole.min), max: own.max.inf(&whole.max) })
    };
    let mut options = ContourOptions::default();
    options.resolution = (sampling != Sampling::Thorough).then_some(QUICK_RESOLUTION);
    let is_covered =
        |surface: &Mesh| around(0.02).is_some_and(|all| all.union(&surface.bounds()) == all);
    // A volume's own lattice ends where its surface does, and no box can match that.
    let own_lattice = (is_open && target.as_grid().is_some()).then_some(None);
    let boxes = if is_open { [cropped(1e-9), cropped(1e-3)] } else { [None, around(0.1)] };
    for bounds in own_lattice.into_iter().chain(boxes) {
        options.bounds = bounds;
        let surface = match contour(target, &options, &control.silent()) {
            Ok(surface) if is_open && bounds.is_none() && !is_covered(&surface) => continue,
            Ok(surface) => surface,
            Err(ContourError::Cancelled(cancelled)) => return Err(cancelled),
            Err(_) => continue,
        };
        let settle = |mut sample: Sample| {
            sample.point = target.project(sample.point, None).ok()?.point;
            Some(sample)
        };
        let samples = sample_evenly(&surface, sampling.count(mesh));
        let samples: Vec<Sample> = samples.into_par_iter().filter_map(settle).collect();
        let mut gaps = gaps_to_mesh(&surface, &samples, &own, control)?;
        gaps.largest = farthest_vertex(&surface, &own, gaps.largest);
        return Ok(Some(gaps).filter(|gaps| gaps.count > 0.0));
    }
    Ok(None)
}
