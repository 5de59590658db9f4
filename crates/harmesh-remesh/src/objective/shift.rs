//! Moves vertices by a given step, whatever it costs. Only the constraints choose among the moves.

use harmesh_mesh::{Bounds, Vec3};

use crate::engine::{Candidate, Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};

/// The step, in diagonals of the box around a vertex's faces.
pub(crate) struct Shift(pub(crate) Vec3);

impl Shift {
    pub(crate) fn propose(&self, _: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        (rank == 0).then_some(Candidate { edit: Edit::Move(vertex), cost: 0.0 })
    }
}

impl Objective for Shift {
    type State = ();

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<()> {
        let corners = patch.old.iter().flat_map(|&face| view.mesh.triangle(face));
        patch.position += self.0 * Bounds::around(corners).diagonal();
        Verdict::Accept { cost: f32::MIN, state: (), relies_on: Few::new() }
    }

    fn commit(&mut self, _: &mut WorkingMesh, _: &Patch, _: &[u32], (): &mut ()) {}
}
