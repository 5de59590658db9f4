//! Texture coordinates for formats whose materials cannot move an image.

use std::borrow::Cow;

use harmesh_mesh::{Domain, Mesh, Role, Values};
use nalgebra::{Matrix3, Point2};

use super::append::on_corners;
use super::{Draft, Material, find, label_of, labels, per_vertex};
use crate::Result;

/// The mesh with each texture's scale and offset applied to its faces' coordinates, for a format
/// whose materials have neither.
pub(crate) fn with_textures_placed<'a>(
    mesh: Cow<'a, Mesh>,
    materials: &[Material],
) -> Result<Cow<'a, Mesh>> {
    let transforms: Vec<_> = materials.iter().map(|m| m.placement()).collect();
    let uvs = find(mesh.attributes(), Role::TexCoord);
    let Some(uvs) =
        uvs.filter(|_| transforms.iter().any(|transform| *transform != Matrix3::identity()))
    else {
        return Ok(mesh);
    };
    let mut placed = on_corners(uvs.clone(), mesh.faces());
    let Values::Real(values) = &mut placed.values else { return Ok(mesh) };
    let materials = labels(mesh.attributes(), Role::Material);
    for (corner, uv) in values.chunks_exact_mut(uvs.width).enumerate() {
        let transform = label_of(materials, corner / 3).and_then(|i| transforms.get(i as usize));
        if let Some(transform) = transform {
            let placed = transform.transform_point(&Point2::new(uv[0], uv[1]));
            (uv[0], uv[1]) = (placed.x, placed.y);
        }
    }
    if let (on_vertices, true) = per_vertex(&placed, mesh.faces(), mesh.count(Domain::Vertex)) {
        placed = on_vertices;
    }
    let place = mesh.attributes().iter().take_while(|other| !std::ptr::eq(*other, uvs)).count();
    let mut draft = Draft::from(mesh.into_owned());
    draft.attributes[place] = placed;
    Ok(Cow::Owned(draft.into_mesh()?))
}
