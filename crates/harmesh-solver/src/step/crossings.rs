//! Finds the faces that a step would push through each other.

use harmesh_measure::faces_cross;
use harmesh_mesh::{Bounds, Vec3};
use harmesh_sdf::Bvh;
use rayon::prelude::*;

use crate::problem::Problem;
use crate::state::BATCH;

/// Boxes that hold each face wherever the guards of one step may leave it.
pub(super) struct Sweep {
    boxes: Vec<Bounds>,
    bvh: Bvh,
}

impl Sweep {
    pub(super) fn new(problem: &Problem, from: &[Vec3], to: &[Vec3]) -> Self {
        /// A shortened move lands up to about this share of its length off the straight way.
        const SLACK: f64 = 0.2;
        let swept = |(&from, &to): (&Vec3, &Vec3)| {
            Bounds::around([from, to]).padded(SLACK * (to - from).amax())
        };
        let vertices: Vec<Bounds> = from.iter().zip(to).map(swept).collect();
        let around = |face: &[u32; 3]| {
            face.iter().fold(Bounds::EMPTY, |all, &v| all.union(&vertices[v as usize]))
        };
        let boxes: Vec<Bounds> =
            problem.faces().par_iter().with_min_len(BATCH).map(around).collect();
        Self { bvh: Bvh::new(boxes.len(), |face| boxes[face]), boxes }
    }

    /// Whether the boxes still hold these faces.
    pub(super) fn holds(&self, problem: &Problem, positions: &[Vec3], faces: &[usize]) -> bool {
        let holds = |&face: &usize| {
            self.boxes[face].union(&Bounds::around(problem.triangle(positions, face)))
                == self.boxes[face]
        };
        faces.iter().all(holds)
    }

    /// The crossing pairs that include one of `faces`, which are in increasing order.
    pub(super) fn pairs(
        &self,
        problem: &Problem,
        positions: &[Vec3],
        faces: &[usize],
    ) -> Vec<[usize; 2]> {
        let mut is_listed = vec![false; self.boxes.len()];
        faces.iter().for_each(|&face| is_listed[face] = true);
        let partners = |&face: &usize| {
            let (triangle, mut found) = (problem.triangle(positions, face), Vec::new());
            self.bvh.visit_overlapping(&Bounds::around(triangle), |other| {
                let other = other as usize;
                if (other > face || !is_listed[other])
                    && faces_cross(
                        problem.faces()[face],
                        &triangle,
                        problem.faces()[other],
                        &problem.triangle(positions, other),
                    )
                {
                    found.push([face, other]);
                }
            });
            found
        };
        faces.par_iter().with_min_len(BATCH).flat_map_iter(partners).collect()
    }
}
