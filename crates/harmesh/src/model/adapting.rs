//! Moving a model's vertices, with its faces or lines as they are.

use std::path::Path;

use super::error::{Error, Result};
use super::error_arrays::add_error_arrays;
use super::note::Note;
use super::reference::Reference;
use super::source::Model;
use crate::io::{Scene, Warning};
use crate::measure::Defects;
use crate::sdf::MeshTarget;
use crate::solver::{AdaptWarning, AdaptedCurves, adapt_curves, own_surface};
use crate::{AdaptOptions, Adapted, Control, Mesh, adapt};

/// A report's slider has at most this many stops, and fewer once they add up to this many faces.
const MOST_FRAMES: usize = 24;
const FACES_IN_ALL_FRAMES: usize = 1_000_000;

impl Model {
    /// Moves the vertices over `target`, or without one over the smooth surface through them. A
    /// model that has only lines is adapted as curves.
    pub fn adapt(&self, target: Option<&Model>, options: &AdaptOptions) -> Result<AdaptedModel> {
        self.adapt_with(target, options, &Control::default())
    }

    /// Like [`adapt`](Self::adapt), with progress and cancellation.
    pub fn adapt_with(
        &self,
        target: Option<&Model>,
        options: &AdaptOptions,
        control: &Control,
    ) -> Result<AdaptedModel> {
        let scene = self.scene().ok_or(Error::NotAMesh)?;
        let mut notes = Vec::new();
        let (model, details) = if scene.mesh().faces().is_empty() {
            lines(scene, target, options, control)?
        } else {
            notes.extend((!scene.curves().lines().is_empty()).then_some(Note::LinesKept));
            let own = scene.mesh();
            let (mesh, adapted, diagonal) = match target.map(Model::shown).transpose()? {
                Some(reference) => {
                    let start = reference.import(own.clone())?;
                    let mut adapted = adapt(&start, Some(reference.target()), options, control)?;
                    let source = reference.target().as_mesh().map(MeshTarget::mesh);
                    adapted.warnings.extend(new_crossings(&adapted.mesh, source));
                    let diagonal = reference.diagonal(&adapted.mesh);
                    (reference.export(adapted.mesh.clone())?, adapted, diagonal)
                }
                None => {
                    let mut adapted = adapt(own, None, options, control)?;
                    adapted.warnings.extend(new_crossings(&adapted.mesh, Some(own)));
                    (adapted.mesh.clone(), adapted, own.bounds().diagonal())
                }
            };
            (self.with_mesh(mesh)?, Adaptation::Triangles { adapted, diagonal })
        };
        let (start, target, options) = (self.clone(), target.cloned(), options.clone());
        Ok(AdaptedModel { model, details, notes, start, target, options })
    }

    /// The number of [`snapshots`](AdaptOptions::snapshots) that suits a report on this model.
    pub fn snapshots_for_report(&self) -> usize {
        let faces = self.scene().map_or(0, |scene| scene.mesh().faces().len());
        (FACES_IN_ALL_FRAMES / faces.max(1)).clamp(2, MOST_FRAMES)
    }
}

/// A warning if faces of `mesh` cross, and none of the `source` do. A field is `None`.
fn new_crossings(mesh: &Mesh, source: Option<&Mesh>) -> Option<AdaptWarning> {
    let count = |mesh| Defects::of(mesh).crossing_faces;
    let faces = count(mesh);
    (faces > 0 && source.map_or(0, count) == 0).then_some(AdaptWarning::Crossings { faces })
}

fn lines(
    scene: &Scene,
    target: Option<&Model>,
    options: &AdaptOptions,
    control: &Control,
) -> Result<(Model, Adaptation)> {
    let target = target.map(|target| {
        let curves = target.scene().map(Scene::curves);
        curves.filter(|curves| !curves.lines().is_empty()).ok_or(Error::TargetHasNoLines)
    });
    let adapted = adapt_curves(scene.curves(), target.transpose()?, options, control)?;
    let mut scene = scene.clone();
    scene.set_curves(adapted.curves.clone());
    Ok((scene.into(), Adaptation::Lines(adapted)))
}

/// What a flow did.
#[derive(Clone, Debug)]
pub enum Adaptation {
    /// It moved the vertices of triangles.
    Triangles {
        /// The errors and the history. On a map in degrees, they and this mesh are in metres.
        adapted: Adapted,
        /// The diagonal of the target's bounding box.
        diagonal: f64,
    },
    /// It moved the vertices of polylines.
    Lines(AdaptedCurves),
}

/// An adapted model, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AdaptedModel {
    /// The input's scene on the moved vertices.
    pub model: Model,
    /// What the flow did.
    pub details: Adaptation,
    /// What it left alone.
    pub notes: Vec<Note>,
    start: Model,
    target: Option<Model>,
    options: AdaptOptions,
}

impl AdaptedModel {
    /// Where the result falls short of what was asked.
    pub fn warnings(&self) -> &[AdaptWarning] {
        self.triangles().map_or(&[], |adapted| &adapted.warnings)
    }

    /// Saves [`model`](Self::model), as [`Model::save`] does.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.model.save(path)
    }

    /// As [`RemeshedModel::add_error_arrays`](crate::RemeshedModel::add_error_arrays).
    pub fn add_error_arrays(&mut self) -> Result<Vec<&'static str>> {
        let mut model = self.model.clone();
        let replaced = add_error_arrays(&mut model, &self.triangles()?.mesh, &self.reference()?)?;
        self.model = model;
        Ok(replaced)
    }

    /// A page that shows the input beside the result, with a slider over the flow's snapshots.
    #[cfg(feature = "report")]
    pub fn report(&self, title: &str) -> Result<crate::report::Report> {
        let (adapted, reference) = (self.triangles()?, self.reference()?);
        let start = reference.import(self.start.triangles()?.mesh().clone())?;
        let page = super::page::flow(title, &start, adapted, reference.target(), &self.options)?;
        Ok(super::page::with_materials(page, self.start.scene(), &[self.start.scene()]))
    }

    fn triangles(&self) -> Result<&Adapted> {
        match &self.details {
            Adaptation::Triangles { adapted, .. } => Ok(adapted),
            Adaptation::Lines(_) => Err(Error::OnlyLines),
        }
    }

    fn reference(&self) -> Result<Reference<'_>> {
        let Some(target) = &self.target else {
            let own = own_surface(self.start.triangles()?.mesh(), &self.options)?;
            return Ok(Reference::Mesh(Box::new(own)));
        };
        target.shown()
    }
}
