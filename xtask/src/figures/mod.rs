//! The paper's experiments, on shapes made from formulas.

mod aspects;
mod assembly;
mod baking;
mod ellipsoid;
mod exponents;
mod front;
mod lettering;
mod moebius;
mod stage;
mod tangle;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};

use crate::data;
use crate::regression::{Case, Metric};
use crate::render::Image;
pub(crate) use assembly::assembly;
use stage::Stage;

type Experiment = fn() -> Result<Findings>;

const EXPERIMENTS: [(&str, Experiment); 6] = [
    ("ellipsoid", ellipsoid::run),
    ("aspects", aspects::run),
    ("exponents", exponents::run),
    ("tangle", tangle::run),
    ("lettering", lettering::run),
    ("moebius", moebius::run),
];

/// What an experiment found.
struct Findings {
    stages: Vec<Stage>,
    metrics: Vec<Metric>,
    /// Draws the stages. The regression has no need of that.
    draw: fn(&[Stage]) -> Image,
}

/// Writes each experiment's meshes and numbers into `results` and its picture into `pictures`.
pub(crate) fn run(results: &Path, pictures: &Path) -> Result<()> {
    for (name, experiment) in EXPERIMENTS {
        let Findings { stages, metrics, draw } =
            experiment().with_context(|| format!("experiment `{name}`"))?;
        draw(&stages).save(&pictures.join(format!("{name}.png")))?;
        for stage in &stages {
            let path = results.join(format!("{name}-{}.obj", stage.name));
            data::write(&path, &stage.mesh.clone().into())?;
        }
        let numbers = serde_json::json!({
            "metrics": metrics.iter().map(|m| (&m.name, m.value)).collect::<BTreeMap<_, _>>(),
            "stages": stages.iter().map(Stage::numbers).collect::<Vec<_>>(),
        });
        std::fs::write(results.join(format!("{name}.json")), format!("{numbers:#}\n"))?;
        for metric in &metrics {
            println!("{name:<10} {:<24} {:>9.3}", metric.name, metric.value);
        }
    }
    assembly::draw(&pictures.join("solid.png"))?;
    baking::draw(&pictures.join("baking.png"))?;
    front::draw(&pictures.join("moving-front.png"))?;
    println!("wrote {} and {}", results.display(), pictures.display());
    Ok(())
}

/// Each experiment as a regression case.
pub(crate) fn cases() -> Vec<Case> {
    let case = |(name, experiment): (&str, Experiment)| {
        Case::new(format!("figures/{name}"), move || Ok(experiment()?.metrics))
    };
    EXPERIMENTS.map(case).into()
}
