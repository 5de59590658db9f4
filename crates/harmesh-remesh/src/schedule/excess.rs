//! The points of the mesh and of the source that are too far from the other. What is known of a face
//! is kept until it changes.

use harmesh_measure::{Peak, peaks};
use harmesh_mesh::{Bounds, Control};
use harmesh_sdf::MeshTarget;

use crate::RemeshError;
use crate::engine::WorkingMesh;
use crate::objective::Mark;
use crate::reference::Reference;

pub(super) struct Excess {
    /// The distance that is too far, and that at which the search of a face ends.
    pub(super) range: [f64; 2],
    /// Marks the source faces that have yet to be bounded.
    unknown: Vec<bool>,
    /// The farthest point of each face that is too far, with the bound for that face.
    found: Vec<(Mark, f64)>,
}

impl Excess {
    pub(super) fn new(reference: &Reference<'_>, range: [f64; 2]) -> Self {
        Self { range, unknown: vec![true; reference.mesh().faces().len()], found: Vec::new() }
    }

    /// Forgets the bounds of the source near some `faces`, which are about to change.
    pub(super) fn forget(
        &mut self,
        reference: &Reference<'_>,
        faces: impl Iterator<Item = Bounds>,
    ) {
        for bounds in faces {
            let forget = |face: u32| self.unknown[face as usize] = true;
            reference.target.bvh().visit_overlapping(&bounds.padded(self.range[0]), forget);
        }
    }

    /// Bounds the faces of `mesh` that have `changed`, and those of the source that are not known.
    pub(super) fn renew(
        &mut self,
        reference: &Reference<'_>,
        mesh: &WorkingMesh,
        changed: &[u32],
        control: &Control,
    ) -> Result<(), RemeshError> {
        let Self { range, unknown, found } = self;
        found.retain(|(mark, _)| {
            let is_stale = !mesh.has_face(mark.face) || changed.binary_search(&mark.face).is_ok();
            let Some(source_face) = mark.source_face else { return !is_stale };
            unknown[source_face as usize] |= is_stale;
            !unknown[source_face as usize]
        });
        let unknown: Vec<usize> =
            (0..unknown.len()).filter(|&face| std::mem::take(&mut unknown[face])).collect();
        let (own, numbers) = (MeshTarget::from(mesh.to_mesh()?), Vec::from_iter(mesh.faces()));
        let (source, target) = (reference.mesh(), &reference.target);
        let out = peaks(changed.len(), |k| mesh.triangle(changed[k]), target, *range, control)?.1;
        let back = peaks(unknown.len(), |k| source.triangle(unknown[k]), &own, *range, control)?.1;
        let mark = |peak: Peak, face, source_face| {
            (
                Mark { point: peak.point, distance: peak.nearest.distance(), face, source_face },
                peak.bound,
            )
        };
        found.extend(out.into_iter().map(|(k, peak)| mark(peak, changed[k], None)));
        found.extend(back.into_iter().map(|(k, peak)| {
            mark(peak, numbers[peak.nearest.face as usize], Some(unknown[k] as u32))
        }));
        Ok(())
    }

    /// The largest distance, if it is too far.
    pub(super) fn largest(&self) -> Option<f64> {
        self.found.iter().map(|&(_, bound)| bound).reduce(f64::max)
    }

    /// The farthest points, at most one each way for a face of the mesh.
    pub(super) fn marks(&self) -> Vec<Mark> {
        let (mut found, key) =
            (self.found.clone(), |mark: &Mark| (mark.source_face.is_some(), mark.face));
        found.sort_by(|(a, first), (b, second)| key(a).cmp(&key(b)).then(second.total_cmp(first)));
        found.dedup_by_key(|(mark, _)| key(mark));
        found.into_iter().map(|(mark, _)| mark).collect()
    }
}
