//! Proves that a mesh is within a distance of its source, or finds the faces that are not.

use harmesh_measure::peaks;
use harmesh_mesh::{Bounds, Control, Vec3};
use harmesh_sdf::MeshTarget;

use crate::RemeshError;
use crate::engine::WorkingMesh;
use crate::reference::Reference;

/// A face that is too far from the source, or is the nearest to a point of it that is too far.
pub(crate) struct Violation {
    pub(crate) face: u32,
    /// The point of the source at that distance.
    pub(crate) point: Vec3,
}

/// Remembers what is proven, so that only what has changed is bounded again.
pub(crate) struct Bound<'a> {
    reference: &'a Reference<'a>,
    tolerance: f64,
    /// For each face, its corners at the last check, and whether it was within the tolerance.
    checked: Vec<Option<([Vec3; 3], bool)>>,
    /// For each source face, whether it is known to be within the tolerance of the mesh.
    covered: Vec<bool>,
}

impl<'a> Bound<'a> {
    pub(crate) fn new(reference: &'a Reference<'a>, tolerance: f64) -> Self {
        let covered = vec![false; reference.mesh().faces().len()];
        Self { reference, tolerance, checked: Vec::new(), covered }
    }

    /// Every violation in `mesh`, whose faces have kept their numbers since the last call.
    pub(crate) fn violations(
        &mut self,
        mesh: &WorkingMesh,
        control: &Control,
    ) -> Result<Vec<Violation>, RemeshError> {
        let (source, range) = (&self.reference.target, [self.tolerance, f64::INFINITY]);
        self.checked.resize(mesh.face_slots(), None);
        let mut faces = Vec::new();
        for (face, checked) in (0..).zip(&mut self.checked) {
            let now = mesh.has_face(face).then(|| (mesh.triangle(face), true));
            if *checked != now {
                faces.extend(now.map(|_| face));
                if let Some((corners, _)) = std::mem::replace(checked, now) {
                    let around = Bounds::around(corners).padded(self.tolerance);
                    source.bvh().visit_overlapping(&around, |k| self.covered[k as usize] = false);
                }
            }
        }
        let uncovered: Vec<usize> = (0..self.covered.len())
            .filter(|&face| !std::mem::replace(&mut self.covered[face], true))
            .collect();
        let (own, numbers) = (MeshTarget::from(mesh.to_mesh()?), Vec::from_iter(mesh.faces()));
        let (_, out) = peaks(faces.len(), |k| mesh.triangle(faces[k]), source, range, control)?;
        let triangle = |k: usize| source.mesh().triangle(uncovered[k]);
        let (_, back) = peaks(uncovered.len(), triangle, &own, range, control)?;
        let out = out.into_iter().map(|(k, peak)| {
            self.checked[faces[k] as usize] = Some((mesh.triangle(faces[k]), false));
            Violation { face: faces[k], point: peak.nearest.point }
        });
        let back = back.into_iter().map(|(k, peak)| {
            self.covered[uncovered[k]] = false;
            let face = numbers[peak.nearest.face as usize];
            Violation { face, point: peak.point }
        });
        Ok(out.chain(back).collect())
    }
}
