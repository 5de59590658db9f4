//! A triangulation of the raster's plane, with a height at each vertex.

use harmesh_mesh::{EditableMesh, Face, Vec3};
use rayon::prelude::*;

use super::raster::{Facet, Raster};
use crate::options::Budget;

/// Jobs smaller than this cost more to hand to another thread than to do.
pub(super) const JOB: usize = 16;

/// Every face points up, and the outline's edges are the mesh's feature edges.
#[derive(Clone)]
pub(super) struct Tin<'a> {
    pub(super) raster: &'a Raster<'a>,
    pub(super) mesh: EditableMesh,
}

impl Tin<'_> {
    pub(super) fn facet_of(&self, [a, b, c]: Face) -> Facet {
        let mesh = &self.mesh;
        Facet {
            points: [mesh.position(a), mesh.position(b), mesh.position(c)],
            outline: [mesh.is_feature([a, b]), mesh.is_feature([b, c]), mesh.is_feature([c, a])],
        }
    }

    pub(super) fn facet(&self, face: u32) -> Facet {
        self.facet_of(self.mesh.face(face))
    }

    /// `measure` of each face, by its number, and 0 for those that were removed.
    pub(super) fn per_face(&self, measure: impl Fn(&Facet) -> f64 + Sync) -> Vec<f64> {
        let faces = (0..self.mesh.face_slots() as u32).into_par_iter().with_min_len(JOB);
        faces.map(|f| if self.mesh.has_face(f) { measure(&self.facet(f)) } else { 0.0 }).collect()
    }

    /// Each face's largest error.
    pub(super) fn errors(&self) -> Vec<f64> {
        self.per_face(|facet| self.raster.worst_pixel(facet).1)
    }

    /// Brings [`errors`](Self::errors) up to date after edits at `vertices`. Flips reach a little
    /// beyond those, so the result guides further edits and proves nothing.
    pub(super) fn update_errors(&self, vertices: &[u32], errors: &mut Vec<f64>) {
        let mut stale = vec![false; self.mesh.face_slots()];
        let near = self.with_neighbors(vertices);
        near.iter().flat_map(|&v| self.mesh.fan(v)).for_each(|&face| stale[face as usize] = true);
        errors.resize(stale.len(), 0.0);
        errors
            .par_iter_mut()
            .enumerate()
            .with_min_len(JOB)
            .filter(|(face, _)| stale[*face])
            .for_each(|(face, error)| *error = self.raster.worst_pixel(&self.facet(face as u32)).1);
    }

    pub(super) fn largest_error(&self) -> f64 {
        self.errors().into_iter().fold(0.0, f64::max)
    }

    /// How many vertices inside the outline can be added within `budget`; if negative, how many
    /// must go.
    pub(super) fn room(&self, budget: Budget) -> isize {
        match budget {
            Budget::Vertices(count) => count as isize - self.mesh.vertex_count() as isize,
            Budget::Faces(count) => {
                (count as isize - self.mesh.face_count() as isize).div_euclid(2)
            }
        }
    }

    pub(super) fn ends(&self, [a, b]: [u32; 2]) -> [Vec3; 2] {
        [self.mesh.position(a), self.mesh.position(b)]
    }

    pub(super) fn plan_square(&self, edge: [u32; 2]) -> f64 {
        let [a, b] = self.ends(edge);
        self.raster.plan_square(b - a)
    }
}

pub(super) fn sides([a, b, c]: Face) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}
