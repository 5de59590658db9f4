//! A model, from a file or from arrays and back.

use std::path::PathBuf;

use harmesh::io::{Content, Registry, WriteOptions};
use harmesh::sdf::Grid;
use harmesh::{Error, Model, Opened, Vec3};
use harmesh_cli::embedding::{Input, Keywords, conversion};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{self, Numbers, Table};
use crate::errors::{bad_keyword, exception, with_keywords};
use crate::runner::Runner;

/// A model, and the warnings of its making.
type Made = (Surface, Vec<String>);

/// Points, faces and attributes.
type Arrays<'py> =
    (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u32>>, Vec<Table<Bound<'py, PyAny>>>);

#[pyclass(frozen)]
pub(crate) struct Surface(pub(crate) Model);

#[pymethods]
impl Surface {
    #[staticmethod]
    fn open(
        py: Python<'_>,
        source: PathBuf,
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Made> {
        select(py, &keywords, runner, move |input| Opened::open(source, &input.reading()))
    }

    #[staticmethod]
    fn of_mesh(
        points: PyReadonlyArray1<f64>,
        faces: PyReadonlyArray1<u32>,
        tables: Vec<Table<Numbers>>,
    ) -> PyResult<Self> {
        Ok(Self(arrays::mesh(points.as_slice()?, faces.as_slice()?, tables)?.into()))
    }

    /// x runs fastest in `samples`. `frame` is the origin, then the step along each axis.
    #[staticmethod]
    fn of_volume(
        py: Python<'_>,
        samples: PyReadonlyArray1<f32>,
        shape: [usize; 3],
        frame: [[f64; 3]; 4],
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Made> {
        let [origin, steps @ ..] = frame.map(Vec3::from);
        let grid = Grid::new(shape, origin, steps, samples.as_slice()?.to_vec())
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        select(py, &keywords, runner, |_| Ok(Content::from(grid).into()))
    }

    /// Heights come as a `.npy` file's bytes, so that they are placed and scaled as the command does.
    #[staticmethod]
    fn of_npy(py: Python<'_>, npy: Vec<u8>, keywords: Keywords, runner: &Runner) -> PyResult<Made> {
        select(py, &keywords, runner, move |input| {
            Ok(Registry::new().read_bytes(&npy, "the array", &input.reading())?.into())
        })
    }

    /// The mesh as a viewer shows it. A model of lines has their points, and no faces.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let scene = self.0.scene().ok_or_else(|| exception(Error::NotAMesh))?;
        let mesh = Runner::default().finish(py, || Ok(scene.flattened()?))?;
        let is_lines = mesh.faces().is_empty() && !scene.curves().lines().is_empty();
        let points = if is_lines { scene.curves().positions() } else { mesh.positions() };
        let faces = PyArray1::from_slice(py, mesh.faces().as_flattened());
        Ok((arrays::points(py, points), faces, arrays::tables(py, &mesh)))
    }

    /// Returns the warnings. `writing` is `to`, `ascii` and `z_up`; `keywords` are those of `convert`.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        writing: (Option<String>, bool, bool),
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Vec<String>> {
        let mut options = WriteOptions::default();
        (options.format, options.ascii, options.z_up) = writing;
        let (min_part, weld, resolution) = conversion(&keywords).map_err(bad_keyword)?;
        let model = self.0.clone();
        let (model, baked) = runner.run(py, move |control| {
            let model = match min_part {
                Some(least) => model.without_small_parts(least)?.0,
                None => model,
            };
            let model =
                weld.map_or(Ok(model.clone()), |gap| Ok::<_, Error>(model.welded(gap)?.0))?;
            let baked = resolution.map(|resolution| model.bake(resolution, control)).transpose()?;
            Ok((model, baked))
        })?;
        let warnings = runner.finish(py, || match baked {
            Some(grid) => Ok(Registry::new().write(path, &grid.into(), &options)?),
            None => model.save_with(path, &options),
        })?;
        Ok(warnings.iter().map(ToString::to_string).collect())
    }
}

fn select(
    py: Python<'_>,
    keywords: &Keywords,
    runner: &Runner,
    open: impl FnOnce(&Input) -> Result<Opened, Error> + Send + 'static,
) -> PyResult<Made> {
    let input = Input::parse(keywords).map_err(bad_keyword)?;
    let (model, warnings) = runner.run(py, move |_| input.select(open(&input)?))?;
    Ok((Surface(model), warnings.iter().map(|warning| with_keywords(warning)).collect()))
}
