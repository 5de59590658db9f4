//! Two faces at an edge do not close on each other like a book. A volume mesher takes such a pair for
//! one that overlaps.

use harmesh_mesh::Vec3;

use super::NoNewCrossings;
use crate::engine::{ADDED, Collision, Patch, View, WorkingMesh, has};

/// The cosine of 1°. TetGen refuses faces that are a tenth of that apart.
const CLOSED: f64 = 0.999_85;

/// Besides making no new crossing, an edit closes no pair further than that, or than its faces were.
pub(crate) struct NoNewFolds<'a>(pub(crate) NoNewCrossings<'a>);

impl Collision for NoNewFolds<'_> {
    fn is_clear<'p>(
        &self,
        view: &View<'_>,
        patch: &Patch,
        pending: &dyn Fn(u32) -> Option<&'p Patch>,
    ) -> bool {
        let after = closest_after(view.mesh, patch);
        (after <= CLOSED || after <= closest_before(view.mesh, patch))
            && self.0.is_clear(view, patch, pending)
    }
}

/// The cosine of the angle between a face and another on its edge `k` that reaches to `apex`.
fn cosine(corners: &[Vec3; 3], k: usize, apex: Vec3) -> f64 {
    let (start, along) = (corners[k], corners[(k + 1) % 3] - corners[k]);
    let [own, other] = [corners[(k + 2) % 3], apex].map(|apex| along.cross(&(apex - start)));
    own.dot(&other) / (own.norm() * other.norm()).max(f64::MIN_POSITIVE)
}

fn closest_before(mesh: &WorkingMesh, patch: &Patch) -> f64 {
    let mut closest = -1f64;
    for &face in &patch.old {
        for k in 0..3 {
            let edge = [k, (k + 1) % 3].map(|k| mesh.face(face)[k]);
            for other in mesh.wings(edge).filter(|&other| other != face) {
                let apex = mesh.position(mesh.apex(other, edge));
                closest = closest.max(cosine(&mesh.triangle(face), k, apex));
            }
        }
    }
    closest
}

fn closest_after(mesh: &WorkingMesh, patch: &Patch) -> f64 {
    let mut closest = -1f64;
    for (index, face) in patch.new.iter().enumerate() {
        let corners = mesh.corners(patch, face);
        for k in 0..3 {
            let edge = [k, (k + 1) % 3].map(|k| face.vertices[k]);
            let new = patch.new[..index].iter().filter_map(|other| {
                let shares = edge.iter().all(|&end| has(other.vertices, end));
                let apex = other.vertices.iter().position(|vertex| !edge.contains(vertex));
                Some(mesh.corners(patch, other)[apex.filter(|_| shares)?])
            });
            let wings = (!edge.contains(&ADDED)).then(|| mesh.wings(edge)).into_iter().flatten();
            let kept = wings.filter(|other| !patch.old.contains(other));
            let apexes = new.chain(kept.map(|other| mesh.position(mesh.apex(other, edge))));
            closest = apexes.map(|apex| cosine(&corners, k, apex)).fold(closest, f64::max);
        }
    }
    closest
}
