//! Running trials, and a line for each.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::trial::{Job, Outcome};
use crate::shell;

/// How large a trial's result is to be.
#[derive(Clone, Copy)]
pub(super) enum Budget {
    /// The library chooses.
    Open,
    Vertices(usize),
    /// This share of the faces.
    Share(f64),
}

pub(super) struct Table {
    /// This program, built for speed.
    program: PathBuf,
    pub(super) scratch: tempfile::TempDir,
    cores: usize,
}

impl Table {
    /// Prints the head of the table.
    pub(super) fn begin(program: PathBuf) -> Result<Self> {
        let cores = std::thread::available_parallelism()?.get();
        println!("Errors are in 1e-4 of the diagonal. Times include reading and writing.");
        println!("Each job runs on {cores} threads, and then on one.\n");
        println!(
            "{:<22} {:<8} {:>8} {:>8} {:>8} {:>7} {:>7} {:>9}  seconds by stage",
            "input", "job", "faces", "seconds", "1 thread", "peak MB", "RMS", "Hausdorff"
        );
        Ok(Self { program, scratch: tempfile::tempdir()?, cores })
    }

    /// Runs a job on all cores and on one, prints its line, and returns the first run.
    pub(super) fn row(&self, input: &Path, job: Job, budget: Budget) -> Result<Outcome> {
        let outcome = self.trial(input, job, budget, self.cores)?;
        let (seconds, [rms, hausdorff]) = (outcome.seconds(), outcome.errors);
        let mut alone = String::new();
        if self.cores > 1 && job != Job::Meshopt {
            let one = self.trial(input, job, budget, 1)?.seconds();
            alone = format!("{one:.3}");
        }
        let stages: Vec<_> =
            outcome.stages.iter().map(|(name, seconds)| format!("{name} {seconds:.3}")).collect();
        println!(
            "{:<22} {job:<8} {:>8} {seconds:>8.3} {alone:>8} {:>7} {rms:>7.3} \
             {hausdorff:>9.2}  {}",
            input.file_name().unwrap_or_default().to_string_lossy(),
            outcome.faces[1],
            outcome.peak_megabytes.map_or("?".into(), |peak| peak.to_string()),
            stages.join(", ")
        );
        Ok(outcome)
    }

    /// Each trial is a process of its own, so that its peak memory is its own.
    fn trial(&self, input: &Path, job: Job, budget: Budget, threads: usize) -> Result<Outcome> {
        let is_gltf = input.extension().is_some_and(|ending| ending == "glb" || ending == "gltf");
        let output = self.scratch.path().join(if is_gltf { "out.glb" } else { "out.ply" });
        let mut trial = Command::new(&self.program);
        trial.args(["trial", &job.to_string()]).arg(input).arg(output);
        trial.args(match budget {
            Budget::Open => None,
            Budget::Vertices(vertices) => Some(format!("--vertices={vertices}")),
            Budget::Share(share) => Some(format!("--share={share}")),
        });
        trial.args((threads < self.cores).then_some("--unmeasured"));
        let said = shell::output(trial.env("RAYON_NUM_THREADS", threads.to_string()))?;
        Ok(serde_json::from_str(&said)?)
    }
}
