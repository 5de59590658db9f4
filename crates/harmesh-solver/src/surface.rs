//! A target as seen in one geometry: projection, and closest points that keep to one sheet.

use harmesh_geometry::{Geometry, ShapeOperator};
use harmesh_mesh::{Across, Corner, Vec3, area_vector};
use harmesh_sdf::{Foot, MeshTarget, ProjectionError, Target};

use crate::options::{AdaptOptions, Space};
use crate::tuning::{ASKEW, INSET};

/// Whether a point is closest to a sheet that faces the other way, as inside a thin wall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Opposed {
    #[default]
    No,
    /// Faces of both kinds are equally close.
    Tied,
    Yes,
}

/// The surface that vertices move on.
#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    pub(crate) target: &'a dyn Target,
    pub(crate) mesh: Option<&'a MeshTarget<'a>>,
    pub(crate) space: Space,
    /// Whether the target's own projection is the one of this geometry.
    pub(crate) is_native: bool,
    /// Whether the target's normals keep to one side.
    pub(crate) is_oriented: bool,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(target: &'a dyn Target, options: &AdaptOptions) -> Self {
        let native = target.as_height_field().map_or(Space::Euclidean, |_| Space::Isotropic);
        let (space, mesh) = (options.space.unwrap_or(native), target.as_mesh());
        let is_oriented = mesh.inspect(|mesh| mesh.prepare()).is_none_or(|mesh| {
            let start = |edge: Corner| edge.vertex(mesh.mesh().faces());
            mesh.adjacency().edges().all(|edge| match mesh.adjacency().across(edge) {
                Across::Face(twin) => start(twin) != start(edge),
                _ => true,
            })
        });
        Self { target, mesh, space, is_native: space == native, is_oriented }
    }

    /// Where `point` falls onto the surface, on the sheet of `from` if that is given.
    pub(crate) fn project(
        &self,
        point: Vec3,
        from: Option<&Foot>,
    ) -> Result<Foot, ProjectionError> {
        let mut foot = self.target.project(point, from)?;
        if self.is_native {
            return Ok(foot);
        }
        // Slide along the surface until under the point. After 24 halvings a step is negligible.
        let miss = |foot: &Foot| self.space.onto_plane(point - foot.point, self.facet(foot).normal);
        let mut pace = 1.0;
        for _ in 0..24 {
            let gap = self.space.length(miss(&foot));
            if gap <= 4.0 * f64::EPSILON * point.amax() {
                break;
            }
            match self.target.project(foot.point + miss(&foot) * pace, Some(&foot)) {
                Ok(next) if self.space.length(miss(&next)) < gap => foot = next,
                _ => pace /= 2.0,
            }
        }
        if self.space == Space::Isotropic {
            // x and y must be kept exactly, even past the edge of the target.
            foot.point = point.xy().push(foot.point.z);
        }
        Ok(foot)
    }

    /// `foot` with the normal of the surface itself, where a mesh's is smoothed.
    fn facet(&self, foot: &Foot) -> Foot {
        let triangle = self.mesh.map(|mesh| mesh.mesh().triangle(foot.element as usize));
        let normal = triangle.and_then(|triangle| area_vector(&triangle).try_normalize(0.0));
        let mut foot = *foot;
        foot.normal = normal.unwrap_or(foot.normal);
        foot
    }

    /// The closest point to `point` if the surface there faces the `expected` way, and otherwise the
    /// closest on the sheet of `from`. Its normal is not smoothed.
    pub(crate) fn closest(
        &self,
        point: Vec3,
        from: &Foot,
        expected: Vec3,
    ) -> Option<(Foot, Opposed)> {
        let on_sheet = || self.project(point, Some(from)).ok().map(|foot| self.facet(&foot));
        let Some(target) = self.mesh.filter(|_| self.is_native) else {
            return Some(self.closer_side(point, on_sheet()?, expected));
        };
        // A walk bounds the distance closely, which leaves the search little to look at.
        let (mesh, walked) = (target.mesh(), target.walk(point, from.element));
        let closest = target.closest_where(point, Some(walked), |_| true)?;
        let opposes = |face: usize| area_vector(&mesh.triangle(face)).dot(&expected) < 0.0;
        let mut foot = *from;
        (foot.point, foot.element) = (closest.point, closest.face);
        let foot = self.facet(&foot);
        let is_opposed = foot.normal.dot(&expected) < 0.0;
        // On an edge or a vertex, the faces there are equally close.
        let disagrees = |at: &Corner| {
            let gap = || target.closest_on(point, at.face() as u32).squared_distance;
            opposes(at.face()) != is_opposed && gap() <= closest.squared_distance * (1.0 + 1e-6)
        };
        let vertex = mesh.faces()[closest.face as usize][Vec3::from(closest.weights).imax()];
        let is_tied = closest.weights.contains(&0.0)
            && target.adjacency().corners_at(vertex).iter().any(disagrees);
        let (foot, opposed) =
            if is_opposed { (on_sheet()?, Opposed::Yes) } else { (foot, Opposed::No) };
        Some((foot, if is_tied { Opposed::Tied } else { opposed }))
    }

    /// Under a crease of a field both sides are closest locally, and a walk stays on the one that it
    /// came from. If that one is askew to what was expected or to the field, the other is tried.
    fn closer_side(&self, point: Vec3, walked: Foot, expected: Vec3) -> (Foot, Opposed) {
        let is_askew = |to: Vec3| walked.normal.dot(&to) < ASKEW * to.norm();
        let is_doubtful = self.space == Space::Euclidean
            && self.is_native
            && (is_askew(expected) || is_askew(self.target.field(point).gradient));
        let gap = |foot: &Foot| (foot.point - point).norm();
        match is_doubtful.then(|| self.project(point, None)) {
            Some(Ok(other)) if other.normal.dot(&expected) < 0.0 => (walked, Opposed::Yes),
            Some(Ok(other)) if gap(&other) < gap(&walked) => (other, Opposed::No),
            _ => (walked, Opposed::No),
        }
    }

    /// The normal near a face's corner, on the same side of any crease as its `center`.
    pub(crate) fn normal_inside(&self, corner: Vec3, center: &Foot) -> Vec3 {
        self.project(corner.lerp(&center.point, INSET), Some(center)).unwrap_or(*center).normal
    }

    /// |S| under a triangle whose corners have not been projected.
    pub(crate) fn shape_under(&self, triangle: &[Vec3; 3]) -> ShapeOperator {
        let normals = self.project(triangle.iter().sum::<Vec3>() / 3.0, None).map(|center| {
            triangle.map(|corner| self.normal_inside(corner, &center)).map(|normal| {
                if self.is_oriented { normal } else { normal * normal.dot(&center.normal).signum() }
            })
        });
        let inset = triangle.map(|corner| corner * (1.0 - INSET));
        self.space.shape_operator(&inset, &normals.unwrap_or([Vec3::z(); 3]))
    }
}
