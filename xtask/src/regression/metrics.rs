//! What is recorded of a result.

use anyhow::Result;
use harmesh::measure::{Defects, Distances, flipped_faces};
use harmesh::{AdaptOptions, Control, Mesh, Target, adapt};

use super::Metric;

/// The errors, in ten-thousandths of the mesh's diagonal, and the defects.
pub(super) fn of_mesh(mesh: &Mesh, error: &Distances, target: &dyn Target) -> Vec<Metric> {
    let unit = mesh.bounds().diagonal() / 1e4;
    let defects = Defects::of(mesh);
    let flipped = flipped_faces(mesh, target).into_iter().filter(|flipped| *flipped).count();
    vec![
        Metric::mean("rms", error.rms / unit),
        Metric::extreme("hausdorff", error.hausdorff / unit),
        Metric::count("flipped faces", flipped),
        Metric::count("crossing faces", defects.crossing_faces),
        Metric::count(
            "degenerate faces",
            defects.collinear_faces + defects.repairs.collapsed_faces,
        ),
    ]
}

/// Runs a flow, and adds its energy to [`of_mesh`].
pub(super) fn of_flow(
    start: &Mesh,
    target: &dyn Target,
    options: &AdaptOptions,
) -> Result<Vec<Metric>> {
    let adapted = adapt(start, Some(target), options, &Control::default())?;
    let mut metrics = of_mesh(&adapted.mesh, &adapted.after, target);
    metrics.extend(adapted.history.last().map(|state| Metric::mean("energy", state.energy)));
    Ok(metrics)
}
