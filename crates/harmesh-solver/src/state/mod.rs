//! Where the vertices are, and how far the mesh is from the surface there.

mod probe;
mod sighting;

use harmesh_mesh::Vec3;
use harmesh_sdf::Foot;
use rayon::prelude::*;

pub(crate) use probe::{Probe, Rule};
pub(crate) use sighting::Sighting;

use crate::problem::{Anchor, Problem};

/// Faces, vertices or samples to a parallel job.
pub(crate) const BATCH: usize = 256;

/// A vertex's hold on the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    /// Where it is on the surface, or under it once it is fitted.
    pub(crate) foot: Foot,
    pub(crate) anchor: Anchor,
    /// Whether it has yet to reach its anchor.
    pub(crate) is_drawn: bool,
}

/// A mesh at one moment of a flow.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) vertices: Vec<Vertex>,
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

impl State {
    pub(crate) fn new(problem: &Problem, vertices: Vec<Vertex>) -> Self {
        let positions = vertices.iter().map(|vertex| vertex.foot.point).collect();
        let (probes, sightings) = (Vec::new(), Vec::new());
        let mut state = Self { positions, vertices, rule: Rule::ON_SURFACE, probes, sightings };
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

    /// The mean length of the edges at a vertex.
    pub(crate) fn spacing(&self, problem: &Problem, vertex: usize) -> f64 {
        let corners = problem.adjacency().corners_at(vertex as u32);
        let spoke = |at: &harmesh_mesh::Corner| {
            let other = self.positions[at.next().vertex(problem.faces()) as usize];
            problem.geometry().length(other - self.positions[vertex])
        };
        corners.iter().map(spoke).sum::<f64>() / corners.len().max(1) as f64
    }
}
