use harmesh_mesh::area_vector;
use harmesh_sdf::{HeightField, HeightMap};
use harmesh_solver::{AdaptError, Flow, Space};

use super::*;

fn ridge(p: &Vec3) -> f64 {
    0.2 * (8.0 * (p.y - 0.4 * (3.0 * p.x).sin())).tanh()
}

fn assert_tiles(mesh: &Mesh, area: f64) {
    let areas: Vec<f64> = mesh.triangles().map(|triangle| area_vector(&triangle).z).collect();
    assert!(
        areas.iter().all(|&area| area > 0.0) && (areas.iter().sum::<f64>() - area).abs() < 1e-12
    );
}

#[test]
fn a_ridge_draws_the_vertices_and_the_square_stays_tiled() {
    let field = HeightField::parse("0.2*tanh(8*(y - 0.4*sin(3*x)))").unwrap();
    let start = mapped(&square(16), |p| p.xy().push(ridge(p)));
    for (flow, fit) in [(Flow::Tensor, false), (Flow::Spring, false), (Flow::Tensor, true)] {
        let adapted = run(&start, Some(&field), |o| (o.flow, o.fit) = (flow, fit));
        assert!(adapted.after.rms < 0.3 * adapted.before.rms, "{:?}", adapted.after);
        assert_eq!(largest(&adapted.mesh, |p| p.z - ridge(p)) > 1e-12, fit);
        assert_tiles(&adapted.mesh, 4.0);
    }
}

#[test]
fn the_unit_of_height_does_not_matter() {
    let plan = |scale: f64| {
        let field = HeightField::parse(&format!("{scale}*exp(-6*(x^2 + y^2))")).unwrap();
        run(&square(8), Some(&field), |_| {}).after.rms / scale
    };
    assert!((plan(1e-3) / plan(1e3) - 1.0).abs() < 0.05, "{} {}", plan(1e-3), plan(1e3));
}

#[test]
fn a_round_outline_is_kept_exactly() {
    let disc = mapped(&square(8), |p| p * p.amax() / p.norm().max(1e-9));
    let adapted = run(&disc, Some(&HeightField::parse("sin(3*x)*y").unwrap()), |_| {});
    assert_tiles(&adapted.mesh, disc.area());
}

#[test]
fn a_height_map_and_a_mesh_serve_as_height_fields() {
    let dense = mapped(&square(100), |p| p.xy().push(ridge(p)));
    let heights = dense.positions().iter().map(|p| p.z).collect();
    let map =
        HeightField::from_map(HeightMap::new([101; 2], [-1.0; 2], [0.02; 2], heights).unwrap());
    let start = mapped(&square(14), |p| p.xy().push(ridge(p)));
    for target in [&map as &dyn Target, &MeshTarget::new(&dense)] {
        let adapted = run(&start, Some(target), |o| o.space = Some(Space::Isotropic));
        assert!(
            adapted.after.rms < 0.5 * adapted.before.rms
                && largest(&adapted.mesh, |p| p.z - ridge(p)) < 2e-3
        );
        assert_tiles(&adapted.mesh, 4.0);
    }
}

#[test]
fn an_upright_sheet_has_no_plan() {
    let wall = mapped(&square(2), |p| Vec3::new(p.x, 0.0, p.y));
    let outcome = adapt(
        &wall,
        Some(&HeightField::parse("x").unwrap()),
        &AdaptOptions::default(),
        &Control::default(),
    );
    assert_eq!(outcome.unwrap_err(), AdaptError::NoPlan);
}
