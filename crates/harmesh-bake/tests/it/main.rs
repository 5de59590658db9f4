//! Baking, judged by a small viewer of its own against closed forms.

mod atlas;
mod maps;
mod viewer;

use std::sync::Arc;

use harmesh_bake::{BakeOptions, Baked, Map, Source, bake};
use harmesh_mesh::shapes::parametric;
use harmesh_mesh::{Attribute, Control, Domain, Mesh, Role, Texture, Values, Vec3};

fn baked(source: &Source, mesh: &Mesh, size: usize) -> Baked {
    bake(source, mesh, &BakeOptions::new(size), &Control::default()).unwrap()
}

/// The unit square at the height `z`, facing up.
fn square(cells: u16, z: f64) -> Mesh {
    parametric([cells; 2], [false; 2], |x, y| Vec3::new(x, y, z)).unwrap()
}

fn turned_over(mesh: &Mesh) -> Mesh {
    let faces = mesh.faces().iter().map(|&[a, b, c]| [a, c, b]).collect();
    Mesh::new(mesh.positions().to_vec(), faces).unwrap()
}

fn joined(first: &Mesh, second: &Mesh) -> Mesh {
    let shifted = second.faces().iter().map(|f| f.map(|v| v + first.positions().len() as u32));
    let faces = first.faces().iter().copied().chain(shifted).collect();
    Mesh::new([first.positions(), second.positions()].concat(), faces).unwrap()
}

/// `mesh` with an attribute that has `row` of its face's number and its own place at each corner.
fn with<const N: usize>(mut mesh: Mesh, role: Role, row: impl Fn(usize, Vec3) -> [f64; N]) -> Mesh {
    let rows = mesh.triangles().flatten().enumerate().flat_map(|(k, p)| row(k / 3, p)).collect();
    mesh.add_attribute(Attribute::new("", role, Domain::Corner, N, Values::Real(rows))).unwrap();
    mesh
}

/// `mesh` with a label for each face, by its number and its middle.
fn labelled(mut mesh: Mesh, role: Role, label: impl Fn(usize, Vec3) -> i64) -> Mesh {
    let middles = mesh.triangles().map(|[a, b, c]| (a + b + c) / 3.0);
    let labels = Values::Integer(middles.enumerate().map(|(face, p)| label(face, p)).collect());
    mesh.add_attribute(Attribute::new("", role, Domain::Face, 1, labels)).unwrap();
    mesh
}

/// A map of a square image, with `texel` by its column and its row from the top.
fn map(size: usize, texel: impl Fn(usize, usize) -> [u8; 4]) -> Option<Map> {
    let texels = (0..size * size).map(|at| texel(at % size, at / size)).collect();
    Some(Map::new(Arc::new(Texture::new(size, texels)?)))
}
