//! What it costs if the texture slides: more where its image has detail.

use harmesh_mesh::{Domain, Mesh, Role};
use rayon::prelude::*;

use super::Appearance;
use crate::signals::{Cost, Kind, Signal, Value};

/// How fast a colour is taken to change across a whole image that is not looked at: the image of a face
/// without a material, and a material's other maps. A material with neither
/// still holds its coordinates a little, since it may be given an image later.
const UNKNOWN_IMAGE: f32 = 8.0;
const NO_IMAGE: f32 = 0.5;

/// A slide costs no more beyond this change of colour: by then the texels that it shows have nothing
/// to do with the right ones.
const MOST_CHANGE: f32 = 0.2;

/// The first texture coordinates, with a cost for each face.
pub(super) fn slide(mesh: &Mesh, appearance: &Appearance) -> Option<Signal> {
    let uvs =
        mesh.attributes().iter().find(|a| a.role == Role::TexCoord && a.domain != Domain::Face)?;
    let mut signal = Signal::new(uvs, 0, Kind::Texture, Cost::default(), |uv| uv);
    let faces = 0..mesh.faces().len() as u32;
    let areas = faces
        .clone()
        .map(|face| signal.on(mesh, face))
        .map(|[a, b, c]| (b - a).xy().perp(&(c - a).xy()).abs() / 2.0);
    // An image that is repeated is seen as small as one that covers the mesh once.
    let extent = areas.filter(|area| area.is_finite()).sum::<f32>().max(0.5).sqrt();
    let cost = |face: u32| {
        let assumed = match appearance.paint(face) {
            Some(paint) if !paint.has_other_maps => NO_IMAGE,
            _ => UNKNOWN_IMAGE,
        };
        let rate = (assumed / extent)
            .hypot(detail(appearance, face, signal.on(mesh, face)).unwrap_or(0.0));
        Cost { weight: appearance.color * rate, cap: appearance.color * MOST_CHANGE }
    };
    signal.costs = faces.into_par_iter().with_min_len(1024).map(cost).collect();
    Some(signal)
}

/// How fast the image's colour changes with the coordinates. It is probed inside the face only, since
/// what lies beside an island is not shown.
fn detail(appearance: &Appearance, face: u32, corners: [Value; 3]) -> Option<f32> {
    let center = corners.iter().sum::<Value>() / 3.0;
    let (middle, mut changes, mut steps) = (appearance.texel(face, &center)?, 0.0, 0.0);
    for step in corners.map(|corner| 0.7 * (corner - center)) {
        changes += (appearance.texel(face, &(center + step))? - middle).norm_squared();
        steps += step.norm_squared();
    }
    Some((changes / steps).sqrt()).filter(|rate| rate.is_finite())
}
