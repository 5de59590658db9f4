//! Where the source passes through itself. The result is not kept from doing the same there.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use harmesh_measure::faces_cross;
use harmesh_mesh::Bounds;
use harmesh_sdf::MeshTarget;

/// For each face, 0 until it is asked about; then 1 if it is clear, and 2 if it crosses another. Most
/// faces never are, so a clean source pays nothing.
#[derive(Default)]
pub(super) struct Tangles(OnceLock<Vec<AtomicU8>>);

impl Tangles {
    /// Whether `face` passes through any other.
    pub(super) fn has(&self, target: &MeshTarget<'_>, face: u32) -> bool {
        let (mesh, face) = (target.mesh(), face as usize);
        let known = self.0.get_or_init(|| mesh.faces().iter().map(|_| AtomicU8::new(0)).collect());
        if known[face].load(Relaxed) == 0 {
            let (vertices, corners) = (mesh.faces()[face], mesh.triangle(face));
            let crosses = target.bvh().any_overlapping(&Bounds::around(corners), |other| {
                let other = other as usize;
                other != face
                    && faces_cross(vertices, &corners, mesh.faces()[other], &mesh.triangle(other))
            });
            known[face].store(1 + u8::from(crosses), Relaxed);
        }
        known[face].load(Relaxed) == 2
    }
}
