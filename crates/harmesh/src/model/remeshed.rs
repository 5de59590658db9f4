//! The result of remeshing a model.

use std::path::Path;

use super::error::{Error, Result};
use super::error_arrays::add_error_arrays;
use super::note::Note;
use super::source::Model;
use crate::io::Warning;
use crate::measure::Defects;
use crate::{RemeshOptions, Remeshed};

/// A remeshed model, and how close it is to its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RemeshedModel {
    /// The new mesh in the source's scene and coordinates.
    pub model: Model,
    /// The errors, repairs and warnings. For a map in degrees, they and this mesh are in metres.
    pub details: Remeshed,
    /// The size that relative lengths are shares of.
    pub diagonal: f64,
    /// What is wrong with the mesh. One that the scene shows several times counts once.
    pub defects: Defects,
    /// The volume that it encloses, if it is closed and the scene shows each mesh once.
    pub volume: Option<f64>,
    /// What was chosen for want of a setting.
    pub notes: Vec<Note>,
    /// What it took to make a solid, if one was asked for.
    pub solid: Option<crate::solid::SolidChanges>,
    pub(super) source: Model,
    pub(super) options: RemeshOptions,
}

impl RemeshedModel {
    /// The settings that it was made with.
    pub fn options(&self) -> &RemeshOptions {
        &self.options
    }

    /// Saves [`model`](Self::model), as [`Model::save`] does.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.model.save(path)
    }

    /// All `levels` of one source in one model, which glTF stores with its images once. A viewer
    /// shows the first, unless it knows `MSFT_lod`. Fails if there are none.
    pub fn in_one_file(levels: &[Self]) -> Result<Model> {
        let mut scenes = levels.iter().map(|level| level.model.triangles().cloned());
        let first = scenes.next().ok_or(Error::NotAMesh)??;
        Ok(first.with_levels(scenes.collect::<Result<_>>()?)?.into())
    }

    /// Gives [`model`](Self::model) the arrays `vertex_error`, `face_error`, `max_curvature` and
    /// `min_curvature`, and returns the names of those that it had already.
    pub fn add_error_arrays(&mut self) -> Result<Vec<&'static str>> {
        add_error_arrays(&mut self.model, &self.details.mesh, &self.source.stored()?)
    }

    /// A page that shows the source beside the result.
    #[cfg(feature = "report")]
    pub fn report(&self, title: &str) -> Result<crate::report::Report> {
        Self::report_levels(std::slice::from_ref(self), title)
    }

    /// A page that shows the source beside any of several `levels` of detail of it.
    ///
    /// # Panics
    /// If there are no levels.
    #[cfg(feature = "report")]
    pub fn report_levels(levels: &[Self], title: &str) -> Result<crate::report::Report> {
        let Self { source, options, .. } = &levels[0];
        let meshes: Vec<_> = levels.iter().map(|level| &level.details.mesh).collect();
        let page = super::page::source_and_meshes(
            title,
            source.stored()?.target(),
            options.bounds,
            &meshes,
        )?;
        let scenes: Vec<_> = levels.iter().map(|level| level.model.scene()).collect();
        Ok(super::page::with_materials(page, source.scene(), &scenes))
    }
}
