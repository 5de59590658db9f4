//! Where the source passes through itself. The result is not kept from doing the same there.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use harmesh_measure::faces_cross;
use harmesh_mesh::Bounds;
use harmesh_sdf::MeshTarget;

/// A source is a heap if it has so many parts, and this share of its faces cross. Keeping the rest
/// apart would take most of the time, grow with the square of the parts, and not show.
const HEAP: (usize, f64) = (64, 0.125);

/// Nothing is searched until it is asked for, so a clean source pays nothing.
#[derive(Default)]
pub(super) struct Tangles {
    /// For each face: 0 if not yet known, 1 if it crosses no other, and 2 if it does.
    crossed: OnceLock<Vec<AtomicU8>>,
    is_heap: OnceLock<bool>,
}

impl Tangles {
    /// Whether the source is a heap, by a poll of its faces.
    pub(super) fn is_heap(&self, target: &MeshTarget<'_>, parts: usize) -> bool {
        let poll = || {
            let faces = target.mesh().faces().len();
            let polled = (0..faces as u32).step_by(faces.div_ceil(512));
            let crossing = polled.clone().filter(|&face| self.crosses(target, face, |_| true));
            crossing.count() as f64 >= HEAP.1 * polled.len() as f64
        };
        // The tree is built first, on all threads, so that none waits for it under the lock.
        parts >= HEAP.0 && (target.index(), *self.is_heap.get_or_init(poll)).1
    }

    /// Whether `face` passes through a face that is `wanted`.
    pub(super) fn crosses(
        &self,
        target: &MeshTarget<'_>,
        face: u32,
        wanted: impl Fn(u32) -> bool,
    ) -> bool {
        let mesh = target.mesh();
        let unknown = || mesh.faces().iter().map(|_| AtomicU8::new(0)).collect();
        let known = &self.crossed.get_or_init(unknown)[face as usize];
        if known.load(Relaxed) == 1 {
            return false;
        }
        let (vertices, corners) = (mesh.faces()[face as usize], mesh.triangle(face as usize));
        let mut crosses_any = known.load(Relaxed) == 2;
        let found = target.bvh().any_overlapping(&Bounds::around(corners), |other| {
            let (is_wanted, others) = (wanted(other), mesh.faces()[other as usize]);
            let crosses = (is_wanted || !crosses_any)
                && faces_cross(vertices, &corners, others, &mesh.triangle(other as usize));
            crosses_any |= crosses;
            crosses && is_wanted
        });
        known.store(1 + u8::from(crosses_any), Relaxed);
        found
    }
}
