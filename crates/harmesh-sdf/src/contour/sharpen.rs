//! Giving creases and corners vertices and edges of their own.

use harmesh_mesh::{Cancelled, Control, Few, Vec3};
use rayon::prelude::*;

use super::edit::Edit;
use super::features::CREASE_COSINE;
use super::mend::SLIVER;
use super::working::{Rank, WorkingContour, distinct, fatness, normal_of, sides};
use crate::Foot;

/// An edge can cross several creases near a corner, and each round finds one.
const ROUNDS: usize = 5;

/// Corners within this many cells are one. The tip of a cone is found less exactly than a box's.
const SAME_CORNER: f64 = 0.02;

impl WorkingContour<'_> {
    pub(super) fn sharpen(&mut self, control: &Control) -> Result<(), Cancelled> {
        // A grid's surface has no creases, and only noise would be taken for them.
        let rounds = if self.target.as_grid().is_some() { 0 } else { ROUNDS };
        let bent = |face| {
            let normals = self.mesh.face(face).map(|vertex| self.normals[vertex as usize]);
            (0..3).any(|k| normals[k].dot(&normals[(k + 1) % 3]) < CREASE_COSINE)
        };
        let mut faces = self.faces_where(|face| rounds > 0 && bent(face));
        let mut added = Vec::new();
        for round in 0..rounds {
            control.report("sharpen", round as f64 / rounds as f64)?;
            let before = added.len();
            added.extend(self.split_at_creases(&faces));
            faces.extend(self.faces_at(&added[before..]));
            faces = self.doubtful(faces);
            added.extend(self.insert_corners(&faces));
            faces.extend(self.faces_at(&added[before..]));
            self.mend(distinct(faces.iter().copied()), true, control)?;
            faces.extend(self.faces_at(&added));
            faces = self.doubtful(faces);
            if faces.is_empty() {
                break;
            }
        }
        let poor = self.faces_where(|face| {
            let triangle = self.mesh.triangle(face);
            let agreement = normal_of(&triangle).dot(&self.outward(&self.mesh.face(face)));
            fatness(&triangle) < SLIVER || agreement < 0.3
        });
        self.mend(poor, true, control)
    }

    /// Those of `faces` that remain, and do not lie along the surface or may cut off a corner.
    fn doubtful(&self, faces: Vec<u32>) -> Vec<u32> {
        let faces = distinct(faces.into_iter().filter(|&f| self.mesh.has_face(f))).into_par_iter();
        let doubtful = |face: [u32; 3]| {
            face.iter().all(|&vertex| self.rank(vertex) == Rank::Crease) || self.misfit(face) > 0.0
        };
        faces.filter(|&face| doubtful(self.mesh.face(face))).collect()
    }

    fn split_at_creases(&mut self, faces: &[u32]) -> Vec<u32> {
        let edges = self.edges_of(faces).into_par_iter();
        let found: Vec<_> = edges.filter_map(|e| Some((e, self.crease_over(e)?))).collect();
        let mut added = Vec::new();
        let mut spokes = Vec::new();
        for (edge, foot) in found {
            let apexes: Few =
                self.mesh.wings(edge).map(|wing| self.mesh.apex(wing, edge)).collect();
            let vertex = self.split(edge, foot, Rank::Crease);
            spokes.extend(vertex.iter().flat_map(|&new| apexes.iter().map(move |&old| [new, old])));
            added.extend(vertex);
        }
        // Where a face was split on all three sides, flip to leave a middle face to take the corner.
        let is_new = |vertex: u32| added.first().is_some_and(|&first| vertex >= first);
        for spoke in spokes.into_iter().filter(|spoke| !is_new(spoke[1])) {
            let apexes = self.mesh.wings(spoke).map(|wing| self.mesh.apex(wing, spoke));
            if apexes.filter(|&apex| is_new(apex)).count() == 2 {
                self.attempt(Edit::Flip(spoke));
            }
        }
        added
    }

    fn insert_corners(&mut self, faces: &[u32]) -> Vec<u32> {
        let over = |&face: &u32| Some((self.mesh.face(face), self.corner_over(face)?));
        let mut found: Vec<_> = faces.par_iter().filter_map(over).collect();
        // Several faces may see one corner. It goes into the one that it is most nearly over.
        let beside = |(face, corner): &(_, Foot)| {
            let inward = |edge| {
                let [a, b] = self.points(edge);
                (b - a).normalize().cross(&(corner.point - a)).dot(&corner.normal)
            };
            -sides(*face).map(inward).into_iter().fold(f64::INFINITY, f64::min)
        };
        found.retain(|pair| beside(pair) < self.lattice.cell_size());
        found.sort_by(|a, b| beside(a).total_cmp(&beside(b)));
        let mut added = Vec::new();
        for ([a, b, c], corner) in found {
            let untouched = self.mesh.wings([a, b]).any(|face| self.mesh.apex(face, [a, b]) == c);
            if untouched && !self.has_corner_near([a, b, c], corner.point) {
                added.extend(self.insert_in([a, b, c], corner));
            }
        }
        added
    }

    fn has_corner_near(&self, face: [u32; 3], point: Vec3) -> bool {
        let widen = |ring: Vec<u32>| distinct(ring.iter().flat_map(|&v| self.mesh.neighbors(v)));
        widen(widen(widen(face.to_vec()))).into_iter().any(|vertex| {
            let distance = self.lattice.cells_along(self.mesh.position(vertex) - point);
            self.rank(vertex) == Rank::Corner && distance < SAME_CORNER
        })
    }

    /// Splits a face in three: one side is split, and the edge that this makes beyond is flipped.
    fn insert_in(&mut self, face: [u32; 3], corner: Foot) -> Option<u32> {
        let edge = sides(face).into_iter().find(|&edge| !self.mesh.is_feature(edge))?;
        let apexes = self.mesh.wings(edge).map(|wing| self.mesh.apex(wing, edge));
        let beyond = apexes.into_iter().find(|apex| !face.contains(apex))?;
        let vertex = self.split(edge, corner, Rank::Corner)?;
        self.attempt(Edit::Flip([vertex, beyond]));
        Some(vertex)
    }
}
