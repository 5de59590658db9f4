//! One timed run, in a process of its own.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;
use harmesh::io::{Compression, WriteOptions};
use harmesh::remesh::Topology;
use harmesh::{AdaptOptions, Control, Effort, Goal, Model, Preparation, RemeshOptions};
use serde::{Deserialize, Serialize};

/// What a trial does. `Fast`, `Normal` and `Best` count the shape alone, as the peer does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Job {
    Fast,
    Normal,
    Best,
    /// `Normal`, with the default appearance.
    Looks,
    /// `Looks`, baked into an atlas of 1,024 pixels a side.
    Bake,
    /// `Looks`, written with meshopt's compression.
    Compress,
    /// `--solid` alone. Its errors count the source's buried faces too.
    Solid,
    /// No options at all.
    Default,
    /// The flow, from a uniform mesh that is made off the clock.
    Adapt,
    Meshopt,
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    job: Job,
    input: PathBuf,
    output: PathBuf,
    #[arg(long)]
    vertices: Option<usize>,
    /// The share of the faces to keep. Parts and holes may go, as they may under the peer
    #[arg(long)]
    share: Option<f64>,
    /// Only the time is wanted
    #[arg(long)]
    unmeasured: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    /// The faces that a viewer shows, before and after. A field has none before.
    pub(super) faces: [usize; 2],
    pub(super) stages: Vec<(String, f64)>,
    pub(super) peak_megabytes: Option<u64>,
    /// RMS and Hausdorff distance, in 1e-4 of the diagonal.
    pub(super) errors: [f64; 2],
}

impl Outcome {
    pub(super) fn seconds(&self) -> f64 {
        self.stages.iter().map(|(_, seconds)| seconds).sum()
    }
}

/// The moments at which the stage changed.
#[derive(Clone, Default)]
struct Clock(Arc<Mutex<Vec<(&'static str, Instant)>>>);

impl Clock {
    fn begin(&self, stage: &'static str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((stage, Instant::now()));
    }

    /// Each stage's total, in the order of first appearance.
    fn stop(&self) -> Vec<(String, f64)> {
        self.begin("end");
        let mut stages: Vec<(String, f64)> = Vec::new();
        for pair in self.0.lock().unwrap_or_else(PoisonError::into_inner).windows(2) {
            let (stage, seconds) = (pair[0].0, (pair[1].1 - pair[0].1).as_secs_f64());
            match stages.iter_mut().find(|(name, _)| name == stage) {
                Some((_, total)) => *total += seconds,
                None => stages.push((stage.into(), seconds)),
            }
        }
        stages
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let start = (args.job == Job::Adapt).then(|| uniform_start(args)).transpose()?;
    let clock = Clock::default();
    let listener = clock.clone();
    let control = Control::default().on_progress(move |progress| listener.begin(progress.stage));

    clock.begin("read");
    let source = Model::open(&args.input)?;
    clock.begin(if args.job == Job::Meshopt { "simplify" } else { "prepare" });
    let result = match start {
        Some(start) => start.adapt_with(Some(&source), &AdaptOptions::default(), &control)?.model,
        None => simplify(&source, args, &control)?,
    };
    clock.begin("write");
    let mut writing = WriteOptions::default();
    writing.compress = (args.job == Job::Compress).then_some(Compression::Meshopt);
    result.save_with(&args.output, &writing)?;
    let (stages, peak_megabytes) = (clock.stop(), peak_megabytes());

    let mut errors = [0.0; 2];
    if !args.unmeasured {
        let found = result.compare(&source)?;
        errors = [found.error.rms, found.error.hausdorff].map(|error| 1e4 * error / found.diagonal);
    }
    let faces = [shown_faces(&source)?, shown_faces(&result)?];
    println!("{}", serde_json::to_string(&Outcome { faces, stages, peak_megabytes, errors })?);
    Ok(())
}

fn simplify(source: &Model, args: &Args, control: &Control) -> Result<Model> {
    let mut options = RemeshOptions::default();
    match args.job {
        #[cfg(feature = "meshopt")]
        Job::Meshopt => return super::meshopt::simplify(source, args.share.context("no share")?),
        #[cfg(not(feature = "meshopt"))]
        Job::Meshopt => anyhow::bail!("xtask was built without its `meshopt` feature"),
        Job::Default => return Ok(source.prepare(&options, control)?.remesh(None)?.model),
        Job::Solid => {
            let mut preparation = Preparation::default();
            preparation.solid = true;
            return Ok(source.prepare_with(&preparation, control)?.remesh(None)?.model);
        }
        Job::Fast => (options.effort, options.appearance) = (Effort::Fast, 0.0),
        Job::Normal => options.appearance = 0.0,
        Job::Best => (options.effort, options.appearance) = (Effort::Best, 0.0),
        Job::Looks | Job::Bake | Job::Compress | Job::Adapt => {}
    }
    if args.share.is_some() {
        options.topology = Topology::Free;
    }
    if args.job == Job::Bake {
        let mut preparation = Preparation::from(options.source_options());
        preparation.bake = Some(1024);
        return Ok(source.prepare_with(&preparation, control)?.remesh(goal(source, args)?)?.model);
    }
    Ok(source.prepare(&options, control)?.remesh(goal(source, args)?)?.model)
}

fn goal(source: &Model, args: &Args) -> Result<Goal> {
    let Some(share) = args.share else {
        return args.vertices.map(Goal::Vertices).context("a trial needs a budget");
    };
    let faces = source.scene().context("only a mesh has faces to keep a share of")?.mesh().faces();
    Ok(Goal::Faces((share * faces.len() as f64).round() as usize))
}

fn uniform_start(args: &Args) -> Result<Model> {
    let source = Model::open(&args.input)?;
    let mut options = RemeshOptions::new(goal(&source, args)?);
    (options.on_surface, options.alpha, options.effort) = (true, 0.0, Effort::Fast);
    Ok(source.remesh(&options)?.model)
}

fn shown_faces(model: &Model) -> Result<usize> {
    model.scene().map_or(Ok(0), |scene| Ok(scene.flattened()?.faces().len()))
}

/// The most memory that this process has held, where the system is Linux.
fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? / 1024)
}
