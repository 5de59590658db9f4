//! The faces that an edit would make, with the samples of those it would replace.

use harmesh_mesh::{Face, area_vector};

use super::Optimizer;
use super::energy::Sample;
use super::frame::{Frame, curve_edges};
use super::model::Model;
use super::safety::{is_crushed, is_folded, thickness};
use super::tally::Tally;
use crate::edit::{Edit, NewFace, NewFaces};

/// The samples of some faces, shared out among the faces that would replace them. One is reused
/// for many trials.
#[derive(Default)]
pub(super) struct Patch {
    faces: NewFaces,
    frames: Vec<Frame>,
    pub(super) tallies: Vec<Tally>,
}

impl Optimizer<'_> {
    pub(super) fn models<'p>(
        &'p self,
        patch: &'p Patch,
    ) -> impl Iterator<Item = (Face, Model<'p>)> {
        let weights = &self.tracker.energy;
        (patch.faces.iter().zip(&patch.tallies).zip(&patch.frames))
            .map(move |((face, tally), frame)| (face.vertices, Model { tally, frame, weights }))
    }

    /// Fills `patch` with the samples of `old_faces`, unless the edit would fold or crush a face.
    pub(super) fn share_out(&self, edit: Edit, old_faces: &[u32], patch: &mut Patch) -> Option<()> {
        let mesh = &self.draft.mesh;
        patch.faces = edit.new_faces(mesh);
        if patch.faces.is_empty() || !self.is_sound(edit, &patch.faces) {
            return None;
        }
        let has_curves =
            old_faces.iter().any(|&face| self.tracker.model(face).frame.on_curve != [false; 3]);
        let is_feature = |edge| has_curves && edit.leaves_feature(mesh, edge);
        patch.frames.clear();
        patch.frames.extend(
            patch
                .faces
                .iter()
                .map(|face| Frame::new(face.corners, curve_edges(face.vertices, is_feature))),
        );
        patch.tallies.clear();
        patch.tallies.resize_with(patch.faces.len(), Tally::default);
        for &old in old_faces {
            let mut last = patch.faces.iter().position(|face| face.origin == old).unwrap_or(0);
            for sample in &self.tracker.samples[old as usize] {
                last = self.add_to_patch(sample, last, patch);
            }
        }
        Some(())
    }

    /// Adds a sample to the face that matches it best, trying `first` first, and returns that face.
    #[inline(always)]
    fn add_to_patch(
        &self,
        sample: &Sample,
        first: usize,
        Patch { frames, tallies, .. }: &mut Patch,
    ) -> usize {
        let energy = &self.tracker.energy;
        let (mut likeliest, mut least) = (first, f64::INFINITY);
        for face in (first..frames.len()).chain(0..first) {
            let local = frames[face].local(&sample.point);
            let height = local.height * local.height;
            if sample.is_inside(&frames[face], &local, energy)
                && height < 4.0 * energy.limit * energy.limit
            {
                tallies[face].add_inside(sample, local.weights, local.height, energy);
                return face;
            }
            let bound = height + frames[face].least_inset(&local).min(0.0).powi(2);
            if bound < least {
                (likeliest, least) = (face, bound);
            }
        }
        let frame = &frames[likeliest];
        let mut best =
            sample.match_on(likeliest as u32, frame, &frame.local(&sample.point), energy);
        for (other, frame) in frames.iter().enumerate().filter(|(other, _)| *other != likeliest) {
            sample.try_face(other as u32, frame, energy, &mut best);
        }
        tallies[best.face as usize].add(sample, &best.hit, &frames[best.face as usize], energy);
        best.face as usize
    }

    fn is_sound(&self, edit: Edit, faces: &[NewFace]) -> bool {
        let old = |face: &NewFace| self.draft.mesh.triangle(face.origin);
        let (Edit::Flip { .. }, [left, right]) = (edit, faces) else {
            let may_turn = |face: &NewFace| {
                self.faces[face.origin as usize].is_flipped
                    || (self.is_strict
                        && !self.is_flipped(&face.corners, self.draft.mesh.label(face.origin)))
            };
            return faces.iter().all(|face| {
                !is_folded(&old(face), &face.corners)
                    || (may_turn(face) && !is_crushed(&face.corners, || 1.0))
            });
        };
        let before = area_vector(&old(left)) + area_vector(&old(right));
        let thinnest = || thickness(&old(left)).min(thickness(&old(right)));
        faces.iter().all(|face| {
            area_vector(&face.corners).dot(&before) > 0.0 && !is_crushed(&face.corners, thinnest)
        })
    }
}
