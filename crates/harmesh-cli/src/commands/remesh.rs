//! `harmesh remesh`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::ValueHint;
use harmesh::io::Kind;
use harmesh::measure::Quality;
use harmesh::remesh::{RemeshWarning, Topology};
use harmesh::{Goal, Mesh, Model, Preparation, RemeshOptions, RemeshedModel, Request, Size};

use super::remesh_args::RemeshArgs;
use crate::args::{Reading, Selection, Writing};
use crate::batch::{Batch, Job};
use crate::console::Console;
use crate::destination::Destination;
use crate::failure::{advice, explain};
use crate::report::{ErrorArrays, Reporting};
use crate::summary::Summary;
use crate::text::{count, length};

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
  harmesh remesh hero.glb hero.glb --faces 20000,5000,1000
  harmesh remesh ct.nrrd bone.vtp --level 300 --vertices 20000 --min-angle 25
  harmesh remesh 'height:sin(x)*cos(y)' waves.obj --bounds -3,-3,3,3 --faces 2000"
)]
pub(crate) struct Remesh {
    /// SOURCE, then OUT; `-` is standard input or output
    #[arg(required = true, value_name = "PATHS", value_hint = ValueHint::FilePath)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    settings: RemeshArgs,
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

impl Remesh {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let (mut preparation, requests) = self.settings.job()?;
        preparation.writing = self.writing.options(&self.reading);
        let batch = Batch::new(&self.paths, &self.reading, &self.writing)?;
        batch.prepare(&self.reporting, &self.paths)?;
        self.settings.doubt().into_iter().for_each(|doubt| console.warn(doubt));
        batch.run(console, |job, summary| {
            self.remesh(job, &preparation, &requests, console, summary)
        })
    }

    fn remesh(
        &self,
        job: &Job,
        preparation: &Preparation,
        requests: &[Request],
        console: &Console,
        summary: &mut Summary,
    ) -> Result<()> {
        let has_levels = requests.len() > 1 || self.settings.has_lods();
        let outputs: Vec<_> = match has_levels {
            true => (1..=requests.len()).map(|k| job.output.of_level(k)).collect::<Result<_>>()?,
            false => vec![job.output.clone()],
        };
        outputs.iter().try_for_each(|output| output.check(Kind::Scene, console))?;
        let mut source = job.input.open_source(&self.reading, &self.selection, console, summary)?;
        if preparation.bake.is_none() {
            let options = RemeshOptions::of(&preparation.source, &requests[0]);
            source = job.output.narrow(source, &options)?;
        }
        if has_levels {
            check_ratios(job, &source, requests)?;
        }

        // Nothing is written until every level has been tried.
        let prepared = source.prepare_with(preparation, &console.control());
        let outcomes = prepared.map_err(|error| explain(&job.input, error))?.meet_each(requests);
        let (mut results, mut places, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for (level, (outcome, output)) in (1..).zip(outcomes.into_iter().zip(&outputs)) {
            match outcome {
                Ok(result) => {
                    results.push(result);
                    places.push(output);
                }
                Err(error) if has_levels => {
                    failures.push(format!("level {level}: {error}{}", advice(&error)));
                }
                Err(error) => return Err(explain(&job.input, error)),
            }
        }
        let mut warned = Vec::new();
        for (result, output) in results.iter_mut().zip(&places) {
            let mut warnings = warnings_of(result);
            warnings.retain(|warning| !warned.contains(warning));
            console.warn_of(&job.input, &warnings);
            warned.append(&mut warnings);
            summary.note(&result.notes);
            self.error_arrays.add(|| result.add_error_arrays(), console)?;
            output.write(result.model.content()?, console)?;
        }
        if !failures.is_empty() {
            let rest = if results.is_empty() { "" } else { "; the other levels are written" };
            bail!("{}: {}{rest}", job.input, failures.join("; "));
        }

        let before = source.scene().map(|scene| scene.mesh());
        if has_levels {
            describe_levels(before, &places, &results, summary);
        } else {
            describe(before, &results[0], summary);
        }
        summary.repairs("repaired", &results[0].details.repairs);
        summary.stop_clock();
        self.reporting.write(
            |title| RemeshedModel::report_levels(&results, title),
            &self.reading,
            console,
            summary,
        )
    }
}

/// Refuses a list with a ratio that leaves not even a triangle. That is a slip of the hand, and
/// known before the work.
fn check_ratios(job: &Job, source: &Model, requests: &[Request]) -> Result<()> {
    let Some(scene) = source.scene().filter(|scene| !scene.mesh().faces().is_empty()) else {
        return Ok(());
    };
    let vertices = scene.mesh().positions().len();
    (1..).zip(requests).try_for_each(|(level, request)| match request.size {
        Size::Ratio(share) if share * (vertices as f64) < 2.5 && request.tolerance.is_none() => {
            let problem = format!("{share} of {vertices} vertices is too small for a triangle");
            Err(anyhow!("{}: level {level}: {problem}", job.input))
        }
        _ => Ok(()),
    })
}

/// Where `result` falls short, with options named as they are typed.
pub(super) fn warnings_of(result: &RemeshedModel) -> Vec<String> {
    let text = |warning: &RemeshWarning| match warning {
        RemeshWarning::NoEffect { .. } => format!("--{warning}"),
        _ => warning.to_string(),
    };
    result.details.warnings.iter().map(text).collect()
}

pub(super) fn describe(source: Option<&Mesh>, result: &RemeshedModel, summary: &mut Summary) {
    let RemeshedModel { details, diagonal, .. } = result;
    summary.size(source, &details.mesh);
    summary.errors(None, &details.error, *diagonal);
    if let Some(tolerance) = details.tolerance {
        summary.put("tolerance", tolerance);
        summary.row("tolerance", length(tolerance, *diagonal));
    }
    if result.options().for_simulation() {
        summary.quality(&Quality::of(&details.mesh));
    }
    if result.options().topology == Topology::Free {
        summary.removed(&details.removed);
    }
}

/// A line of text for each level of detail, and in JSON all that a single result would have.
fn describe_levels(
    source: Option<&Mesh>,
    outputs: &[&Destination],
    results: &[RemeshedModel],
    summary: &mut Summary,
) {
    if let Some(source) = source {
        summary.size_before(source);
    }
    let mut entries = Vec::new();
    for (output, result) in outputs.iter().zip(results) {
        let mut level = Summary::new(String::new());
        level.put("output", output.to_string());
        if let Goal::Ratio(ratio) = result.options().goal {
            level.put("ratio", ratio);
        }
        describe(None, result, &mut level);
        let (mesh, error) = (&result.details.mesh, &result.details.error);
        let mut line = format!(
            "{} vertices, {} faces, RMS error {}, largest {} {}",
            count(mesh.positions().len()),
            count(mesh.faces().len()),
            length(error.rms, result.diagonal),
            if error.bounded { "≤" } else { "≈" },
            length(error.hausdorff, result.diagonal),
        );
        if let Some(removed) = level.rows.iter().find(|row| row.label == "removed") {
            line += &format!(", removed {}", removed.now);
        }
        summary.row(output.to_string(), line);
        entries.push(level.into_figures());
    }
    summary.put("lods", entries);
}
