//! What the loop asks of the parts that plug into it.

use super::edit::{Edit, Few, Patch};
use super::index::FaceIndex;
use super::working::WorkingMesh;

/// A reason why an edit may not happen.
pub(crate) trait Constraint: Sync {
    /// Whether `edit` may happen, wherever its vertex is put.
    fn allows_edit(&self, _mesh: &WorkingMesh, _edit: Edit) -> bool {
        true
    }

    /// Whether `patch` may happen with its vertex where it says.
    fn allows_shape(&self, _mesh: &WorkingMesh, _patch: &Patch) -> bool {
        true
    }
}

/// Tells which faces may not pass through each other.
pub(crate) trait Collision: Sync {
    /// Whether the new faces of `patch` keep clear of the rest of the mesh, and of what `pending`
    /// says that other edits of this round will make of a face.
    fn is_clear<'p>(
        &self,
        view: &View<'_>,
        patch: &Patch,
        pending: &dyn Fn(u32) -> Option<&'p Patch>,
    ) -> bool;
}

/// What operators and objectives see while a round is judged.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) mesh: &'a WorkingMesh,
    /// There while collisions are tested, or the schedule has asked for it.
    pub(crate) index: Option<&'a FaceIndex>,
    pub(super) collision: Option<&'a dyn Collision>,
    pub(super) constraints: &'a [Box<dyn Constraint + 'a>],
}

impl View<'_> {
    /// Whether every constraint allows `edit`.
    #[inline]
    pub(crate) fn allows_edit(&self, edit: Edit) -> bool {
        self.constraints.iter().all(|constraint| constraint.allows_edit(self.mesh, edit))
    }

    /// Whether `patch` keeps clear of the mesh as it is now. The loop asks this of what is accepted.
    pub(crate) fn is_clear(&self, patch: &Patch) -> bool {
        self.collision.is_none_or(|collision| collision.is_clear(self, patch, &|_| None))
    }

    /// Whether every constraint allows the shape of `patch`.
    #[inline]
    pub(crate) fn allows_shape(&self, patch: &Patch) -> bool {
        self.constraints.iter().all(|constraint| constraint.allows_shape(self.mesh, patch))
    }
}

/// An objective's answer to a candidate.
pub(crate) enum Verdict<T> {
    /// Make the edit. It may rely on some faces outside its patch staying as they are.
    Accept {
        cost: f32,
        state: T,
        relies_on: Few,
    },
    /// It costs this much, which is more than the round allows.
    Defer(f32),
    Refuse,
}

/// What an edit costs, and the state that goes with knowing so.
pub(crate) trait Objective: Sync {
    /// What [`judge`](Self::judge) hands to [`commit`](Self::commit).
    type State: Send + Sync;

    /// Places the vertex of `patch`, and prices the edit. One that costs more than `ceiling` need not be
    /// judged in full. The engine refuses a place that the constraints do not allow.
    fn judge(&self, view: &View<'_>, patch: &mut Patch, ceiling: f32) -> Verdict<Self::State>;

    /// Takes note of an edit that was just made. Its new faces are numbered `slots`.
    fn commit(
        &mut self,
        mesh: &mut WorkingMesh,
        patch: &Patch,
        slots: &[u32],
        state: &mut Self::State,
    );
}
