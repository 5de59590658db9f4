//! A regression case and the numbers that it yields.

use anyhow::Result;

/// A named computation whose metrics are compared with the baseline.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) run: Box<dyn Fn() -> Result<Vec<Metric>>>,
}

impl Case {
    pub(crate) fn new(
        name: impl Into<String>,
        run: impl Fn() -> Result<Vec<Metric>> + 'static,
    ) -> Self {
        Self { name: name.into(), run: Box::new(run) }
    }
}

// Another platform's `sin` or `powf` differs in the last bit. That reorders ties between collapses
// and gives another, equally good mesh, so each kind of number has the slack that this needs.
const MEAN_SLACK: f64 = 0.06;
const EXTREME_SLACK: f64 = 0.30;

/// Differences below this are rounding: every case is about one unit in size.
const ROUNDING: f64 = 1e-9;

/// A number for which lower is better.
#[derive(Clone, Debug)]
pub(crate) struct Metric {
    pub(crate) name: String,
    pub(crate) value: f64,
    /// A bound that holds whatever the baseline says.
    pub(crate) limit: Option<f64>,
    slack: f64,
}

impl Metric {
    /// A sum or mean over a mesh, such as an energy or an RMS error.
    pub(crate) fn mean(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value, limit: None, slack: MEAN_SLACK }
    }

    /// A number that a few elements decide, such as the largest error.
    pub(crate) fn extreme(name: impl Into<String>, value: f64) -> Self {
        Self { slack: EXTREME_SLACK, ..Self::mean(name, value) }
    }

    /// A count of defects, which may not rise at all.
    pub(crate) fn count(name: impl Into<String>, count: usize) -> Self {
        Self { slack: 0.0, ..Self::mean(name, count as f64) }
    }

    /// Adds a bound from theory or from a guarantee, which `--bless` cannot move.
    pub(crate) fn at_most(self, limit: f64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// How far the value may be from `baseline` and still count as the same.
    pub(crate) fn allowance(&self, baseline: f64) -> f64 {
        self.slack * baseline.abs() + ROUNDING
    }
}
