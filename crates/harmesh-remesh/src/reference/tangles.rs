//! Where the source passes through itself. The result is not kept from doing the same there.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use harmesh_measure::faces_cross;
use harmesh_mesh::Bounds;
use harmesh_sdf::MeshTarget;

use super::labels::Labels;

/// The top bit, which marks a face that has been asked about.
const KNOWN: u64 = 1 << 63;

/// For each face, the parts that it crosses, as bits. Most faces are never asked about, so a clean
/// source pays nothing.
pub(super) struct Tangles {
    crossed: OnceLock<Vec<AtomicU64>>,
    /// Whether there are more parts than bits. A face that crosses one then counts as crossing all,
    /// which keeps a heap from costing the square of its parts.
    pub(super) is_heap: bool,
}

impl Tangles {
    pub(super) fn new(labels: &Labels) -> Self {
        Self { crossed: OnceLock::new(), is_heap: labels.part_count() > KNOWN.ilog2() as usize }
    }

    /// Whether `face` passes through a face of `part`.
    pub(super) fn crosses(
        &self,
        target: &MeshTarget<'_>,
        labels: &Labels,
        face: u32,
        part: u32,
    ) -> bool {
        let (mesh, face) = (target.mesh(), face as usize);
        let bit = |part: u32| if self.is_heap { 1 } else { 1u64 << part };
        let all =
            self.crossed.get_or_init(|| mesh.faces().iter().map(|_| AtomicU64::new(0)).collect());
        if all[face].load(Relaxed) == 0 {
            let (vertices, corners, mut bits) = (mesh.faces()[face], mesh.triangle(face), KNOWN);
            target.bvh().visit_overlapping(&Bounds::around(corners), |other| {
                let (other, others) = (other as usize, mesh.faces()[other as usize]);
                let own = bit(labels.part(others[0]));
                if bits & own == 0
                    && other != face
                    && faces_cross(vertices, &corners, others, &mesh.triangle(other))
                {
                    bits |= own;
                }
            });
            all[face].store(bits, Relaxed);
        }
        all[face].load(Relaxed) & bit(part) != 0
    }
}
