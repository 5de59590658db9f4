//! The spring flow on a pinched Möbius strip, which has one side and one rim.

use std::f64::consts::{PI, TAU};

use anyhow::{Result, ensure};
use harmesh::mesh::repair;
use harmesh::mesh::shapes::parametric;
use harmesh::sdf::MeshTarget;
use harmesh::solver::Flow;
use harmesh::{Mesh, Vec3};

use super::stage::Setup;
use super::{Findings, Stage};
use crate::regression::Metric;
use crate::render::{Image, View};

pub(super) fn run() -> Result<Findings> {
    let (start, target) = (strip(60, 6)?, MeshTarget::from(strip(360, 24)?));
    let setup = Setup::new(&start, &target, |o| (o.flow, o.alpha) = (Flow::Spring, 1.0));
    let stages = vec![setup.after(0, "start")?, setup.after(200, "end")?];
    let metrics = vec![
        stages[1].rms().at_most(0.9),
        Metric::count("crossing faces", stages[1].crossing_count()).at_most(0.0),
    ];
    Ok(Findings { stages, metrics, draw })
}

fn strip(around: u16, across: u16) -> Result<Mesh> {
    let open = parametric([around, across], [false; 2], |u, v| {
        // The last column is the first one upside down, to the bit, so that the ends weld.
        let row = ((2.0 * v - 1.0) * f64::from(across)).round() / f64::from(across);
        let (u, row) = if u < 1.0 { (u, row) } else { (0.0, -row) };
        let pinch = (-((u - 0.7) / 0.06).powi(2)).exp();
        let side = row * (0.42 - 0.3 * pinch);
        let radius = 1.0 + side * (PI * u).cos();
        Vec3::new(radius * (TAU * u).cos(), radius * (TAU * u).sin(), side * (PI * u).sin())
    })?;
    let welded = repair(&open).mesh.into_owned();
    ensure!(welded.positions().len() < open.positions().len(), "the ends did not meet");
    Ok(welded)
}

fn draw(stages: &[Stage]) -> Image {
    let view = View::framing(&stages[0].mesh, Vec3::new(0.1, -1.0, 0.8), [600, 400]);
    let panel = |stage: &Stage| stage.panel(&view, &format!("{} iterations", stage.iterations));
    Image::grid(2, &stages.iter().map(panel).collect::<Vec<_>>())
}
