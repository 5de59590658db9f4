//! The crate through its public interface.

mod adjacency;
mod edits;
mod repair;

use harmesh_mesh::{Face, Mesh, Vec3};

fn mesh(points: &[[f64; 3]], faces: &[Face]) -> Mesh {
    Mesh::new(points.iter().map(|&point| Vec3::from(point)).collect(), faces.to_vec()).unwrap()
}

const SQUARE: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.]];
