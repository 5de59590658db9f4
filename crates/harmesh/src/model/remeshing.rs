//! Remeshing a model, once or many times.

use rayon::prelude::*;

use super::baking::Baking;
use super::error::{Error, Result};
use super::note::Note;
use super::preparation::Preparation;
use super::refusal::TopologyCost;
use super::remeshed::RemeshedModel;
use super::rounding;
use super::showing::presentation;
use super::solid::Solidifier;
use super::source::Model;
use crate::io::{Format, WriteOptions};
use crate::measure::{Defects, enclosed_volume};
use crate::mesh::{RepairOptions, repair_with};
use crate::remesh::{Effort, Prepared, RemeshWarning, Sizing, Topology};
use crate::sdf::GridTarget;
use crate::transfer::lines_onto;
use crate::{Control, Goal, RemeshError, RemeshOptions, Remeshed, Request};

impl Model {
    /// Chooses new vertices and faces as `request` asks, and keeps the rest of the scene.
    pub fn meet(&self, request: &Request) -> Result<RemeshedModel> {
        self.prepare_with(&Preparation::default(), &Control::default())?.meet(request)
    }

    /// Like [`meet`](Self::meet), with the source's settings and the request in one.
    pub fn remesh(&self, options: &RemeshOptions) -> Result<RemeshedModel> {
        self.prepare(options, &Control::default())?.remesh(options.goal)
    }

    /// The model without the attributes that `format` cannot hold, so that they do not constrain
    /// a result in that format. The arrays that `options` name stay. Saving warns of what went.
    pub fn for_format(
        self,
        format: &dyn Format,
        writing: &WriteOptions,
        options: &RemeshOptions,
    ) -> Result<Self> {
        let Some(scene) = self.scene() else { return Ok(self) };
        let mut named: Vec<_> =
            options.follow.iter().chain(&options.regions).chain(&options.lock).collect();
        if let Some(Sizing::Metric(name)) = &options.sizing {
            named.push(name);
        }
        let reduced = scene.with_only(|a| format.holds(a, writing) || named.contains(&&a.name))?;
        Ok(reduced.map_or(self, Self::from))
    }

    /// Does the work that all results share.
    pub fn prepare_with(
        &self,
        preparation: &Preparation,
        control: &Control,
    ) -> Result<PreparedModel<'_>> {
        preparation.validate()?;
        let (mut source, mut notes) = (preparation.source.clone(), Vec::new());
        if let Some(field) = self.field() {
            source.bounds = field.region(source.bounds, &mut notes);
        }
        let (model, baking) = Baking::prepare(self, preparation, source.bounds, control)?;
        let (mut model, solid) =
            Solidifier::prepare(&model, preparation, &mut source, &mut notes, control)?;
        let prepared = match self.field().filter(|_| model.field().is_some()) {
            Some(field) => Prepared::of_target(field.target(), &source, control)?,
            None => {
                if model.triangles()?.is_instanced() {
                    let mut enlarged = model.triangles()?.clone();
                    enlarged.enlarge_to_instances()?;
                    model = enlarged.into();
                    notes.push(Note::Instances);
                }
                let scene = model.triangles()?;
                let presentation = presentation(scene, source.appearance > 0.0)?;
                Prepared::of_mesh(scene.mesh(), &presentation, &source, control)?
            }
        };
        let options = RemeshOptions::of(&source, &Request::default());
        let is_compressed = preparation.writing.compress.is_some();
        Ok(PreparedModel {
            model,
            prepared,
            baking,
            solid,
            options,
            control: control.clone(),
            notes,
            is_compressed,
        })
    }

    /// Like [`prepare_with`](Self::prepare_with). All of `options` but the goal is kept for
    /// [`PreparedModel::remesh`].
    pub fn prepare(&self, options: &RemeshOptions, control: &Control) -> Result<PreparedModel<'_>> {
        options.validate()?;
        let mut prepared = self.prepare_with(&options.source_options().into(), control)?;
        let bounds = prepared.options.bounds;
        prepared.options.clone_from(options);
        prepared.options.bounds = bounds;
        Ok(prepared)
    }
}

/// A model that is ready to be remeshed many times, as for levels of detail.
///
/// ```
/// use harmesh::{Control, Model, Preparation, Request, Size, mesh::shapes::icosphere};
///
/// let ball = Model::from(icosphere(3));
/// let prepared = ball.prepare_with(&Preparation::default(), &Control::default())?;
/// let near = prepared.meet(&Request::new(Size::Ratio(0.5)))?;
/// let far = prepared.meet(&Request::new(Size::Ratio(0.1)))?;
/// assert!(near.details.error.rms < far.details.error.rms);
/// # Ok::<(), harmesh::Error>(())
/// ```
pub struct PreparedModel<'a> {
    /// The source, with each mesh at the size of its largest instance.
    model: Model,
    prepared: Prepared<'a>,
    baking: Option<Baking>,
    solid: Option<Solidifier>,
    options: RemeshOptions,
    control: Control,
    notes: Vec<Note>,
    /// Whether results will be rounded by compression.
    is_compressed: bool,
}

impl PreparedModel<'_> {
    /// Makes the model that `request` asks for.
    pub fn meet(&self, request: &Request) -> Result<RemeshedModel> {
        self.level(self.options_for(request), &self.control)
    }

    /// Meets all of `requests` side by side, each with the outcome that [`meet`](Self::meet) gives.
    /// That is quicker than one after another, and takes more memory. Progress is that of the first.
    pub fn meet_each(&self, requests: &[Request]) -> Vec<Result<RemeshedModel>> {
        self.levels(requests.iter().map(|request| self.options_for(request)).collect())
    }

    /// Meets `goal` with the other settings of [`Model::prepare`]. `None` is [`Goal::Suited`].
    pub fn remesh(&self, goal: impl Into<Option<Goal>>) -> Result<RemeshedModel> {
        self.level(self.options_with(goal.into()), &self.control)
    }

    /// Meets all of `goals` side by side, and fails with the first of them that does.
    pub fn remesh_each(&self, goals: &[Option<Goal>]) -> Result<Vec<RemeshedModel>> {
        let all = goals.iter().map(|&goal| self.options_with(goal)).collect();
        self.levels(all).into_iter().collect()
    }

    fn options_for(&self, request: &Request) -> RemeshOptions {
        RemeshOptions::of(&self.options.source_options(), request)
    }

    fn options_with(&self, goal: Option<Goal>) -> RemeshOptions {
        let mut options = self.options.clone();
        options.goal = goal.unwrap_or(Goal::Suited);
        options
    }

    fn levels(&self, all: Vec<RemeshOptions>) -> Vec<Result<RemeshedModel>> {
        let silent = self.control.silent();
        let level =
            |(k, options)| self.level(options, if k == 0 { &self.control } else { &silent });
        all.into_par_iter().enumerate().map(level).collect()
    }

    fn level(&self, options: RemeshOptions, control: &Control) -> Result<RemeshedModel> {
        let strict =
            if self.is_compressed { rounding::leave_room(&options) } else { options.clone() };
        let details = match &self.solid {
            Some(solid) => solid.remesh(&self.model, &self.prepared, &strict, control),
            None => self.prepared.remesh(&strict, control).map_err(Error::Remesh),
        };
        let mut details = details.map_err(|error| match error {
            Error::Remesh(error) => self.explained(error, &strict),
            error => error,
        })?;
        let rounding = self.is_compressed.then(|| rounding::allow_for(&mut details, &options));
        let (defects, volume) = self.inspect(&mut details, &options);
        let mut notes = self.notes.clone();
        if options.goal == Goal::Suited && options.tolerance.is_none() {
            let is_whole = options.bounds.is_none() && !options.for_simulation();
            let keeps_voxels = is_whole && self.model.grid().is_some_and(GridTarget::is_mask);
            let note = if keeps_voxels { Note::VoxelTolerance } else { Note::DefaultTolerance };
            notes.extend(details.tolerance.map(note));
        }
        let reference = self.model.stored()?;
        let mut model = self.model.with_mesh(reference.export(details.mesh.clone())?)?;
        if let Some((source, scene)) = self.model.scene().zip(model.scene())
            && let Some(lines) = lines_onto(source.curves(), source.mesh(), scene.mesh())?
        {
            if scene.owns_curves() {
                let mut scene = scene.clone();
                scene.set_curves(lines);
                model = scene.into();
            } else {
                notes.push(Note::LinesKept);
            }
        }
        if let Some(baking) = &self.baking {
            model = baking.apply(&model, &mut details.mesh, control)?;
        }
        if let Some(distance) = rounding {
            model = rounding::limited(&model, distance)?;
        }
        Ok(RemeshedModel {
            model,
            defects,
            volume,
            diagonal: reference.diagonal(&details.mesh),
            details,
            notes,
            solid: self.solid.as_ref().map(Solidifier::changes),
            source: self.baking.as_ref().map_or(&self.model, Baking::original).clone(),
            options,
        })
    }

    /// The defects and the volume of a result. What is wrong with it and not with the source is
    /// added to its warnings.
    fn inspect(&self, result: &mut Remeshed, options: &RemeshOptions) -> (Defects, Option<f64>) {
        let Remeshed { mesh, warnings, .. } = result;
        let (defects, volume) = rayon::join(|| Defects::of(mesh), || enclosed_volume(mesh));
        let mut unexplained = defects;
        if warnings.iter().any(|warning| matches!(warning, RemeshWarning::Crossings { .. })) {
            unexplained.crossing_faces = 0;
        }
        warnings.extend(self.prepared.new_defects(mesh, &unexplained));
        let is_whole =
            options.bounds.is_none() && self.model.field().is_some_and(|field| field.may_close);
        warnings.extend((is_whole && volume.is_none()).then_some(RemeshWarning::OpenContour));
        (defects, volume.filter(|_| !self.notes.contains(&Note::Instances)))
    }

    /// Adds the source's parts, holes and handles to a refusal that they cause.
    fn explained(&self, error: RemeshError, options: &RemeshOptions) -> Error {
        let (&RemeshError::BudgetTooSmall { vertices, faces }, Topology::Keep) =
            (&error, options.topology)
        else {
            return error.into();
        };
        if let Some(scene) = self.model.scene() {
            let diagonal = scene.mesh().bounds().diagonal();
            let gap = options.weld.map_or(0.0, |gap| gap.resolve(diagonal));
            let repaired = repair_with(scene.mesh(), &RepairOptions::welding(gap));
            return Error::BudgetTooSmall(TopologyCost::of(&repaired.mesh, vertices, faces));
        }
        // A field has no mesh to count on until the smallest is made.
        let mut options = options.clone();
        (options.goal, options.effort) = (Goal::Vertices(vertices), Effort::Fast);
        match self.prepared.remesh(&options, &self.control) {
            Ok(least) => Error::BudgetTooSmall(TopologyCost::of(&least.mesh, vertices, faces)),
            Err(_) => error.into(),
        }
    }
}
