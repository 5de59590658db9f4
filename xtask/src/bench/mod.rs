//! `cargo xtask bench`: time by stage, peak memory, threads and growth.

#[cfg(feature = "meshopt")]
mod meshopt;
pub(crate) mod trial;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use harmesh::io::{Content, Terrain};

use self::trial::{Job, Outcome};
use crate::{data, shapes, shell};

/// A budget keeps one vertex for this many of the input's triangles, or pixels.
const REDUCTION: usize = 50;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Time the meshes in this folder instead of generated ones
    #[arg(long, value_name = "DIR")]
    meshes: Option<PathBuf>,
    /// Leave out the largest inputs, which take minutes and several gigabytes
    #[arg(long)]
    quick: bool,
    /// Run meshoptimizer too, which needs a C++ compiler
    #[arg(long)]
    meshopt: bool,
}

struct Bench {
    /// This program, built for speed.
    program: PathBuf,
    scratch: tempfile::TempDir,
    cores: usize,
    meshopt: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let meshopt = args.meshopt || cfg!(feature = "meshopt");
    let features = if meshopt { "--features meshopt" } else { "" };
    let program = shell::build(&format!("--release --package xtask {features}"))?;
    let cores = std::thread::available_parallelism()?.get();
    let bench = Bench { program, scratch: tempfile::tempdir()?, cores, meshopt };
    println!("Errors are in 1e-4 of the diagonal. Times include reading and writing.\n");
    println!(
        "{:<22} {:<8} {:>8} {:>7} {:>8} {:>7} {:>7} {:>9}  seconds by stage",
        "input", "job", "vertices", "threads", "seconds", "peak MB", "RMS", "Hausdorff"
    );
    match &args.meshes {
        Some(folder) => data::meshes_in(folder)?.iter().try_for_each(|path| bench.every_job(path)),
        None => bench.generated(args.quick),
    }
}

impl Bench {
    fn generated(&self, quick: bool) -> Result<()> {
        let knot = self.save("knot-100k.ply", shapes::knot(100_000)?.into())?;
        self.every_job(&knot)?;
        self.row(&knot, Job::Adapt, 20_000, self.cores)?;
        let sizes = |all: [usize; 3]| all.into_iter().take(if quick { 2 } else { 3 });
        for triangles in sizes([400_000, 1_600_000, 10_000_000]) {
            let path = self.save(
                &format!("knot-{}k.ply", triangles / 1000),
                shapes::knot(triangles)?.into(),
            )?;
            for job in [Job::Fast, Job::Normal].into_iter().chain(self.peer()) {
                self.row(&path, job, triangles / REDUCTION, self.cores)?;
            }
        }
        for nodes in sizes([64, 128, 512]) {
            let path = self.save(&format!("blobs-{nodes}.vti"), shapes::blobs(nodes)?.into())?;
            self.row(&path, Job::Normal, nodes * nodes / 8, self.cores)?;
        }
        for pixels in sizes([256, 1024, 4096]) {
            let terrain = Content::Terrain(Terrain::new(shapes::hills(pixels)?));
            let path = self.save(&format!("hills-{pixels}.asc"), terrain)?;
            self.row(&path, Job::Normal, pixels * pixels / (2 * REDUCTION), self.cores)?;
        }
        Ok(())
    }

    fn every_job(&self, path: &Path) -> Result<()> {
        let triangles = data::read(path)?.scene().map_or(0, |scene| scene.mesh().faces().len());
        if triangles == 0 {
            return Ok(());
        }
        let vertices = (triangles / REDUCTION).max(100);
        self.row(path, Job::Normal, vertices, 1)?;
        let mut jobs =
            [Job::Normal, Job::Fast, Job::Best, Job::Adapt].into_iter().chain(self.peer());
        jobs.try_for_each(|job| self.row(path, job, vertices, self.cores))
    }

    fn peer(&self) -> Option<Job> {
        self.meshopt.then_some(Job::Meshopt)
    }

    fn save(&self, name: &str, content: Content) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        data::write(&path, &content).map(|()| path)
    }

    /// Each trial is a process of its own, so that its peak memory is its own.
    fn row(&self, input: &Path, job: Job, vertices: usize, threads: usize) -> Result<()> {
        let mut trial = Command::new(&self.program);
        trial.args(["trial", &job.to_string(), &vertices.to_string()]).arg(input);
        trial
            .arg(self.scratch.path().join("out.ply"))
            .env("RAYON_NUM_THREADS", threads.to_string());
        let outcome: Outcome = serde_json::from_str(&shell::output(&mut trial)?)?;
        let stages: Vec<_> =
            outcome.stages.iter().map(|(name, seconds)| format!("{name} {seconds:.3}")).collect();
        println!(
            "{:<22} {:<8} {:>8} {threads:>7} {:>8.3} {:>7} {:>7.3} {:>9.2}  {}",
            input.file_name().unwrap_or_default().to_string_lossy(),
            job.to_string(),
            outcome.vertices,
            outcome.stages.iter().map(|(_, seconds)| seconds).sum::<f64>(),
            outcome.peak_megabytes.map_or("?".into(), |peak| peak.to_string()),
            outcome.rms,
            outcome.hausdorff,
            stages.join(", ")
        );
        Ok(())
    }
}
