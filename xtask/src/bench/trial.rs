//! One timed run, in a process of its own.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;
use harmesh::measure::{Sampling, distances};
use harmesh::{AdaptOptions, Control, Effort, Goal, Mesh, RemeshOptions, Target, adapt};
use serde::{Deserialize, Serialize};

use crate::data;
use crate::source::{remesh_or_smallest, surface_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Job {
    Fast,
    Normal,
    Best,
    /// The flow, from a uniform mesh that is made off the clock.
    Adapt,
    Meshopt,
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    job: Job,
    vertices: usize,
    input: PathBuf,
    output: PathBuf,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    pub(super) vertices: usize,
    pub(super) stages: Vec<(String, f64)>,
    pub(super) peak_megabytes: Option<u64>,
    pub(super) rms: f64,
    pub(super) hausdorff: f64,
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
    let source = surface_of(data::read(&args.input)?)?;
    clock.begin(if args.job == Job::Meshopt { "simplify" } else { "prepare" });
    let mesh = match start {
        Some(start) => adapt(&start, Some(&*source), &AdaptOptions::default(), &control)?.mesh,
        None => simplify(&*source, args, &control)?,
    };
    clock.begin("write");
    data::write(&args.output, &mesh.clone().into())?;
    let (stages, peak_megabytes) = (clock.stop(), peak_megabytes());

    let error = distances(&mesh, &*source, Sampling::Thorough, &Control::default())?;
    let unit = mesh.bounds().diagonal() / 1e4;
    let (rms, hausdorff) = (error.rms / unit, error.hausdorff / unit);
    let outcome =
        Outcome { vertices: mesh.positions().len(), stages, peak_megabytes, rms, hausdorff };
    println!("{}", serde_json::to_string(&outcome)?);
    Ok(())
}

fn simplify(source: &dyn Target, args: &Args, control: &Control) -> Result<Mesh> {
    let mut options = RemeshOptions::new(Goal::Vertices(args.vertices));
    options.effort = match args.job {
        #[cfg(feature = "meshopt")]
        Job::Meshopt => return super::meshopt::simplify(source, args.vertices),
        #[cfg(not(feature = "meshopt"))]
        Job::Meshopt => anyhow::bail!("xtask was built without its `meshopt` feature"),
        Job::Fast => Effort::Fast,
        Job::Normal | Job::Adapt => Effort::Normal,
        Job::Best => Effort::Best,
    };
    Ok(remesh_or_smallest(source, &options, control)?.mesh)
}

fn uniform_start(args: &Args) -> Result<Mesh> {
    let mut options = RemeshOptions::new(Goal::Vertices(args.vertices));
    (options.on_surface, options.alpha, options.effort) = (true, 0.0, Effort::Fast);
    let source = surface_of(data::read(&args.input)?)?;
    Ok(remesh_or_smallest(&*source, &options, &Control::default())?.mesh)
}

/// The most memory that this process has held, where the system is Linux.
fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? / 1024)
}
