//! The paper's experiments, on shapes made from formulas.

use std::path::Path;

use crate::regression::Case;

/// Writes each experiment's meshes and numbers into `results` and its picture into `pictures`.
pub(crate) fn run(_results: &Path, _pictures: &Path) -> anyhow::Result<()> {
    anyhow::bail!("there are no experiments yet")
}

/// Each experiment as a regression case.
pub(crate) fn cases() -> Vec<Case> {
    Vec::new()
}
