//! What a job leaves: a model, its figures and the means to make its report.

use std::sync::Arc;

use harmesh::report::Report;
use harmesh::{Error, Model};
use harmesh_cli::embedding::Figures;
use pyo3::prelude::*;

use crate::errors::with_keywords;
use crate::runner::Runner;
use crate::surface::Surface;

/// Makes the page with a title.
type Reporter = dyn Fn(&str) -> Result<Report, Error> + Send + Sync;

#[pyclass(frozen)]
pub(crate) struct Outcome {
    model: Model,
    figures: Figures,
    warnings: Vec<String>,
    report: Arc<Reporter>,
}

impl Outcome {
    pub(crate) fn new(
        model: Model,
        figures: Figures,
        warnings: Vec<String>,
        report: impl Fn(&str) -> Result<Report, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { model, figures, warnings, report: Arc::new(report) }
    }
}

#[pymethods]
impl Outcome {
    fn surface(&self) -> Surface {
        self.model.clone().into()
    }

    fn json(&self) -> String {
        with_keywords(&self.figures.to_json(self.warnings.clone()))
    }

    fn text(&self) -> String {
        with_keywords(&self.figures.to_text())
    }

    fn html(&self, py: Python<'_>, title: String) -> PyResult<String> {
        let report = Arc::clone(&self.report);
        let page = Runner::default().run(py, move |_| report(&title))?;
        Ok(py.detach(|| self.figures.to_html(page)))
    }
}
