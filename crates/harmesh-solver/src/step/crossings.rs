//! Finds the faces that a step would push through each other.

use harmesh_measure::faces_cross;
use harmesh_mesh::{Across, Bounds, Corner, Vec3};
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
        let vertices: Vec<Bounds> =
            from.par_iter().zip(to).with_min_len(BATCH).map(swept).collect();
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
        let mut is_needed = vec![false; positions.len()];
        let vertices = faces.iter().flat_map(|&face| problem.faces()[face]);
        vertices.for_each(|vertex| is_needed[vertex as usize] = true);
        let is_open: Vec<bool> = (is_needed.par_iter().enumerate().with_min_len(BATCH))
            .map(|(vertex, &is_needed)| is_needed && lies_open(problem, positions, vertex as u32))
            .collect();
        // Most pairs share a vertex, and one look at its fan settles them all.
        let share_an_open_fan = |face: usize, other: usize| {
            let is_hub = |v: &u32| is_open[*v as usize] && problem.faces()[other].contains(v);
            problem.faces()[face].iter().any(is_hub)
        };
        let partners = |&face: &usize| {
            let (triangle, mut found) = (problem.triangle(positions, face), Vec::new());
            self.bvh.visit_overlapping(&Bounds::around(triangle), |other| {
                let other = other as usize;
                if (other > face || !is_listed[other])
                    && !share_an_open_fan(face, other)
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

/// Whether the faces at a vertex, seen along their mean normal, go once around it without a fold.
/// Then no two of them cross.
fn lies_open(problem: &Problem, positions: &[Vec3], vertex: u32) -> bool {
    /// A turn with a smaller sine than this could be rounding.
    const CLEAR: f64 = 1e-9;
    let (faces, adjacency) = (problem.faces(), problem.adjacency());
    let spoke = |to: Corner| positions[to.vertex(faces) as usize] - positions[vertex as usize];
    let wedge = |at: &Corner| [spoke(at.next()), spoke(at.previous())];
    let corners = adjacency.corners_at(vertex);
    let up: Vec3 = corners.iter().map(wedge).map(|[from, to]| from.cross(&to)).sum();
    let ahead = up.cross(&Vec3::ith(up.iamin(), 1.0));
    let mut laps = 0;
    let turns_on = |at: &Corner| {
        let [from, to] = wedge(at);
        laps += usize::from(from.dot(&ahead) < 0.0 && to.dot(&ahead) >= 0.0);
        matches!(adjacency.across(*at), Across::Face(twin) if twin.vertex(faces) != vertex)
            && from.cross(&to).dot(&up) > CLEAR * from.amax() * to.amax() * up.amax()
    };
    corners.iter().all(turns_on) && laps == 1
}
