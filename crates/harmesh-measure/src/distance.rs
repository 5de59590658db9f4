//! The distance between a mesh and a surface, measured both ways.

use harmesh_mesh::{Control, Mesh};
use harmesh_sdf::{MeshTarget, Target};

use crate::gaps::{Distances, MeasureError, Sampling};
use crate::{between, implicit, vertical};

/// Measures the distance from `mesh` to `target` and back.
pub fn distances(
    mesh: &Mesh,
    target: &dyn Target,
    sampling: Sampling,
    control: &Control,
) -> Result<Distances, MeasureError> {
    if mesh.area() == 0.0 {
        return Err(MeasureError::EmptyMesh);
    }
    control.report("measure", 0.0)?;
    match (target.as_mesh(), target.as_height_field()) {
        (Some(other), _) => between::distances(mesh, other, sampling, None, control),
        (_, Some(heights)) => vertical::distances(mesh, heights, sampling, control),
        _ => implicit::distances(mesh, target, sampling, control),
    }
}

/// Like [`distances`], where the `largest` distance is already known.
pub fn distances_within(
    mesh: &Mesh,
    other: &MeshTarget<'_>,
    largest: f64,
    control: &Control,
) -> Result<Distances, MeasureError> {
    control.report("measure", 0.0)?;
    between::distances(mesh, other, Sampling::Quick, Some(largest), control)
}
