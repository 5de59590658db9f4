//! The forces and stiffnesses of one step: the paper's, balanced, and corrected by measured error.

use harmesh_geometry::Geometry;
use harmesh_mesh::Vec3;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::system::Element;
use super::weights::{Metric, Weights};
use crate::Flow;
use crate::problem::Problem;
use crate::state::{BATCH, Probe, State};

/// The energy of the balanced flow is quartic, so its stiffness is three times its weights.
pub(crate) const BALANCED_STIFFNESS: f64 = 3.0;

/// A face's squared error grows with about this power of its size.
const MEASURED_STIFFNESS: f64 = 5.0;

/// At full strength the flow keeps this share, which stops faces from thinning for small gains, and
/// the measured error gets this one. Halving or doubling either changes the error by about 1%.
const LEAST_FLOW: f64 = 0.1;
const MOST_MEASURED: f64 = 0.5;

/// An angle is pushed open from this many radians above the least allowed.
const ANGLE_MARGIN: f64 = 0.07;

/// How the two kinds of tension are mixed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blend {
    /// The share of the balanced flow.
    pub(crate) flow: f64,
    /// The share of the measured error.
    pub(crate) measured: f64,
    /// An error of this size counts twice as much as its square; larger ones count as sixth powers.
    pub(crate) large: f64,
}

impl Blend {
    /// The balanced flow alone.
    pub(crate) const FLOW: Self = Self { flow: 1.0, measured: 0.0, large: f64::INFINITY };

    /// The blend at `strength`, from 0 to 1. The measured error counts most at α = ½, the exponent
    /// that minimises distance, half as much at α = 1, and not at all at α = 0.
    pub(crate) fn new(alpha: f64, strength: f64, large: f64) -> Self {
        let share = strength * (4.0 * alpha * alpha).min(1.5 - alpha);
        Self { flow: 1.0 - share * (1.0 - LEAST_FLOW), measured: share * MOST_MEASURED, large }
    }
}

/// A face's cost under the measured error, with its first and second derivatives.
#[derive(Clone, Copy, Default)]
struct Cost {
    value: f64,
    /// The part of the value that is the squared distance.
    squares: f64,
    gradients: [Vec3; 3],
    moments: Matrix3<f64>,
}

impl Cost {
    /// Adds a sample at `weights`, whose `pull` is the gradient of half its squared distance.
    fn add(&mut self, weights: [f64; 3], area: f64, distance: f64, pull: Vec3, large: f64) {
        let (square, excess) = (area * distance * distance, (distance / large).powi(4));
        self.squares += square;
        self.value += square * (1.0 + excess);
        for (gradient, weight) in self.gradients.iter_mut().zip(weights) {
            *gradient += pull * (area * weight * (2.0 + 6.0 * excess));
        }
        let weights = Vec3::from(weights);
        self.moments += weights * (area * (2.0 + 30.0 * excess)) * weights.transpose();
    }
}

fn sides([a, b, c]: [Vec3; 3]) -> [Vec3; 3] {
    [b - a, c - b, a - c]
}

/// Adds springs of these weights, which pull each edge shut.
fn add_springs(
    element: &mut Element,
    sides: &[Vec3; 3],
    blocks: [Matrix3<f64>; 3],
    stiffness: f64,
) {
    for k in 0..3 {
        let pull = blocks[k] * sides[k];
        element.forces[k] += pull;
        element.forces[(k + 1) % 3] -= pull;
        element.springs[k] += blocks[k] * stiffness;
    }
}

/// Adds the tension of half the squared shortfall of each angle that is near `least` or below it.
fn open_angles(element: &mut Element, sides: &[Vec3; 3], normal: Vec3, least: f64) {
    for k in 0..3 {
        let before = (k + 2) % 3;
        let shortfall = 1.0 + (least - sides[k].angle(&-sides[before])) / ANGLE_MARGIN;
        for (edge, far) in
            [(k, (k + 1) % 3), (before, before)].into_iter().filter(|_| shortfall > 0.0)
        {
            let outward = sides[edge].cross(&normal) / (sides[edge].norm_squared() * ANGLE_MARGIN);
            element.forces[far] += outward * shortfall;
            element.forces[k] -= outward * shortfall;
            element.springs[edge] += outward * 2.0 * outward.transpose();
        }
    }
}

/// The paper's own elements.
pub(crate) fn plain(problem: &Problem, state: &State, weights: &[Weights]) -> Vec<Element> {
    let element = |(face, weights): (usize, &Weights)| {
        let mut element = Element::default();
        add_springs(
            &mut element,
            &sides(problem.triangle(&state.positions, face)),
            weights.blocks,
            1.0,
        );
        element
    };
    weights.par_iter().enumerate().with_min_len(BATCH).map(element).collect()
}

/// The elements of the balanced flow. Both kinds of tension are scaled to a mean of one to a face.
pub(crate) fn balanced(
    problem: &Problem,
    state: &State,
    metric: &Metric<'_>,
    weights: &[Weights],
    blend: Blend,
) -> Vec<Element> {
    let count = weights.len() as f64;
    let sides_of = |face| sides(problem.triangle(&state.positions, face));
    let balance = |weights: &Weights| {
        let mean = weights.energies.iter().sum::<f64>() / 3.0;
        let factor = |k: usize| {
            if problem.options.flow == Flow::Tensor { mean } else { weights.energies[k] }
        };
        [0, 1, 2].map(|k| weights.blocks[k] * factor(k))
    };
    let work = |blocks: [Matrix3<f64>; 3], sides: &[Vec3; 3]| {
        (0..3).map(|k| sides[k].dot(&(blocks[k] * sides[k]))).sum::<f64>()
    };
    let works: Vec<f64> = (weights.par_iter().enumerate().with_min_len(BATCH))
        .map(|(face, weights)| work(balance(weights), &sides_of(face)))
        .collect();
    let per_work = count / works.iter().sum::<f64>();
    let costs = if blend.measured > 0.0 { costs(problem, state, blend.large) } else { Vec::new() };
    let per_cost = blend.measured * count / costs.iter().map(|cost| cost.squares).sum::<f64>();

    let element = |(face, weights): (usize, &Weights)| {
        let (mut element, sides, probe) = (Element::default(), sides_of(face), &state.probes[face]);
        // Only the flow can unfold a face: a fold in the surface's own plane has no error.
        let share = per_work * if probe.facing > 0.0 { blend.flow } else { 1.0 };
        add_springs(
            &mut element,
            &sides,
            balance(weights).map(|block| block * share),
            BALANCED_STIFFNESS,
        );
        if let Some(cost) = costs.get(face).filter(|_| per_cost.is_finite() && probe.facing > 0.0) {
            let shape = if problem.options.flow == Flow::Tensor {
                metric.tensor(face, 1.0)
            } else {
                metric.identity
            };
            let stiffness =
                shape * (MEASURED_STIFFNESS * per_cost * cost.value / work([shape; 3], &sides));
            for k in 0..3 {
                element.forces[k] -= cost.gradients[k] * per_cost;
                element.springs[k] += stiffness;
            }
            element.across = problem.geometry().distance_gradient(probe.normal);
            element.moments = cost.moments * per_cost;
        }
        if problem.options.min_angle_degrees > 0.0 && probe.facing > 0.0 {
            open_angles(
                &mut element,
                &sides,
                probe.normal,
                problem.options.min_angle_degrees.to_radians(),
            );
        }
        element
    };
    weights.par_iter().enumerate().with_min_len(BATCH).map(element).collect()
}

/// The cost of each face, from its own probe and from the witnesses that see it.
fn costs(problem: &Problem, state: &State, large: f64) -> Vec<Cost> {
    let geometry = problem.geometry();
    let outward = |probe: &Probe| {
        let (mut cost, across) = (Cost::default(), geometry.distance_gradient(probe.normal));
        for (&(weights, share), residual) in state.rule.0.iter().zip(probe.residuals) {
            cost.add(weights, share * probe.area, residual, across * residual, large);
        }
        cost
    };
    let mut costs: Vec<Cost> = state.probes.par_iter().with_min_len(BATCH).map(outward).collect();
    for (sighting, witness) in state.sightings.iter().zip(&problem.witnesses) {
        let normal = state.probes[sighting.face].normal;
        let up = geometry.perpendicular(normal);
        let pull =
            sighting.offset + (geometry.distance_gradient(normal) - up) * sighting.offset.dot(&up);
        costs[sighting.face].add(sighting.weights, witness.weight, sighting.distance, pull, large);
    }
    costs
}
