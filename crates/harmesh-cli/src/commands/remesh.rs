//! `harmesh remesh`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::ValueHint;
use harmesh::io::{Kind, Scene};
use harmesh::measure::Quality;
use harmesh::remesh::{RemeshWarning, Topology};
use harmesh::{Goal, Model, Preparation, RemeshOptions, RemeshedModel, Request, Size};

use super::remesh_args::RemeshArgs;
use crate::args::{Reading, Selection, Writing};
use crate::batch::{ALL_KINDS, Batch, Job};
use crate::console::Console;
use crate::destination::{Destination, GLTF};
use crate::failure::{advice, explain, usage};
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
    /// glTF: put all levels of detail into OUT, with their images once
    #[arg(long, help_heading = "Output")]
    one_file: bool,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    error_arrays: ErrorArrays,
}

impl Remesh {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let (mut preparation, requests) = self.settings.job()?;
        preparation.writing = self.writing.options(&self.reading);
        preparation.validate().map_err(|error| usage(format!("--{error}")))?;
        let batch = Batch::new(&self.paths, ALL_KINDS, &self.reading, &self.writing)?;
        batch.prepare(&self.reporting, &self.paths)?;
        self.settings.doubt().into_iter().for_each(|doubt| console.warn(doubt));
        batch.run(console, |job, summary| {
            self.remesh(job, &preparation, &requests, console, summary)
        })
    }

    /// Where each of so many `results` goes. What would be refused after the work is refused now.
    fn outputs(
        &self,
        output: &Destination,
        has_levels: bool,
        results: usize,
        console: &Console,
    ) -> Result<Vec<Destination>> {
        let is_numbered = has_levels && !self.one_file;
        let place = |level| if is_numbered { output.of_level(level) } else { Ok(output.clone()) };
        let outputs: Vec<_> = (1..=results).map(place).collect::<Result<_>>()?;
        outputs.iter().try_for_each(|output| output.check(Kind::Scene, console))?;
        if self.one_file && !output.is_any(GLTF) {
            return Err(usage(
                "--one-file needs glTF, since no other format holds levels of detail",
            ));
        }
        if self.one_file && !has_levels {
            console.warn("--one-file has no effect without a list of goals".into());
        }
        Ok(outputs)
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
        let outputs = self.outputs(&job.output, has_levels, requests.len(), console)?;
        if preparation.bake.is_some() && !job.output.is_any(&["gltf", "glb", "obj"]) {
            return Err(usage("--bake needs an output that holds images: glTF or OBJ"));
        }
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
        for result in &mut results {
            let mut warnings = warnings_of(result);
            warnings.retain(|warning| !warned.contains(warning));
            console.warn_of(&job.input, &warnings);
            warned.append(&mut warnings);
            summary.note(&result.notes);
            self.error_arrays.add(|| result.add_error_arrays(), console)?;
        }
        let sizes: Vec<u64> = if self.one_file && results.len() > 1 {
            vec![job.output.write(RemeshedModel::in_one_file(&results)?.content()?, console)?]
        } else {
            let write = |(result, output): (&RemeshedModel, &&Destination)| {
                output.write(result.model.content()?, console)
            };
            results.iter().zip(&places).map(write).collect::<Result<_>>()?
        };
        if !failures.is_empty() {
            let rest = if results.is_empty() { "" } else { "; the other levels are written" };
            bail!("{}: {}{rest}", job.input, failures.join("; "));
        }

        if has_levels {
            describe_levels(&source, &places, &results, summary);
        } else {
            describe(Some(&source), &results[0], summary);
        }
        summary.bytes(sizes.iter().sum(), &job.output);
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
        RemeshWarning::OpenContour => format!("{warning}; --cap on closes it at the grid's sides"),
        _ => warning.to_string(),
    };
    let of_baking = result.model.warnings().iter().map(ToString::to_string);
    result.details.warnings.iter().map(text).chain(of_baking).collect()
}

pub(super) fn describe(source: Option<&Model>, result: &RemeshedModel, summary: &mut Summary) {
    let RemeshedModel { details, diagonal, .. } = result;
    summary.size(source.and_then(Model::scene).map(Scene::mesh), &details.mesh);
    summary.errors(None, &details.error, *diagonal);
    if let Some(tolerance) = details.tolerance {
        summary.put("tolerance", tolerance);
        summary.row("tolerance", length(tolerance, *diagonal));
    }
    if let Some(changes) = &result.solid {
        summary.solid(changes);
    }
    if result.options().for_simulation() {
        summary.quality(&Quality::of(&details.mesh));
    }
    if result.options().topology == Topology::Free {
        summary.removed(&details.removed);
    }
    if let Some(volume) = result.volume {
        summary.volume(source.and_then(Model::volume), volume);
    }
    summary.defects(&result.defects);
}

/// A line of text for each level of detail, and in JSON all that a single result would have.
fn describe_levels(
    source: &Model,
    outputs: &[&Destination],
    results: &[RemeshedModel],
    summary: &mut Summary,
) {
    if let Some(scene) = source.scene() {
        summary.size_before(scene.mesh());
    }
    if let Some(volume) = results[0].volume.and_then(|_| source.volume()) {
        summary.put_before("volume", volume);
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
        let is_shared = outputs.len() > 1 && outputs[0].path() == outputs[1].path();
        let label = if is_shared { format!("LOD{}", entries.len()) } else { output.to_string() };
        summary.row(label, line);
        entries.push(level.into_figures());
    }
    summary.put("lods", entries);
}
