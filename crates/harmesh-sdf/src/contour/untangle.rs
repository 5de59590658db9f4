//! Removes the crossings that are left where a crease is too sharp or a wall too thin for the lattice.

use harmesh_mesh::{Control, Mesh, Vec3, area_vector};
use harmesh_spatial::crossing_faces;

use super::ContourError;
use super::clearance::Clearance;
use super::edit::Edit;
use super::working::{WorkingContour, centroid, sides};

/// Each edit removes a crossing or a vertex, so this only cuts short the worst tangles.
const ROUNDS: usize = 16;

impl WorkingContour<'_> {
    /// Flips edges of crossing faces, and collapses those no longer than `reach`. No edit changes the
    /// topology, so some may stay. Returns their middles, and those of faces without an area.
    pub(super) fn untangle(
        &mut self,
        reach: f64,
        control: &Control,
    ) -> Result<Vec<Vec3>, ContourError> {
        let all = self.faces_where(|_| true);
        let corners = all.iter().map(|&face| self.mesh.face(face)).collect();
        let marks = crossing_faces(&Mesh::new(self.mesh.positions().to_vec(), corners)?);
        let mut faces =
            Vec::from_iter(all.iter().zip(marks).filter(|pair| pair.1).map(|pair| *pair.0));
        if !faces.is_empty() && self.clearance.is_none() {
            self.clearance = Some(Clearance::of(&self.mesh));
        }
        for round in 0..ROUNDS {
            let mut touched = Vec::new();
            for &face in &faces {
                control.check()?;
                if self.is_crossed(face) {
                    touched.extend(self.mesh.face(face));
                    if let Some(edit) = self.loosening(face, reach, round as isize / 2) {
                        self.make(edit);
                    }
                }
            }
            faces = self.faces_at(&touched);
        }
        faces.retain(|&face| self.is_crossed(face));
        faces.extend(
            self.faces_where(|face| area_vector(&self.mesh.triangle(face)) == Vec3::zeros()),
        );
        Ok(faces.into_iter().map(|face| centroid(&self.mesh.triangle(face))).collect())
    }

    fn is_crossed(&self, face: u32) -> bool {
        self.mesh.has_face(face)
            && self.clearance.as_ref().is_some_and(|all| all.is_crossed(&self.mesh, face))
    }

    /// The edit at `face` that leaves fewest crossings, and of those the best fit. A flip must remove
    /// one. A collapse shrinks the tangle, and so may add up to `slack`, which grows round by round.
    fn loosening(&self, face: u32, reach: f64, slack: isize) -> Option<Edit> {
        let clearance = self.clearance.as_ref()?;
        let edits = sides(self.mesh.face(face)).into_iter().flat_map(|[a, b]| {
            [Edit::Flip([a, b]), Edit::Collapse([a, b]), Edit::Collapse([b, a])]
        });
        let judged = edits.filter_map(|edit| {
            let most = match edit {
                Edit::Flip(_) | Edit::Split(..) => -1,
                Edit::Collapse([from, to]) => (self.length([from, to]) <= reach
                    && self.can_collapse(from, to))
                .then_some(slack)?,
            };
            let change = edit.change(&self.mesh)?;
            let added =
                Some(clearance.added_by(&self.mesh, &change)).filter(|added| *added <= most)?;
            Some((added, self.gain(edit).unwrap_or(f64::NEG_INFINITY), edit))
        });
        let best = judged.min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)))?;
        Some(best.2)
    }
}
