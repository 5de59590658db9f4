//! The steps from a source mesh to the result.

use harmesh_measure::{Sampling, distances};
use harmesh_mesh::{Control, Mesh, repair};
use harmesh_sdf::{MeshTarget, Target};

use crate::decimate::decimate;
use crate::draft::Draft;
use crate::options::Aim;
use crate::refine::refine;
use crate::surface::Surface;
use crate::{RemeshError, RemeshOptions, Remeshed, simulation};

pub(crate) fn remesh_mesh(
    source: &Mesh,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    remesh_surface(source, None, None, options, control)
}

pub(crate) fn remesh_surface(
    source: &Mesh,
    field: Option<&dyn Target>,
    aim: Option<Aim>,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    let sorted = source.spatially_sorted();
    let repaired = repair(&sorted);
    let repairs = repaired.repairs;
    let surface = Surface::new(MeshTarget::from(repaired), field);
    let mesh = surface.mesh();
    if mesh.area() == 0.0 {
        return Err(RemeshError::EmptySource);
    }
    let aim =
        aim.map_or_else(|| options.goal.aim(mesh.positions().len(), mesh.bounds().diagonal()), Ok)?;
    let mut draft = match aim {
        Aim::Budget(budget) => {
            let mut draft = decimate(&surface, aim, control)?.draft;
            if draft.excess(budget) > 0 {
                let (vertices, faces) = (draft.mesh.vertex_count(), draft.mesh.face_count());
                return Err(RemeshError::BudgetTooSmall { vertices, faces });
            }
            refine(&mut draft, budget, control)?;
            draft
        }
        Aim::Tolerance(tolerance) => {
            decimate(&surface, Aim::Tolerance(tolerance / 20.0), control)?.draft
        }
    };
    let mut warnings = Vec::new();
    if options.for_simulation() {
        warnings = simulation::conform(&mut draft, &surface, options, control)?;
    }
    let mesh = finish(&draft, &surface)?;
    let error = distances(&mesh, field.unwrap_or(&surface.target), Sampling::Quick, control)?;
    let tolerance = if let Aim::Tolerance(tolerance) = aim { Some(tolerance) } else { None };
    if let Some(tolerance) = tolerance.filter(|&tolerance| error.hausdorff > tolerance) {
        return Err(RemeshError::ToleranceNotReached { tolerance, reached: error.hausdorff });
    }
    Ok(Remeshed { mesh, error, tolerance, repairs, warnings })
}

/// The draft as a mesh with the source's attributes.
fn finish(draft: &Draft, surface: &Surface<'_>) -> Result<Mesh, RemeshError> {
    let (mesh, _) = draft.mesh.to_mesh()?;
    if surface.mesh().attributes().is_empty() {
        return Ok(mesh);
    }
    let under = |face| surface.under(&draft.mesh.triangle(face), draft.mesh.label(face), 0.0).face;
    let origins: Vec<u32> = draft.mesh.faces().map(under).collect();
    let vertices: Vec<u32> = draft.mesh.vertices().collect();
    let is_seam = |edge: [u32; 2]| draft.mesh.is_feature(edge.map(|end| vertices[end as usize]));
    Ok(surface.target.resample_onto(mesh, &origins, is_seam)?)
}
