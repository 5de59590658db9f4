//! What a viewer makes of a scene, in the terms that the remesher takes.

use super::error::Result;
use crate::io::Scene;
use crate::measure::exposure;
use crate::mesh::{Role, Values};
use crate::remesh::Presentation;

/// Finding what is hidden draws every instance ten times. Beyond this many faces for each stored one,
/// that would take longer than remeshing; and so many instances are seen from all sides anyway.
const MOST_INSTANCES: usize = 16;

/// The scene's instances and, if its appearance `counts`, its paints, poses and hidden faces.
pub(super) fn presentation(scene: &Scene, counts: bool) -> Result<Presentation> {
    let mut presentation = Presentation::default();
    presentation.group_weights = scene.group_weights();
    presentation.lines = scene.curves().clone();
    let has = |role| scene.mesh().attributes().iter().any(|attribute| attribute.role == role);
    let deforms = has(Role::Weights) || has(Role::Morph);
    if counts && (deforms || has(Role::Normal) || has(Role::Color) || has(Role::TexCoord)) {
        let paints =
            || if has(Role::TexCoord) { scene.paints() } else { scene.paints_without_images() };
        let (paints, exposure) = rayon::join(paints, || exposure_of(scene));
        (presentation.paints, presentation.exposure) = (paints, exposure?);
        presentation.poses = if deforms { scene.poses() } else { Vec::new() };
    }
    Ok(presentation)
}

/// How much of each stored face is seen, on average over its instances.
fn exposure_of(scene: &Scene) -> Result<Vec<f32>> {
    let stored = scene.mesh().faces().len();
    if scene.shown_faces() > MOST_INSTANCES * stored {
        return Ok(Vec::new());
    }
    let (paints, origins) = (scene.paints_without_images(), scene.shown_origins());
    let materials = scene.mesh().attributes().iter().find_map(|a| match &a.values {
        Values::Integer(labels) if a.role == Role::Material && labels.len() == stored => {
            Some(labels)
        }
        _ => None,
    });
    let paint = |face: usize| paints.get(usize::try_from(materials?[face]).ok()?);
    let is_opaque = |shown: usize| paint(origins[shown]).is_none_or(|paint| !paint.is_see_through);
    // Instances are placed quicker without their shading.
    let bare = if scene.is_instanced() { scene.with_only(|_| false)? } else { None };
    let shown = bare.as_ref().unwrap_or(scene).flattened()?;
    let mut sums = vec![[0.0; 2]; stored];
    for (&face, share) in origins.iter().zip(exposure(&shown, is_opaque)) {
        sums[face] = [sums[face][0] + share, sums[face][1] + 1.0];
    }
    // A mesh of a hidden node or a further scene will be seen some time.
    Ok(sums.into_iter().map(|[sum, count]| if count > 0.0 { sum / count } else { 1.0 }).collect())
}
