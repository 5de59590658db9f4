//! Checks the edits in the journal exactly, and undoes those that broke a promise.

use harmesh_mesh::{Face, Vec3};
use rayon::prelude::*;

use super::excess::Excess;
use crate::RemeshError;
use crate::constraint::NoNewCrossings;
use crate::engine::{Engine, WorkingMesh};
use crate::objective::Mark;
use crate::reference::Reference;

/// A face as it was when it was last checked.
#[derive(PartialEq)]
struct Checked {
    face: u32,
    vertices: Face,
    corners: [Vec3; 3],
}

impl Checked {
    fn of(mesh: &WorkingMesh, face: u32) -> Self {
        Self { face, vertices: mesh.face(face), corners: mesh.triangle(face) }
    }
}

/// What was found wrong last. A face is checked again only once it has changed.
pub(super) struct Audit<'a> {
    reference: &'a Reference<'a>,
    checked: Vec<Checked>,
    /// The pairs of faces that crossed.
    pairs: Vec<[u32; 2]>,
    /// There if distances are checked.
    excess: Option<Excess>,
    /// The vertices at each fault.
    pub(super) places: Vec<Vec<u32>>,
    /// The points that are too far, at most one each way for a face.
    pub(super) marks: Vec<Mark>,
}

impl<'a> Audit<'a> {
    /// For crossings anywhere.
    pub(super) fn of_all(reference: &'a Reference<'a>) -> Self {
        let (checked, pairs, places, marks) = Default::default();
        Self { reference, checked, pairs, excess: None, places, marks }
    }

    /// For crossings of the faces at some `vertices`.
    pub(super) fn around(
        reference: &'a Reference<'a>,
        mesh: &WorkingMesh,
        vertices: impl Iterator<Item = u32>,
    ) -> Self {
        let mut is_suspect = vec![false; mesh.vertex_slots()];
        vertices.for_each(|vertex| is_suspect[vertex as usize] = true);
        let sound = mesh.faces().filter(|&f| !mesh.face(f).iter().any(|&v| is_suspect[v as usize]));
        Self {
            checked: sound.map(|face| Checked::of(mesh, face)).collect(),
            ..Self::of_all(reference)
        }
    }

    /// For crossings that the edits in the journal of `engine` made.
    pub(super) fn of_edits(reference: &'a Reference<'a>, engine: &Engine<'_>) -> Self {
        let changed = engine.journal.iter().flat_map(|journal| journal.changed(0..journal.len()));
        Self::around(reference, &engine.mesh, changed)
    }

    /// Also for any one point of a face that is beyond `tolerance`.
    pub(super) fn within(self, tolerance: f64) -> Self {
        Self { excess: Some(Excess::new(self.reference, tolerance, [tolerance; 2])), ..self }
    }

    /// Also for the farthest point of each face, if that is beyond `limit`. From `floor` on it counts
    /// for the [`largest`](Self::largest).
    pub(super) fn of_peaks(self, floor: f64, limit: f64) -> Self {
        Self { excess: Some(Excess::new(self.reference, limit, [floor, f64::INFINITY])), ..self }
    }

    /// The largest distance at the last check, if it is beyond the floor.
    pub(super) fn largest(&self) -> Option<f64> {
        self.excess.as_ref()?.largest()
    }

    /// Finds the points that are too far and, unless `engine` guards against them, the faces that
    /// cross where they may not.
    pub(super) fn check(&mut self, engine: &mut Engine<'_>) -> Result<(), RemeshError> {
        let (reference, control, is_guarded) =
            (self.reference, engine.control, engine.collision.is_some());
        let view = if reference.is_heap() { engine.view() } else { engine.indexed() };
        let mesh = view.mesh;
        let (mut is_changed, mut gone) = (vec![true; mesh.face_slots()], Vec::new());
        self.checked.retain(|old| {
            let stands = mesh.has_face(old.face) && *old == Checked::of(mesh, old.face);
            is_changed[old.face as usize] = !stands;
            gone.extend((!stands).then_some(old.corners));
            stands
        });
        let changed = |marks: &[bool]| Vec::from_iter(mesh.faces().filter(|&f| marks[f as usize]));
        let faces = changed(&is_changed);
        self.checked.reserve_exact(faces.len());
        self.checked.extend(faces.iter().map(|&face| Checked::of(mesh, face)));

        self.pairs.as_flattened().iter().for_each(|&face| is_changed[face as usize] = true);
        let suspects = if is_guarded { Vec::new() } else { changed(&is_changed) };
        self.pairs =
            NoNewCrossings(reference).offenders(&view, &suspects, |f| is_changed[f as usize]);
        self.places = self.pairs.iter().map(|pair| pair.map(|f| mesh.face(f)).concat()).collect();
        if let Some(excess) = &mut self.excess {
            excess.forget(reference, &gone);
            excess.renew(reference, mesh, &faces, control)?;
            self.marks = excess.marks();
            self.places.extend(self.marks.iter().map(|mark| mesh.face(mark.face).to_vec()));
        }
        self.places.sort_unstable();
        self.places.dedup();
        Ok(())
    }

    /// The vertices at the faults.
    pub(super) fn vertices(&self) -> Vec<u32> {
        self.places.concat()
    }

    /// Undoes edits until no fault is left. Each round undoes twice as many edits at a fault, so there
    /// are few rounds.
    pub(super) fn enforce(&mut self, engine: &mut Engine<'_>) -> Result<(), RemeshError> {
        let mut guard = None;
        for round in 0.. {
            self.check(engine)?;
            let Some(journal) = engine
                .journal
                .as_ref()
                .filter(|journal| !self.places.is_empty() && journal.len() > 0)
            else {
                break;
            };
            let (mesh, slots) = (&engine.mesh, engine.mesh.vertex_slots());
            // What left a point of the source behind may since have drawn back from it, or be gone.
            let reach =
                self.excess.as_ref().map_or(0.0, |excess| excess.limit) * 1.3f64.powi(round);
            let near = |mark: &Mark| {
                (0..slots as u32)
                    .filter(|&v| (mesh.position(v) - mark.point).norm_squared() < reach * reach)
                    .collect()
            };
            self.places.par_extend(
                self.marks
                    .par_iter()
                    .filter(|mark| round > 2 && mark.source_face.is_some())
                    .map(near),
            );
            let blamed = match 1usize.checked_shl(round as u32) {
                Some(depth) => journal.blame(&self.places, depth, slots),
                None => (0..journal.len()).collect(),
            };
            engine.undo(&blamed);
            // What is put back was never tested against what has stayed.
            guard = guard.or(engine.collision.take());
        }
        engine.collision = engine.collision.take().or(guard);
        Ok(())
    }
}
