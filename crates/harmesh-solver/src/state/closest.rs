//! Closest points both ways: from edges and faces to the target, and from its samples to the mesh.

use harmesh_geometry::Geometry;
use harmesh_mesh::{Vec3, area_vector};
use harmesh_sdf::Foot;

use crate::problem::{Problem, WorkingMesh};
use crate::surface::{Opposed, Surface};
use crate::tuning::FAR;

/// A point of the mesh against the target.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offset {
    /// From the target to the point; NaN if there is no surface under it.
    pub(super) vector: Vec3,
    /// The target's face there, where the next walk starts.
    element: u32,
}

impl Offset {
    /// For a `point` near `from`, on an edge or a face whose squared length is `size`.
    pub(super) fn of(
        surface: &Surface,
        point: Vec3,
        from: &Foot,
        size: f64,
        expected: Vec3,
    ) -> Self {
        if let Some(target) = surface.mesh.filter(|_| surface.is_native) {
            let walked = target.walk(point, from.element);
            if walked.squared_distance < FAR * FAR * size {
                return Self { vector: point - walked.point, element: walked.face };
            }
        }
        match surface.closest(point, from, expected) {
            Some((foot, _)) => Self { vector: point - foot.point, element: foot.element },
            None => Self { vector: Vec3::repeat(f64::NAN), element: from.element },
        }
    }

    /// For the midpoint of an edge, from where it `was` or else from an end.
    pub(super) fn of_edge(
        problem: &Problem,
        mesh: &WorkingMesh,
        edge: usize,
        was: Option<&Self>,
    ) -> Self {
        let [a, b] = problem.edges[edge].edge(problem.faces()).map(|vertex| vertex as usize);
        let (mut from, side) = (mesh.vertices[a].foot, mesh.positions[b] - mesh.positions[a]);
        from.element = was.map_or(from.element, |was| was.element);
        let up =
            (from.normal + mesh.vertices[b].foot.normal) * f64::from(problem.surface.is_oriented);
        Self::of(&problem.surface, mesh.positions[a] + side / 2.0, &from, side.norm_squared(), up)
    }
}

/// How a face lies on the target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facing {
    /// The closest point to its centroid, if there is any surface under that.
    pub(crate) foot: Option<Foot>,
    /// The surface's normal there, turned to the side that the face should point to.
    pub(crate) upright: Vec3,
    /// Its own unit normal.
    pub(crate) normal: Vec3,
    pub(crate) area: f64,
    /// Between the two normals: negative if it is flipped, and 0 if it has no area.
    pub(crate) cosine: f64,
    /// Its area over that of an equilateral triangle with the same sum of squared sides.
    pub(crate) roundness: f64,
    pub(crate) opposed: Opposed,
}

impl Facing {
    /// Looks for the surface where it `was`, or else under each vertex of the face.
    pub(crate) fn of(
        problem: &Problem,
        mesh: &WorkingMesh,
        face: usize,
        was: Option<&Self>,
    ) -> Self {
        let (surface, space, side) = (&problem.surface, problem.surface.space, problem.sides[face]);
        let triangle @ [a, b, c] = problem.triangle(&mesh.positions, face);
        let foot_of = |k: usize| &mesh.vertices[problem.faces()[face][k] as usize].foot;
        let normal = area_vector(&triangle).try_normalize(0.0).unwrap_or_else(|| foot_of(0).normal);
        let (ab, ac) = (space.flatten(b - a), space.flatten(c - a));
        let (spanned, center) = (ab.cross(&ac) / 2.0, a + ((b - a) + (c - a)) / 3.0);
        let (area, squares) =
            (spanned.norm(), ab.norm_squared() + ac.norm_squared() + (ac - ab).norm_squared());
        let roundness = if squares > 0.0 { 48f64.sqrt() * area / squares } else { 0.0 };

        let from = |foot: &Foot| surface.closest(center, foot, normal * side);
        let is_exact = |found: &(Foot, _)| surface.mesh.is_some() && found.1 == Opposed::No;
        let rank = |(foot, _): &(Foot, _)| {
            (side * foot.normal.dot(&normal) < 0.0, (foot.point - center).norm_squared().to_bits())
        };
        let found = match was.and_then(|was| was.foot.as_ref()) {
            Some(foot) => from(foot),
            None => from(foot_of(0))
                .filter(is_exact)
                .or_else(|| (0..3).filter_map(|k| from(foot_of(k))).min_by_key(rank)),
        };
        let (foot, opposed) = found.unzip();
        let under = foot.as_ref().unwrap_or(foot_of(0)).normal;
        let upright = under
            * if side == 0.0 {
                under.dot(&was.map_or(normal, |was| was.upright)).signum()
            } else {
                side
            };
        let cosine =
            if roundness > 1e-9 { spanned.dot(&space.perpendicular(upright)) / area } else { 0.0 };
        Self {
            foot,
            upright,
            normal,
            area,
            cosine,
            roundness,
            opposed: opposed.unwrap_or_default(),
        }
    }

    /// Whether it points against its own sheet of the surface, or against the closest.
    pub(crate) fn looks_flipped(&self) -> bool {
        self.cosine <= 0.0 || self.opposed != Opposed::No
    }
}

/// The point of the mesh that is closest to a sample of the target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Correspondence {
    pub(crate) face: u32,
    pub(crate) weights: [f64; 3],
    /// From the sample to that point.
    pub(crate) offset: Vec3,
    pub(crate) distance: f64,
}

impl Correspondence {
    /// Walks over the mesh from the face `start`.
    pub(super) fn of(problem: &Problem, positions: &[Vec3], sample: usize, start: u32) -> Self {
        let (space, point) = (problem.surface.space, problem.samples[sample].point);
        let seen = |face: u32| {
            let [a, b, c] = problem.triangle(positions, face as usize);
            [space.flatten(a - point), space.flatten(b - point), space.flatten(c - point)]
        };
        let closest = problem.start.walker().walk_moved(Vec3::zeros(), start, seen, |_| false);
        let ([a, b, c], weights) =
            (problem.triangle(positions, closest.face as usize), closest.weights);
        let offset = a - point + (b - a) * weights[1] + (c - a) * weights[2];
        Self { face: closest.face, weights, offset, distance: offset.norm() }
    }
}
