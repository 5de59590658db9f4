//! Takes a step, shortening and then dropping the moves that would do harm.

use harmesh_measure::angles;
use harmesh_mesh::Vec3;
use rayon::prelude::*;

use super::crossings::Sweep;
use crate::problem::Problem;
use crate::state::{BATCH, Probe, Sighting, State, Vertex};

/// A face may lean from the surface until the cosine between them is this; at 0 it would flip.
const LEAST_FACING: f64 = 0.1;

/// A face may thin until its roundness is this, where its smallest angle is about 1°.
const LEAST_ROUNDNESS: f64 = 0.03;

/// A move is halved until it would be less than this share of itself, and then dropped.
const SHORTEST: f64 = 0.2;

/// What no step may do.
pub(crate) struct Guard {
    /// No error may grow beyond this.
    pub(crate) ceiling: f64,
    /// Whether each face crosses another.
    crossed: Vec<bool>,
}

/// Where a vertex ends if it makes a share of its move.
pub(crate) type Placer<'a> = dyn Fn(usize, f64) -> (Vec3, Vertex) + Sync + 'a;

/// A step as far as it has been tried.
struct Trial<'a> {
    problem: &'a Problem<'a>,
    old: &'a State,
    new: State,
    /// The error that each face, and each witness that saw it, may grow to.
    limits: Vec<f64>,
    /// The share of its move that each vertex makes.
    shares: &'a mut [f64],
}

impl Guard {
    pub(crate) fn new(problem: &Problem, state: &State, ceiling: f64) -> Self {
        let faces: Vec<usize> = (0..problem.faces().len()).collect();
        let mut guard = Self { ceiling, crossed: vec![false; faces.len()] };
        guard.note_crossings(
            problem,
            state,
            &Sweep::new(problem, &state.positions, &state.positions),
            &faces,
        );
        guard
    }

    fn note_crossings(
        &mut self,
        problem: &Problem,
        state: &State,
        sweep: &Sweep,
        suspects: &[usize],
    ) {
        self.crossed.fill(false);
        let pairs = sweep.pairs(problem, &state.positions, suspects);
        pairs.into_iter().flatten().for_each(|face| self.crossed[face] = true);
    }

    /// The state after each vertex has made as much of its share of a move as is harmless.
    pub(crate) fn step(
        &mut self,
        problem: &Problem,
        old: &State,
        place: &Placer<'_>,
        shares: &mut [f64],
    ) -> State {
        let mut moving: Vec<usize> = (0..shares.len()).filter(|&v| shares[v] > 0.0).collect();
        let mut limits: Vec<f64> =
            old.probes.iter().map(|probe| probe.largest.max(self.ceiling)).collect();
        old.sightings
            .iter()
            .for_each(|seen| limits[seen.face] = limits[seen.face].max(seen.distance));
        let mut trial = Trial { problem, old, new: old.clone(), limits, shares };
        let (mut sweep, mut unchecked) = (None::<Sweep>, Vec::new());
        let mut suspects: Vec<usize> =
            (0..self.crossed.len()).filter(|&face| self.crossed[face]).collect();
        while !moving.is_empty() {
            let faces = trial.place(&moving, place);
            let mut harmed = trial.measure(&faces);
            unchecked.extend(faces);
            // Crossings are the dearest to find, so they wait until nothing else is wrong.
            if harmed.is_empty() {
                let faces = sorted(std::mem::take(&mut unchecked));
                let fitting =
                    sweep.take().filter(|sweep| sweep.holds(problem, &trial.new.positions, &faces));
                let sweep =
                    sweep.insert(fitting.unwrap_or_else(|| {
                        Sweep::new(problem, &old.positions, &trial.new.positions)
                    }));
                for pair in sweep.pairs(problem, &trial.new.positions, &faces) {
                    if self.allows(pair) { &mut suspects } else { &mut harmed }.extend(pair);
                }
            }
            moving = trial.restrain(&harmed);
        }
        if let Some(sweep) = sweep {
            self.note_crossings(problem, &trial.new, &sweep, &sorted(suspects));
        }
        trial.new
    }

    fn allows(&self, pair: [usize; 2]) -> bool {
        pair.iter().all(|&face| self.crossed[face])
    }
}

/// The state after every vertex has made its whole move, whatever comes of it.
pub(crate) fn step_freely(problem: &Problem, old: &State, place: &Placer<'_>) -> State {
    let shares = &mut vec![1.0; old.positions.len()];
    let everyone: Vec<usize> = (0..shares.len()).collect();
    let mut trial = Trial {
        problem,
        old,
        new: old.clone(),
        limits: vec![f64::INFINITY; old.probes.len()],
        shares,
    };
    let faces = trial.place(&everyone, place);
    trial.measure(&faces);
    trial.new
}

impl Trial<'_> {
    /// Moves `vertices`, and returns the faces at them.
    fn place(&mut self, vertices: &[usize], place: &Placer<'_>) -> Vec<usize> {
        let (old, shares) = (self.old, &*self.shares);
        let land = |&v: &usize| {
            if shares[v] > 0.0 { place(v, shares[v]) } else { (old.positions[v], old.vertices[v]) }
        };
        let placed: Vec<_> = vertices.par_iter().with_min_len(BATCH).map(land).collect();
        let mut is_touched = vec![false; old.probes.len()];
        for (&vertex, placed) in vertices.iter().zip(placed) {
            (self.new.positions[vertex], self.new.vertices[vertex]) = placed;
            let corners = self.problem.adjacency().corners_at(vertex as u32);
            corners.iter().for_each(|corner| is_touched[corner.face()] = true);
        }
        (0..is_touched.len()).filter(|&face| is_touched[face]).collect()
    }

    fn moves(&self, face: usize) -> bool {
        self.problem.faces()[face].iter().any(|&vertex| self.shares[vertex as usize] > 0.0)
    }

    /// Measures `faces` and the witnesses that see them again, and returns the faces at fault.
    fn measure(&mut self, faces: &[usize]) -> Vec<usize> {
        let (problem, old) = (self.problem, self.old);
        let probe = |&face: &usize| {
            if !self.moves(face) {
                return (old.probes[face], false);
            }
            let probe = Probe::of(problem, &self.new, face, Some(&old.probes[face]));
            (probe, self.harms(face, &probe))
        };
        let probes: Vec<_> = faces.par_iter().with_min_len(BATCH).map(probe).collect();
        let (mut harmed, mut is_touched) = (Vec::new(), vec![false; old.probes.len()]);
        for (&face, (probe, is_harmed)) in faces.iter().zip(probes) {
            (self.new.probes[face], is_touched[face]) = (probe, true);
            harmed.extend(is_harmed.then_some(face));
        }
        let (positions, limits) = (&self.new.positions, &self.limits);
        let resight = |(number, sighting): (usize, &mut Sighting)| {
            let was = &old.sightings[number];
            if !is_touched[was.face] && !is_touched[sighting.face] {
                return None;
            }
            *sighting =
                Sighting::walk(problem, positions, problem.witnesses[number].point, was.face);
            (sighting.distance > limits[was.face]).then_some(was.face)
        };
        let abandoned: Vec<usize> = self
            .new
            .sightings
            .par_iter_mut()
            .enumerate()
            .with_min_len(16 * BATCH)
            .filter_map(resight)
            .collect();
        harmed.extend(abandoned.into_iter().filter(|&face| self.moves(face)));
        harmed
    }

    fn harms(&self, face: usize, new: &Probe) -> bool {
        let old = &self.old.probes[face];
        let smallest_angle = |state: &State| {
            angles(&self.problem.triangle(&state.positions, face)).into_iter().fold(180.0, f64::min)
        };
        let least = self.problem.options.min_angle_degrees;
        let is_sharpened = || smallest_angle(&self.new) < least.min(smallest_angle(self.old));
        // Faces that start out flipped must stay free, or a tangled mesh could never unfold.
        let is_spoilt = old.facing >= 0.0
            && (new.facing < old.facing.min(LEAST_FACING)
                || new.roundness < old.roundness.min(LEAST_ROUNDNESS)
                || new.buried > old.buried
                || (least > 0.0 && is_sharpened()));
        is_spoilt || (new.is_lost && !old.is_lost) || new.largest > self.limits[face]
    }

    /// Shortens the longest move at each `harmed` face, and returns the vertices whose move changed.
    fn restrain(&mut self, harmed: &[usize]) -> Vec<usize> {
        let moved = |vertex: &usize| {
            (self.new.positions[*vertex] - self.old.positions[*vertex]).norm_squared()
        };
        // One that is drawn to a feature gives way last, since it gains nothing by going halfway.
        let is_free = |vertex: &usize| !self.old.vertices[*vertex].is_drawn;
        let culprit = |&face: &usize| {
            let vertices = self.problem.faces()[face].into_iter().map(|vertex| vertex as usize);
            vertices
                .filter(|&vertex| self.shares[vertex] > 0.0)
                .max_by(|a, b| is_free(a).cmp(&is_free(b)).then(moved(a).total_cmp(&moved(b))))
        };
        let vertices = sorted(harmed.iter().filter_map(culprit).collect());
        for &vertex in &vertices {
            let half = self.shares[vertex] / 2.0;
            self.shares[vertex] = if half < SHORTEST { 0.0 } else { half };
        }
        vertices
    }
}

fn sorted(mut items: Vec<usize>) -> Vec<usize> {
    items.sort();
    items.dedup();
    items
}
