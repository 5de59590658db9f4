//! Where the vertices are, and how far the mesh is from the surface there.

mod probe;
mod seeker;
mod sighting;

use harmesh_geometry::Geometry;
use harmesh_mesh::{Corner, Vec3};
use harmesh_sdf::Foot;
use rayon::prelude::*;

pub(crate) use probe::{Probe, Rule};
pub(crate) use sighting::Sighting;

use crate::problem::{Anchor, Problem};

/// Faces, vertices or samples to a parallel job.
pub(crate) const BATCH: usize = 256;

/// A face this share of its size from the surface fails to follow it. The sides of an eight-sided
/// tube are at 0.1.
const STRAYING: f64 = 0.15;

/// A vertex's hold on the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    /// Where it is on the surface, or under it once it is fitted.
    pub(crate) foot: Foot,
    pub(crate) anchor: Anchor,
    /// Whether it has yet to reach its anchor.
    pub(crate) is_drawn: bool,
    /// Whether its anchor is a crease or a corner that it did not start on, and may be let go.
    pub(crate) is_captured: bool,
}

/// A mesh at one moment of a flow.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) vertices: Vec<Vertex>,
    /// Whether the edge that starts at each corner was laid along a track.
    pub(crate) follows_track: Vec<bool>,
    /// Where the probes sample each face.
    pub(crate) rule: Rule,
    /// The distance from each face to the surface.
    pub(crate) probes: Vec<Probe>,
    /// The distance from each witness to the mesh.
    pub(crate) sightings: Vec<Sighting>,
}

/// A state's distance from the surface, in short.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Errors {
    pub(crate) rms: f64,
    pub(crate) largest: f64,
    pub(crate) flipped: usize,
}

impl Errors {
    /// One number to compare states by: the RMS error, with a little regard for the largest.
    pub(crate) fn score(&self) -> f64 {
        self.rms.powf(0.9) * self.largest.powf(0.1)
    }

    /// The error, halfway in ratio from the mean to the largest, beyond which peaks get priority.
    pub(crate) fn large(&self) -> f64 {
        (self.rms * self.largest).sqrt()
    }
}

impl State {
    pub(crate) fn new(problem: &Problem, vertices: Vec<Vertex>, follows_track: Vec<bool>) -> Self {
        let positions = vertices.iter().map(|vertex| vertex.foot.point).collect();
        let (probes, sightings) = (Vec::new(), Vec::new());
        let mut state =
            Self { positions, vertices, follows_track, rule: Rule::ON_SURFACE, probes, sightings };
        state.probe_all(problem);
        state.resight(problem);
        state
    }

    /// Probes every face, from its last probe if it has one.
    pub(crate) fn probe_all(&mut self, problem: &Problem) {
        let faces = (0..problem.faces().len()).into_par_iter().with_min_len(BATCH);
        self.probes =
            faces.map(|face| Probe::of(problem, self, face, self.probes.get(face))).collect();
    }

    pub(crate) fn errors(&self, problem: &Problem) -> Errors {
        let (mut squares, mut weight, mut largest) = (0.0, 0.0, 0.0f64);
        for probe in &self.probes {
            squares += probe.area * probe.mean_square(self.rule);
            weight += probe.area;
            largest = largest.max(probe.largest);
        }
        for (sighting, witness) in self.sightings.iter().zip(&problem.witnesses) {
            squares += witness.weight * sighting.distance.powi(2);
            weight += witness.weight;
            largest = largest.max(sighting.distance);
        }
        let flipped = self.probes.iter().filter(|probe| probe.facing < 0.0).count();
        Errors { rms: (squares / weight.max(f64::MIN_POSITIVE)).sqrt(), largest, flipped }
    }

    /// How many faces point against their own sheet of the surface, or against the nearest.
    pub(crate) fn looking_flipped(&self) -> usize {
        self.probes.iter().filter(|probe| probe.looks_flipped()).count()
    }

    /// Frees the captured vertices that the mesh cannot follow, because a face at them strays from the
    /// surface, and once time `is_up` all that have not arrived.
    pub(crate) fn release(&mut self, problem: &Problem, is_up: bool) {
        for number in 0..self.vertices.len() {
            let Vertex { is_drawn, is_captured, .. } = self.vertices[number];
            let strays = || {
                let limit = STRAYING * self.spacing(problem, number);
                let corners = problem.adjacency().corners_at(number as u32);
                corners.iter().any(|corner| self.probes[corner.face()].largest > limit)
            };
            if is_captured && (is_drawn && is_up || strays()) {
                let vertex = &mut self.vertices[number];
                (vertex.anchor, vertex.is_drawn, vertex.is_captured) = (Anchor::Free, false, false);
            }
        }
    }

    /// Whether the edge that starts at a corner follows a track, with both ends still anchored.
    pub(crate) fn is_on_track(&self, problem: &Problem, edge: Corner) -> bool {
        let is_anchored = |&end: &u32| self.vertices[end as usize].anchor != Anchor::Free;
        self.follows_track[edge.index()] && edge.edge(problem.faces()).iter().all(is_anchored)
    }

    /// For each face, its squared distance from the surface times its area, from both sides.
    pub(crate) fn face_errors(&self, problem: &Problem) -> Vec<f64> {
        let mut errors: Vec<f64> = self
            .probes
            .iter()
            .map(|probe| probe.area * probe.mean_square(self.rule) / 2.0)
            .collect();
        for (sighting, witness) in self.sightings.iter().zip(&problem.witnesses) {
            errors[sighting.face] += witness.weight * sighting.distance.powi(2) / 2.0;
        }
        errors
    }

    /// The mean length of the edges at a vertex.
    pub(crate) fn spacing(&self, problem: &Problem, vertex: usize) -> f64 {
        let corners = problem.adjacency().corners_at(vertex as u32);
        let spoke = |at: &Corner| {
            let other = self.positions[at.next().vertex(problem.faces()) as usize];
            problem.geometry().length(other - self.positions[vertex])
        };
        corners.iter().map(spoke).sum::<f64>() / corners.len().max(1) as f64
    }
}
