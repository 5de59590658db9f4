//! The faces' aspect ratios under the metric: at the start, and after each scheme.

use anyhow::Result;
use harmesh::Vec3;
use harmesh::sdf::MeshTarget;

use super::stage::Setup;
use super::{Findings, Stage};
use crate::regression::Metric;
use crate::render::{Chart, Image, View};
use crate::shapes::starfruit;

const ITERATIONS: usize = 200;

pub(super) fn run() -> Result<Findings> {
    let (start, target) = (starfruit(3)?, MeshTarget::from(starfruit(5)?));
    let mut stages = Vec::new();
    for alpha in [0.5, 0.75] {
        let mut setup = Setup::new(&start, &target, |options| options.alpha = alpha);
        stages.push(setup.after(0, format!("start-{alpha}"))?);
        let balanced = setup.after(ITERATIONS, format!("balanced-{alpha}"))?;
        setup.options.plain = true;
        stages.extend([setup.after(ITERATIONS, format!("plain-{alpha}"))?, balanced]);
    }
    let describe = |stage: &Stage| {
        [Metric::mean(format!("{} aspect", stage.name), stage.roundness().recip()), stage.rms()]
    };
    let metrics = stages.iter().filter(|stage| stage.iterations > 0).flat_map(describe).collect();
    Ok(Findings { stages, metrics, draw })
}

fn draw(stages: &[Stage]) -> Image {
    let view = View::framing(&stages[0].mesh, Vec3::new(1.0, -0.6, 0.55), [380, 320]);
    let panel = |stage: &Stage| {
        let chart = Chart::new([380, 130], ["0", "1"], [0.0, 20.0]).bars(&stage.histogram());
        Image::grid(1, &[stage.panel(&view, &stage.name.replace('-', ", α = ")), chart])
    };
    Image::grid(3, &stages.iter().map(panel).collect::<Vec<_>>()).captioned(
        "Percentage of the faces against their short axis over their long, under the metric",
    )
}
