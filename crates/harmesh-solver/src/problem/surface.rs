//! A target as seen in one geometry.

use std::f64::consts::PI;

use harmesh_geometry::{Geometry, ShapeOperator};
use harmesh_mesh::{Across, Corner, Vec3, area_vector};
use harmesh_sdf::{Foot, MeshTarget, ProjectionError, Target};

use crate::{AdaptOptions, Space};

/// Rounds of projecting and sliding back that turn the target's own projection into the geometry's.
const LANDING_ROUNDS: usize = 24;

/// A vertex on a crease has two normals. Its face's own is read this far towards the centroid.
const INSET: f64 = 0.05;

/// The curvature floor, over the curvature of a sphere with the mesh's area.
const FLOOR: f64 = 0.5;

/// The same for a height field, over the mean of its larger curvature.
const ISOTROPIC_FLOOR: f64 = 0.05;

/// The paper adds only enough to make |S| definite: this share of either floor.
const PLAIN_FLOOR_SHARE: f64 = 0.02;

/// The surface that vertices move on.
#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    pub(crate) target: &'a dyn Target,
    pub(crate) mesh: Option<&'a MeshTarget<'a>>,
    pub(crate) space: Space,
    /// Whether the target projects in this geometry.
    pub(crate) is_native: bool,
    /// Whether the target's normals keep to one side.
    pub(crate) is_oriented: bool,
    floor_share: f64,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(target: &'a dyn Target, options: &AdaptOptions) -> Self {
        let space = options.space.unwrap_or(Space::of(target));
        let mesh = target.as_mesh();
        mesh.inspect(|mesh| mesh.prepare());
        let is_oriented = mesh.is_none_or(|mesh| {
            let (faces, adjacency) = (mesh.mesh().faces(), mesh.adjacency());
            let runs_along = |edge: Corner| matches!(adjacency.across(edge), Across::Face(twin) if twin.vertex(faces) == edge.vertex(faces));
            !adjacency.edges().any(runs_along)
        });
        let is_native = space == Space::of(target);
        let floor_share = if options.plain { PLAIN_FLOOR_SHARE } else { 1.0 };
        Self { target, mesh, space, is_native, is_oriented, floor_share }
    }

    /// Where `point` falls onto the surface, on the sheet of `from` if that is given.
    pub(crate) fn land(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        let mut foot = self.target.project(point, from)?;
        if self.is_native {
            return Ok(foot);
        }
        let miss = |foot: &Foot| self.space.onto_plane(point - foot.point, self.facet_normal(foot));
        let mut pace = 1.0;
        for _ in 0..LANDING_ROUNDS {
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
            // The plan must be kept exactly, even past the edge of the target.
            foot.point = point.xy().push(foot.point.z);
        }
        Ok(foot)
    }

    /// The normal of the surface itself, where a foot's is smoothed.
    pub(crate) fn facet_normal(&self, foot: &Foot) -> Vec3 {
        let facet = |mesh: &MeshTarget<'_>| {
            area_vector(&mesh.mesh().triangle(foot.element as usize)).try_normalize(0.0)
        };
        self.mesh.and_then(facet).unwrap_or(foot.normal)
    }

    /// The normal near a face's corner, on the same side of any crease as its `center`.
    pub(crate) fn normal_inside(&self, corner: Vec3, center: &Foot) -> Vec3 {
        self.land(corner.lerp(&center.point, INSET), Some(center)).unwrap_or(*center).normal
    }

    /// |S| under a triangle that has no feet yet.
    pub(crate) fn shape_under(&self, triangle: &[Vec3; 3]) -> ShapeOperator {
        let normals = self.land(triangle.iter().sum::<Vec3>() / 3.0, None).map(|center| {
            let normals = triangle.map(|corner| self.normal_inside(corner, &center));
            normals.map(|normal| {
                if self.is_oriented { normal } else { normal * normal.dot(&center.normal).signum() }
            })
        });
        let inset = triangle.map(|corner| corner * (1.0 - INSET));
        self.space.shape_operator(&inset, &normals.unwrap_or([Vec3::z(); 3]))
    }

    /// What is added to every curvature so that flat regions have a metric too, given the shape
    /// and the area of each face.
    pub(crate) fn curvature_floor<'s>(
        &self,
        faces: impl Iterator<Item = (&'s ShapeOperator, f64)>,
    ) -> f64 {
        let (bent, area) = faces.fold((0.0, f64::MIN_POSITIVE), |(bent, total), (shape, area)| {
            (bent + shape.curvatures[0] * area, total + area)
        });
        let of_sphere = (4.0 * PI).sqrt() / area.sqrt();
        self.floor_share
            * match self.space {
                Space::Euclidean => FLOOR * of_sphere,
                // Heights have units of their own, so only the field itself can set a scale.
                Space::Isotropic => (ISOTROPIC_FLOOR * bent / area).max(1e-9 * of_sphere),
            }
    }
}
