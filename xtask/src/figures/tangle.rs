//! A sphere projected onto a figure with ears starts out folded, and the spring flow unfolds it.

use anyhow::{Context, Result, ensure};
use harmesh::mesh::shapes::icosphere;
use harmesh::sdf::{ContourOptions, MeshTarget, Shape, contour};
use harmesh::solver::Flow;
use harmesh::{Control, Mesh, Vec3};

use super::stage::Setup;
use super::{Findings, Stage};
use crate::regression::Metric;
use crate::render::{Image, Paint, Ramp, View};

pub(super) fn run() -> Result<Findings> {
    let (sphere, target) = (icosphere(4), MeshTarget::from(hare()?));
    let bounds = target.mesh().bounds();
    let project = |p: &Vec3| target.closest(bounds.center() + p * bounds.diagonal() / 2.0, None);
    let feet = sphere.positions().iter().map(|p| Some(project(p)?.point)).collect::<Option<_>>();
    let start = sphere.with_positions(feet.context("the figure has no faces")?)?;
    let setup = Setup::new(&start, &target, |o| (o.flow, o.alpha) = (Flow::Spring, 1.0));
    let stages =
        vec![setup.after(0, "start")?, setup.after(10, "early")?, setup.after(350, "end")?];

    ensure!(stages[0].flipped_count() > 20, "the start is hardly tangled");
    let metrics = vec![
        stages[2].rms().at_most(0.25),
        Metric::count("flipped faces", stages[2].flipped_count()),
        Metric::count("crossing faces", stages[2].crossing_count()),
    ];
    Ok(Findings { stages, metrics, draw })
}

fn hare() -> Result<Mesh> {
    let blob = |radii: [f64; 3], at: [f64; 3]| Shape::ellipsoid(radii.into()).translated(at.into());
    let ear = |side: f64| {
        let leaning = Shape::capsule(0.11, 0.22).rotated(Vec3::x(), -0.4 * side);
        leaning.translated(Vec3::new(0.45, 0.22 * side, 0.85))
    };
    let parts = [
        blob([0.36, 0.28, 0.28], [0.58, 0.0, 0.42]),
        blob([0.16; 3], [-0.72, 0.0, -0.1]),
        blob([0.45, 0.42, 0.14], [0.3, 0.0, -0.45]),
        ear(-1.0),
        ear(1.0),
    ];
    let body = blob([0.68, 0.5, 0.52], [0.0; 3]);
    let hare = parts.into_iter().fold(body, |whole, part| whole.smooth_union(part, 0.12));
    let mut options = ContourOptions::default();
    options.resolution = Some(56);
    Ok(contour(&hare, &options, &Control::default())?)
}

fn draw(stages: &[Stage]) -> Image {
    let view = View::framing(&stages[2].mesh, Vec3::new(0.7, -1.0, 0.3), [400, 400]);
    let panel = |stage: &Stage| {
        let by_side =
            |face: usize, _| Ramp::DIVERGING.at(if stage.flipped[face] { 1.0 } else { 0.45 });
        let (flipped, rms) = (stage.flipped_count(), stage.rms_ratio());
        let caption = format!(
            "{} iterations\n{flipped} flipped faces, RMS error × {rms:.2}",
            stage.iterations
        );
        stage.painted(&view, Paint::By(&by_side), &caption)
    };
    Image::grid(3, &stages.iter().map(panel).collect::<Vec<_>>())
}
