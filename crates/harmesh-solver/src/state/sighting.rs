//! The distance from one witness to the mesh.

use harmesh_geometry::Geometry;
use harmesh_mesh::{Across, Corner, Vec3};
use harmesh_sdf::closest_on_triangle;
use rayon::prelude::*;

use super::{BATCH, State};
use crate::problem::{Problem, Witness, flattened};

/// A face that turns further than this cosine from a witness's normal is the other side of a wall.
const OPPOSITE: f64 = -0.5;

/// A weight this small is zero but for rounding, as when seen from round a right-angled crease.
const ON_EDGE: f64 = 1e-12;

/// The point of the mesh that a witness sees.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub(crate) face: usize,
    pub(crate) weights: [f64; 3],
    /// From the witness to that point.
    pub(crate) offset: Vec3,
    pub(crate) distance: f64,
}

impl Sighting {
    /// Steps from `face` to its neighbours for as long as they are nearer to `point`.
    pub(crate) fn walk(problem: &Problem, positions: &[Vec3], point: Vec3, face: usize) -> Self {
        let (geometry, adjacency) = (problem.geometry(), problem.adjacency());
        let try_face = |face: usize| {
            let [a, b, c] = problem.triangle(positions, face);
            let corners = [
                geometry.flatten(a - point),
                geometry.flatten(b - point),
                geometry.flatten(c - point),
            ];
            let (nearest, weights) = closest_on_triangle(Vec3::zeros(), &corners);
            (nearest.norm_squared(), face, weights)
        };
        let mut best = try_face(face);
        loop {
            let (_, here, weights) = best;
            let mut consider = |corner: Corner| {
                if corner.face() != here {
                    let found = try_face(corner.face());
                    best = if found.0 < best.0 { found } else { best };
                }
            };
            if let Some(k) = weights.iter().position(|&weight| weight >= 1.0 - ON_EDGE) {
                adjacency.corners_at(problem.faces()[here][k]).iter().copied().for_each(consider);
            } else if let Some(k) = weights.iter().position(|&weight| weight <= ON_EDGE)
                && let Across::Face(twin) = adjacency.across(Corner::new(here, (k + 1) % 3))
            {
                consider(twin);
            }
            if best.1 == here {
                let [a, b, c] = problem.triangle(positions, here);
                let offset = a - point + (b - a) * weights[1] + (c - a) * weights[2];
                return Self { face: here, weights, offset, distance: offset.norm() };
            }
        }
    }
}

impl State {
    /// Looks over the whole mesh for each witness, since a walk can stop short.
    pub(crate) fn resight(&mut self, problem: &Problem) {
        let plan = flattened(&self.positions, problem.faces(), problem.surface());
        let sight = |(number, witness): (usize, &Witness)| {
            let point = problem.geometry().flatten(witness.point);
            let is_same_side = |face: u32| {
                let face = face as usize;
                problem.sides[face] * self.probes[face].normal.dot(&witness.normal) > OPPOSITE
            };
            let nearest =
                plan.closest(point, self.sightings.get(number).map(|was| was.face as u32));
            let nearest = nearest.map(|nearest| {
                if is_same_side(nearest.face) {
                    return nearest;
                }
                let mut limit = nearest;
                let size = self.probes[nearest.face as usize].area.sqrt();
                limit.squared_distance = (nearest.distance() + size / 2.0).powi(2);
                plan.closest_where(point, Some(limit), is_same_side).unwrap_or(nearest)
            });
            Sighting::walk(
                problem,
                &self.positions,
                witness.point,
                nearest.map_or(0, |n| n.face as usize),
            )
        };
        self.sightings =
            problem.witnesses.par_iter().enumerate().with_min_len(BATCH).map(sight).collect();
    }
}
