//! Takes a step, halving and then dropping the moves that would do harm.

use harmesh_measure::angles;
use harmesh_mesh::Vec3;
use harmesh_spatial::CrossingSearch;
use rayon::prelude::*;

use crate::parallel::{self, listed};
use crate::problem::{Problem, Vertex};
use crate::state::State;
use crate::tuning::{LEAST_FACING, LEAST_ROUNDNESS, LEAST_SHARE};

/// Where a vertex ends if it makes a share of its move.
pub(crate) type Place<'a> = &'a (dyn Fn(usize, f64) -> (Vec3, Vertex) + Sync);

/// What no step may do.
pub(crate) struct Guard {
    /// No error may grow beyond this.
    pub(crate) ceiling: f64,
    /// The faces that cross another, in increasing order. They may go on crossing each other.
    crossing: Vec<u32>,
}

impl Guard {
    pub(crate) fn new(problem: &Problem, state: &State, ceiling: f64) -> Self {
        let (positions, all) = (&state.mesh.positions, Vec::from_iter(0..state.faces.len() as u32));
        let mut search = CrossingSearch::new(problem.faces(), problem.start.adjacency(), positions);
        Self { ceiling, crossing: sorted(search.pairs(positions, &all).concat()) }
    }

    /// The state after each vertex has made as much of its share of a move as is harmless.
    pub(crate) fn step(
        &mut self,
        problem: &Problem,
        old: &State,
        place: Place,
        shares: &mut [f64],
    ) -> State {
        // An error that is above the ceiling already may stay.
        let mut limits =
            parallel::map(old.faces.len(), |face| old.faces[face].largest.max(self.ceiling));
        for at in old.samples.iter().filter(|at| at.distance > self.ceiling) {
            limits[at.face as usize] = limits[at.face as usize].max(at.distance);
        }
        let (mut new, mut changed) = (old.clone(), listed(shares.iter().map(|&share| share > 0.0)));
        let (mut search, mut unchecked) = (None, vec![false; limits.len()]);
        while !changed.is_empty() {
            let [faces, samples] = advance(problem, old, &mut new, &changed, place, shares);
            let harmed =
                |&face: &u32| is_harmed(problem, [old, &new], face as usize, limits[face as usize]);
            let left = |&at: &u32| {
                let face = old.owners[at as usize];
                (new.samples[at as usize].distance > limits[face as usize]).then_some(face)
            };
            let mut faults: Vec<u32> = faces.par_iter().copied().filter(harmed).collect();
            faults.par_extend(samples.par_iter().filter_map(left));
            faces.iter().for_each(|&face| unchecked[face as usize] = true);
            changed = restrain(problem, [old, &new], &faults, shares);
            // Crossings cost most to find, so they wait until nothing else is wrong.
            if changed.is_empty() {
                let (positions, suspects) =
                    (&new.mesh.positions, listed(unchecked.iter_mut().map(std::mem::take)));
                let start =
                    || CrossingSearch::new(problem.faces(), problem.start.adjacency(), positions);
                let mut pairs = search.get_or_insert_with(start).pairs(positions, &suspects);
                pairs.retain(|pair| {
                    pair.iter().any(|face| self.crossing.binary_search(face).is_err())
                });
                changed = restrain(problem, [old, &new], &pairs.concat(), shares);
            }
        }
        if let Some(mut search) = search {
            self.crossing = sorted(search.pairs(&new.mesh.positions, &self.crossing).concat());
        }
        new
    }
}

/// The state after every vertex has made its whole move, whatever comes of it.
pub(crate) fn step_freely(problem: &Problem, old: &State, place: Place) -> State {
    let (mut new, count) = (old.clone(), old.mesh.positions.len());
    advance(problem, old, &mut new, &Vec::from_iter(0..count as u32), place, &vec![1.0; count]);
    new
}

/// Moves the `changed` vertices of `new`, and returns the faces and samples that were measured again.
fn advance(
    problem: &Problem,
    old: &State,
    new: &mut State,
    changed: &[u32],
    place: Place,
    shares: &[f64],
) -> [Vec<u32>; 2] {
    let placed = parallel::map(changed.len(), |at| match changed[at] as usize {
        vertex if shares[vertex] > 0.0 => place(vertex, shares[vertex]),
        vertex => (old.mesh.positions[vertex], old.mesh.vertices[vertex]),
    });
    for (&vertex, placed) in changed.iter().zip(placed) {
        (new.mesh.positions[vertex as usize], new.mesh.vertices[vertex as usize]) = placed;
    }
    new.update(problem, old, changed)
}

fn is_harmed(problem: &Problem, states: [&State; 2], face: usize, limit: f64) -> bool {
    let (before, after) = (&states[0].faces[face], &states[1].faces[face]);
    let (old, new, least) = (&before.facing, &after.facing, problem.options.min_angle_degrees);
    let angle = |k: usize| {
        angles(&problem.triangle(&states[k].mesh.positions, face)).into_iter().fold(180.0, f64::min)
    };
    // Faces that start out flipped must stay free, or a tangled mesh could never unfold.
    let is_spoilt = old.cosine >= 0.0
        && (new.cosine < old.cosine.min(LEAST_FACING)
            || new.roundness < old.roundness.min(LEAST_ROUNDNESS)
            || new.opposed > old.opposed
            || (least > 0.0 && angle(1) < least.min(angle(0))));
    is_spoilt || (after.is_off_target && !before.is_off_target) || after.largest > limit
}

/// Halves the longest move at each of `faces`, and returns the vertices whose move changed.
fn restrain(
    problem: &Problem,
    [old, new]: [&State; 2],
    faces: &[u32],
    shares: &mut [f64],
) -> Vec<u32> {
    // A vertex that is moving onto a feature is slowed last, since going halfway gains it nothing.
    let rank = |&vertex: &u32| {
        let shift = new.mesh.positions[vertex as usize] - old.mesh.positions[vertex as usize];
        (!old.mesh.vertices[vertex as usize].is_arriving, shift.norm_squared().to_bits())
    };
    let moving = |&face: &u32| {
        problem.faces()[face as usize].into_iter().filter(|&v| shares[v as usize] > 0.0)
    };
    let vertices = sorted(faces.iter().filter_map(|face| moving(face).max_by_key(rank)).collect());
    for &vertex in &vertices {
        let half = shares[vertex as usize] / 2.0;
        shares[vertex as usize] = if half < LEAST_SHARE { 0.0 } else { half };
    }
    vertices
}

fn sorted(mut items: Vec<u32>) -> Vec<u32> {
    items.sort_unstable();
    items.dedup();
    items
}
