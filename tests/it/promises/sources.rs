//! Small sources of every kind, with what is known of each.

use harmesh::mesh::shapes::{cube, icosphere, parametric, torus};
use harmesh::mesh::{Attribute, Domain, Role, Values};
use harmesh::{Mesh, Vec3};

use super::dice::Dice;
use crate::desk::Desk;

/// The voxels along each side of a mask.
const SIDE: usize = 14;

pub(super) struct Source {
    /// How the command names it.
    pub(super) word: String,
    pub(super) truth: Truth,
    /// About how large it is.
    pub(super) diagonal: f64,
}

pub(super) enum Truth {
    /// A sound mesh with the arrays `lock`, `size`, `heat` and `zone`, and the vertices it locks.
    Mesh(Mesh, Vec<Vec3>),
    /// Solids that overlap, some of them torn or inside out.
    Heap(Mesh),
    /// A torus with these radii, or a sphere if the first is 0.
    Formula([f64; 2]),
    /// The centres of a ball's voxels, and whether each is inside.
    Mask(Vec<(Vec3, bool)>),
    /// A height map's pixels.
    Map(Vec<Vec3>),
}

impl Source {
    pub(super) fn draw(dice: &mut Dice, desk: &Desk) -> Self {
        match dice.below(10) {
            0..5 => mesh(dice, desk),
            5 => formula(dice),
            6 => mask(dice, desk),
            7 => heap(dice, desk),
            _ => map(dice, desk),
        }
    }
}

fn moved(mesh: &Mesh, to: impl Fn(Vec3) -> Vec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(to).collect()).unwrap()
}

fn joined(parts: &[Mesh]) -> Mesh {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    for part in parts {
        faces.extend(part.faces().iter().map(|face| face.map(|v| v + positions.len() as u32)));
        positions.extend(part.positions());
    }
    Mesh::new(positions, faces).unwrap()
}

fn mesh(dice: &mut Dice, desk: &Desk) -> Source {
    let (wave, phase) = (dice.point(3.0), dice.between(0.0, 6.0));
    let swell = |p: Vec3| (wave.dot(&p) + phase).sin();
    let ring = || moved(&torus(1.0, 0.35, [24, 10]).unwrap(), |p| p * (1.0 + 0.05 * swell(p)));
    let roof = || {
        let flat = parametric([12; 2], [false; 2], |u, v| Vec3::new(u, v, 0.0)).unwrap();
        let flat = moved(&flat, |p| 2.0 * p - Vec3::new(1.0, 1.0, 0.0));
        moved(&flat, |p| p + Vec3::z() * (0.7 + 0.1 * swell(p) + 0.5 * p.y.abs()))
    };
    let unit = match dice.below(5) {
        0 => moved(&icosphere(3), |p| p * (1.0 + 0.15 * swell(p))),
        1 => moved(&cube(6), |p| p.component_mul(&Vec3::new(1.0, 0.7, 0.4 + 0.1 * p.x))),
        2 => ring(),
        3 => roof(),
        _ => joined(&[ring(), roof(), moved(&icosphere(1), |p| 0.08 * p)]),
    };
    let scale = dice.size(1e-3, 1e3);
    let place = if dice.chance(0.3) { dice.point(1e5 * scale) } else { Vec3::zeros() };
    let mut mesh = moved(&unit, |p| scale * p + place);

    let locks: Vec<bool> = mesh.positions().iter().map(|_| dice.chance(0.02)).collect();
    let at_points = |value: &dyn Fn(&Vec3) -> f64| unit.positions().iter().map(value).collect();
    let zones = unit.triangles().map(|[a, b, c]| f64::from((a + b + c).x > 0.1)).collect();
    for (name, domain, values) in [
        ("lock", Domain::Vertex, locks.iter().copied().map(f64::from).collect()),
        ("size", Domain::Vertex, at_points(&|p| scale * (0.3 + 0.08 * p.x))),
        ("heat", Domain::Vertex, at_points(&|p| (6.0 * p.y).tanh())),
        ("zone", Domain::Face, zones),
    ] {
        mesh.add_attribute(Attribute::new(name, Role::Field, domain, 1, Values::Real(values)))
            .unwrap();
    }
    desk.save("in.vtp", mesh);
    let mesh = desk.mesh("in.vtp");
    let locked =
        mesh.positions().iter().zip(locks).filter_map(|(&p, is)| is.then_some(p)).collect();
    let diagonal = mesh.bounds().diagonal();
    Source { word: "in.vtp".into(), truth: Truth::Mesh(mesh, locked), diagonal }
}

fn heap(dice: &mut Dice, desk: &Desk) -> Source {
    // On a lattice, blocks share planes and edges.
    let on_lattice = dice.chance(0.5);
    let count = 2 + dice.below(3);
    let mut part = |_| {
        let (size, place) = (dice.point(0.25).add_scalar(0.75), dice.point(0.5));
        let [size, place] =
            [size, place].map(|v| if on_lattice { v.map(|x| (4.0 * x).round() / 4.0) } else { v });
        let shape = if dice.chance(0.7) { cube(3) } else { icosphere(2) };
        let (positions, mut faces, _) =
            moved(&shape, |p| p.component_mul(&size) + place).into_parts();
        if dice.chance(0.3) {
            faces.remove(dice.below(faces.len()));
        }
        if dice.chance(0.3) {
            faces.iter_mut().for_each(|face| face.swap(0, 1));
        }
        Mesh::new(positions, faces).unwrap()
    };
    desk.save("in.vtp", joined(&Vec::from_iter((0..count).map(&mut part))));
    let mesh = desk.mesh("in.vtp");
    Source { word: "in.vtp".into(), diagonal: mesh.bounds().diagonal(), truth: Truth::Heap(mesh) }
}

fn formula(dice: &mut Dice) -> Source {
    let minor = (100.0 * dice.between(0.3, 0.6)).round() / 100.0;
    let (word, major) = match dice.chance(0.5) {
        true => (format!("sdf:torus(1, {minor})"), 1.0),
        false => (format!("sdf:sphere({minor})"), 0.0),
    };
    let diagonal = 2.0 * Vec3::new(major + minor, major + minor, minor).norm();
    Source { word, truth: Truth::Formula([major, minor]), diagonal }
}

fn mask(dice: &mut Dice, desk: &Desk) -> Source {
    let (centre, radius) = (dice.point(0.5).add_scalar(6.5), dice.between(3.5, 5.0));
    let node =
        |n: usize| Vec3::from([n % SIDE, n / SIDE % SIDE, n / SIDE / SIDE].map(|k| k as f64));
    let voxels: Vec<_> =
        (0..SIDE.pow(3)).map(node).map(|p| (p, (p - centre).norm() < radius)).collect();
    let header = format!(
        "NRRD0004\ntype: uchar\ndimension: 3\nsizes: {SIDE} {SIDE} {SIDE}\n\
         spacings: 1 1 1\nencoding: raw\n\n"
    );
    let bytes = header.bytes().chain(voxels.iter().map(|&(_, is_in)| u8::from(is_in)));
    desk.write("in.nrrd", Vec::from_iter(bytes));
    Source { word: "in.nrrd".into(), truth: Truth::Mask(voxels), diagonal: 3.46 * radius }
}

fn map(dice: &mut Dice, desk: &Desk) -> Source {
    let (columns, rows) = (20 + dice.below(12), 20 + dice.below(12));
    let (long, short) = (dice.point(0.3), dice.point(0.9));
    let mut text = format!("ncols {columns}\nnrows {rows}\nxllcenter 0\nyllcenter 0\ncellsize 1\n");
    let mut pixels = Vec::new();
    for (i, j) in (0..rows).rev().flat_map(|j| (0..columns).map(move |i| (i, j))) {
        let place = Vec3::new(i as f64, j as f64, 1.0);
        let height = 10.0 + 4.0 * long.dot(&place).sin() + 0.5 * short.dot(&place).cos();
        // Single precision holds these steps exactly.
        pixels.push(Vec3::new(place.x, place.y, (1024.0 * height).round() / 1024.0));
        text += &format!("{}\n", pixels[pixels.len() - 1].z);
    }
    desk.write("in.asc", text);
    let diagonal = Vec3::new(columns as f64, rows as f64, 9.0).norm();
    Source { word: "in.asc".into(), truth: Truth::Map(pixels), diagonal }
}
