use std::f64::consts::PI;

use harmesh_mesh::Bounds;
use harmesh_sdf::{Formula, Grid, GridOptions, GridTarget};

use crate::*;

fn run_formula(formula: &str, options: &RemeshOptions) -> Remeshed {
    remesh(Source::Target(&Formula::parse(formula).unwrap()), options, &Control::default()).unwrap()
}

#[test]
fn a_sphere_is_near_the_least_error_possible() {
    // Over an equilateral face of area A, the unit sphere varies about its mean by A / (6√5).
    let least = 4.0 * PI / (2.0 * 300.0 - 4.0) / (6.0 * 5f64.sqrt());
    let result = run_formula("x^2 + y^2 + z^2 - 1", &RemeshOptions::new(Goal::Vertices(300)));
    assert!(
        (0.98 * least..1.15 * least).contains(&result.error.rms),
        "{} against {least}",
        result.error.rms
    );
}

#[test]
fn a_boolean_keeps_its_sharp_edges_and_its_small_part() {
    let formula = "min(max(max(abs(x), abs(y)), abs(z)) - 1, sqrt((x - 1.3)^2 + y^2 + z^2) - 0.04)";
    let result = run_formula(formula, &RemeshOptions::new(Goal::Vertices(40)));
    assert_eq!(Topology::of(&result.mesh).components, 2);
    let is_vertex = |corner: &Vec3| {
        result.mesh.positions().iter().any(|vertex| (vertex - corner).norm() < 1e-4)
    };
    assert!(shapes::cube(1).positions().iter().all(is_vertex));
}

#[test]
fn a_tolerance_holds_against_the_field_itself() {
    let result = run_formula(
        "(sqrt(x^2 + y^2) - 1)^2 + z^2 - 0.16",
        &RemeshOptions::new(Goal::Tolerance(0.01)),
    );
    let gap = |p: Vec3| ((p.xy().norm() - 1.0).hypot(p.z) - 0.4).abs();
    let samples = harmesh_measure::sample_evenly(&result.mesh, 50_000);
    let worst = samples.iter().map(|sample| gap(sample.point)).fold(0.0, f64::max);
    assert!((0.006..=0.01).contains(&worst), "{worst}");
    assert_eq!(Topology::of(&result.mesh).genus, Some(1));
}

#[test]
fn bounds_choose_one_part_and_the_error_is_of_that_part() {
    let mut options = RemeshOptions::new(Goal::Vertices(100));
    options.bounds =
        Some(Bounds { min: Vec3::new(0.5, -2.0, -2.0), max: Vec3::new(4.0, 2.0, 2.0) });
    let result = run_formula("(abs(x) - 2)^2 + y^2 + z^2 - 1", &options);
    assert_eq!(Topology::of(&result.mesh).components, 1);
    assert!(result.error.hausdorff < 0.03, "{:?}", result.error);
}

#[test]
fn a_surface_that_grazes_the_end_of_its_volume_meets_a_tolerance() {
    let node = |n: u32| Vec3::new((n % 12).into(), (n / 12 % 12).into(), (n / 144).into());
    let values = (0..1728).map(|n| (node(n).add_scalar(-5.5).norm() - 5.6) as f32).collect();
    let grid = Grid::new([12; 3], Vec3::zeros(), [Vec3::x(), Vec3::y(), Vec3::z()], values);
    let ball = GridTarget::new(grid.unwrap(), &GridOptions::default()).unwrap();
    let options = RemeshOptions::new(Goal::Tolerance(0.05));
    let result = remesh(Source::Target(&ball), &options, &Control::default()).unwrap();
    // The whole ball could do with 135 vertices.
    assert!(result.mesh.positions().len() < 300, "{}", result.mesh.positions().len());
    assert_eq!(Topology::of(&result.mesh).boundary_loops, 6);
}
