//! Measuring one model against another.

use super::error::Result;
use super::source::Model;
use crate::measure::{Defects, Distances, Quality, Sampling, distances, flipped_faces};
use crate::{Control, Mesh};

impl Model {
    /// Measures this mesh against `source`, both as a viewer shows them.
    pub fn compare(&self, source: &Model) -> Result<Comparison> {
        self.compare_with(source, &Control::default())
    }

    /// Like [`compare`](Self::compare), with progress and cancellation.
    pub fn compare_with(&self, source: &Model, control: &Control) -> Result<Comparison> {
        let mesh = self.triangles()?.flattened()?.into_owned();
        let reference = source.shown()?;
        let (mesh, target) = (reference.import(mesh)?, reference.target());
        Ok(Comparison {
            error: distances(&mesh, target, Sampling::Thorough, control)?,
            diagonal: reference.diagonal(&mesh),
            flipped_faces: flipped_faces(&mesh, target).into_iter().filter(|&is| is).count(),
            quality: Quality::of(&mesh),
            defects: Defects::of(&mesh),
            mesh,
            source: source.clone(),
            model: self.clone(),
        })
    }
}

/// How far a mesh is from a source, and the state of its triangles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The mesh as it was measured: with every instance, and in metres on a map in degrees.
    pub mesh: Mesh,
    /// Its distance to the source.
    pub error: Distances,
    /// The diagonal of the source's bounding box, or for a field of the mesh's.
    pub diagonal: f64,
    /// How many faces point against the source.
    pub flipped_faces: usize,
    /// The shape of its faces.
    pub quality: Quality,
    /// What is wrong with it.
    pub defects: Defects,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    source: Model,
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    model: Model,
}

#[cfg(feature = "report")]
impl Comparison {
    /// A page that shows the source beside the mesh.
    pub fn report(&self, title: &str) -> Result<crate::report::Report> {
        let source = self.source.shown()?;
        let page =
            super::page::source_and_meshes(title, source.target(), source.bounds(), &[&self.mesh])?;
        Ok(super::page::with_materials(page, self.source.scene(), &[self.model.scene()]))
    }
}
