//! The mesh that attributes are taken from.

use harmesh_mesh::{Adjacency, Mesh, MeshError, Vec3, area_vector};
use harmesh_spatial::{MeshIndex, Nearest, Walker};
use rayon::prelude::*;

use crate::transfer::{Transfer, Viewing};

/// A mesh whose attributes can be carried to other meshes of the same surface.
///
/// Each method returns the positions and faces that it is given, with the source's attributes in
/// place of their own.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    walker: Walker<'a>,
    index: MeshIndex<'a>,
}

impl<'a> Source<'a> {
    /// The source that `walker` walks on and `index` searches.
    ///
    /// # Panics
    /// If the two were not made from the same mesh.
    pub fn new(walker: Walker<'a>, index: MeshIndex<'a>) -> Self {
        assert!(
            std::ptr::eq(walker.mesh(), index.mesh()),
            "the walker and the index must share a mesh"
        );
        Self { walker, index }
    }

    /// Like [`fit_onto`](Self::fit_onto), where the origin of each face is the source face closest to
    /// its middle among those that face its way.
    pub fn carry_onto(&self, mesh: &Mesh, viewing: Viewing<'_>) -> Result<Mesh, MeshError> {
        let under = |face: usize| {
            let (center, normal) = (centroid(mesh, face), area_vector(&mesh.triangle(face)));
            let agrees =
                |other| area_vector(&self.index.mesh().triangle(other as usize)).dot(&normal) > 0.0;
            let found = self.index.closest_where(center, None, agrees);
            found.or_else(|| self.index.closest(center, None)).map_or(0, |nearest| nearest.face)
        };
        let origins: Vec<u32> = (0..mesh.faces().len()).into_par_iter().map(under).collect();
        self.fit_onto(mesh, &origins, viewing)
    }

    /// Carries attributes to a mesh whose edges need not follow the source's seams.
    ///
    /// `origins` names the source face under the middle of each face, whose labels it takes.
    pub fn fit_onto(
        &self,
        mesh: &Mesh,
        origins: &[u32],
        viewing: Viewing<'_>,
    ) -> Result<Mesh, MeshError> {
        let center = |face, origin| self.walker.closest_on(centroid(mesh, face), origin);
        self.transfer(mesh, origins, center, &|_| false, viewing)
    }

    /// Carries attributes to a mesh that keeps the source's seams.
    ///
    /// `origins` names for each face a source face that is near it and on the same side of every
    /// seam, and `is_seam` tells which edges of `mesh` follow seams.
    pub fn resample_onto(
        &self,
        mesh: &Mesh,
        origins: &[u32],
        is_seam: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Result<Mesh, MeshError> {
        let (old, adjacency) = (self.walker.mesh(), self.walker.adjacency());
        let center = |face, origin| {
            self.walker
                .walk_within(centroid(mesh, face), origin, |edge| adjacency.is_seam(old, edge))
        };
        self.transfer(mesh, origins, center, &is_seam, Viewing::default())
    }

    fn transfer(
        &self,
        mesh: &Mesh,
        origins: &[u32],
        center: impl Fn(usize, u32) -> Nearest + Sync,
        is_seam: &(dyn Fn([u32; 2]) -> bool + Sync),
        viewing: Viewing<'_>,
    ) -> Result<Mesh, MeshError> {
        let old = self.walker.mesh();
        let mut result = Mesh::new(mesh.positions().to_vec(), mesh.faces().to_vec())?;
        if old.attributes().is_empty() || old.faces().is_empty() {
            return Ok(result);
        }
        let (found, expected) = (origins.len(), mesh.faces().len());
        if found != expected {
            return Err(MeshError::WrongLength { name: "origins".into(), found, expected });
        }
        let last = old.faces().len() as u32 - 1;
        let center = |(face, &origin): (usize, &u32)| center(face, origin.min(last));
        let transfer = Transfer {
            walker: self.walker,
            index: &self.index,
            mesh,
            adjacency: Adjacency::of(mesh),
            centers: origins.par_iter().enumerate().map(center).collect(),
            is_seam,
            viewing,
        };
        for attribute in transfer.attributes() {
            result.add_attribute(attribute)?;
        }
        Ok(result)
    }
}

fn centroid(mesh: &Mesh, face: usize) -> Vec3 {
    mesh.triangle(face).iter().sum::<Vec3>() / 3.0
}
