//! `remesh`, `adapt` and `compare`.

use harmesh::io::{Kind, Registry, WriteOptions};
use harmesh::{Error, RemeshOptions};
use harmesh_cli::embedding::{Figures, Keywords, adapting, remeshing, warnings_of};
use pyo3::prelude::*;

use crate::errors::bad_keyword;
use crate::outcome::Outcome;
use crate::runner::Runner;
use crate::surface::Surface;

/// One outcome for each level of detail. What the format `to` cannot hold is dropped first.
#[pyfunction]
pub(crate) fn remesh(
    py: Python<'_>,
    source: &Surface,
    keywords: Keywords,
    to: Option<String>,
    error_arrays: bool,
    runner: &Runner,
) -> PyResult<Vec<Outcome>> {
    let (preparation, requests) = remeshing(&keywords).map_err(bad_keyword)?;
    let mut source = source.0.clone();
    runner.run(py, move |control| {
        if to.is_some() && preparation.bake.is_none() {
            let (registry, mut writing) = (Registry::new(), WriteOptions::default());
            writing.format = to;
            let format = registry.writer_for("to", Kind::Scene, &writing)?;
            let options = RemeshOptions::of(&preparation.source, &requests[0]);
            source = source.for_format(format, &writing, &options)?;
        }
        let prepared = source.prepare_with(&preparation, control)?;
        let level = |mut result: harmesh::RemeshedModel| {
            let mut warnings = replaced(error_arrays.then(|| result.add_error_arrays()))?;
            warnings.extend(warnings_of(&result));
            let figures = Figures::of_remeshed(&source, &result);
            Ok(Outcome::new(result.model.clone(), figures, warnings, move |title| {
                result.report(title)
            }))
        };
        prepared.meet_each(&requests).into_iter().map(|result| result.and_then(&level)).collect()
    })
}

#[pyfunction]
pub(crate) fn adapt(
    py: Python<'_>,
    start: &Surface,
    target: Option<&Surface>,
    keywords: Keywords,
    error_arrays: bool,
    runner: &Runner,
) -> PyResult<Outcome> {
    let mut options = adapting(&keywords).map_err(bad_keyword)?;
    let (start, target) = (start.0.clone(), target.map(|target| target.0.clone()));
    options.snapshots = start.snapshots_for_report();
    runner.run(py, move |control| {
        let mut result = start.adapt_with(target.as_ref(), &options, control)?;
        let mut warnings = replaced(error_arrays.then(|| result.add_error_arrays()))?;
        warnings.extend(result.warnings().iter().map(ToString::to_string));
        let figures = Figures::of_adapted(&result);
        Ok(Outcome::new(result.model.clone(), figures, warnings, move |title| result.report(title)))
    })
}

#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    mesh: &Surface,
    source: &Surface,
    runner: &Runner,
) -> PyResult<Outcome> {
    let (mesh, source) = (mesh.0.clone(), source.0.clone());
    runner.run(py, move |control| {
        let found = mesh.compare_with(&source, control)?;
        let figures = Figures::of_comparison(&found);
        Ok(Outcome::new(mesh, figures, Vec::new(), move |title| found.report(title)))
    })
}

/// A warning for each array that the error arrays have replaced.
fn replaced(names: Option<Result<Vec<&str>, Error>>) -> Result<Vec<String>, Error> {
    let names = names.transpose()?.into_iter().flatten();
    Ok(names.map(|name| format!("error_arrays replaces the input's array `{name}`")).collect())
}
