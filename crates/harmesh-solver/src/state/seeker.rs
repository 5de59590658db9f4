//! Finds the surface under the points of one face.

use harmesh_mesh::{Across, Corner, Vec3, area_vector};
use harmesh_sdf::{Foot, MeshTarget, Nearest};

use crate::Space;
use crate::problem::{Clearance, Surface};

/// A quick walk gives way to an exact search after this many faces.
const QUICK_STEPS: usize = 6;

/// Two directions are askew if the cosine between them is below this.
const ASKEW: f64 = 0.85;

/// Whether a point is nearest to a sheet that faces the other way, as inside a thin wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Buried {
    No,
    /// Faces of both kinds are equally near.
    Half,
    Yes,
}

pub(super) struct Seeker<'a> {
    pub(super) surface: &'a Surface<'a>,
    pub(super) clearance: &'a Clearance,
    /// The direction that the target's normals should have; zero if it has only one side.
    pub(super) expected: Vec3,
    /// The distance beyond which another part of the surface may be nearer than the one walked to.
    pub(super) far: f64,
}

impl Seeker<'_> {
    fn mesh(&self) -> Option<&MeshTarget<'_>> {
        self.surface.mesh.filter(|_| self.surface.is_native)
    }

    fn opposes(&self, mesh: &MeshTarget<'_>, face: u32) -> bool {
        area_vector(&mesh.mesh().triangle(face as usize)).dot(&self.expected) < 0.0
    }

    /// The foot of `point`: the nearest if that faces the right way, or else on the sheet of `from`.
    pub(super) fn foot(&self, point: Vec3, from: &Foot) -> Option<(Foot, Buried)> {
        let walk = || self.surface.land(point, Some(from)).ok();
        let Some(mesh) = self.mesh() else {
            return Some(self.nearer_side(point, walk()?));
        };
        let nearest = match quick_walk(mesh, point, from.element) {
            // So near the surface, only an opposite sheet could be nearer by enough to matter.
            Some((face, offset))
                if offset.norm_squared() < self.far * self.far && !self.opposes(mesh, face) =>
            {
                // The quick walk may end beside the point, which would look like an error.
                let walked = mesh.walk(point, face);
                if self.clearance.is_clear(mesh, &walked, self.expected) {
                    return Some((mesh.foot(&walked), Buried::No));
                }
                let opposes = |other| self.opposes(mesh, other);
                let rival = mesh.closest_where(point, Some(walked), opposes)?;
                if !opposes(rival.face) && !self.is_contested(mesh, point, &rival, false) {
                    return Some((mesh.foot(&rival), Buried::No));
                }
                mesh.closest(point, Some(rival.face))?
            }
            walked => mesh.closest(point, Some(walked.map_or(from.element, |(face, _)| face)))?,
        };
        let opposes = self.opposes(mesh, nearest.face);
        let buried = match opposes {
            _ if self.is_contested(mesh, point, &nearest, opposes) => Buried::Half,
            true => Buried::Yes,
            false => Buried::No,
        };
        Some((if opposes { walk()? } else { mesh.foot(&nearest) }, buried))
    }

    /// Under a crease both sides are nearest locally, and a walk on a field stays on the one that
    /// it came from. If that one is askew to the face or to the field, the nearest is looked for.
    fn nearer_side(&self, point: Vec3, walked: Foot) -> (Foot, Buried) {
        let is_askew = |to: Vec3| walked.normal.dot(&to) < ASKEW * to.norm();
        let is_doubtful = self.surface.space == Space::Euclidean
            && self.surface.is_native
            && (is_askew(self.expected) || is_askew(self.surface.target.field(point).gradient));
        let gap = |foot: &Foot| (foot.point - point).norm();
        match is_doubtful.then(|| self.surface.land(point, None)) {
            Some(Ok(other)) if other.normal.dot(&self.expected) < 0.0 => (walked, Buried::Yes),
            Some(Ok(other)) if gap(&other) < gap(&walked) => (other, Buried::No),
            _ => (walked, Buried::No),
        }
    }

    /// Whether a face as near as `nearest` takes the other side.
    fn is_contested(
        &self,
        mesh: &MeshTarget<'_>,
        point: Vec3,
        nearest: &Nearest,
        opposes: bool,
    ) -> bool {
        let corner =
            (0..3).find(|&k| nearest.weights[k] > 0.0).filter(|_| nearest.weights.contains(&0.0));
        let vertex = corner.map(|k| mesh.mesh().faces()[nearest.face as usize][k]);
        let tie = nearest.squared_distance * (1.0 + 1e-6);
        let contests = |face: u32| {
            self.opposes(mesh, face) != opposes
                && mesh.closest_on(point, face).squared_distance <= tie
        };
        vertex.is_some_and(|v| {
            mesh.adjacency().corners_at(v).iter().any(|at| contests(at.face() as u32))
        })
    }

    /// The best foot of `point` from any of several, those on a sheet that faces the right way first.
    pub(super) fn best_foot(&self, point: Vec3, from: [&Foot; 3]) -> Option<(Foot, Buried)> {
        let rank = |foot: &Foot| {
            let opposes = self.surface.facet_normal(foot).dot(&self.expected) < 0.0;
            (opposes, (foot.point - point).norm_squared().to_bits())
        };
        let first = self.foot(point, from[0]);
        if self.mesh().is_some() && first.is_some_and(|(_, buried)| buried == Buried::No) {
            return first;
        }
        let others = from[1..].iter().filter_map(|from| self.foot(point, from));
        first.into_iter().chain(others).min_by_key(|(foot, _)| rank(foot))
    }

    /// The way from the surface to `point`, which is on the face whose centroid is over `center`.
    /// `element` is where to look first, and is set to where it was found.
    pub(super) fn offset(&self, point: Vec3, center: &Foot, element: &mut u32) -> Option<Vec3> {
        if let Some(mesh) = self.mesh()
            && let Some((face, offset)) = quick_walk(mesh, point, *element)
            && offset.norm_squared() < self.far * self.far
        {
            *element = face;
            return Some(offset);
        }
        let (foot, _) = self.foot(point, center)?;
        *element = foot.element;
        Some(point - foot.point)
    }
}

/// Walks from `face` to the face that `point` lies over, and gives the way from there to the point.
/// This is cheaper than a walk by closest points, but gives up where the surface is rough.
fn quick_walk(mesh: &MeshTarget<'_>, point: Vec3, mut face: u32) -> Option<(u32, Vec3)> {
    /// A point this far outside a face, in barycentric terms, is over it. Without this the points
    /// over a convex edge would be over no face.
    const MARGIN: f64 = 0.1;
    for _ in 0..QUICK_STEPS {
        let [a, b, c] = mesh.mesh().triangle(face as usize);
        let (ab, ac, ap) = (b - a, c - a, point - a);
        let normal = ab.cross(&ac);
        let (turn, total) = (normal.cross(&ap), normal.norm_squared());
        let (v, w) = (turn.dot(&ac), -turn.dot(&ab));
        let u = total - v - w;
        let (least, edge) = if u < v && u < w {
            (u, 1)
        } else if v < w {
            (v, 2)
        } else {
            (w, 0)
        };
        if least > -MARGIN * total {
            return Some((face, normal * (normal.dot(&ap) / total)));
        }
        let Across::Face(twin) = mesh.adjacency().across(Corner::new(face as usize, edge)) else {
            return None;
        };
        face = twin.face() as u32;
    }
    None
}
