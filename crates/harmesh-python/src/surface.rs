//! A model, from a file or from arrays and back.

use std::ffi::OsString;
use std::path::PathBuf;

use harmesh::io::{Content, Registry};
use harmesh::sdf::Grid;
use harmesh::{Error, Model, Opened, Vec3};
use harmesh_cli::embedding::{Input, Keywords, conversion, writing};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::arrays::{self, Numbers, Table};
use crate::errors::{bad_keyword, exception, with_keywords};
use crate::runner::Runner;

/// What an error calls an array that is read as a file.
const ARRAY: &str = "the array";

/// A model, and the warnings of its making.
type Made = (Surface, Vec<String>);

/// A formula or else a snapshot, the keywords that select a surface in it, and the size of its files.
type State<'py> = (Option<OsString>, Bound<'py, PyBytes>, Keywords, Option<u64>);

/// Points, faces and attributes.
type Arrays<'py> =
    (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u32>>, Vec<Table<Bound<'py, PyAny>>>);

#[pyclass(frozen)]
pub(crate) struct Surface {
    pub(crate) model: Model,
    /// A scene is sent to another process as it is. Any other surface is selected there again.
    origin: Option<(Origin, Keywords)>,
    /// The size of the files that it was read from.
    pub(crate) bytes: Option<u64>,
}

/// What a surface that is not a mesh was selected from.
enum Origin {
    Formula(OsString),
    Content(Box<Content>),
}

impl From<Model> for Surface {
    fn from(model: Model) -> Self {
        Self { model, origin: None, bytes: None }
    }
}

#[pymethods]
impl Surface {
    #[staticmethod]
    fn open(
        py: Python<'_>,
        source: PathBuf,
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Made> {
        let formula = Opened::is_formula(&source).then(|| source.clone().into());
        let is_file = formula.is_none() && source.exists();
        let open = move |input: &Input| match is_file {
            true => {
                let loaded = Registry::new().read(source, &input.reading())?;
                Ok((Some(loaded.bytes), loaded.into()))
            }
            false => Ok((None, Opened::open(source, &input.reading())?)),
        };
        select(py, keywords, formula, runner, open)
    }

    /// The reverse of [`state`](Self::state).
    #[staticmethod]
    fn of_state(
        py: Python<'_>,
        formula: Option<OsString>,
        snapshot: PyBackedBytes,
        keywords: Keywords,
        bytes: Option<u64>,
    ) -> PyResult<Self> {
        let runner = Runner::default();
        let open = move |_: &Input| Ok((bytes, Content::from_snapshot(&snapshot)?.into()));
        let (surface, _) = match formula {
            Some(formula) => Self::open(py, formula.into(), keywords, &runner)?,
            None => select(py, keywords, None, &runner, open)?,
        };
        Ok(surface)
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<State<'py>> {
        let (content, keywords) = match &self.origin {
            Some((Origin::Formula(formula), keywords)) => {
                return Ok((Some(formula.clone()), PyBytes::new(py, &[]), keywords.clone(), None));
            }
            Some((Origin::Content(content), keywords)) => (&**content, keywords.clone()),
            None => (self.model.content().map_err(exception)?, Keywords::new()),
        };
        Ok((None, PyBytes::new(py, &py.detach(|| content.to_snapshot())), keywords, self.bytes))
    }

    #[staticmethod]
    fn of_mesh(
        points: PyReadonlyArray1<f64>,
        faces: PyReadonlyArray1<u32>,
        tables: Vec<Table<Numbers>>,
    ) -> PyResult<Self> {
        Ok(Model::from(arrays::mesh(points.as_slice()?, faces.as_slice()?, tables)?).into())
    }

    /// The samples come as a `.npy` file's bytes, so that they are held as the command holds them.
    /// `frame` is the origin, then the step along each axis.
    #[staticmethod]
    fn of_volume(
        py: Python<'_>,
        npy: PyBackedBytes,
        frame: [[f64; 3]; 4],
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Made> {
        let [origin, steps @ ..] = frame.map(Vec3::from);
        let read = move || Ok(Registry::new().read_bytes(&npy, ARRAY, &Default::default())?);
        let mut loaded = runner.finish(py, read)?;
        let grid = loaded.content.grid().map_err(exception)?;
        let placed = Grid::from_samples(grid.dimensions(), origin, steps, grid.layers()[0].clone());
        loaded.content = placed.map_err(|error| PyValueError::new_err(error.to_string()))?.into();
        select(py, keywords, None, runner, |_| Ok((None, loaded.into())))
    }

    /// Heights come as a `.npy` file's bytes, so that they are placed and scaled as the command does.
    #[staticmethod]
    fn of_npy(
        py: Python<'_>,
        npy: PyBackedBytes,
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Made> {
        select(py, keywords, None, runner, move |input| {
            Ok((None, Registry::new().read_bytes(&npy, ARRAY, &input.reading())?.into()))
        })
    }

    /// The mesh as a viewer shows it. A model of lines has their points, and no faces.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let scene = self.model.scene().ok_or_else(|| exception(Error::NotAMesh))?;
        let mesh = Runner::default().finish(py, || Ok(scene.flattened()?))?;
        let is_lines = mesh.faces().is_empty() && !scene.curves().lines().is_empty();
        let points = if is_lines { scene.curves().positions() } else { mesh.positions() };
        let faces = PyArray1::from_slice(py, mesh.faces().as_flattened());
        Ok((arrays::points(py, points), faces, arrays::tables(py, &mesh)))
    }

    /// Returns the warnings. `format` is `to`, `ascii` and `z_up`; `keywords` are those of `convert`.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: (Option<String>, bool, bool),
        output: Keywords,
        keywords: Keywords,
        runner: &Runner,
    ) -> PyResult<Vec<String>> {
        let mut options = writing(&output).map_err(bad_keyword)?;
        (options.format, options.ascii, options.z_up) = format;
        let (min_part, weld, resolution) = conversion(&keywords).map_err(bad_keyword)?;
        let model = self.model.clone();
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

/// The surface that `keywords` select in what `open` gives, which may be a `formula`. `open` also tells
/// the size of the files that it has read.
fn select(
    py: Python<'_>,
    keywords: Keywords,
    formula: Option<OsString>,
    runner: &Runner,
    open: impl FnOnce(&Input) -> Result<(Option<u64>, Opened), Error> + Send + 'static,
) -> PyResult<Made> {
    let input = Input::parse(&keywords).map_err(bad_keyword)?;
    let ((model, warnings), origin, bytes) = runner.run(py, move |_| {
        let (bytes, opened) = open(&input)?;
        let origin = match &opened {
            Opened::Content { content: Content::Scene(_), .. } => None,
            Opened::Content { content, .. } => Some(Origin::Content(content.clone().into())),
            _ => formula.map(Origin::Formula),
        };
        Ok((input.select(opened)?, origin, bytes))
    })?;
    let surface = Surface { model, origin: origin.map(|origin| (origin, keywords)), bytes };
    Ok((surface, warnings.iter().map(|warning| with_keywords(warning)).collect()))
}
