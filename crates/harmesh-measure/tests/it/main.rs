//! The crate through its public interface.

mod defects;
mod distances;

use harmesh_mesh::{Mesh, Vec3};

fn mapped(mesh: &Mesh, map: impl Fn(Vec3) -> Vec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(map).collect()).unwrap()
}

fn soup(triangles: &[[[f64; 3]; 3]]) -> Mesh {
    let faces = (0..triangles.len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k));
    Mesh::new(triangles.as_flattened().iter().map(|&p| p.into()).collect(), faces.collect())
        .unwrap()
}
