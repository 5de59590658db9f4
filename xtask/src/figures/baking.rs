//! The picture of baking in the README, drawn from the file that its command writes.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use harmesh::io::{Compression, Limits, MapKind, Scene, WriteOptions};
use harmesh::mesh::{Domain, Role, Texture, Values, area_vector};
use harmesh::{Control, Mesh, Model, Preparation, Request, Size, Vec3};

use crate::render::{Image, Paint, View};
use crate::shell;

const FACES: usize = 500;
const PIXELS: usize = 512;

pub(super) fn draw(path: &Path) -> Result<()> {
    let (sample, folder) = (shell::root().join("data/urchin.ply"), tempfile::tempdir()?);
    let (source, prop) = (Model::open(&sample)?, folder.path().join("prop.glb"));
    let (mut preparation, mut writing) = (Preparation::default(), WriteOptions::default());
    (preparation.bake, writing.compress) = (Some(PIXELS), Some(Compression::Meshopt));
    let prepared = source.prepare_with(&preparation, &Control::default())?;
    prepared.meet(&Request::new(Size::Faces(FACES)))?.model.save_with(&prop, &writing)?;

    let baked = Model::open(&prop)?;
    let (fine, scene) = (source.content()?.scene()?.mesh(), baked.content()?.scene()?);
    let (colors, bumps) = (image(scene, MapKind::BaseColor)?, image(scene, MapKind::Normal)?);
    let coarse = scene.mesh();
    let mut smooth = vec![Vec3::zeros(); fine.positions().len()];
    for (face, triangle) in fine.faces().iter().zip(fine.triangles()) {
        face.iter().for_each(|&vertex| smooth[vertex as usize] += area_vector(&triangle));
    }
    let own = |face: usize, point| {
        let corners = fine.faces()[face].iter().zip(weights(fine, face, point));
        let normal = corners.map(|(&vertex, weight)| smooth[vertex as usize] * weight).sum();
        ((at(fine, Role::Color, face, point) * 255.0).cast().into(), normal)
    };
    let mapped = |face, point| {
        let [uv, normal, tangent] =
            [Role::TexCoord, Role::Normal, Role::Tangent].map(|role| at(coarse, role, face, point));
        let bump = (bumps.at(uv.xy()).xyz() * 2.0).add_scalar(-1.0).cast::<f64>();
        let normal = tangent * bump.x + normal.cross(&tangent) * bump.y + normal * bump.z;
        ((colors.at(uv.xy()).xyz() * 255.0).into(), normal)
    };

    let view = View::framing(fine, Vec3::new(1.0, -0.4, 0.9), [440, 400]);
    let kilobytes = |path: &Path| path.metadata().map(|it| it.len() / 1000);
    let before = format!("Source: {} faces, {} kB", fine.faces().len(), kilobytes(&sample)?);
    let after = format!("Baked and compressed: {} kB", kilobytes(&prop)?);
    let panels = [
        view.draw(fine, Paint::Shaded(&own), 0.0).captioned(&before),
        view.draw(coarse, Paint::Plain, 0.7).captioned(&format!("{} faces", coarse.faces().len())),
        view.draw(coarse, Paint::Shaded(&mapped), 0.0).captioned(&after),
    ];
    Image::grid(3, &panels).save(path)
}

/// A map of the scene's one material, as a paint that can be read at any coordinates.
fn image(scene: &Scene, kind: MapKind) -> Result<harmesh::mesh::Paint> {
    let map = scene.materials()[0].map(kind).with_context(|| format!("no {kind} map"))?;
    let (pixels, mut paint) =
        (map.image.decode(&Limits::default())?, harmesh::mesh::Paint::default());
    paint.texture = Texture::new(pixels.size()[0], pixels.into_texels()).map(Arc::new);
    paint.placement =
        [[map.transform.m11, map.transform.m22], [map.transform.m13, map.transform.m23]];
    Ok(paint)
}

fn weights(mesh: &Mesh, face: usize, point: Vec3) -> [f64; 3] {
    let [a, b, c] = mesh.triangle(face);
    let whole = area_vector(&[a, b, c]).norm();
    [[point, b, c], [a, point, c], [a, b, point]].map(|part| area_vector(&part).norm() / whole)
}

/// Up to three columns of the attribute that has `role`, at a `point` of a face.
fn at(mesh: &Mesh, role: Role, face: usize, point: Vec3) -> Vec3 {
    let attribute =
        mesh.attributes().iter().find(|a| a.role == role).expect("a sample's attribute");
    let Values::Real(values) = &attribute.values else { unreachable!("{role:?} is no label") };
    let row = |k: usize| match attribute.domain {
        Domain::Vertex => mesh.faces()[face][k] as usize,
        Domain::Corner => 3 * face + k,
        Domain::Face => face,
    };
    let corner = |k| {
        let row = &values[row(k) * attribute.width..][..attribute.width];
        Vec3::from_fn(|column, _| row.get(column).copied().unwrap_or(0.0))
    };
    (0..3).zip(weights(mesh, face, point)).map(|(k, weight)| corner(k) * weight).sum()
}
