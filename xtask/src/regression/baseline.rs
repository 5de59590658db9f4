//! The file of accepted results.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::Metric;

/// Raised when the file's layout or the meaning of a metric changes.
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Baseline {
    version: u32,
    pub(super) cases: BTreeMap<String, BTreeMap<String, f64>>,
}

impl Baseline {
    pub(super) fn empty() -> Self {
        Self { version: VERSION, cases: BTreeMap::new() }
    }

    /// The file at `path`, or an empty baseline if there is none.
    pub(super) fn read(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::empty());
        }
        let baseline: Self = serde_json::from_slice(&std::fs::read(path)?)
            .with_context(|| format!("reading {}", path.display()))?;
        ensure!(
            baseline.version == VERSION,
            "{} has version {}, not {VERSION}; rewrite it with --bless",
            path.display(),
            baseline.version
        );
        Ok(baseline)
    }

    pub(super) fn write(&self, path: &Path) -> Result<()> {
        std::fs::write(path, serde_json::to_string_pretty(self)? + "\n")
            .with_context(|| format!("writing {}", path.display()))
    }

    pub(super) fn get(&self, case: &str, metric: &str) -> Option<f64> {
        self.cases.get(case)?.get(metric).copied()
    }

    /// Keeps five digits, so that rounding does not show in a diff.
    pub(super) fn accept(&mut self, case: &str, metrics: &[Metric]) {
        let rounded = |value: f64| format!("{value:.4e}").parse().unwrap_or(value);
        let values = metrics.iter().map(|metric| (metric.name.clone(), rounded(metric.value)));
        self.cases.insert(case.into(), values.collect());
    }
}
