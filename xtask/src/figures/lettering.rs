//! A regular grid over a height map with raised letters, in isotropic geometry.

use anyhow::Result;
use harmesh::Vec3;
use harmesh::mesh::area_vector;
use harmesh::sdf::{HeightField, HeightMap, closest_on_triangle};
use harmesh::solver::Flow;

use super::stage::Setup;
use super::{Findings, Stage};
use crate::regression::Metric;
use crate::render::{Image, Paint, Ramp, View};
use crate::shapes::graph;

const PIXELS: usize = 193;
const RELIEF: f64 = 0.1;

/// The strokes of H, A, R and M, two letters to a line, over the square from -1 to 1.
const STROKES: [&[[f64; 2]]; 7] = [
    &[[-0.7, 0.2], [-0.7, 0.75]],
    &[[-0.25, 0.2], [-0.25, 0.75]],
    &[[-0.7, 0.48], [-0.25, 0.48]],
    &[[0.18, 0.2], [0.46, 0.75], [0.74, 0.2]],
    &[[0.28, 0.35], [0.64, 0.35]],
    &[
        [-0.7, -0.75],
        [-0.7, -0.2],
        [-0.36, -0.2],
        [-0.25, -0.35],
        [-0.36, -0.5],
        [-0.7, -0.5],
        [-0.45, -0.5],
        [-0.25, -0.75],
    ],
    &[[0.16, -0.75], [0.16, -0.2], [0.46, -0.58], [0.76, -0.2], [0.76, -0.75]],
];

fn height(x: f64, y: f64) -> f64 {
    let point = Vec3::new(x, y, 0.0);
    let gap = |ends: &[[f64; 2]]| {
        let segment = [0, 1, 1].map(|end| Vec3::new(ends[end][0], ends[end][1], 0.0));
        (closest_on_triangle(point, &segment).0 - point).norm()
    };
    let nearest = STROKES.iter().flat_map(|stroke| stroke.windows(2)).map(gap).fold(2.0, f64::min);
    RELIEF * (1.0 + ((0.06 - nearest) / 0.025).tanh()) / 2.0
}

pub(super) fn run() -> Result<Findings> {
    let cell = 2.0 / (PIXELS - 1) as f64;
    let heights = graph(PIXELS as u16 - 1, height)?.positions().iter().map(|p| p.z).collect();
    let target = HeightField::from_map(HeightMap::new([PIXELS; 2], [-1.0; 2], [cell; 2], heights)?);
    let start = graph(44, height)?;
    let setup = Setup::new(&start, &target, |options| options.flow = Flow::Spring);
    let stages = vec![setup.after(0, "start")?, setup.after(5, "early")?, setup.after(125, "end")?];

    let covered: f64 = stages[2].mesh.triangles().map(|face| area_vector(&face).z.abs()).sum();
    let metrics = vec![
        stages[2].rms().at_most(0.6),
        Metric::mean("area gained or lost", (covered - 4.0).abs()).at_most(1e-9),
    ];
    Ok(Findings { stages, metrics, draw })
}

fn draw(stages: &[Stage]) -> Image {
    let view = View::framing(&stages[0].mesh, Vec3::z(), [420, 420]);
    let by_height = |_, point: Vec3| Ramp::DIVERGING.at(0.5 + 0.25 * point.z / RELIEF);
    let panel = |stage: &Stage| {
        let caption =
            format!("{} iterations\nRMS error × {:.2}", stage.iterations, stage.rms_ratio());
        stage.painted(&view, Paint::By(&by_height), &caption)
    };
    Image::grid(3, &stages.iter().map(panel).collect::<Vec<_>>())
}
