//! One implicit step: weigh the edges, solve for the moves, and land them on the surface.

mod crossings;
mod guard;
mod system;
mod tension;
mod weights;

use harmesh_geometry::FeatureKind;
use harmesh_mesh::Vec3;
use nalgebra::SVector;
use rayon::prelude::*;

pub(crate) use guard::Guard;
use system::{Block, Frame, System, Unknowns};
pub(crate) use tension::Blend;
pub(crate) use weights::{Metric, Weights};

use crate::Flow;
use crate::problem::{Anchor, Problem};
use crate::state::{BATCH, State, Vertex};

/// The metric of a state, with the weights that it gives the edges.
pub(crate) struct Weighed<'a> {
    pub(crate) state: &'a State,
    metric: Metric<'a>,
    weights: Vec<Weights>,
}

impl<'a> Weighed<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, state: &'a State) -> Self {
        let metric = Metric::of(problem, state);
        let faces = (0..problem.faces().len()).into_par_iter().with_min_len(BATCH);
        let weights = faces.map(|face| metric.weights(face)).collect();
        Self { state, metric, weights }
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
            0.03
        } else {
            1.0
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

    /// A guarded step: on the surface with two unknowns, and free to leave it with three.
    pub(crate) fn balanced(&mut self, now: &Weighed<'_>, blend: Blend, guard: &mut Guard) -> State {
        let (problem, state) = (self.problem, now.state);
        let vertices = || (0..state.positions.len()).into_par_iter().with_min_len(BATCH);
        let spacings: Vec<f64> = vertices().map(|v| state.spacing(problem, v)).collect();
        let frames: Vec<Frame<D>> =
            vertices().map(|v| frame(problem, &state.vertices[v], spacings[v])).collect();
        let drawn = |vertex: &Vertex| {
            Some(problem.goal(vertex.anchor).filter(|_| vertex.is_drawn)? - vertex.foot.point)
        };
        let imposed: Vec<Vec3> =
            state.vertices.iter().map(|vertex| drawn(vertex).unwrap_or_default()).collect();
        let step = tension::BALANCED_STIFFNESS * problem.options.step.unwrap_or(4.0);
        let mass = |v: usize, block: &Block<D>| {
            let in_plane = (block[(0, 0)] + block[(1, 1)]) / 2.0;
            SVector::from_fn(
                |k, _| if k < 2 { in_plane * self.cautions[v] } else { block[(k, k)] } / step,
            )
        };
        let elements = tension::balanced(problem, state, &now.metric, &now.weights, blend);
        self.system.assemble(
            problem.faces(),
            problem.adjacency(),
            &elements,
            &Unknowns { frames: &frames, imposed: &imposed, mass: &mass },
        );
        let solution = self.system.solve(0.03);
        let (momentum, reach, least) = (0.5, 0.5, 0.003);
        let intend = |v: usize| {
            let pushed = frames[v] * solution[v];
            let keeps_on = pushed.dot(&self.moves[v]) > 0.0;
            let wanted = if keeps_on { pushed + self.moves[v] * momentum } else { pushed };
            let length = problem.geometry().length(wanted);
            wanted * (reach * spacings[v] / length).min(1.0) + imposed[v]
        };
        let intended: Vec<Vec3> = vertices().map(intend).collect();
        let least = if D == 2 { least } else { 0.0 };
        let matters = |v: usize| {
            state.vertices[v].is_drawn || intended[v].norm() > least * spacings[v] + problem.noise
        };
        let mut shares: Vec<f64> = vertices().map(|v| f64::from(matters(v))).collect();
        let place = |v: usize, share: f64| match D {
            2 => land(problem, state, v, intended[v], share),
            _ => lift(problem, state, v, intended[v] * share),
        };
        let next = guard.step(problem, state, &place, &mut shares);
        let (up, down) = (2.5, 0.7);
        for (v, intended) in intended.iter().enumerate() {
            let is_troubled = intended.dot(&self.moves[v]) < 0.0 || (shares[v] < 1.0 && matters(v));
            self.cautions[v] =
                (self.cautions[v] * if is_troubled { up } else { down }).clamp(1.0, 200.0);
            self.moves[v] = next.positions[v] - state.positions[v];
        }
        next
    }
}

/// The direction of a track at a vertex, of unit length.
fn heading(problem: &Problem, track: usize, along: f64, spacing: f64) -> Vec3 {
    let chord = problem.tracks[track].chord(along, spacing / 4.0);
    let length = problem.geometry().length(chord);
    if length > 0.0 { chord / length } else { Vec3::zeros() }
}

/// The directions that a vertex may move in: two along the surface, and the third off it.
fn frame<const D: usize>(problem: &Problem, vertex: &Vertex, spacing: f64) -> Frame<D> {
    let (geometry, normal, none) = (problem.geometry(), vertex.foot.normal, Vec3::zeros());
    let ([first, second], up) = (geometry.tangents(normal), geometry.perpendicular(normal));
    let columns = match vertex.anchor {
        _ if vertex.is_drawn => [none; 3],
        Anchor::Free => [first, second, up],
        Anchor::Point(_) => [none; 3],
        Anchor::Track { track, along } => match problem.tracks[track].kind {
            // The faces on both sides keep a fitted vertex at its crease.
            FeatureKind::Crease if D == 3 => [first, second, up],
            _ if D == 3 => [none, none, up],
            FeatureKind::Crease => [heading(problem, track, along, spacing), none, none],
            _ => {
                let heading = heading(problem, track, along, spacing);
                [
                    if problem.surface().space == crate::Space::Isotropic {
                        geometry.onto_plane(heading, normal)
                    } else {
                        heading
                    },
                    none,
                    none,
                ]
            }
        },
    };
    Frame::from_fn(|row, column| columns[column][row])
}

/// Where a vertex lands on the surface after a share of a move. It stays put if it cannot land.
fn land(
    problem: &Problem,
    state: &State,
    number: usize,
    shift: Vec3,
    share: f64,
) -> (Vec3, Vertex) {
    let (old, mut new) = (state.vertices[number], state.vertices[number]);
    new.is_drawn &= share < 1.0;
    if let Anchor::Track { track, along } = &mut new.anchor
        && !old.is_drawn
    {
        let heading = heading(problem, *track, *along, state.spacing(problem, number));
        let advance = problem.geometry().flatten(heading).dot(&shift) * share;
        *along = problem.tracks[*track].wrap(*along + advance);
    }
    let goal = problem.goal(new.anchor).filter(|_| !new.is_drawn);
    let point = goal.unwrap_or(old.foot.point + shift * share);
    match problem.surface().land(point, Some(&old.foot)) {
        Ok(foot) if point != old.foot.point => (foot.point, Vertex { foot, ..new }),
        _ => (old.foot.point, old),
    }
}

/// Where a vertex that need not stay on the surface is after a move.
fn lift(problem: &Problem, state: &State, number: usize, shift: Vec3) -> (Vec3, Vertex) {
    let (old, point) = (state.vertices[number], state.positions[number] + shift);
    match problem.surface().land(point, Some(&old.foot)) {
        Ok(foot) => (point, Vertex { foot, ..old }),
        Err(_) => (state.positions[number], old),
    }
}
