//! Delaunay flips under the flow's metric.

use std::f64::consts::PI;

use super::workshop::Workshop;
use crate::edit::Edit;

/// Passes over the edges. The metric differs from edge to edge, so flips could go on for ever.
const PASSES: usize = 3;

/// The opposite angles must exceed π by this much, or the diagonals of a square would swap back and forth.
const HYSTERESIS: f64 = 0.05;

/// A flip that the metric asks for may take the diagonal this many times as far from the source,
/// and to this share of its length whatever it was.
const SAG_GROWTH: f64 = 1.2;
const SLIGHT_SAG: f64 = 0.01;

impl Workshop<'_> {
    pub(super) fn flip_to_delaunay(&mut self) {
        let mut edges: Vec<_> = self.draft.mesh.edges().collect();
        for _ in 0..PASSES {
            let mut around = Vec::new();
            for edge @ [a, b] in edges {
                if let Some([c, d]) = self.wanted_flip(edge)
                    && self.try_edit(Edit::Flip { edge })
                {
                    around.extend([[a, c], [c, b], [b, d], [d, a]]);
                }
            }
            edges = around;
        }
    }

    /// The other diagonal of an edge's two faces, if it is the better one.
    fn wanted_flip(&self, edge @ [a, b]: [u32; 2]) -> Option<[u32; 2]> {
        let mesh = &self.draft.mesh;
        let other @ [c, d] = mesh.flipped(edge)?.map(|(face, _)| mesh.apex(face, edge));
        let [before, after] = self.angles_around(Edit::Flip { edge });
        if before.min(after) < self.bound {
            return (after > before).then_some(other);
        }
        let metric: nalgebra::Matrix3<f64> =
            [a, b, c, d].map(|v| self.metrics[v as usize]).iter().sum();
        let angle_at = |apex: u32| {
            let [u, v] = edge.map(|end| mesh.position(end) - mesh.position(apex));
            let lengths = u.dot(&(metric * u)) * v.dot(&(metric * v));
            (u.dot(&(metric * v)) / lengths.sqrt()).clamp(-1.0, 1.0).acos()
        };
        let length = (mesh.position(c) - mesh.position(d)).norm();
        let stays_close =
            || self.sag(other) <= (SAG_GROWTH * self.sag(edge)).max(SLIGHT_SAG * length);
        (angle_at(c) + angle_at(d) > PI + HYSTERESIS && stays_close()).then_some(other)
    }
}
