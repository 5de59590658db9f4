//! A source that is ready for many goals, and the goals that are met by way of simpler ones.

use harmesh_measure::Defects;
use harmesh_mesh::{Control, Domain, Mesh, Role};
use harmesh_sdf::{GridTarget, Target};
use harmesh_solver::MetricError;

use crate::job::Job;
use crate::options::Aim;
use crate::reference::Reference;
use crate::rules::{self, Kind};
use crate::schedule::{enclosing, simulation};
use crate::{
    Goal, Length, Presentation, RemeshError, RemeshOptions, RemeshWarning, Remeshed, Request,
    Source, SourceOptions, faults, field, pipeline, terrain,
};

/// A density that spans fewer voxels is so coarse that its interpolation, and not its contour, is
/// worth a tolerance of 0.1%. One that spans more would take long to be refined so far.
const FINE_SPAN: f64 = 100.0;

/// A source that is repaired and indexed once, to be remeshed many times.
///
/// ```
/// use harmesh_mesh::{Control, shapes::icosphere};
/// use harmesh_remesh::{Prepared, Presentation, Request, Size, SourceOptions};
///
/// let (plain, control) = (Presentation::default(), Control::default());
/// let ball = Prepared::of_mesh(&icosphere(3), &plain, &SourceOptions::default(), &control)?;
/// for faces in [400, 100] {
///     let level = ball.meet(&Request::new(Size::Faces(faces)), &control)?;
///     assert_eq!(level.mesh.faces().len(), faces);
/// }
/// # Ok::<(), harmesh_remesh::RemeshError>(())
/// ```
pub struct Prepared<'a> {
    ready: Ready<'a>,
    kind: Kind,
    options: SourceOptions,
}

enum Ready<'a> {
    /// With the source as it was given, if a metric may have to name one of its points.
    Mesh(Option<Mesh>, Box<Reference<'a>>),
    /// A contour is made to suit each goal, so these have nothing to keep.
    Target(&'a dyn Target),
}

impl<'a> Prepared<'a> {
    /// Prepares a mesh that a viewer shows as `presentation` says.
    pub fn of_mesh(
        mesh: &Mesh,
        presentation: &Presentation,
        options: &SourceOptions,
        control: &Control,
    ) -> Result<Self, RemeshError> {
        let all = RemeshOptions::of(options, &Request::default());
        all.validate()?;
        control.report("prepare", 0.0)?;
        let reference = rayon::scope(|_| Reference::new(mesh, Some(presentation), None, &all))
            .map_err(without_inner_arrays)?;
        let arrays = || mesh.attributes().iter();
        let has_looks = !presentation.poses.is_empty() || arrays().any(|a| a.role != Role::Field);
        let has_metric = arrays().any(|array| {
            array.role == Role::Field
                && array.domain != Domain::Face
                && [1, 6, 9].contains(&array.width)
        });
        let ready = Ready::Mesh(has_metric.then(|| mesh.clone()), Box::new(reference));
        Ok(Self { ready, kind: Kind::Mesh { has_looks }, options: options.clone() })
    }

    /// Prepares a formula, a volume, a height field or a surface of your own.
    pub fn of_target(
        target: &'a dyn Target,
        options: &SourceOptions,
        control: &Control,
    ) -> Result<Self, RemeshError> {
        let kind = match (target.as_height_field(), target.as_grid(), target.as_mesh()) {
            (Some(heights), ..) if heights.map().is_some() => Kind::HeightMap,
            (Some(_), ..) => Kind::HeightFormula,
            (_, Some(_), _) => Kind::Volume,
            (.., Some(mesh)) => {
                return Self::of_mesh(mesh.mesh(), &Presentation::default(), options, control);
            }
            _ => Kind::Formula,
        };
        RemeshOptions::of(options, &Request::default()).validate()?;
        Ok(Self { ready: Ready::Target(target), kind, options: options.clone() })
    }

    /// Prepares either kind of source with the [`source_options`](RemeshOptions::source_options).
    pub fn new(
        source: Source<'a>,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Self, RemeshError> {
        match source {
            Source::Mesh(mesh) => Self::shown(mesh, &Presentation::default(), options, control),
            Source::Target(target) => {
                options.validate()?;
                Self::of_target(target, &options.source_options(), control)
            }
        }
    }

    /// [`of_mesh`](Self::of_mesh) with the [`source_options`](RemeshOptions::source_options).
    pub fn shown(
        mesh: &Mesh,
        presentation: &Presentation,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Self, RemeshError> {
        options.validate()?;
        Self::of_mesh(mesh, presentation, &options.source_options(), control)
    }

    /// Makes the mesh that `request` asks for.
    pub fn meet(&self, request: &Request, control: &Control) -> Result<Remeshed, RemeshError> {
        self.remesh(&RemeshOptions::of(&self.options, request), control)
    }

    /// Meets the goal of `options`, as [`remesh`](crate::remesh) would. For a mesh, what describes
    /// the source is settled already, and a warning tells of other such settings in `options`.
    pub fn remesh(
        &self,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed, RemeshError> {
        let (options, mut warnings) = self.checked(options)?;
        // From inside the pool, the many short parallel loops need not wake a sleeping thread.
        let mut result = rayon::scope(|_| match (options.goal, options.tolerance) {
            _ if options.sizing.is_some() => self.directly(&options, control),
            (Goal::Suited, _) => self.suitably(options, control),
            (_, Some(tolerance)) => self.in_budget_or_within(tolerance, options, control),
            _ => self.directly(&options, control),
        })
        .map_err(without_inner_arrays)?;
        warnings.append(&mut result.warnings);
        Ok(Remeshed { warnings, ..result })
    }

    /// A warning for each kind among the `defects` of a `result` that the source has not.
    pub fn new_defects(&self, result: &Mesh, defects: &Defects) -> Vec<RemeshWarning> {
        match &self.ready {
            Ready::Mesh(_, reference) => faults::new_in(result, defects, Some(reference)),
            // Labels that touch have a wall each, in the same place, which is no manifold.
            Ready::Target(target) if target.as_grid().is_some_and(GridTarget::is_parted) => {
                Vec::from_iter(faults::crossings(defects))
            }
            Ready::Target(_) => faults::new_in(result, defects, None),
        }
    }

    /// Meets the budget or the tolerance of `options` with a mesh that has the source inside.
    ///
    /// It starts from `shell`, a closed manifold without crossings that has the source inside and
    /// does not touch it, and keeps that topology. Only the gap between the two surfaces counts.
    pub fn enclose(
        &self,
        shell: &Mesh,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed, RemeshError> {
        let (options, warnings) = self.checked(options)?;
        let Ready::Mesh(_, reference) = &self.ready else {
            let reason = "the source must be a mesh";
            return Err(RemeshError::Inapplicable { option: "enclose", reason });
        };
        let job = Job { reference, options: &options, control };
        let result = rayon::scope(|_| enclosing::meet(&job, shell))?;
        Ok(Remeshed { warnings, ..result })
    }

    /// The options that apply, and a warning for each that does not.
    fn checked(
        &self,
        options: &RemeshOptions,
    ) -> Result<(RemeshOptions, Vec<RemeshWarning>), RemeshError> {
        options.validate()?;
        let mut options = options.clone();
        if options.goal == Goal::Suited && options.sizing.is_none() {
            options.goal = options.tolerance.take().map_or(Goal::Suited, Goal::within);
        }
        let (kept, mut warnings) = rules::apply(&options, self.kind)?;
        let is_new =
            ![&self.options, &SourceOptions::default()].contains(&&options.source_options());
        if is_new && matches!(self.ready, Ready::Mesh(..)) {
            let (option, reason) = ("a setting of the source", "the mesh is prepared already");
            warnings.push(RemeshWarning::NoEffect { option, reason });
        }
        Ok((kept, warnings))
    }

    fn suitably(
        &self,
        mut options: RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed, RemeshError> {
        let is_fine = |grid: &GridTarget| {
            grid.bounds().is_some_and(|bounds| bounds.diagonal() > FINE_SPAN * grid.voxel_size())
        };
        let grid = if let Ready::Target(target) = self.ready { target.as_grid() } else { None };
        let has_own_goal = grid.is_some_and(|grid| grid.is_mask() || is_fine(grid));
        options.goal = if has_own_goal { Goal::Voxels } else { Goal::default() };
        match self.directly(&options, control) {
            Err(RemeshError::ToleranceNotReached { reached, .. }) => {
                options.goal = Goal::Tolerance(2.0 * reached);
                self.directly(&options, control)
            }
            result => result,
        }
    }

    /// The budget if it stays within `tolerance`, and otherwise the fewest vertices that do.
    fn in_budget_or_within(
        &self,
        tolerance: Length,
        mut options: RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed, RemeshError> {
        let budgeted = match self.directly(&options, control) {
            Ok(result) => {
                let (diagonal, moved) = match &self.ready {
                    Ready::Mesh(_, reference) => (reference.bounds.diagonal(), reference.moved),
                    Ready::Target(_) => (result.mesh.bounds().diagonal(), 0.0),
                };
                let limit = tolerance.resolve(diagonal);
                if result.error.hausdorff + moved.min(limit / 2.0) <= limit {
                    return Ok(Remeshed { tolerance: Some(limit), ..result });
                }
                result.mesh.positions().len()
            }
            Err(RemeshError::BudgetTooSmall { .. }) => 0,
            Err(error) => return Err(error),
        };
        (options.goal, options.tolerance) = (Goal::within(tolerance), None);
        let mut result = self.directly(&options, control)?;
        let (vertices, faces) = (result.mesh.positions().len(), result.mesh.faces().len());
        if options.at_most && vertices > budgeted {
            result.warnings.push(RemeshWarning::OverBudget { vertices, faces });
        }
        Ok(result)
    }

    /// Meets one budget, tolerance or sizing.
    fn directly(
        &self,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed, RemeshError> {
        match &self.ready {
            Ready::Mesh(source, reference) => {
                // A faulty size is reported by its point's number in the source as it was given.
                let source = source.as_ref().unwrap_or(reference.mesh());
                of_mesh(&Job { reference, options, control }, source)
            }
            Ready::Target(target) => match target.as_height_field() {
                Some(heights) if options.sizing.is_none() => {
                    terrain::remesh(heights, options, control)
                }
                _ => field::remesh(*target, options, control),
            },
        }
    }
}

fn of_mesh(job: &Job<'_>, source: &Mesh) -> Result<Remeshed, RemeshError> {
    let Job { reference, options, .. } = *job;
    let (vertices, diagonal) = (reference.mesh().positions().len(), reference.bounds.diagonal());
    let whole = options.at_most.then(|| reference.working_mesh());
    let faces = || whole.as_ref().map_or(0, |whole| whole.face_count());
    let goal = || options.aim(vertices, faces, diagonal);
    match (simulation::aim(source, options).unwrap_or_else(goal)?, whole) {
        (Aim::Budget(budget), Some(whole))
            if whole.excess(budget) <= 0 && !options.for_simulation() =>
        {
            job.finish(whole.into())
        }
        (aim, whole) => {
            drop(whole);
            pipeline::run(job, aim)
        }
    }
}

/// `error` without the names of the arrays that only ride along with the source: its poses, its
/// exposure and the backs of its two-sided faces.
fn without_inner_arrays(mut error: RemeshError) -> RemeshError {
    if let RemeshError::NoSuchArray { present: names, .. }
    | RemeshError::Metric(MetricError::Missing { available: names, .. }) = &mut error
    {
        let inner = ["\0", "two-sided", "back of "];
        names.retain(|name| !inner.iter().any(|start| name.starts_with(start)));
    }
    error
}
