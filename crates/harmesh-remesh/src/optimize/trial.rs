//! Measures what an edit would do to the energy, without making it.

use harmesh_mesh::{Few, Freedom, Vec3};

use super::Optimizer;
use super::patch::Patch;
use crate::edit::Edit;
use crate::symmetric::Symmetric;

/// What a flipped face costs, in typical faces' energies.
const FLIP_FINE: f64 = 20.0;

/// An edit and its measured effect.
#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub(super) edit: Edit,
    pub(super) old_faces: Few,
    /// The rise in energy, once the vertices around have settled.
    pub(super) cost: f64,
    /// The largest distance of a sample on the new faces, or of the placed vertex.
    pub(super) worst: f64,
}

/// One placing of an edit's vertex.
struct Attempt {
    edit: Edit,
    /// The energy of the new faces, less what moving their vertices should gain.
    energy: f64,
    worst: f64,
    /// The move of the placed vertex to try next.
    step: Vec3,
}

/// How thoroughly to try an edit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Care {
    /// How many times the placed vertex is moved and measured again.
    pub(super) steps: usize,
    /// How much of the predicted gain from further moves to count on, from 0 to 1.
    pub(super) foresight: f64,
}

impl Optimizer<'_> {
    /// Tries `edit`, and improves the place of the vertex that it places by steps that are halved
    /// when they fail.
    pub(super) fn propose(&self, edit: Edit, care: Care, patch: &mut Patch) -> Option<Proposal> {
        let mesh = &self.draft.mesh;
        let old_faces = edit.old_faces(mesh);
        if matches!(edit, Edit::Split { .. }) && old_faces.len() > 2 {
            return None;
        }
        let mut best = self.try_once(edit, &old_faces, care, patch)?;
        for _ in 0..care.steps {
            let Some((_, position)) = best.edit.placed(mesh).filter(|_| best.step != Vec3::zeros())
            else {
                break;
            };
            match self.try_once(edit.at(position + best.step), &old_faces, care, patch) {
                Some(next) if next.energy < best.energy => best = next,
                _ => best.step *= 0.4,
            }
        }
        let before = self.tracker.energy_of(&old_faces) + self.fines(edit, &old_faces);
        Some(Proposal { edit: best.edit, cost: best.energy - before, worst: best.worst, old_faces })
    }

    fn try_once(
        &self,
        edit: Edit,
        old_faces: &[u32],
        care: Care,
        patch: &mut Patch,
    ) -> Option<Attempt> {
        let mesh = &self.draft.mesh;
        self.share_out(edit, old_faces, patch)?;
        let mut energy: f64 = self.models(patch).map(|(_, model)| model.energy()).sum();
        let mut worst = patch.tallies.iter().map(|tally| tally.worst).fold(0.0, f64::max).sqrt();
        let (mut step, mut compliance) = (Vec3::zeros(), Symmetric::default());
        let is_held =
            matches!(edit, Edit::Collapse { to, .. } if mesh.freedom(to) == Freedom::Held);
        if let Some((vertex, position)) = edit.placed(mesh).filter(|_| !is_held) {
            let foot = self.foot(position, self.foot_hint(edit));
            let (leash, mut spring) = self.leash(position, foot.point);
            for (face, model) in self.models(patch) {
                spring +=
                    model.spring(face.iter().position(|&corner| corner == vertex).unwrap_or(0));
            }
            (energy, worst, compliance) =
                (energy + leash, worst.max(foot.distance()), spring.compliance());
            step = -(compliance * spring.slope);
        }
        if care.foresight > 0.0 {
            energy -= care.foresight
                * self.gain_by_moving(edit, compliance, old_faces, patch).min(energy);
        }
        Some(Attempt { edit, energy, worst, step })
    }

    pub(super) fn foot_hint(&self, edit: Edit) -> u32 {
        let (Edit::Flip { edge: [vertex, _] }
        | Edit::Split { edge: [vertex, _], .. }
        | Edit::Collapse { to: vertex, .. }
        | Edit::Move { vertex, .. }) = edit;
        self.vertices[vertex as usize].foot
    }

    /// What an edit does away with besides its faces' energy: the distance of the vertices it
    /// replaces, and flipped faces.
    fn fines(&self, edit: Edit, old_faces: &[u32]) -> f64 {
        let stray = |vertex: u32| {
            let foot =
                self.foot(self.draft.mesh.position(vertex), self.vertices[vertex as usize].foot);
            self.tracker.energy.at_vertex().excess(foot.distance())
        };
        let strays = match edit {
            Edit::Move { vertex, .. } => stray(vertex),
            Edit::Collapse { from, to, .. } => stray(from) + stray(to),
            Edit::Flip { .. } | Edit::Split { .. } => 0.0,
        };
        let flipped =
            old_faces.iter().filter(|&&face| self.faces[face as usize].is_flipped).count();
        strays + flipped as f64 * FLIP_FINE * self.tracker.energy.typical
    }
}
