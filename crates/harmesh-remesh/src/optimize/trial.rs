//! Measures what an edit would do to the energy, without making it.

use harmesh_mesh::{Face, Few, Freedom, Vec3, area_vector};
use smallvec::SmallVec;

use super::Optimizer;
use super::energy::Sample;
use super::frame::{Frame, curve_edges};
use super::safety::{is_crushed, is_folded, thickness};
use super::tally::{Model, Tally};
use crate::edit::{Edit, NewFace, NewFaces};
use crate::symmetric::Symmetric;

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

/// The samples of some faces, shared out among the faces that would replace them. One is reused
/// for many trials.
#[derive(Default)]
pub(super) struct Patch {
    faces: NewFaces,
    frames: Vec<Frame>,
    tallies: Vec<Tally>,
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
        strays + flipped as f64 * 20.0 * self.tracker.energy.typical
    }

    fn models<'p>(&'p self, patch: &'p Patch) -> impl Iterator<Item = (Face, Model<'p>)> {
        let weights = &self.tracker.energy;
        (patch.faces.iter().zip(&patch.tallies).zip(&patch.frames))
            .map(move |((face, tally), frame)| (face.vertices, Model { tally, frame, weights }))
    }

    /// Fills `patch` with the samples of `old_faces`, unless the edit would fold or crush a face.
    fn share_out(&self, edit: Edit, old_faces: &[u32], patch: &mut Patch) -> Option<()> {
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
                        && 1.0 > 0.0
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

    /// What the vertices of an edit would gain by moving once it is made: each goes where it would
    /// go alone, and all by the share of that which is best together.
    fn gain_by_moving(
        &self,
        edit: Edit,
        placed_compliance: Symmetric,
        old_faces: &[u32],
        patch: &Patch,
    ) -> f64 {
        let mesh = &self.draft.mesh;
        let placed = edit.placed(mesh).map(|(vertex, _)| vertex);
        let (mut around, mut slopes) = (Few::new(), SmallVec::<[Vec3; 12]>::new());
        for (face, model) in self.models(patch) {
            for (k, vertex) in face.into_iter().enumerate() {
                match around.iter().position(|&other| other == vertex) {
                    Some(slot) => slopes[slot] += model.slope(k),
                    None => (around.push(vertex), slopes.push(model.slope(k))).0,
                }
            }
        }
        let slot = |vertex: u32| around.iter().position(|&other| other == vertex);
        let ring_slot = |vertex: u32| slot(vertex).filter(|_| Some(vertex) != placed);
        for &face in old_faces {
            for (k, vertex) in mesh.face(face).into_iter().enumerate() {
                ring_slot(vertex)
                    .into_iter()
                    .for_each(|slot| slopes[slot] -= self.tracker.model(face).slope(k));
            }
        }
        let step = |(&vertex, &slope): (&u32, &Vec3)| {
            -(if Some(vertex) == placed {
                placed_compliance
            } else {
                self.vertices[vertex as usize].compliance
            } * slope)
        };
        let steps: SmallVec<[Vec3; 12]> = around.iter().zip(&slopes).map(step).collect();
        let alone: f64 = steps.iter().zip(&slopes).map(|(step, slope)| -step.dot(slope)).sum();
        let step_at = |slot: Option<usize>| slot.map_or_else(Vec3::zeros, |slot| steps[slot]);
        // The compliances already hold the old faces' stiffness, and the placed vertex's own.
        let mut curvature =
            alone + placed.and_then(slot).map_or(0.0, |slot| steps[slot].dot(&slopes[slot]));
        for (face, model) in self.models(patch) {
            curvature +=
                model.curvature(face.map(|vertex| step_at(slot(vertex)))).iter().sum::<f64>();
        }
        for &face in old_faces {
            curvature -= self
                .tracker
                .model(face)
                .curvature(mesh.face(face).map(|vertex| step_at(ring_slot(vertex))))[0];
        }
        if alone > 0.0 { alone * alone / curvature.max(0.7 * alone) } else { 0.0 }
    }
}
