//! The paper's edge weights: |S|^α on faces, κ^α on edges, and κ_b^α along curves.

use harmesh_geometry::{FeatureKind, Geometry, ShapeOperator};
use harmesh_mesh::{Corner, Vec3};
use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::Flow;
use crate::problem::{Anchor, Problem, is_rim};
use crate::state::{BATCH, State};

/// The shape of the surface over one face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bend {
    pub(crate) shape: ShapeOperator,
    /// The surface's normal at each corner, on this face's side of any crease.
    normals: [Vec3; 3],
}

/// The metric over a whole mesh.
pub(crate) struct Metric<'a> {
    problem: &'a Problem<'a>,
    state: &'a State,
    pub(crate) bends: Vec<Bend>,
    /// What is added to every curvature, so that flat regions have a metric too.
    pub(crate) floor: f64,
    /// The identity on the vectors that have length.
    pub(crate) identity: Matrix3<f64>,
}

/// The weights of one face's edges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights {
    pub(crate) blocks: [Matrix3<f64>; 3],
    /// The squared length of each edge under the metric.
    pub(crate) energies: [f64; 3],
}

impl<'a> Metric<'a> {
    pub(crate) fn of(problem: &'a Problem<'a>, state: &'a State) -> Self {
        let faces = (0..problem.faces().len()).into_par_iter().with_min_len(BATCH);
        let bends: Vec<Bend> = faces.map(|face| bend(problem, state, face)).collect();
        let faces = bends.iter().zip(&state.probes).map(|(bend, probe)| (&bend.shape, probe.area));
        let floor = problem.surface().curvature_floor(faces);
        let axes = [0, 1, 2].map(|axis| problem.geometry().flatten(Vec3::ith(axis, 1.0)));
        Self { problem, state, bends, floor, identity: Matrix3::from_columns(&axes) }
    }

    /// (|S| + floor)^`alpha` on a face, and the floor alone in every direction if it has no area.
    pub(crate) fn tensor(&self, face: usize, alpha: f64) -> Matrix3<f64> {
        let shape = &self.bends[face].shape;
        if shape.directions[0] == Vec3::zeros() {
            return self.identity * self.floor.powf(alpha);
        }
        shape.power(alpha, self.floor).matrix()
    }

    /// A face's share of the weights of its edges.
    pub(crate) fn weights(&self, face: usize, alpha: f64) -> Weights {
        let (problem, options) = (self.problem, self.problem.options);
        let (triangle, normals) =
            (problem.triangle(&self.state.positions, face), self.bends[face].normals);
        let scalar = |curvature: f64| self.identity * (curvature + self.floor).powf(alpha);
        let tensor = (options.flow == Flow::Tensor).then(|| self.tensor(face, alpha));

        let mut weights = Weights { blocks: [Matrix3::zeros(); 3], energies: [0.0; 3] };
        for k in 0..3 {
            let (edge, next) = (Corner::new(face, k), (k + 1) % 3);
            let (ends, normals) = ([triangle[k], triangle[next]], [normals[k], normals[next]]);
            let on_surface = || {
                tensor.unwrap_or_else(|| scalar(problem.geometry().edge_curvature(ends, normals)))
            };
            let on_curve = || scalar(self.curve_curvature(edge, ends, normals));
            let is_rim = is_rim(problem.adjacency(), edge);
            let block =
                if self.state.is_on_track(problem, edge) { on_curve() } else { on_surface() };
            weights.energies[k] = (block * (ends[1] - ends[0])).norm_squared();
            weights.blocks[k] = block * if is_rim { options.boundary_weight } else { 1.0 };
        }
        weights
    }

    /// The curvature of the curve that an edge follows.
    fn curve_curvature(&self, edge: Corner, ends: [Vec3; 2], normals: [Vec3; 2]) -> f64 {
        let chord = ends[1] - ends[0];
        let direction = |vertex: u32| match self.state.vertices[vertex as usize].anchor {
            Anchor::Track { track, along } => {
                let tangent = self.problem.tracks[track]
                    .chord(along, self.problem.geometry().length(chord) / 2.0);
                tangent * self.problem.geometry().flatten(tangent).dot(&chord).signum()
            }
            Anchor::Free | Anchor::Point(_) => chord,
        };
        let along = edge.edge(self.problem.faces()).map(direction);
        self.problem.geometry().boundary_curvature(ends, normals, along)
    }
}

fn bend(problem: &Problem, state: &State, face: usize) -> Bend {
    let (triangle, probe) = (problem.triangle(&state.positions, face), &state.probes[face]);
    let normal = |k: usize| {
        let vertex = &state.vertices[problem.faces()[face][k] as usize];
        let is_smooth = match vertex.anchor {
            Anchor::Free => true,
            Anchor::Track { track, .. } => problem.tracks[track].kind == FeatureKind::Boundary,
            Anchor::Point(_) => false,
        };
        let inside = || problem.surface().normal_inside(triangle[k], &probe.foot);
        let normal = if is_smooth { vertex.foot.normal } else { inside() };
        // A one-sided surface has no normal field, but each face can agree with itself.
        if problem.sides[face] == 0.0 {
            normal * normal.dot(&probe.upright).signum()
        } else {
            normal
        }
    };
    let normals = [0, 1, 2].map(normal);
    Bend { shape: problem.geometry().shape_operator(&triangle, &normals), normals }
}
