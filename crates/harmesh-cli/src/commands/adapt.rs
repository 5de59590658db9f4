//! `harmesh adapt`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueHint;
use harmesh::io::Kind;
use harmesh::{AdaptOptions, Adaptation};

use super::flow_args::FlowArgs;
use crate::args::{Reading, Selection, Writing};
use crate::batch::{Batch, Job};
use crate::console::Console;
use crate::failure::explain;
use crate::origin::{Origin, share_reading};
use crate::report::{ErrorArrays, Reporting};
use crate::summary::Summary;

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
  harmesh adapt now.vtu next.vtu --metric size --regions zone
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
    #[command(flatten)]
    error_arrays: ErrorArrays,
}

impl Adapt {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let options = self.flow.options()?;
        let batch = Batch::new(&self.paths, &[Kind::Scene], &self.reading, &self.writing)?;
        batch.prepare(&self.reporting, &[&self.paths, self.target.as_slice()].concat())?;
        batch.run(console, |job, summary| self.adapt(job, options.clone(), console, summary))
    }

    fn adapt(
        &self,
        job: &Job,
        mut options: AdaptOptions,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<()> {
        job.output.check(Kind::Scene, console)?;
        let (start, target) = match self.target.as_deref().map(Origin::of) {
            Some(origin) => {
                let [for_mesh, for_target] = share_reading(&self.reading, &job.input, &origin)?;
                summary.put("target", origin.to_string());
                let start = job.input.open_mesh(&for_mesh, console, summary)?;
                (start, Some(origin.open_source(&for_target, &self.selection, console, summary)?))
            }
            None => (job.input.open_mesh(&self.reading, console, summary)?, None),
        };
        ensure!(
            !(self.reporting.wanted() || self.error_arrays.wanted())
                || start.scene().is_some_and(|scene| !scene.mesh().faces().is_empty()),
            "{}: it has only lines, and --report and --error-arrays need triangles",
            job.input
        );
        if self.reporting.wanted() {
            options.snapshots = start.snapshots_for_report();
        }
        let mut result = (start.adapt_with(target.as_ref(), &options, &console.control()))
            .map_err(|error| explain(&job.input, error))?;
        console.warn_of(&job.input, result.warnings());
        summary.note(&result.notes);
        describe(&result.details, summary);
        self.error_arrays.add(|| result.add_error_arrays(), console)?;
        job.output.write(result.model.content()?, console)?;
        summary.stop_clock();
        self.reporting.write(|title| result.report(title), &self.reading, console, summary)
    }
}

pub(super) fn describe(details: &Adaptation, summary: &mut Summary) {
    match details {
        Adaptation::Triangles { adapted, diagonal } => {
            summary.size(Some(&adapted.mesh), &adapted.mesh);
            summary.errors(Some(&adapted.before), &adapted.after, *diagonal);
            summary.repairs("worked round", &adapted.repairs);
            summary.iterations(adapted.iterations, adapted.converged);
        }
        Adaptation::Lines(adapted) => {
            let (before, after) = (adapted.before, adapted.after);
            summary.count("vertices", None, adapted.curves.positions().len());
            summary.count("polylines", None, adapted.curves.lines().len());
            summary.measure(["RMS error", "rms"], before.rms, after.rms);
            summary.measure(["largest error", "hausdorff"], before.largest, after.largest);
            summary.iterations(adapted.iterations, adapted.converged);
        }
    }
}
