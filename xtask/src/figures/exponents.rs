//! Both flows as the anisotropy exponent grows, on a part with a sharp crease.

use anyhow::Result;
use harmesh::Vec3;
use harmesh::mesh::shapes::icosphere;
use harmesh::sdf::Formula;
use harmesh::solver::Flow;

use super::stage::Setup;
use super::{Findings, Stage};
use crate::regression::Metric;
use crate::render::{Image, View};

/// A bar of rounded square section, its ends cut off flat.
const BAR: &str = "max((y^4 + z^4)^0.25 - 0.6, abs(x) - 0.8)";

pub(super) fn run() -> Result<Findings> {
    let (sphere, target) = (icosphere(3), Formula::parse(BAR)?);
    let on_bar = |p: &Vec3| p / ((p.y.powi(4) + p.z.powi(4)).powf(0.25) / 0.6).max(p.x.abs() / 0.8);
    let start = sphere.with_positions(sphere.positions().iter().map(on_bar).collect())?;
    let mut stages = Vec::new();
    for (name, flow) in [("tensor", Flow::Tensor), ("spring", Flow::Spring)] {
        for alpha in [0.25, 0.5, 0.75, 1.0] {
            let setup = Setup::new(&start, &target, |o| (o.flow, o.alpha) = (flow, alpha));
            stages.push(setup.after(setup.options.iterations, format!("{name}-{alpha}"))?);
        }
    }
    let mut metrics: Vec<Metric> = stages.iter().map(|stage| stage.rms().at_most(1.0)).collect();
    let flipped = stages.iter().map(Stage::flipped_count).sum();
    metrics.push(Metric::count("flipped faces", flipped).at_most(0.0));
    Ok(Findings { stages, metrics, draw })
}

fn draw(stages: &[Stage]) -> Image {
    let view = View::framing(&stages[0].mesh, Vec3::new(0.7, -1.0, 0.6), [320, 290]);
    let panel = |stage: &Stage| stage.panel(&view, &stage.name.replace('-', ", α = "));
    Image::grid(4, &stages.iter().map(panel).collect::<Vec<_>>())
}
