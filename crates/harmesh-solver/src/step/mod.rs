//! One implicit step: weigh the edges, solve for the moves, and land them on the surface.

mod crossings;
mod guard;
mod moves;
mod system;
mod tension;
mod weights;

use harmesh_geometry::Geometry;
use harmesh_mesh::Vec3;
use nalgebra::{Matrix3, SVector};
use rayon::prelude::*;

pub(crate) use guard::Guard;
use moves::{frame, land, lift};
use system::{Block, Frame, System, Unknowns};
pub(crate) use tension::Blend;
pub(crate) use weights::{Metric, Weights};

use crate::Flow;
use crate::problem::{Anchor, Problem};
use crate::state::{BATCH, State, Vertex};

/// The paper's tensor step of 0.03 goes with a unit mass. Against the diagonal of L, on its
/// ellipsoid, that is about this much.
const PLAIN_TENSOR_STEP: f64 = 0.5;

/// The paper's spring step, and that of the balanced flow.
const PLAIN_SPRING_STEP: f64 = 1.0;
const BALANCED_STEP: f64 = 4.0;

/// The next step corrects what is left, so a balanced step is solved only this well.
const ROUGH_TOLERANCE: f64 = 0.03;

/// A vertex that goes on the same way adds this share of its last move.
const MOMENTUM: f64 = 0.5;

/// A move is at most this share of the vertex's spacing, and is skipped below the other.
const LONGEST_MOVE: f64 = 0.5;
const SHORTEST_MOVE: f64 = 0.003;

/// A vertex's mass grows by this factor when it turns back or is restrained, up to a limit, and
/// shrinks by the other when it is not.
const CAUTION_GAIN: f64 = 2.5;
const CAUTION_LOSS: f64 = 0.7;
const MOST_CAUTION: f64 = 50.0;

/// The metric of a state, with the weights that it gives the edges.
pub(crate) struct Weighed<'a> {
    pub(crate) state: &'a State,
    metric: Metric<'a>,
    weights: Vec<Weights>,
}

impl<'a> Weighed<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, state: &'a State) -> Self {
        Self::with_alpha(problem, state, problem.options.alpha)
    }

    pub(crate) fn with_alpha(problem: &'a Problem<'a>, state: &'a State, alpha: f64) -> Self {
        let metric = Metric::of(problem, state);
        let faces = (0..problem.faces().len()).into_par_iter().with_min_len(BATCH);
        let weights = faces.map(|face| metric.weights(face, alpha)).collect();
        Self { state, metric, weights }
    }

    /// (|S| + floor)^`power` on a face.
    pub(crate) fn tensor(&self, face: usize, power: f64) -> Matrix3<f64> {
        self.metric.tensor(face, power)
    }

    /// The sum of the faces' Dirichlet energies, each raised to `power`.
    pub(crate) fn energy(&self, power: i32) -> f64 {
        self.weights.iter().map(|face| face.energies.iter().sum::<f64>().powi(power)).sum()
    }
}

/// Takes steps in which each vertex has `D` unknowns: 2 in its tangent plane, or 3 in space.
pub(crate) struct Stepper<'a, const D: usize> {
    problem: &'a Problem<'a>,
    system: System<D>,
    /// The move that each vertex made last.
    moves: Vec<Vec3>,
    /// How much heavier each vertex has become by swinging to and fro.
    cautions: Vec<f64>,
}

impl<'a, const D: usize> Stepper<'a, D> {
    pub(crate) fn new(problem: &'a Problem<'a>, state: &State) -> Self {
        let count = state.positions.len();
        let system = System::new(problem.faces(), problem.adjacency(), count);
        Self { problem, system, moves: vec![Vec3::zeros(); count], cautions: vec![1.0; count] }
    }

    /// The paper's step: (M + εL) φ' = M φ in space, then projection.
    pub(crate) fn plain(&mut self, now: &Weighed<'_>) -> State {
        let (problem, state) = (self.problem, now.state);
        let step = problem.options.step.unwrap_or(if problem.options.flow == Flow::Tensor {
            PLAIN_TENSOR_STEP
        } else {
            PLAIN_SPRING_STEP
        });
        let frame = |vertex: &Vertex| {
            if matches!(vertex.anchor, Anchor::Point(_)) {
                Frame::zeros()
            } else {
                Frame::identity()
            }
        };
        let frames: Vec<Frame<D>> = state.vertices.iter().map(frame).collect();

        let mass = |_, block: &Block<D>| SVector::repeat(block.trace() / D as f64 / step);
        let imposed = vec![Vec3::zeros(); frames.len()];
        let elements = tension::plain(problem, state, &now.weights);
        self.system.assemble(
            problem.faces(),
            problem.adjacency(),
            &elements,
            &Unknowns { frames: &frames, imposed: &imposed, mass: &mass },
        );
        let solution = self.system.solve(1e-6);
        let place = |v: usize, _| land(problem, state, v, frames[v] * solution[v], 1.0);
        guard::step_freely(problem, state, &place)
    }

    /// A balanced step: on the surface with two unknowns, and free to leave it with three.
    pub(crate) fn balanced(
        &mut self,
        now: &Weighed<'_>,
        blend: Blend,
        guard: Option<&mut Guard>,
    ) -> State {
        let (problem, state) = (self.problem, now.state);
        let vertices = (0..state.positions.len()).into_par_iter().with_min_len(BATCH);
        let spacings: Vec<f64> = vertices.map(|v| state.spacing(problem, v)).collect();
        let intended = self.intentions(now, blend, &spacings, guard.is_some());
        let shortest = if D == 2 { SHORTEST_MOVE } else { 0.0 };
        let matters = |v: usize| {
            state.vertices[v].is_drawn
                || intended[v].norm() > shortest * spacings[v] + problem.noise
        };
        let mut shares: Vec<f64> = (0..intended.len()).map(|v| f64::from(matters(v))).collect();
        let place = |v: usize, share: f64| match D {
            2 => land(problem, state, v, intended[v], share),
            _ => lift(problem, state, v, intended[v] * share),
        };
        let next = match guard {
            Some(guard) => guard.step(problem, state, &place, &mut shares),
            None => guard::step_freely(problem, state, &place),
        };
        for (v, intended) in intended.iter().enumerate() {
            let is_troubled = intended.dot(&self.moves[v]) < 0.0 || (shares[v] < 1.0 && matters(v));
            let factor = if is_troubled { CAUTION_GAIN } else { CAUTION_LOSS };
            self.cautions[v] = (self.cautions[v] * factor).clamp(1.0, MOST_CAUTION);
            self.moves[v] = next.positions[v] - state.positions[v];
        }
        next
    }

    /// The move that each vertex would make. Without a guard there is no momentum, which would
    /// overshoot unchecked, and longer moves are allowed so that clumps open.
    fn intentions(
        &mut self,
        now: &Weighed<'_>,
        blend: Blend,
        spacings: &[f64],
        is_guarded: bool,
    ) -> Vec<Vec3> {
        let (problem, state) = (self.problem, now.state);
        let vertices = || (0..spacings.len()).into_par_iter().with_min_len(BATCH);
        let frames: Vec<Frame<D>> =
            vertices().map(|v| frame(problem, &state.vertices[v], spacings[v])).collect();
        let drawn = |vertex: &Vertex| {
            problem
                .goal(vertex.anchor)
                .filter(|_| vertex.is_drawn)
                .map_or_else(Vec3::zeros, |goal| goal - vertex.foot.point)
        };
        let imposed: Vec<Vec3> = state.vertices.iter().map(drawn).collect();
        let step = tension::BALANCED_STIFFNESS * problem.options.step.unwrap_or(BALANCED_STEP);
        let mass = |v: usize, block: &Block<D>| {
            let in_plane = (block[(0, 0)] + block[(1, 1)]) / 2.0 * self.cautions[v];
            SVector::from_fn(|k, _| if k < 2 { in_plane } else { block[(k, k)] } / step)
        };
        let elements = tension::balanced(problem, state, &now.metric, &now.weights, blend);
        let unknowns = Unknowns { frames: &frames, imposed: &imposed, mass: &mass };
        self.system.assemble(problem.faces(), problem.adjacency(), &elements, &unknowns);
        let solution = self.system.solve(ROUGH_TOLERANCE);
        let (momentum, reach) =
            if is_guarded { (MOMENTUM, LONGEST_MOVE) } else { (0.0, 2.0 * LONGEST_MOVE) };
        let intend = |v: usize| {
            let (pushed, last) = (frames[v] * solution[v], self.moves[v]);
            let wanted = if pushed.dot(&last) > 0.0 { pushed + last * momentum } else { pushed };
            wanted * (reach * spacings[v] / problem.geometry().length(wanted)).min(1.0) + imposed[v]
        };
        vertices().map(intend).collect()
    }
}
