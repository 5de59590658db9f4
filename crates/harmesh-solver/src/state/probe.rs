//! The distance from one face to the surface, and which way the face points.

use harmesh_mesh::{Vec3, area_vector};
use harmesh_sdf::Foot;

use super::State;
use crate::problem::Problem;

/// A point this share of its face's size from the surface may be nearer to another part of it.
const FAR: f64 = 0.08;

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
    pub(crate) is_buried: bool,
    /// Whether a part of it has no surface under it.
    pub(crate) is_lost: bool,
    /// At each point of the rule, how far it lies from the surface along its normal.
    pub(crate) residuals: [f64; 7],
    pub(crate) largest: f64,
}

impl Probe {
    /// Measures a face, looking for the surface where it `was`, or else under its vertices.
    pub(crate) fn of(problem: &Problem, state: &State, face: usize, was: Option<&Self>) -> Self {
        let (surface, geometry) = (problem.surface(), problem.geometry());
        let triangle @ [a, b, c] = problem.triangle(&state.positions, face);
        let vertices = problem.faces()[face].map(|vertex| &state.vertices[vertex as usize]);
        let normal = area_vector(&triangle).try_normalize(0.0).unwrap_or(vertices[0].foot.normal);
        let sides = [b - a, c - a].map(|side| geometry.flatten(side));
        let doubled_area = sides[0].cross(&sides[1]);
        let squares = sides[0].norm_squared()
            + sides[1].norm_squared()
            + (sides[1] - sides[0]).norm_squared();
        let area = doubled_area.norm() / 2.0;
        let roundness = if squares > 0.0 { 48f64.sqrt() * area / squares } else { 0.0 };
        let seeker = Seeker {
            problem,
            expected: normal * problem.sides[face],
            far: FAR * FAR * squares / 3.0,
        };
        let at = |[_, v, w]: [f64; 3]| a + (b - a) * v + (c - a) * w;

        let center = at(state.rule.0[0].0);
        let found = match was {
            Some(was) => seeker.seek(center, &was.foot),
            None => {
                seeker.best(center, vertices.iter().filter_map(|v| seeker.seek(center, &v.foot)))
            }
        };
        let (foot, is_buried) = found.unwrap_or((vertices[0].foot, false));
        let facet = surface.facet_normal(&foot);
        let side = match problem.sides[face] {
            0.0 => facet.dot(&was.map_or(normal, |was| was.upright)).signum(),
            side => side,
        };
        let upright = facet * side;
        let facing = if roundness > DEGENERATE {
            doubled_area.dot(&geometry.perpendicular(upright)) / (2.0 * area)
        } else {
            0.0
        };

        let (mut residuals, mut is_lost, up) = ([0.0; 7], false, geometry.perpendicular(normal));
        for (k, &(weights, _)) in state.rule.0.iter().enumerate() {
            let point = at(weights);
            match if k == 0 { found } else { seeker.seek(point, &foot) } {
                Some((under, _)) => {
                    let offset = point - under.point;
                    residuals[k] = offset.norm().copysign(offset.dot(&up));
                }
                None => is_lost = true,
            }
        }
        let lifts = (0..3).map(|k| (triangle[k] - vertices[k].foot.point).norm());
        let largest = residuals.iter().map(|r| r.abs()).chain(lifts).fold(0.0, f64::max);
        Self {
            foot,
            upright,
            normal,
            area,
            facing,
            roundness,
            is_buried,
            is_lost,
            residuals,
            largest,
        }
    }

    pub(crate) fn mean_square(&self, rule: Rule) -> f64 {
        rule.0.iter().zip(self.residuals).map(|((_, share), r)| share * r * r).sum()
    }
}

/// Finds the surface under the points of one face.
struct Seeker<'a> {
    problem: &'a Problem<'a>,
    /// The direction that the target's normals should have; zero if it has only one side.
    expected: Vec3,
    /// The squared distance beyond which a walk may have stopped short.
    far: f64,
}

impl Seeker<'_> {
    /// The foot of `point` on the sheet of `from`, and whether an opposite sheet is nearer.
    fn seek(&self, point: Vec3, from: &Foot) -> Option<(Foot, bool)> {
        let walked = self.problem.surface().land(point, Some(from)).ok()?;
        let is_far = (walked.point - point).norm_squared() > self.far;
        match is_far.then(|| self.problem.surface().nearer(point, &walked)).flatten() {
            Some(nearer) if self.opposes(&nearer) => Some((walked, true)),
            nearer => Some((nearer.unwrap_or(walked), false)),
        }
    }

    fn opposes(&self, foot: &Foot) -> bool {
        self.problem.surface().facet_normal(foot).dot(&self.expected) < 0.0
    }

    /// The nearest of several feet, those on a sheet that faces the right way first.
    fn best(&self, point: Vec3, feet: impl Iterator<Item = (Foot, bool)>) -> Option<(Foot, bool)> {
        let rank =
            |foot: &Foot| (self.opposes(foot), (foot.point - point).norm_squared().to_bits());
        feet.min_by_key(|(foot, _)| rank(foot))
    }
}
