//! `harmesh adapt`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::ValueHint;
use harmesh::io::{Kind, Scene};
use harmesh::report::Report;
use harmesh::solver::{AdaptOptions, adapt, adapt_curves, own_surface};
use harmesh::{Mesh, Target};

use super::flow_args::FlowArgs;
use crate::args::{Reading, Selection, Writing};
use crate::arrays::with_error_arrays;
use crate::batch::{Batch, Job};
use crate::console::Console;
use crate::origin::{Origin, share_reading};
use crate::report::{Reporting, pages};
use crate::summary::Summary;
use crate::surface::source_diagonal;

/// Move a mesh's vertices to where the surface bends, and keep its faces
#[derive(clap::Args)]
#[command(
    override_usage = "\
harmesh adapt [OPTIONS] <MESH> <OUT>
       harmesh adapt [OPTIONS] <MESH>... --out-dir <DIR>",
    after_help = "\
A SOURCE is a mesh, a volume, a height map, sdf:FORMULA in x, y, z or height:FORMULA in x, y.
A file that holds only lines is adapted as curves.

Examples:
  harmesh adapt coarse.obj better.obj --target scan.ply --fit
  harmesh adapt ball.obj egg.vtp --target 'sdf:ellipsoid(1, 0.5, 0.25)' --report egg.html
  harmesh adapt path.obj smooth.obj --alpha 1"
)]
pub(crate) struct Adapt {
    /// MESH, then OUT; `-` is standard input or output
    #[arg(required = true, value_name = "PATHS", value_hint = ValueHint::FilePath)]
    paths: Vec<PathBuf>,
    /// The surface to follow [default: the smooth surface through MESH's vertices]
    #[arg(long, value_name = "SOURCE", value_hint = ValueHint::FilePath)]
    target: Option<PathBuf>,
    #[command(flatten)]
    flow: FlowArgs,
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

/// One input on its way through the command.
struct Run<'a> {
    command: &'a Adapt,
    job: &'a Job,
    /// Where the target is, and how to read it.
    target: Option<(Origin, Reading)>,
    options: AdaptOptions,
    console: &'a Console,
}

impl Adapt {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let options = self.flow.options()?;
        let batch = Batch::new(&self.paths, &self.reading, &self.writing)?;
        batch.prepare(&self.reporting, &[&self.paths, self.target.as_slice()].concat())?;
        batch.run(console, |job, summary| {
            job.output.check(Kind::Scene, console)?;
            let (reading, target) = match self.target.as_deref().map(Origin::of) {
                Some(target) => {
                    let [for_mesh, for_target] = share_reading(&self.reading, &job.input, &target)?;
                    summary.put("target", target.to_string());
                    (for_mesh, Some((target, for_target)))
                }
                None => (self.reading.clone(), None),
            };
            let mut scene = job.input.open_scene(&reading, console)?;
            let run = Run { command: self, job, target, options: options.clone(), console };
            let page = if scene.mesh().faces().is_empty() {
                run.curves(&mut scene, summary).map(|()| None)?
            } else {
                run.triangles(&mut scene, summary)?
            };
            job.output.write(&scene.into(), console)?;
            summary.stop_clock();
            self.reporting.write(page, &self.reading, summary)
        })
    }
}

impl Run<'_> {
    fn triangles(&self, scene: &mut Scene, summary: &mut Summary) -> Result<Option<Report>> {
        if !scene.curves().lines().is_empty() {
            summary.notes.push("the file's lines were left as they are".into());
        }
        let (mesh, page) = match &self.target {
            Some((origin, reading)) => {
                let surface =
                    origin.open_surface(reading, &self.command.selection, self.console, summary)?;
                let reference = surface.into_reference().with_context(|| origin.to_string())?;
                let input = reference.import(scene.take_mesh())?;
                let (mesh, page) = self.flow(&input, Some(reference.target()), summary)?;
                (reference.export(mesh)?, page)
            }
            None => self.flow(scene.mesh(), None, summary)?,
        };
        scene.set_mesh(mesh)?;
        Ok(page)
    }

    fn flow(
        &self,
        input: &Mesh,
        target: Option<&dyn Target>,
        summary: &mut Summary,
    ) -> Result<(Mesh, Option<Report>)> {
        let Adapt { reporting, error_arrays, .. } = self.command;
        let mut options = self.options.clone();
        options.snapshots = if reporting.wanted() { pages::frames_for(input) } else { 0 };
        let adapted = adapt(input, target, &options, &self.console.control())
            .with_context(|| self.job.input.to_string())?;

        let diagonal = target.map_or_else(
            || input.bounds().diagonal(),
            |target| source_diagonal(target, &adapted.mesh),
        );
        summary.size(Some(input), &adapted.mesh);
        summary.errors(Some(&adapted.before), &adapted.after, diagonal);
        summary.repairs("worked round", &adapted.repairs);
        summary.iterations(adapted.iterations, adapted.converged);
        if !reporting.wanted() && !error_arrays {
            return Ok((adapted.mesh, None));
        }

        let own;
        let target = match target {
            Some(target) => target,
            None => {
                own = own_surface(input, &options)?;
                &own
            }
        };
        let page = reporting.page(self.console, || {
            pages::flow(&summary.headline, input, &adapted, target, &options)
        })?;
        let mesh = if *error_arrays {
            with_error_arrays(adapted.mesh, target, self.console)?
        } else {
            adapted.mesh
        };
        Ok((mesh, page))
    }

    fn curves(&self, scene: &mut Scene, summary: &mut Summary) -> Result<()> {
        let input = &self.job.input;
        if self.command.reporting.wanted() || self.command.error_arrays {
            bail!("{input}: it has only lines, and --report and --error-arrays need triangles");
        }
        let target = (self.target.as_ref())
            .map(|(origin, reading)| {
                let lines = origin.open(reading, self.console)?.into_scene();
                let lines = lines.filter(|scene| !scene.curves().lines().is_empty());
                lines.with_context(|| format!("{origin}: the target of lines must be lines too"))
            })
            .transpose()?;
        let target = target.as_ref().map(Scene::curves);
        let adapted = adapt_curves(scene.curves(), target, &self.options, &self.console.control())
            .with_context(|| input.to_string())?;
        summary.count("vertices", None, adapted.curves.positions().len());
        summary.count("polylines", None, adapted.curves.lines().len());
        summary.measure(["RMS error", "rms"], adapted.before.rms, adapted.after.rms);
        summary.measure(
            ["largest error", "hausdorff"],
            adapted.before.largest,
            adapted.after.largest,
        );
        summary.iterations(adapted.iterations, adapted.converged);
        scene.set_curves(adapted.curves);
        Ok(())
    }
}
