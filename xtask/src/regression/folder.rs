//! The cases for `--meshes DIR`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use harmesh::{AdaptOptions, Control, Goal, RemeshOptions};

use super::{Case, Metric, metrics};
use crate::data::{meshes_in, read};
use crate::source::{remesh_or_smallest, surface_of};

/// Each mesh is remeshed to a tenth of its vertices, and that result is then adapted to it.
pub(super) fn cases(folder: &Path) -> Result<Vec<Case>> {
    let case = |path: PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Case::new(name, move || run(&path))
    };
    Ok(meshes_in(folder)?.into_iter().map(case).collect())
}

fn run(path: &Path) -> Result<Vec<Metric>> {
    let source = surface_of(read(path)?)?;
    if source.as_mesh().is_some_and(|source| source.mesh().faces().is_empty()) {
        return Ok(Vec::new());
    }
    let options = RemeshOptions::new(Goal::Ratio(0.1));
    let coarse = remesh_or_smallest(&*source, &options, &Control::default())?;
    let stages = [
        ("remesh", metrics::of_mesh(&coarse.mesh, &coarse.error, &*source)),
        ("adapt", metrics::of_flow(&coarse.mesh, &*source, &AdaptOptions::default())?),
    ];
    let mut all = Vec::new();
    for (stage, mut metrics) in stages {
        metrics.iter_mut().for_each(|metric| metric.name = format!("{stage} {}", metric.name));
        all.append(&mut metrics);
    }
    Ok(all)
}
