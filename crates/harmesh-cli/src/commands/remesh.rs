//! `harmesh remesh`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ValueEnum, ValueHint};
use harmesh::io::{Kind, Scene};
use harmesh::mesh::Bounds;
use harmesh::remesh::{self, Goal, RemeshError, RemeshOptions, Remeshed, Source};
use harmesh::report::Report;
use harmesh::sdf::{ContourError, MeshTarget};
use harmesh::{Mesh, Target, Vec3};

use crate::args::{Reading, Selection, Writing, values};
use crate::arrays::with_error_arrays;
use crate::batch::{Batch, Job};
use crate::console::Console;
use crate::failure::usage;
use crate::report::Reporting;
use crate::report::pages::source_and_mesh;
use crate::summary::Summary;
use crate::surface::{Surface, source_diagonal};
use crate::text::{length, number};

/// Make the most accurate mesh for a budget, or the smallest within a tolerance
#[derive(clap::Args)]
#[command(
    override_usage = "\
harmesh remesh [OPTIONS] <SOURCE> <OUT>
       harmesh remesh [OPTIONS] <SOURCE>... --out-dir <DIR>",
    after_help = "\
A SOURCE is a mesh, a volume, a height map, sdf:FORMULA in x, y, z or height:FORMULA in x, y.

Examples:
  harmesh remesh scan.ply small.glb --vertices 5000
  harmesh remesh part.stl part.obj --tolerance 0.05 --report part.html
  harmesh remesh ct.nrrd bone.vtp --level 300 --vertices 20000 --min-angle 25
  harmesh remesh 'height:sin(x)*cos(y)' waves.obj --bounds -3,-3,3,3 --faces 2000"
)]
pub(crate) struct Remesh {
    /// SOURCE, then OUT; `-` is standard input or output
    #[arg(required = true, value_name = "PATHS", value_hint = ValueHint::FilePath)]
    paths: Vec<PathBuf>,
    /// Trade time for error
    #[arg(long, value_enum, default_value_t = Effort::Normal)]
    effort: Effort,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    simulation: Simulation,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reporting: Reporting,
    /// Add the error and the curvature as arrays, for ParaView
    #[arg(long, help_heading = "Output")]
    error_arrays: bool,
}

#[derive(clap::Args)]
#[group(multiple = false)]
#[command(next_help_heading = "Budget (at most one; by default --tolerance 0.1%)")]
struct Budget {
    /// Exactly this many vertices
    #[arg(long, value_name = "N", value_parser = values::count, allow_negative_numbers = true)]
    vertices: Option<usize>,
    /// This many faces, or one fewer where the topology rules the number out
    #[arg(long, value_name = "N", value_parser = values::count, allow_negative_numbers = true)]
    faces: Option<usize>,
    /// This share of the source's vertices
    #[arg(long, value_name = "R[%]", value_parser = values::share, allow_negative_numbers = true)]
    ratio: Option<f64>,
    /// The largest error allowed, in model units or percent of the bounding box's diagonal
    #[arg(long, value_name = "D[%]", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<Goal>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For simulation")]
struct Simulation {
    /// Keep the vertices on the source
    #[arg(long)]
    on_surface: bool,
    /// The smallest angle wanted in any face; implies --on-surface
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    min_angle: Option<f64>,
    /// From 0, uniform, to 1, strongly adapted to curvature [default: 0.5]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    alpha: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    Fast,
    Normal,
    Best,
}

fn tolerance(text: &str) -> Result<Goal, String> {
    values::share(text).map(if text.ends_with('%') {
        Goal::RelativeTolerance
    } else {
        Goal::Tolerance
    })
}

impl Budget {
    fn goal(&self) -> Option<Goal> {
        let counted = self.vertices.map(Goal::Vertices).or(self.faces.map(Goal::Faces));
        counted.or(self.ratio.map(Goal::Ratio)).or(self.tolerance)
    }
}

impl Remesh {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let options = self.options();
        options.validate().map_err(|error| usage(format!("--{error}")))?;
        let batch = Batch::new(&self.paths, &self.reading, &self.writing)?;
        if self.simulation.alpha.is_some() && !options.on_surface && options.min_angle.is_none() {
            console.warn("--alpha has no effect without --on-surface or --min-angle".into());
        }
        batch.prepare(&self.reporting, &self.paths)?;
        batch.run(console, |job, summary| self.remesh(job, options.clone(), console, summary))
    }

    fn options(&self) -> RemeshOptions {
        let mut options = RemeshOptions::new(self.budget.goal().unwrap_or_default());
        options.effort = match self.effort {
            Effort::Fast => remesh::Effort::Fast,
            Effort::Normal => remesh::Effort::Normal,
            Effort::Best => remesh::Effort::Best,
        };
        options.on_surface = self.simulation.on_surface;
        options.min_angle = self.simulation.min_angle;
        options.alpha = self.simulation.alpha.unwrap_or(options.alpha);
        options
    }

    fn remesh(
        &self,
        job: &Job,
        mut options: RemeshOptions,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<()> {
        job.output.check(Kind::Scene, console)?;
        let (scene, page) =
            match job.input.open_surface(&self.reading, &self.selection, console, summary)? {
                Surface::Scene(mut scene) => {
                    summary.note_instances(&scene);
                    let source = scene.take_mesh();
                    ensure!(
                        !source.faces().is_empty(),
                        "{}: it has only lines, which `harmesh adapt` takes",
                        job.input
                    );
                    let (mesh, page) =
                        self.mesh(job, &MeshTarget::from(source), &options, console, summary)?;
                    scene.set_mesh(mesh)?;
                    (scene, page)
                }
                Surface::Field(field) => {
                    summary.notes.extend(field.note_on_degrees());
                    options.bounds = self.region(field.target(), summary);
                    let (mesh, page) =
                        self.mesh(job, field.target(), &options, console, summary)?;
                    (Scene::from(field.export(mesh)?), page)
                }
            };
        job.output.write(&scene.into(), console)?;
        summary.stop_clock();
        self.reporting.write(page, &self.reading, summary)
    }

    /// The box to mesh a field in. A height field is cropped already, unless it has no end.
    fn region(&self, target: &dyn Target, summary: &mut Summary) -> Option<Bounds> {
        match target.as_height_field() {
            None => self.selection.bounds,
            Some(heights) if heights.domain().is_some() => None,
            Some(_) => {
                summary
                    .notes
                    .push("x and y run from -1 to 1; --bounds sets another rectangle".into());
                Some(Bounds { min: Vec3::repeat(-1.0), max: Vec3::repeat(1.0) })
            }
        }
    }

    /// A tolerance that nobody asked for gives way if it cannot be met.
    fn attempt(
        &self,
        target: &dyn Target,
        options: &RemeshOptions,
        console: &Console,
    ) -> Result<Remeshed, RemeshError> {
        match remesh::remesh(Source::Target(target), options, &console.control()) {
            Err(RemeshError::ToleranceNotReached { reached, .. })
                if self.budget.goal().is_none() =>
            {
                let mut options = options.clone();
                options.goal = Goal::Tolerance(2.0 * reached);
                remesh::remesh(Source::Target(target), &options, &console.control())
            }
            result => result,
        }
    }

    fn mesh(
        &self,
        job: &Job,
        target: &dyn Target,
        options: &RemeshOptions,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<(Mesh, Option<Report>)> {
        let result = self
            .attempt(target, options, console)
            .map_err(with_advice)
            .with_context(|| job.input.to_string())?;
        result
            .warnings
            .iter()
            .for_each(|warning| console.warn(format!("{}: {warning}", job.input)));

        let diagonal = source_diagonal(target, &result.mesh);
        summary.size(target.as_mesh().map(MeshTarget::mesh), &result.mesh);
        summary.errors(None, &result.error, diagonal);
        if let Some(tolerance) = result.tolerance {
            summary.put("tolerance", tolerance);
            summary.row("tolerance", length(tolerance, diagonal));
            if self.budget.goal().is_none() {
                summary.notes.push(format!(
                    "no budget was given, so the tolerance is {}; --vertices or --tolerance sets one",
                    number(tolerance)
                ));
            }
        }
        if options.on_surface || options.min_angle.is_some() {
            summary.quality(&result.mesh);
        }
        summary.repairs("repaired", &result.repairs);

        let page = self.reporting.page(console, || {
            source_and_mesh(&summary.headline, target, options.bounds, &result.mesh)
        })?;
        let mesh = if self.error_arrays {
            with_error_arrays(result.mesh, target, console)?
        } else {
            result.mesh
        };
        Ok((mesh, page))
    }
}

fn with_advice(error: RemeshError) -> anyhow::Error {
    let advice = match error {
        RemeshError::Contour(ContourError::Unbounded) => "give a box, such as --bounds -1,1",
        RemeshError::Contour(ContourError::NoSurface) => {
            "if it is small or far away, give --bounds around it"
        }
        RemeshError::Contour(ContourError::BadBounds) => "a volume or sdf: takes X0,Y0,Z0,X1,Y1,Z1",
        RemeshError::ToleranceNotReached { .. } => "try a larger --tolerance",
        _ => return error.into(),
    };
    anyhow!("{error}; {advice}")
}
