//! The picture of an assembly, its solid and a shell around it.

use std::path::Path;

use anyhow::Result;
use harmesh::mesh::shapes::{cube, icosphere, torus};
use harmesh::remesh::Topology;
use harmesh::{Control, Mesh, Model, Preparation, Request, Size, Vec3};

use crate::render::{Image, Paint, View};

/// A kettlebell of parts that overlap: a ball with a hole in it, a handle, a
/// plinth, and a block that is lost inside.
pub(crate) fn assembly() -> Result<Mesh> {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    let mut add = |part: Mesh, skipped: usize, place: fn(Vec3) -> Vec3| {
        let first = positions.len() as u32;
        faces.extend(part.faces()[skipped..].iter().map(|face| face.map(|v| first + v)));
        positions
            .extend(part.positions().iter().map(|&p| (1e4 * place(p)).map(f64::round) / 500.0));
    };
    add(icosphere(3), 16, |p| p);
    add(torus(0.7, 0.16, [36, 12])?, 0, |p| Vec3::new(p.x, p.z, p.y + 1.0));
    add(cube(1), 0, |p| Vec3::new(0.9 * p.x, 0.9 * p.y, 0.15 * p.z - 0.9));
    add(cube(1), 0, |p| 0.25 * p - Vec3::new(0.0, 0.0, 0.3));
    Ok(Mesh::new(positions, faces)?)
}

pub(super) fn draw(path: &Path) -> Result<()> {
    let (source, mut preparation) = (assembly()?, Preparation::default());
    let model = Model::from(source.clone());
    let made = |preparation: &Preparation, size| -> Result<Mesh> {
        let prepared = model.prepare_with(preparation, &Control::default())?;
        Ok(prepared.meet(&Request::new(size))?.details.mesh)
    };
    preparation.solid = true;
    let solid = made(&preparation, Size::Fewest)?;
    (preparation.enclose, preparation.source.topology) = (true, Topology::Free);
    let shell = made(&preparation, Size::Faces(200))?;

    let view = View::framing(&shell, Vec3::new(0.5, -1.0, 0.3), [400, 440]);
    let panel = |mesh: &Mesh, caption| view.draw(mesh, Paint::Plain, 0.5).captioned(caption);
    let panels = [
        panel(&cut_open(&source)?, "the parts, cut open"),
        panel(&cut_open(&solid)?, "--solid, cut open"),
        panel(&shell, "--enclose --faces 200"),
    ];
    Image::grid(3, &panels).save(path)
}

/// Without the faces of the ball that hide its inside from the camera.
fn cut_open(mesh: &Mesh) -> Result<Mesh> {
    let is_kept = |face: &usize| {
        let center = mesh.triangle(*face).iter().sum::<Vec3>() / 3.0;
        center.y > -9.0 || center.z < -14.0
    };
    let faces = (0..mesh.faces().len()).filter(is_kept).map(|face| mesh.faces()[face]);
    Ok(Mesh::new(mesh.positions().to_vec(), faces.collect())?)
}
