//! Solids against closed forms, and against sums that share no code with them.

mod base;
mod faults;
#[cfg(feature = "union")]
mod heaps;
#[cfg(feature = "union")]
mod offsets;
#[cfg(feature = "union")]
mod unions;

use std::collections::HashMap;

use harmesh_mesh::{Face, Mesh, Vec3, shapes};
use harmesh_spatial::faces_cross;

fn placed(mesh: &Mesh, place: impl Fn(Vec3) -> Vec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(place).collect()).unwrap()
}

fn block(min: [f64; 3], max: [f64; 3]) -> Mesh {
    let (min, max) = (Vec3::from(min), Vec3::from(max));
    placed(&shapes::cube(1), |p| Vec3::from_fn(|k, _| if p[k] < 0.0 { min[k] } else { max[k] }))
}

fn with_faces(mesh: &Mesh, faces: impl Iterator<Item = Face>) -> Mesh {
    Mesh::new(mesh.positions().to_vec(), faces.collect()).unwrap()
}

fn inside_out(mesh: &Mesh) -> Mesh {
    with_faces(mesh, mesh.faces().iter().map(|&[a, b, c]| [a, c, b]))
}

fn joined(parts: &[Mesh]) -> Mesh {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    for part in parts {
        faces.extend(part.faces().iter().map(|face| face.map(|v| v + positions.len() as u32)));
        positions.extend(part.positions());
    }
    Mesh::new(positions, faces).unwrap()
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.triangles().map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

/// As a slicer sees it: rounded, with equal points joined, and every pair of faces tried.
#[track_caller]
fn assert_solid(mesh: &Mesh) {
    let mesh = placed(mesh, |p| p.map(|x| f64::from(x as f32)));
    let key = |p: Vec3| [p.x, p.y, p.z].map(|x| (x + 0.0).to_bits());
    let mut edges = HashMap::new();
    for [a, b, c] in mesh.triangles().map(|triangle| triangle.map(key)) {
        for edge in [(a, b), (b, c), (c, a)] {
            *edges.entry(edge).or_insert(0) += 1;
        }
    }
    assert!(edges.iter().all(|(&(a, b), &count)| count == 1 && edges.contains_key(&(b, a))));
    assert!(volume(&mesh) > 0.0);
    let faces: Vec<_> = mesh.faces().iter().copied().zip(mesh.triangles()).collect();
    let boxes: Vec<_> = mesh.triangles().map(harmesh_mesh::Bounds::around).collect();
    for (k, (face, p)) in faces.iter().enumerate() {
        let mut near = (0..k).filter(|&other| boxes[k].overlaps(&boxes[other]));
        assert!(!near.any(|other| faces_cross(*face, p, faces[other].0, &faces[other].1)));
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not {expected}");
}
