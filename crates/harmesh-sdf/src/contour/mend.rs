//! Flips and collapses that remove slivers and folds.

use harmesh_mesh::{Cancelled, Control, Face};
use rayon::prelude::*;

use super::edit::Edit;
use super::working::{
    COINCIDENT, Rank, WorkingContour, centroid, fatness, longest_side, normal_of, sides,
};

/// Edges shorter than this many cells come from a node close to the surface, and say nothing.
const SHORT: f64 = 0.25;

/// Faces less fat than this, with an angle under about 6° to 11°, are worth an edit.
pub(super) const SLIVER: f64 = 0.1;

/// A face within this cosine, about 14°, of the surface's normal lies along the surface.
const ALONG_COSINE: f64 = 0.97;

/// A degenerate face costs as much as one 18° astray, so that shape never outweighs a crease.
const SLIVER_COST: f64 = 0.02;

/// Enough to outweigh a sliver, and too little to trade for a face that is wrong in its middle.
const RIM_WEIGHT: f64 = 0.15;

/// Every edit lowers the cost, so this only cuts short a long tail of small gains.
const SWEEPS: usize = 12;

impl WorkingContour<'_> {
    pub(super) fn collapse_short_edges(&mut self, control: &Control) -> Result<(), Cancelled> {
        let cells = |working: &Self, edge| {
            let [a, b] = working.points(edge);
            working.lattice.cells_along(b - a)
        };
        let has_short = |face| sides(self.mesh.face(face)).iter().any(|&e| cells(self, e) < SHORT);
        let mut edges = self.edges_of(&self.faces_where(has_short));
        edges.retain(|&edge| cells(self, edge) < SHORT);
        // Coincident vertices go first, since their faces have no normal to judge others by.
        edges.sort_by_key(|&edge| cells(self, edge) > COINCIDENT);
        for [a, b] in edges {
            control.check()?;
            let coincident = cells(self, [a, b]) <= COINCIDENT;
            let allowed = |&edge @ [from, to]: &[u32; 2]| {
                self.may_collapse(from, to)
                    && (coincident
                        || self.stays_smooth(from, to) && self.admits(Edit::Collapse(edge)))
            };
            if let Some(edge) = [[a, b], [b, a]].into_iter().find(allowed) {
                self.make(Edit::Collapse(edge));
            }
        }
        Ok(())
    }

    fn stays_smooth(&self, from: u32, to: u32) -> bool {
        let normal = |vertex: u32| self.normals[vertex as usize];
        let along = |face: Face| normal_of(&self.points(face)).dot(&self.outward(&face)) > 0.7;
        normal(from).dot(&normal(to)) > 0.9 && self.collapsed(from, to).all(along)
    }

    /// Edits in and around `faces` for as long as that lowers their cost.
    pub(super) fn mend(
        &mut self,
        mut faces: Vec<u32>,
        collapses: bool,
        control: &Control,
    ) -> Result<(), Cancelled> {
        for _ in 0..SWEEPS {
            let hopeful =
                |&face: &u32| control.check().is_ok() && self.best_edit(face, collapses).is_some();
            let mut touched = Vec::new();
            for face in faces.into_par_iter().filter(hopeful).collect::<Vec<_>>() {
                control.check()?;
                let Some(edit) = self.best_edit(face, collapses) else { continue };
                let (Edit::Flip([a, _]) | Edit::Collapse([a, _]) | Edit::Split([a, _], _)) = edit;
                touched.extend(self.mesh.neighbors(a));
                touched.push(a);
                self.make(edit);
            }
            faces = self.faces_at(&touched);
        }
        control.check()
    }

    fn best_edit(&self, face: u32, collapses: bool) -> Option<Edit> {
        if !self.mesh.has_face(face) || self.cost(self.mesh.face(face)) == 0.0 {
            return None;
        }
        let edits = sides(self.mesh.face(face)).into_iter().flat_map(|[a, b]| {
            let all = [Edit::Flip([a, b]), Edit::Collapse([a, b]), Edit::Collapse([b, a])];
            all.into_iter().take(if collapses { 3 } else { 1 })
        });
        let gains = edits.filter_map(|edit| Some((edit, self.gain(edit)?)));
        let gains = gains.filter(|&(edit, gain)| gain > 0.01 * SLIVER_COST && self.admits(edit));
        gains.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(edit, _)| edit)
    }

    pub(super) fn gain(&self, edit: Edit) -> Option<f64> {
        let cost_of = |face: u32| self.cost(self.mesh.face(face));
        match edit {
            Edit::Flip(edge) => {
                let change = |(old, new): (u32, Face)| cost_of(old) - self.cost(new);
                Some(self.mesh.flipped(edge)?.into_iter().map(change).sum())
            }
            Edit::Collapse([from, to]) => {
                // A longer reach would wear down small parts and curved creases.
                let farthest = if self.rank(from) == Rank::Smooth { 1.5 } else { 1.0 };
                let near = self.length([from, to]) < farthest * self.lattice.cell_size();
                (near && self.may_collapse(from, to)).then(|| {
                    let before: f64 = self.mesh.fan(from).iter().map(|&face| cost_of(face)).sum();
                    before - self.collapsed(from, to).map(|face| self.cost(face)).sum::<f64>()
                })
            }
            Edit::Split(..) => None,
        }
    }

    fn cost(&self, face: Face) -> f64 {
        self.misfit(face) + SLIVER_COST * (1.0 - fatness(&self.points(face)) / SLIVER).max(0.0)
    }

    /// How far a face is from lying along the surface: 0 if it does, and about 2 if it is folded.
    pub(super) fn misfit(&self, face: Face) -> f64 {
        let triangle = self.points(face);
        // The normal of a face this thin is noise.
        if fatness(&triangle) < 1e-4 {
            return 2.0 * ALONG_COSINE;
        }
        let normal = normal_of(&triangle);
        let (middle, reach) = (centroid(&triangle), 2.0 * longest_side(&triangle));
        let agreement =
            |point| self.lift(point, normal, reach).map_or(0.0, |f| f.normal.dot(&normal));
        // A face can cut off a little of a crease or a corner and be right in its middle.
        let on_features = face.iter().all(|&vertex| self.rank(vertex) > Rank::Smooth);
        let at_rim = (0..3).map(|k| match self.rank(face[k]) {
            Rank::Smooth => self.normals[face[k] as usize].dot(&normal),
            _ if on_features => {
                agreement(triangle[k].lerp(&triangle[(k + 1) % 3], 0.5).lerp(&middle, 0.1))
            }
            _ => 1.0,
        });
        let astray = |agreement: f64| (ALONG_COSINE - agreement).max(0.0);
        astray(agreement(middle)) + RIM_WEIGHT * at_rim.map(astray).sum::<f64>()
    }
}
