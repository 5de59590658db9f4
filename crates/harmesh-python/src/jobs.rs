//! `remesh`, `adapt` and `compare`.

use harmesh::io::{Kind, Registry};
use harmesh::{Error, RemeshOptions, RemeshedModel};
use harmesh_cli::embedding::{Figures, Keywords, adapting, remeshing, warnings_of, writing};
use pyo3::prelude::*;

use crate::errors::bad_keyword;
use crate::outcome::Outcome;
use crate::runner::Runner;
use crate::surface::Surface;

/// What a result is going to be saved with: `to`, the group `output`, and `one_file`.
type Destination = (Option<String>, Keywords, bool);

/// One outcome for each level of detail. What the format `to` cannot hold is dropped first. Under
/// `one_file`, the first outcome's model has all levels.
#[pyfunction]
pub(crate) fn remesh(
    py: Python<'_>,
    source: &Surface,
    keywords: Keywords,
    destination: Destination,
    error_arrays: bool,
    runner: &Runner,
) -> PyResult<Vec<Outcome>> {
    let (to, output, one_file) = destination;
    let (mut preparation, requests) = remeshing(&keywords).map_err(bad_keyword)?;
    preparation.writing = writing(&output).map_err(bad_keyword)?;
    let (mut source, bytes) = (source.model.clone(), source.bytes);
    runner.run(py, move |control| {
        if to.is_some() && preparation.bake.is_none() {
            let (registry, mut writing) = (Registry::new(), preparation.writing.clone());
            writing.format = to;
            let format = registry.writer_for("to", Kind::Scene, &writing)?;
            let options = RemeshOptions::of(&preparation.source, &requests[0]);
            source = source.for_format(format, &writing, &options)?;
        }
        let prepared = source.prepare_with(&preparation, control)?;
        let mut results =
            prepared.meet_each(&requests).into_iter().collect::<Result<Vec<_>, _>>()?;
        let add =
            |result: &mut RemeshedModel| replaced(error_arrays.then(|| result.add_error_arrays()));
        let mut warnings = results.iter_mut().map(add).collect::<Result<Vec<_>, _>>()?;
        let mut joined = None;
        if one_file && results.len() > 1 {
            joined = Some(RemeshedModel::in_one_file(&results)?);
        } else if one_file {
            warnings[0].push("one_file has no effect without a list of goals".into());
        }
        let level = |(result, mut warnings): (RemeshedModel, Vec<String>)| {
            warnings.extend(warnings_of(&result));
            let model = joined.take().unwrap_or_else(|| result.model.clone());
            let figures = Figures::of_remeshed(&source, &result).read_from(bytes);
            Outcome::new(model, figures, warnings, move |title| result.report(title))
        };
        Ok(results.into_iter().zip(warnings).map(level).collect())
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
    let (start, target) = (start.model.clone(), target.map(|target| target.model.clone()));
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
    let (mesh, source) = (mesh.model.clone(), source.model.clone());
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
