//! Edits that keep parts, holes, handles and labels.

use crate::engine::{Constraint, Edit, WorkingMesh, opposite};
use crate::link::Link;
use crate::reference::Reference;

/// No collapse closes a hole or a handle, or takes or joins a part.
pub(crate) struct KeepTopology;

impl Constraint for KeepTopology {
    #[inline]
    fn allows_edit(&self, mesh: &WorkingMesh, edit: Edit) -> bool {
        let Edit::Collapse { from, to, .. } = edit else { return true };
        Link::of(mesh, [from, to]).keeps_topology()
    }
}

/// A flip needs two faces that it can treat as one: evenly wound, with one label, and whose apexes
/// have no edge yet. This holds whether or not the topology is free.
pub(crate) struct KeepLabels<'a>(pub(crate) &'a Reference<'a>);

impl Constraint for KeepLabels<'_> {
    #[inline]
    fn allows_edit(&self, mesh: &WorkingMesh, edit: Edit) -> bool {
        let Edit::Flip(edge @ [a, b]) = edit else { return true };
        let mut wings = mesh.wings(edge);
        let (Some(left), Some(right), None) = (wings.next(), wings.next(), wings.next()) else {
            return false;
        };
        let runs_forward = |face| opposite(mesh.face(face), a)[0] == b;
        let apexes = [mesh.apex(left, edge), mesh.apex(right, edge)];
        runs_forward(left) != runs_forward(right)
            && self.0.label(mesh.origin(left)) == self.0.label(mesh.origin(right))
            && apexes[0] != apexes[1]
            && mesh.wings(apexes).next().is_none()
    }
}
