//! Shorthands for `harmesh-spatial` and `harmesh-transfer`, on the structures that a target keeps.

use harmesh_mesh::{Corner, Mesh, MeshError, Vec3};
use harmesh_spatial::{MeshIndex, Nearest};
use harmesh_transfer::{Source, Viewing};

use super::MeshTarget;

impl MeshTarget<'_> {
    /// The closest point of one face.
    ///
    /// # Panics
    /// If the face does not exist.
    #[inline]
    pub fn closest_on(&self, point: Vec3, face: u32) -> Nearest {
        Nearest::on(point, face, &self.mesh().triangle(face as usize))
    }

    /// As [`MeshIndex::closest`].
    #[inline]
    pub fn closest(&self, point: Vec3, near: Option<u32>) -> Option<Nearest> {
        MeshIndex::with_tree(self.mesh(), self.bvh()).closest(point, near)
    }

    /// As [`MeshIndex::closest_where`].
    #[inline]
    pub fn closest_where(
        &self,
        point: Vec3,
        known: Option<Nearest>,
        eligible: impl Fn(u32) -> bool,
    ) -> Option<Nearest> {
        MeshIndex::with_tree(self.mesh(), self.bvh()).closest_where(point, known, eligible)
    }

    /// As [`Walker::walk`](harmesh_spatial::Walker::walk).
    ///
    /// # Panics
    /// If `start` does not exist.
    #[inline]
    pub fn walk(&self, point: Vec3, start: u32) -> Nearest {
        self.walker().walk(point, start)
    }

    /// As [`Walker::approach`](harmesh_spatial::Walker::approach).
    #[inline]
    pub fn approach(&self, point: Vec3, start: u32, reach: f64) -> Nearest {
        self.walker().approach(point, start, reach)
    }

    /// As [`Walker::walk_within`](harmesh_spatial::Walker::walk_within).
    #[inline]
    pub fn walk_within(
        &self,
        point: Vec3,
        start: u32,
        blocked: impl Fn(Corner) -> bool,
    ) -> Nearest {
        self.walker().walk_within(point, start, blocked)
    }

    /// Gives `mesh` this mesh's attributes in place of its own, as [`Source::resample_onto`] does.
    pub fn resample_onto(
        &self,
        mesh: Mesh,
        origins: &[u32],
        is_seam: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Result<Mesh, MeshError> {
        Source::new(self.walker(), self.index()).resample_onto(&mesh, origins, is_seam)
    }

    /// Gives `mesh` this mesh's attributes in place of its own, as [`Source::fit_onto`] does.
    pub fn fit_onto(
        &self,
        mesh: &Mesh,
        origins: &[u32],
        viewing: Viewing<'_>,
    ) -> Result<Mesh, MeshError> {
        Source::new(self.walker(), self.index()).fit_onto(mesh, origins, viewing)
    }
}
