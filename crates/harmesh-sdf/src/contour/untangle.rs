//! Removes the crossings that are left where a crease is too sharp or a wall too thin for the lattice.
//!
//! No edit changes the topology, so a few can stay along an edge as thin as a knife's.

use harmesh_mesh::{Control, Mesh};
use harmesh_spatial::crossing_faces;

use super::ContourError;
use super::clearance::{Change, Clearance};
use super::mend::Edit;
use super::working::{WorkingContour, sides};

/// Each edit removes a crossing or a vertex, so this only cuts short the worst tangles.
const ROUNDS: usize = 16;

impl WorkingContour<'_> {
    /// Flips edges of crossing faces, and collapses those no longer than `reach`.
    pub(super) fn untangle(&mut self, reach: f64, control: &Control) -> Result<(), ContourError> {
        let all = self.faces_where(|_| true);
        let corners = all.iter().map(|&face| self.mesh.face(face)).collect();
        let marks = crossing_faces(&Mesh::new(self.mesh.positions().to_vec(), corners)?);
        let mut faces =
            Vec::from_iter(all.iter().zip(marks).filter(|pair| pair.1).map(|pair| *pair.0));
        if faces.is_empty() {
            return Ok(());
        }
        let mut clearance = Clearance::of(&self.mesh);
        for round in 0..ROUNDS {
            let mut touched = Vec::new();
            for &face in &faces {
                control.check()?;
                if !self.mesh.has_face(face) || !clearance.is_crossed(&self.mesh, face) {
                    continue;
                }
                touched.extend(self.mesh.face(face));
                let best = self.loosening(face, &clearance, reach, round as isize / 2);
                if let Some((edit, change)) = best {
                    clearance.follow(&self.mesh, &change);
                    edit.apply(&mut self.mesh);
                }
            }
            faces = self.faces_at(&touched);
        }
        Ok(())
    }

    /// The edit at `face` that leaves fewest crossings, and of those the best fit. A flip must remove
    /// one. A collapse shrinks the tangle, and so may add up to `slack`, which grows round by round.
    fn loosening(
        &self,
        face: u32,
        clearance: &Clearance,
        reach: f64,
        slack: isize,
    ) -> Option<(Edit, Change)> {
        let edits = sides(self.mesh.face(face)).into_iter().flat_map(|[a, b]| {
            [Edit::Flip([a, b]), Edit::Collapse([a, b]), Edit::Collapse([b, a])]
        });
        let judged = edits.filter_map(|edit| {
            let most = match edit {
                Edit::Flip(_) => -1,
                Edit::Collapse([from, to]) => (self.length([from, to]) <= reach
                    && self.can_collapse(from, to))
                .then_some(slack)?,
            };
            let change = edit.change(&self.mesh)?;
            let added =
                Some(clearance.added_by(&self.mesh, &change)).filter(|added| *added <= most)?;
            Some((added, self.gain(edit).unwrap_or(f64::NEG_INFINITY), edit, change))
        });
        let best = judged.min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)))?;
        Some((best.2, best.3))
    }
}
