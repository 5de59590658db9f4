//! Finds the faces that pass through each other, in a mesh whose vertices may move.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use harmesh_mesh::{Across, Adjacency, Bounds, Corner, Face, Mesh, Vec3};
use rayon::prelude::*;

use crate::{GrowingBvh, faces_cross};

/// A search for one face's partners costs about this many times its share of a pass over all pairs.
const SEARCH_COST: usize = 3;

/// One face in this many is tried first, to tell how tangled the mesh is.
const PROBE_STRIDE: usize = 61;

/// For each face, whether it meets another anywhere but at the vertices and edges they share.
pub fn crossing_faces(mesh: &Mesh) -> Vec<bool> {
    CrossingSearch::new(mesh.faces(), &Adjacency::of(mesh), mesh.positions())
        .marks(mesh.positions())
}

/// Each pair of faces that meet anywhere but at the vertices and edges they share, once.
pub fn crossing_pairs(mesh: &Mesh) -> Vec<[u32; 2]> {
    let all = Vec::from_iter(0..mesh.faces().len() as u32);
    CrossingSearch::new(mesh.faces(), &Adjacency::of(mesh), mesh.positions())
        .pairs(mesh.positions(), &all)
}

/// Finds crossing faces again and again while the vertices of a mesh move, with one tree.
#[derive(Debug)]
pub struct CrossingSearch<'a> {
    faces: &'a [Face],
    adjacency: &'a Adjacency,
    boxes: GrowingBvh,
    is_new: bool,
}

impl<'a> CrossingSearch<'a> {
    /// Prepares a search whose first call will be at these `positions`.
    pub fn new(faces: &'a [Face], adjacency: &'a Adjacency, positions: &[Vec3]) -> Self {
        let around = |&face| Bounds::around(triangle(positions, face));
        let boxes: Vec<Bounds> = faces.par_iter().with_min_len(1024).map(around).collect();
        let boxes = GrowingBvh::new(faces.len(), |face| boxes[face]);
        Self { faces, adjacency, boxes, is_new: true }
    }

    /// The crossing pairs that include one of `suspects`. Those must include every face that has
    /// moved since the last call.
    pub fn pairs(&mut self, positions: &[Vec3], suspects: &[u32]) -> Vec<[u32; 2]> {
        let faces = self.faces;
        let around = |face: u32| Bounds::around(triangle(positions, faces[face as usize]));
        if !std::mem::take(&mut self.is_new) {
            suspects.iter().for_each(|&face| self.boxes.grow(face, &around(face)));
        }
        let (mut is_suspect, mut is_open) =
            (vec![false; faces.len()], vec![false; positions.len()]);
        for &face in suspects {
            is_suspect[face as usize] = true;
            faces[face as usize].iter().for_each(|&vertex| is_open[vertex as usize] = true);
        }
        is_open.par_iter_mut().enumerate().with_min_len(1024).for_each(|(vertex, is_open)| {
            *is_open = *is_open && self.lies_open(positions, vertex as u32);
        });
        let crosses = |pair: [u32; 2]| {
            (is_suspect[pair[0] as usize] || is_suspect[pair[1] as usize])
                && self.cross(positions, &is_open, pair)
        };
        if SEARCH_COST * suspects.len() > faces.len() {
            return self.boxes.bvh().overlapping_pairs(crosses);
        }
        let partners = |&face: &u32| {
            let mut found = Vec::new();
            self.boxes.bvh().visit_overlapping(&around(face), |other| {
                let is_first = other > face || !is_suspect[other as usize];
                found.extend((is_first && crosses([face, other])).then_some([face, other]));
            });
            found
        };
        suspects.par_iter().with_min_len(64).flat_map_iter(partners).collect()
    }

    /// For each face, whether it crosses another at these `positions`, however many have moved.
    /// Where faces cross many others, this is far quicker than listing the pairs.
    pub fn marks(&mut self, positions: &[Vec3]) -> Vec<bool> {
        let faces = self.faces;
        let around = |face: usize| Bounds::around(triangle(positions, faces[face]));
        if !std::mem::take(&mut self.is_new) {
            self.boxes.refit(around);
        }
        let vertices = (0..positions.len() as u32).into_par_iter().with_min_len(1024);
        let is_open: Vec<bool> = vertices.map(|vertex| self.lies_open(positions, vertex)).collect();
        // A mark only saves tests that could find nothing new, so timing cannot change the result.
        let marks = Vec::from_iter(faces.iter().map(|_| AtomicBool::new(false)));
        let is_marked = |face: u32| marks[face as usize].load(Relaxed);
        let mark = |pair: [u32; 2]| {
            let crosses = self.cross(positions, &is_open, pair);
            if crosses {
                pair.iter().for_each(|&face| marks[face as usize].store(true, Relaxed));
            }
            crosses
        };
        let tree = self.boxes.bvh();
        let search = |&face: &usize| {
            is_marked(face as u32)
                || tree.any_overlapping(&around(face), |other| mark([face as u32, other]))
        };
        let probes = (0..faces.len()).into_par_iter().step_by(PROBE_STRIDE);
        if SEARCH_COST * PROBE_STRIDE * probes.filter(search).count() > faces.len() {
            // A face's own search ends at its first partner, where the pairs may be countless.
            (0..faces.len()).into_par_iter().with_min_len(64).for_each(|face| _ = search(&face));
        } else {
            tree.overlapping_pairs(|[a, b]| {
                _ = (is_marked(a) && is_marked(b)) || mark([a, b]);
                false
            });
        }
        marks.into_iter().map(AtomicBool::into_inner).collect()
    }

    /// Whether two faces cross. `is_open` holds for vertices that [lie open](Self::lies_open).
    #[inline]
    fn cross(&self, positions: &[Vec3], is_open: &[bool], [first, second]: [u32; 2]) -> bool {
        let (p, q) = (self.faces[first as usize], self.faces[second as usize]);
        // Most pairs share a vertex, and one look at its fan has settled them all.
        let is_hub = |v: u32| ((v == q[0]) | (v == q[1]) | (v == q[2])) & is_open[v as usize];
        !(is_hub(p[0]) | is_hub(p[1]) | is_hub(p[2]))
            && faces_cross(p, &triangle(positions, p), q, &triangle(positions, q))
    }

    /// Whether the faces at a vertex, seen along their mean normal, go once around it without a
    /// fold. Then no two of them cross.
    fn lies_open(&self, positions: &[Vec3], vertex: u32) -> bool {
        /// A turn with a smaller sine than this could be rounding.
        const CLEAR: f64 = 1e-9;
        let spoke =
            |to: Corner| positions[to.vertex(self.faces) as usize] - positions[vertex as usize];
        let (corners, mut up, mut laps) = (self.adjacency.corners_at(vertex), Vec3::zeros(), 0);
        corners.iter().for_each(|at| up += spoke(at.next()).cross(&spoke(at.previous())));
        let (ahead, least) = (up.cross(&Vec3::ith(up.iamin(), 1.0)), CLEAR * up.norm());
        let turns_on = |at: &Corner| {
            let (from, to) = (spoke(at.next()), spoke(at.previous()));
            laps += usize::from((from.dot(&ahead) < 0.0) & (to.dot(&ahead) >= 0.0));
            matches!(self.adjacency.across(*at), Across::Face(twin) if twin.vertex(self.faces) != vertex)
                && from.cross(&to).dot(&up) > least * (from.norm_squared() + to.norm_squared())
        };
        corners.iter().all(turns_on) && laps == 1
    }
}

#[inline]
fn triangle(positions: &[Vec3], [a, b, c]: Face) -> [Vec3; 3] {
    [positions[a as usize], positions[b as usize], positions[c as usize]]
}
