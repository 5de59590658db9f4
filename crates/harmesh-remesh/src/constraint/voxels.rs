//! A mask's voxel centres stay on their sides.

use harmesh_mesh::{Bounds, Vec3};
use harmesh_sdf::VoxelCentres;

use crate::engine::{Constraint, Edit, Patch, WorkingMesh};

/// No vertex leaves the contour's box either, or it could reach out between the next centres.
#[derive(Clone, Copy)]
pub(crate) struct KeepVoxels {
    centres: VoxelCentres,
    bounds: Bounds,
}

impl KeepVoxels {
    pub(crate) fn new(centres: VoxelCentres, contour: &Bounds) -> Self {
        Self { centres, bounds: contour.padded(1e-9 * contour.diagonal()) }
    }

    /// An edit moves the surface through one tetrahedron for each of its old `faces`, up to `apex`.
    /// None may hold a centre.
    #[inline]
    pub(crate) fn allows(&self, mut faces: impl Iterator<Item = [Vec3; 3]>, apex: Vec3) -> bool {
        self.bounds.overlaps(&Bounds::around([apex]))
            && !faces.any(|face| self.centres.any_swept(face, apex))
    }
}

impl Constraint for KeepVoxels {
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        let (faces, apex) = match patch.edit {
            Edit::Flip(edge) => (&patch.old[..1], mesh.position(mesh.apex(patch.old[1], edge))),
            Edit::Collapse { to, moves: false, .. } => (&patch.old[..], mesh.position(to)),
            _ => (&patch.old[..], patch.position),
        };
        self.allows(faces.iter().map(|&face| mesh.triangle(face)), apex)
    }
}
