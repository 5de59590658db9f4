//! Makes a batch of proposed edits: cheapest first, where they do not overlap and break no promise.

use harmesh_mesh::{Cancelled, Few, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::peaks::Stray;
use super::trial::Proposal;
use super::{FaceNotes, Optimizer, VertexNotes};
use crate::edit::{Edit, NewFace};
use crate::guard::Guard;

/// An edit is refused if it strays this many times farther than its samples foretold.
const SURPRISE: f64 = 1.15;

/// What a look at the source says of an edit.
#[derive(Debug, Default)]
pub(super) struct Verdict {
    pub(super) is_sound: bool,
    /// The points of the new faces that are far from the source.
    strays: Vec<Stray>,
    /// A bound for each new face, if bounds are kept.
    pub(super) bounds: SmallVec<[f64; 12]>,
}

impl Optimizer<'_> {
    /// Makes up to `most` of the proposals, and returns the vertices of the faces that changed.
    pub(super) fn commit(
        &mut self,
        mut proposals: Vec<Proposal>,
        most: usize,
    ) -> Result<Vec<u32>, Cancelled> {
        self.control.check()?;
        proposals.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut taken = vec![false; self.draft.mesh.face_slots()];
        let (mut accepted, mut strays) = (Vec::new(), Vec::new());
        // A refused proposal frees its faces for the next in line, so the choice is made in turns.
        while accepted.len() < most && !proposals.is_empty() {
            let turn = choose_apart(&mut proposals, &taken, most - accepted.len());
            let verdicts: Vec<Verdict> =
                turn.par_iter().with_min_len(2).map(|proposal| self.judge(proposal)).collect();
            for (proposal, verdict) in turn.into_iter().zip(verdicts) {
                strays.extend(verdict.strays);
                if verdict.is_sound {
                    proposal.old_faces.iter().for_each(|&face| taken[face as usize] = true);
                    accepted.push((proposal, verdict.bounds));
                }
            }
        }
        let (mut changed, mut batch) = (Vec::new(), Guard::default());
        for (proposal, bounds) in accepted {
            changed.extend(self.make(&proposal, &bounds, &mut batch));
        }
        self.guard.update(&self.draft, &changed);
        self.tracker.reconnect(&self.draft.mesh);
        self.tracker.refresh(&self.draft.mesh);
        self.sample_strays(strays);
        Ok(self.vertices_of(&changed))
    }

    pub(super) fn judge(&self, Proposal { edit, old_faces, worst, .. }: &Proposal) -> Verdict {
        let mesh = &self.draft.mesh;
        let new_faces = edit.new_faces(mesh);
        let were_flipped =
            old_faces.iter().filter(|&&face| self.faces[face as usize].is_flipped).count();
        let are_flipped =
            new_faces.iter().filter(|face| self.is_flipped(&face.corners, mesh.label(face.origin)));
        // An edit that replaces flipped faces was paid to cure one.
        if are_flipped.count() > were_flipped.saturating_sub(1)
            || !self.guard.allows(&self.draft, old_faces, &new_faces)
        {
            return Verdict::default();
        }
        let mut verdict = Verdict { is_sound: true, ..Verdict::default() };
        let allowed = match self.floor {
            Some(_) => self.ceiling(old_faces.iter().map(|&face| self.worst_on(face))),
            None => SURPRISE * worst.max(self.tracker.energy.limit),
        };
        for face in &new_faces {
            let label = mesh.label(face.origin);
            let (bound, stray) = match self.floor {
                Some(floor) => self.peak_of(&face.corners, label).map_or((floor, None), |peak| {
                    (peak.bound, Some((peak.point, peak.nearest.point)))
                }),
                None => {
                    let middle = self.new_middle(*edit, face);
                    let foot = self.foot(middle, label);
                    (foot.distance(), (foot.distance() > allowed).then_some((middle, foot.point)))
                }
            };
            verdict.is_sound &= bound <= allowed;
            verdict.bounds.push(bound);
            verdict.strays.extend(stray.map(|(point, foot)| Stray {
                point,
                foot,
                face: face.origin,
            }));
        }
        verdict
    }

    /// The middle of a new face's edge that leaves the placed vertex, or of the flipped edge.
    fn new_middle(&self, edit: Edit, face: &NewFace) -> Vec3 {
        let is_start = |k: usize| match (edit, edit.placed(&self.draft.mesh)) {
            (Edit::Flip { edge }, _) => edge.contains(&face.vertices[(k + 2) % 3]),
            (_, placed) => placed.is_some_and(|(vertex, _)| vertex == face.vertices[k]),
        };
        let k = (0..3).find(|&k| is_start(k)).unwrap_or(0);
        (face.corners[k] + face.corners[(k + 1) % 3]) / 2.0
    }

    /// Makes an edit unless it crosses an earlier one of its `batch`, and returns the faces it leaves.
    fn make(
        &mut self,
        Proposal { edit, old_faces, .. }: &Proposal,
        bounds: &[f64],
        batch: &mut Guard,
    ) -> Few {
        let (foot, new_faces) = (self.foot_hint(*edit), edit.new_faces(&self.draft.mesh));
        if !batch.allows(&self.draft, old_faces, &new_faces) || !self.draft.apply(*edit) {
            return Few::new();
        }
        let mesh = &self.draft.mesh;
        let mut added = self.faces.len() as u32..mesh.face_slots() as u32;
        self.faces.extend(added.clone().map(FaceNotes::new));
        self.vertices.resize(mesh.positions().len(), VertexNotes::new(foot));
        let slot = |face: &NewFace| {
            if mesh.face(face.origin) == face.vertices { Some(face.origin) } else { added.next() }
        };
        let new: Few = new_faces.iter().filter_map(slot).collect();
        let had_flipped = old_faces.iter().any(|&face| self.faces[face as usize].is_flipped);
        for &face in old_faces.iter().filter(|&&face| !mesh.has_face(face)) {
            self.faces[face as usize] = FaceNotes::new(self.tracker.atlas.heir(face, &new));
        }
        for (&face, &bound) in new.iter().zip(bounds) {
            let is_flipped = had_flipped && self.is_flipped(&mesh.triangle(face), mesh.label(face));
            self.faces[face as usize] = FaceNotes { is_flipped, bound, ..FaceNotes::new(face) };
        }
        self.tracker.replace(mesh, old_faces, &new);
        batch.update(&self.draft, &new);
        new
    }
}

/// Takes out of `proposals`, in order, up to `most` that overlap neither each other nor the `taken`
/// faces, and drops those that overlap the latter.
fn choose_apart(proposals: &mut Vec<Proposal>, taken: &[bool], most: usize) -> Vec<Proposal> {
    let overlaps = |proposal: &Proposal, faces: &[bool]| {
        proposal.old_faces.iter().any(|&face| faces[face as usize])
    };
    proposals.retain(|proposal| !overlaps(proposal, taken));
    let mut claimed = vec![false; taken.len()];
    let is_free = |proposal: &mut Proposal| {
        let is_free = !overlaps(proposal, &claimed);
        proposal.old_faces.iter().for_each(|&face| claimed[face as usize] |= is_free);
        is_free
    };
    proposals.extract_if(.., is_free).take(most).collect()
}
