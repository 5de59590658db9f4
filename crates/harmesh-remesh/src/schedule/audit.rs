//! Checks the edits in the journal exactly, and undoes those that broke a promise.

use rayon::prelude::*;

use super::excess::Excess;
use crate::RemeshError;
use crate::constraint::NoNewCrossings;
use crate::engine::{Engine, Journal, WorkingMesh};
use crate::objective::Mark;
use crate::reference::Reference;

/// By this round the search for the edits to blame has covered any mesh.
const LAST_ROUND: i32 = 48;

/// What is left to check, and what was found wrong last.
pub(super) struct Audit<'a> {
    reference: &'a Reference<'a>,
    /// Marks the vertices whose faces have yet to be checked, as have those beyond its end.
    changed: Vec<bool>,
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
        Self { reference, changed: Vec::new(), excess: None, places: Vec::new(), marks: Vec::new() }
    }

    /// For crossings of the faces at some `vertices`.
    pub(super) fn around(
        reference: &'a Reference<'a>,
        engine: &Engine<'_>,
        vertices: &[u32],
    ) -> Self {
        let mut changed = vec![false; engine.mesh.vertex_slots()];
        vertices.iter().for_each(|&vertex| changed[vertex as usize] = true);
        Self { changed, ..Self::of_all(reference) }
    }

    /// For crossings that the edits in the journal of `engine` made.
    pub(super) fn of_edits(reference: &'a Reference<'a>, engine: &Engine<'_>) -> Self {
        let (journal, slots) = (engine.journal.iter(), engine.mesh.vertex_slots());
        let changed =
            journal.flat_map(|journal| journal.changed(0..journal.len(), slots)).collect();
        Self { changed, ..Self::of_all(reference) }
    }

    /// Also for any one point of a face that is beyond `tolerance`.
    pub(super) fn within(self, tolerance: f64) -> Self {
        Self { excess: Some(Excess::new(self.reference, [tolerance; 2])), ..self }
    }

    /// Also for the farthest point of each face, if that is beyond `floor`.
    pub(super) fn of_peaks(self, floor: f64) -> Self {
        Self { excess: Some(Excess::new(self.reference, [floor, f64::INFINITY])), ..self }
    }

    /// The largest distance, if it is too far.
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
        let is_changed = |face: u32| {
            mesh.face(face).iter().any(|&v| self.changed.get(v as usize) != Some(&false))
        };
        let faces: Vec<u32> = mesh.faces().filter(|&face| is_changed(face)).collect();
        let suspects = if is_guarded { &[] } else { &faces[..] };
        let pairs = NoNewCrossings(reference).offenders(&view, suspects, is_changed);
        self.places = pairs.iter().map(|pair| pair.map(|face| mesh.face(face)).concat()).collect();
        // One vertex is enough to have a face checked again.
        self.changed = vec![false; mesh.vertex_slots()];
        let crossing = self.places.iter().flat_map(|place| place.iter().step_by(3));
        crossing.for_each(|&vertex| self.changed[vertex as usize] = true);
        if let Some(excess) = &mut self.excess {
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

    /// What [`after`](Self::after) needs to know of the time before some edits.
    pub(super) fn before(&self, engine: &Engine<'_>) -> (WorkingMesh, usize) {
        (engine.mesh.clone(), engine.journal.as_ref().map_or(0, Journal::len))
    }

    /// Has the next check cover the edits that were made since.
    pub(super) fn after(&mut self, (mesh, done): (WorkingMesh, usize), engine: &Engine<'_>) {
        if let Some(journal) = &engine.journal {
            self.reopen(&mesh, &journal.changed(done..journal.len(), engine.mesh.vertex_slots()));
        }
    }

    /// Has the next check cover the faces at the `changed` vertices, and the source that they were
    /// near in `before`.
    fn reopen(&mut self, before: &WorkingMesh, changed: &[bool]) {
        self.changed.iter_mut().zip(changed).for_each(|(mark, changed)| *mark |= changed);
        let is_changed = |&face: &u32| before.face(face).iter().any(|&v| changed[v as usize]);
        if let Some(excess) = &mut self.excess {
            let faces = before.faces().filter(is_changed);
            excess.forget(self.reference, faces.map(|face| before.bounds_of(face)));
        }
    }

    /// Undoes edits until no fault is left. Each round undoes twice as many edits at a fault, so there
    /// are few rounds.
    pub(super) fn enforce(mut self, engine: &mut Engine<'_>) -> Result<(), RemeshError> {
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
                self.excess.as_ref().map_or(0.0, |excess| excess.range[0]) * 1.3f64.powi(round);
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
            let blamed = if round < LAST_ROUND {
                journal.blame(&self.places, 1 << round, slots)
            } else {
                (0..journal.len()).collect()
            };
            self.reopen(mesh, &journal.changed(blamed.iter().copied(), slots));
            engine.undo(&blamed);
            // What is put back was never tested against what has stayed.
            guard = guard.or(engine.collision.take());
        }
        engine.collision = engine.collision.take().or(guard);
        Ok(())
    }
}
