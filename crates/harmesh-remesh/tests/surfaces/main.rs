//! Remeshing of meshes and fields, through the public interface.

mod attributes;
mod budgets;
mod coasts;
mod dirty;
mod features;
mod fields;
mod large;
mod scenes;
mod simulation;
mod sizing;
mod terrain;
mod tolerances;
mod wild;

use harmesh_measure::{Defects, Distances, Sampling, Topology, distances, flipped_faces};
use harmesh_mesh::{Control, Face, Mesh, Vec3, shapes};
use harmesh_remesh::{Goal, RemeshError, RemeshOptions, Remeshed, Source, remesh};
use harmesh_sdf::MeshTarget;

fn try_run(source: &Mesh, goal: Goal) -> Result<Remeshed, RemeshError> {
    remesh(Source::Mesh(source), &RemeshOptions::new(goal), &Control::default())
}

fn run(source: &Mesh, goal: Goal) -> Remeshed {
    try_run(source, goal).unwrap()
}

fn measure(mesh: &Mesh, source: &Mesh) -> Distances {
    distances(mesh, &MeshTarget::new(source), Sampling::Quick, &Control::default()).unwrap()
}

/// Checks that `mesh` has the topology of `source`, and no flipped, crossing or redundant face.
#[track_caller]
fn assert_sound(mesh: &Mesh, source: &Mesh) {
    assert_eq!(Topology::of(mesh), Topology::of(source));
    assert_eq!(Defects::of(mesh), Defects::of(source));
    assert_eq!(
        flipped_faces(mesh, &MeshTarget::new(source)).iter().filter(|flipped| **flipped).count(),
        0
    );
}

fn mapped(mesh: &Mesh, map: impl Fn(Vec3) -> Vec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(map).collect()).unwrap()
}

fn with_faces(mesh: &Mesh, faces: impl IntoIterator<Item = Face>) -> Mesh {
    Mesh::new(mesh.positions().to_vec(), faces.into_iter().collect()).unwrap()
}

fn reversed(mesh: &Mesh) -> Mesh {
    with_faces(mesh, mesh.faces().iter().map(|&[a, b, c]| [a, c, b]))
}

fn joined(parts: &[Mesh]) -> Mesh {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    for part in parts {
        faces.extend(
            part.faces().iter().map(|face| face.map(|vertex| vertex + positions.len() as u32)),
        );
        positions.extend_from_slice(part.positions());
    }
    Mesh::new(positions, faces).unwrap()
}

fn graph(cells: u16, height: impl Fn(f64, f64) -> f64) -> Mesh {
    shapes::parametric([cells; 2], [false; 2], |x, y| Vec3::new(x, y, height(x, y))).unwrap()
}

/// A sphere with bumps and saddles.
fn blob() -> Mesh {
    mapped(&shapes::icosphere(4), |p| {
        p * (1.0 + 0.25 * (4.0 * p.x).sin() * (3.0 * p.y + p.z).cos())
    })
}

/// A repeatable number from -1 to 1 for each point.
fn noise(point: Vec3) -> f64 {
    (point.dot(&Vec3::new(1271.1, 3117.7, 747.3)).sin() * 43_758.5).fract()
}
