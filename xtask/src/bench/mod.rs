//! `cargo xtask bench`: time by stage, peak memory, growth and the peer.

mod comparison;
#[cfg(feature = "meshopt")]
mod meshopt;
mod table;
pub(crate) mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use harmesh::Model;
use harmesh::io::{Content, Terrain};

use self::comparison::Comparison;
use self::table::{Budget, Table};
use self::trial::Job;
use crate::{data, shapes, shell};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Time the meshes in this folder instead of generated ones
    #[arg(long, value_name = "DIR")]
    meshes: Option<PathBuf>,
    /// The share of a mesh's faces to keep [default: 0.04; 0.25 of the scene; 0.1 with --meshes]
    #[arg(long, value_name = "R")]
    ratio: Option<f64>,
    /// Run only the inputs whose name contains this
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Leave out the largest inputs, which take minutes and several gigabytes
    #[arg(long)]
    quick: bool,
    /// Run meshoptimizer too, which needs a C++ compiler
    #[arg(long)]
    meshopt: bool,
}

struct Bench<'a> {
    args: &'a Args,
    table: Table,
    comparison: Comparison,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(
        args.ratio.is_none_or(|r| r > 0.0 && r <= 1.0),
        "--ratio must be above 0 and at most 1"
    );
    let meshes = args.meshes.as_deref().map(data::meshes_in).transpose()?;
    let meshopt = args.meshopt || cfg!(feature = "meshopt");
    let features = if meshopt { "--features meshopt" } else { "" };
    let table = Table::begin(shell::build(&format!("--release --package xtask {features}"))?)?;
    let mut bench = Bench { args, table, comparison: Comparison::new(meshopt) };
    let done = match meshes {
        Some(paths) => bench.folder(&paths),
        None => bench.meshes().and_then(|()| bench.fields()),
    };
    println!();
    bench.comparison.print();
    done
}

impl Bench<'_> {
    /// A file that fails does not stop the others.
    fn folder(&mut self, paths: &[PathBuf]) -> Result<()> {
        let mut failed = 0;
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if name.contains(&self.args.only)
                && let Err(error) = self.every_job(path, self.args.ratio.unwrap_or(0.1))
            {
                eprintln!("{name}: {error:#}");
                failed += 1;
            }
        }
        ensure!(failed == 0, "{failed} files failed");
        Ok(())
    }

    fn every_job(&mut self, path: &Path, share: f64) -> Result<()> {
        let has_attributes = match Model::open(path)?.scene().map(|scene| scene.mesh()) {
            Some(mesh) if !mesh.faces().is_empty() => !mesh.attributes().is_empty(),
            _ => return Ok(()),
        };
        let jobs = [Job::Fast, Job::Normal, Job::Best, Job::Looks];
        self.comparison.add(&self.table, path, &jobs[..3 + usize::from(has_attributes)], share)?;
        self.table.row(path, Job::Default, Budget::Open).map(drop)
    }

    fn meshes(&mut self) -> Result<()> {
        let share = self.args.ratio.unwrap_or(0.04);
        if let Some(knot) = self.input("knot-100k.ply", || Ok(shapes::knot(100_000)?.into()))? {
            self.every_job(&knot, share)?;
            self.table.row(&knot, Job::Adapt, Budget::Vertices(20_000))?;
        }
        if let Some(path) = self.input("fans.stl", || Ok(shapes::cams(4000)?.into()))? {
            self.every_job(&path, share)?;
        }
        if let Some(path) = self.input("painted.glb", || Ok(shapes::painted(50_000)?.into()))? {
            self.comparison.add(&self.table, &path, &[Job::Normal, Job::Looks], share)?;
            for job in [Job::Bake, Job::Compress] {
                self.table.row(&path, job, Budget::Share(share))?;
            }
        }
        if let Some(path) = self.input("scene.glb", || Ok(shapes::chain_mail(2000)?.into()))? {
            let jobs = [Job::Fast, Job::Normal, Job::Looks];
            self.comparison.add(&self.table, &path, &jobs, self.args.ratio.unwrap_or(0.25))?;
        }
        if let Some(path) = self.input("knots.ply", || Ok(shapes::two_knots(100_000)?.into()))? {
            self.table.row(&path, Job::Solid, Budget::Open)?;
        }
        for triangles in self.sizes([400_000, 1_600_000, 10_000_000]) {
            let name = format!("knot-{}k.ply", triangles / 1000);
            if let Some(path) = self.input(&name, || Ok(shapes::knot(triangles)?.into()))? {
                self.comparison.add(&self.table, &path, &[Job::Fast, Job::Normal], share)?;
            }
        }
        Ok(())
    }

    fn fields(&self) -> Result<()> {
        for nodes in self.sizes([64, 128, 512]) {
            let name = format!("blobs-{nodes}.vti");
            if let Some(path) = self.input(&name, || Ok(shapes::blobs(nodes)?.into()))? {
                self.table.row(&path, Job::Normal, Budget::Vertices(nodes * nodes / 8))?;
                self.table.row(&path, Job::Default, Budget::Open)?;
            }
        }
        if let Some(path) = self.input("mask-128.vti", || Ok(shapes::mask(128)?.into()))? {
            self.table.row(&path, Job::Default, Budget::Open)?;
        }
        for pixels in self.sizes([256, 1024, 4096]) {
            let hills = || Ok(Content::Terrain(Terrain::new(shapes::hills(pixels)?)));
            if let Some(path) = self.input(&format!("hills-{pixels}.asc"), hills)? {
                for job in [Job::Fast, Job::Normal] {
                    self.table.row(&path, job, Budget::Vertices(pixels * pixels / 100))?;
                }
            }
        }
        Ok(())
    }

    fn sizes(&self, all: [usize; 3]) -> impl Iterator<Item = usize> + use<> {
        all.into_iter().take(if self.args.quick { 2 } else { 3 })
    }

    /// Writes a generated input, unless `--only` leaves it out.
    fn input(&self, name: &str, make: impl Fn() -> Result<Content>) -> Result<Option<PathBuf>> {
        let path = self.table.scratch.path().join(name);
        name.contains(&self.args.only)
            .then(|| data::write(&path, &make()?).map(|()| path))
            .transpose()
    }
}
