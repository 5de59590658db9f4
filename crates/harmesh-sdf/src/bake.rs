//! Sampling a target's signed distance on a grid.

use harmesh_mesh::{Bounds, Control, Vec3};
use rayon::prelude::*;

use crate::contour::{check_resolution, find_bounds};
use crate::mesh_target::prepare_field;
use crate::{ContourError, Grid, Target};

/// A cube of this many nodes a side takes 4 GB.
const GREATEST_RESOLUTION: usize = 1024;

/// The signed distance to the target, negative inside, on cubic cells with `resolution` nodes
/// (2 to 1024) along the longest side of a box that leaves a margin around the surface.
pub fn bake(
    target: &dyn Target,
    resolution: usize,
    control: &Control,
) -> Result<Grid, ContourError> {
    check_resolution(resolution, GREATEST_RESOLUTION)?;
    prepare_field(target);
    let bounds = find_bounds(target, control)?;
    let size = bounds.max - bounds.min;
    let step = size.max() / (resolution - 1) as f64;
    if !step.is_normal() || step < 0.0 {
        return Err(ContourError::NoSurface);
    }
    let cells = size.map(|side| (side / step).ceil().clamp(1.0, (resolution - 1) as f64));
    let dimensions = [0, 1, 2].map(|axis| cells[axis] as usize + 1);
    let origin = bounds.center() - cells * step / 2.0;
    let mut values = vec![0.0; dimensions.iter().product()];
    for (k, layer) in values.chunks_mut(dimensions[0] * dimensions[1]).enumerate() {
        control.report("bake", k as f64 / dimensions[2] as f64)?;
        layer.par_chunks_mut(dimensions[0]).enumerate().for_each(|(j, row)| {
            for (i, value) in row.iter_mut().enumerate() {
                let node = Vec3::new(i as f64, j as f64, k as f64);
                *value = distance(target, origin + node * step, step, &bounds) as f32;
            }
        });
    }
    let steps = [0, 1, 2].map(|axis| Vec3::ith(axis, step));
    Grid::new(dimensions, origin, steps, values).map_err(|_| ContourError::BadBounds)
}

fn distance(target: &dyn Target, point: Vec3, step: f64, bounds: &Bounds) -> f64 {
    let value = target.value(point);
    if target.as_mesh().is_some() {
        return value;
    }
    // At a centre of symmetry the gradient vanishes, but not just beside it.
    let beside = point + Vec3::new(0.3, 0.5, 0.7) * (1e-4 * step);
    let foot = target.project(point, None).or_else(|_| target.project(beside, None));
    let distance = foot.map_or(bounds.diagonal(), |foot| (foot.point - point).norm());
    if value < 0.0 { -distance } else { distance }
}
