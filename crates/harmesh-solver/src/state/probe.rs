//! The distance from one face to the surface, and which way the face points.

use harmesh_geometry::Geometry;
use harmesh_mesh::{Vec3, area_vector};
use harmesh_sdf::Foot;

use super::State;
use super::seeker::{Buried, Seeker};
use crate::problem::Problem;

/// A point this share of its face's size from the surface may be nearer to another part of it.
const FAR: f64 = 0.12;

/// A face whose roundness is below this has no direction.
const DEGENERATE: f64 = 1e-9;

/// Barycentric points with their shares of the area, the centroid first.
#[derive(Clone, Copy)]
pub(crate) struct Rule(pub(crate) &'static [([f64; 3], f64)]);

impl Rule {
    /// Exact for cubics, with the vertices left out since they are on the surface.
    pub(crate) const ON_SURFACE: Self = Self(&[
        ([1.0 / 3.0; 3], 9.0 / 20.0),
        ([0.5, 0.5, 0.0], 2.0 / 15.0),
        ([0.0, 0.5, 0.5], 2.0 / 15.0),
        ([0.5, 0.0, 0.5], 2.0 / 15.0),
    ]);

    /// Radon's rule, exact for quintics.
    pub(crate) const FITTED: Self = {
        let (a, b, outer) = (0.797_426_985_353_087, 0.101_286_507_323_456_5, 0.125_939_180_544_827);
        let (c, d, inner) = (0.059_715_871_789_77, 0.470_142_064_105_115, 0.132_394_152_788_506);
        Self(&[
            ([1.0 / 3.0; 3], 0.225),
            ([a, b, b], outer),
            ([b, a, b], outer),
            ([b, b, a], outer),
            ([c, d, d], inner),
            ([d, c, d], inner),
            ([d, d, c], inner),
        ])
    };
}

/// One face, measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    /// The place under its centroid.
    pub(crate) foot: Foot,
    /// The surface's normal there, turned to the side that the face should point to.
    pub(crate) upright: Vec3,
    /// Its own unit normal.
    pub(crate) normal: Vec3,
    pub(crate) area: f64,
    /// The cosine between it and the surface: negative if it is flipped, and 0 if it has no area.
    pub(crate) facing: f64,
    /// Its area over that of an equilateral triangle with the same sum of squared sides.
    pub(crate) roundness: f64,
    /// Whether its centroid is nearest to a sheet that faces the other way.
    pub(crate) buried: Buried,
    /// Whether a part of it has no surface under it.
    pub(crate) is_lost: bool,
    /// At each point of the rule, how far it lies from the surface along its normal.
    pub(crate) residuals: [f64; 7],
    /// The element of the target under each of those points.
    elements: [u32; 7],
    pub(crate) largest: f64,
}

impl Probe {
    /// Measures a face, looking for the surface where it `was`, or else under its vertices.
    pub(crate) fn of(problem: &Problem, state: &State, face: usize, was: Option<&Self>) -> Self {
        let (surface, geometry) = (problem.surface(), problem.geometry());
        let triangle @ [a, b, c] = problem.triangle(&state.positions, face);
        let foot_of = |k: usize| &state.vertices[problem.faces()[face][k] as usize].foot;
        let normal = area_vector(&triangle).try_normalize(0.0).unwrap_or(foot_of(0).normal);
        let (ab, ac) = (geometry.flatten(b - a), geometry.flatten(c - a));
        let (spanned, squares) =
            (ab.cross(&ac) / 2.0, ab.norm_squared() + ac.norm_squared() + (ac - ab).norm_squared());
        let area = spanned.norm();
        let roundness = if squares > 0.0 { 48f64.sqrt() * area / squares } else { 0.0 };
        let seeker = Seeker {
            surface,
            clearance: problem.clearance(),
            expected: normal * problem.sides[face],
            far: FAR * (squares / 3.0).sqrt(),
        };
        let at = |[_, v, w]: [f64; 3]| a + (b - a) * v + (c - a) * w;

        let center = at(state.rule.0[0].0);
        let found = match was {
            Some(was) => seeker.foot(center, &was.foot),
            None => seeker.best_foot(center, [foot_of(0), foot_of(1), foot_of(2)]),
        };
        let (foot, buried) = found.unwrap_or((*foot_of(0), Buried::No));
        let facet = surface.facet_normal(&foot);
        let upright = facet
            * match problem.sides[face] {
                0.0 => facet.dot(&was.map_or(normal, |was| was.upright)).signum(),
                side => side,
            };
        let facing = if roundness > DEGENERATE {
            spanned.dot(&geometry.perpendicular(upright)) / area
        } else {
            0.0
        };

        let mut elements = was.map_or([foot.element; 7], |was| was.elements);
        let (mut residuals, mut is_lost, up) = ([0.0; 7], false, geometry.perpendicular(normal));
        for (k, &(weights, _)) in state.rule.0.iter().enumerate() {
            let offset = match k {
                0 => found.map(|_| center - foot.point),
                _ => seeker.offset(at(weights), &foot, &mut elements[k]),
            };
            is_lost |= offset.is_none();
            residuals[k] = offset.map_or(0.0, |offset| offset.norm().copysign(offset.dot(&up)));
        }
        elements[state.rule.0.len()..].fill(foot.element);
        let lifts = (0..3).map(|k| (triangle[k] - foot_of(k).point).norm());
        let largest = residuals.iter().map(|r| r.abs()).chain(lifts).fold(0.0, f64::max);
        Self {
            foot,
            upright,
            normal,
            area,
            facing,
            roundness,
            buried,
            is_lost,
            residuals,
            elements,
            largest,
        }
    }

    /// Whether it points against its own sheet of the surface, or against the nearest.
    pub(crate) fn looks_flipped(&self) -> bool {
        self.facing <= 0.0 || self.buried != Buried::No
    }

    pub(crate) fn mean_square(&self, rule: Rule) -> f64 {
        rule.0.iter().zip(self.residuals).map(|((_, share), r)| share * r * r).sum()
    }
}
