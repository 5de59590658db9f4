//! What a change of topology costs. No later edit can open a hole again, or mend a wire.

use harmesh_measure::peak;

use crate::constraint::KeepTopology;
use crate::engine::{Constraint, Patch, View};
use crate::reference::{Reference, Surgery};

/// How far the faces of `patch` would be from the source, if it changes the topology and that is more
/// than `floor`.
#[inline]
pub(super) fn gap(
    reference: &Reference<'_>,
    view: &View<'_>,
    patch: &Patch,
    floor: f64,
) -> Option<f64> {
    if reference.surgery != Surgery::Any
        || !floor.is_finite()
        || KeepTopology.allows_edit(view.mesh, patch.edit)
    {
        return None;
    }
    let peaks = patch.new.iter().filter_map(|face| {
        peak(
            &view.mesh.corners(patch, face),
            &reference.target,
            view.mesh.origin(face.replaces),
            floor,
        )
    });
    peaks.map(|peak| peak.bound).reduce(f64::max)
}
