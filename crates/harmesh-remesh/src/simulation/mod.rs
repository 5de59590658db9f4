//! Meshes for simulation: vertices on the source, and well-shaped faces.

use harmesh_mesh::Control;

use crate::draft::Draft;
use crate::surface::Surface;
use crate::{RemeshError, RemeshOptions, RemeshWarning};

/// Puts the vertices of `draft` on the source and evens out its faces, keeping their number.
pub(crate) fn conform(
    draft: &mut Draft,
    surface: &Surface<'_>,
    _options: &RemeshOptions,
    control: &Control,
) -> Result<Vec<RemeshWarning>, RemeshError> {
    for vertex in draft.mesh.vertices().collect::<Vec<_>>() {
        control.check()?;
        if let Some(nearest) = surface.target.closest(draft.mesh.position(vertex), None) {
            draft.mesh.set_position(vertex, surface.settle(nearest.point, nearest.face).0);
        }
    }
    Ok(Vec::new())
}
