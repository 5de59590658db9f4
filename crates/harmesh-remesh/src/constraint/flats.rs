//! A vertex in a large plane of the source stays in it.

use crate::engine::{Constraint, Edit, Patch, WorkingMesh};
use crate::reference::{Flats, Planes};

pub(crate) struct KeepFlats<'a>(pub(crate) &'a Flats);

impl KeepFlats<'_> {
    /// The planes that the vertex of `edit` must lie in.
    #[inline]
    pub(crate) fn planes(&self, mesh: &WorkingMesh, edit: Edit) -> Planes {
        let at = |vertex| self.0.at(mesh.position(vertex));
        match edit {
            Edit::Move(vertex) => at(vertex),
            Edit::Collapse { to, .. } if mesh.role(to).held => 0,
            Edit::Collapse { from, to, .. } => {
                self.0.merged([from, to].map(|end| mesh.position(end)))
            }
            Edit::Split([a, b]) => at(a) & at(b),
            Edit::Flip(_) => 0,
        }
    }
}

impl Constraint for KeepFlats<'_> {
    #[inline]
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        self.planes(mesh, patch.edit) & !self.0.at(patch.position) == 0
    }
}
