use std::f64::consts::TAU;

use harmesh_measure::Quality;
use harmesh_mesh::{Attribute, Domain, Role, Values, area_vector};
use harmesh_remesh::RemeshWarning;
use harmesh_sdf::Formula;

use super::*;

fn options(goal: Goal, min_angle: Option<f64>) -> RemeshOptions {
    let mut options = RemeshOptions::new(goal);
    (options.on_surface, options.min_angle) = (true, min_angle);
    options
}

/// Remeshes, and checks that the result is sound and has its vertices on the source.
#[track_caller]
fn conformed(source: &Mesh, options: &RemeshOptions) -> Remeshed {
    let result = remesh(Source::Mesh(source), options, &Control::default()).unwrap();
    let target = MeshTarget::new(source);
    let is_on = |&point: &Vec3| target.closest(point, None).unwrap().distance() < 1e-12;
    assert!(result.mesh.positions().iter().all(is_on));
    assert_sound(&result.mesh, source);
    result
}

#[test]
fn the_budget_and_the_least_angle_are_both_met() {
    for bound in [15.0, 30.0] {
        let result = conformed(&blob(), &options(Goal::Vertices(250), Some(bound)));
        assert_eq!((result.mesh.positions().len(), result.warnings), (250, Vec::new()));
        assert!(Quality::of(&result.mesh).min_angle >= bound);
    }
}

#[test]
fn alpha_goes_from_uniform_to_adapted() {
    let source = mapped(&shapes::icosphere(4), |p| Vec3::new(p.x, p.y / 2.0, p.z / 4.0));
    let [uniform, adapted, strong] = [0.0, 0.5, 1.0].map(|alpha| {
        let mut options = options(Goal::Vertices(200), None);
        options.alpha = alpha;
        conformed(&source, &options)
    });
    let spread = |Remeshed { mesh, .. }: &Remeshed| {
        let count = mesh.faces().len() as f64;
        let excess = |face| (area_vector(&face).norm() * count / mesh.area() - 1.0).powi(2);
        (mesh.triangles().map(excess).sum::<f64>() / count).sqrt()
    };
    let spreads = [&uniform, &adapted, &strong].map(spread);
    assert!(spreads[0] < 0.2 && spreads.is_sorted(), "{spreads:?}");
    assert!(Quality::of(&uniform.mesh).mean_min_angle > 48.0);
    assert!(adapted.error.rms < 0.6 * uniform.error.rms);
}

#[test]
fn a_cube_keeps_its_creases_whether_collapsed_or_refined() {
    for divisions in [1, 12] {
        let result = conformed(&shapes::cube(divisions), &options(Goal::Vertices(120), Some(25.0)));
        assert!(result.error.hausdorff < 1e-9, "{:?}", result.error);
        assert!(Quality::of(&result.mesh).min_angle >= 25.0);
    }
}

#[test]
fn the_slivers_of_a_cad_tube_are_replaced() {
    let tube = shapes::parametric([96, 1], [true, false], |u, v| {
        Vec3::new((TAU * u).cos(), (TAU * u).sin(), 6.0 * v)
    });
    let result = conformed(&tube.unwrap(), &options(Goal::Vertices(300), Some(20.0)));
    assert!(Quality::of(&result.mesh).min_angle >= 20.0, "{:?}", result.warnings);
}

#[test]
fn an_open_sheet_keeps_its_outline_and_its_count_of_faces() {
    let sheet = graph(40, |x, y| 0.3 * (-20.0 * ((x - 0.5).powi(2) + (y - 0.4).powi(2))).exp());
    let mesh = conformed(&sheet, &options(Goal::Faces(300), Some(20.0))).mesh;
    let plan: f64 = mesh.triangles().map(|face| area_vector(&face).z).sum();
    assert!((299..=300).contains(&mesh.faces().len()) && (plan - 1.0).abs() < 1e-9);
}

#[test]
fn a_corner_sharper_than_the_bound_is_kept_and_reported() {
    let corners = vec![Vec3::zeros(), Vec3::x(), Vec3::new(1.0, 10f64.to_radians().tan(), 0.0)];
    let wedge = Mesh::new(corners, vec![[0, 1, 2]]).unwrap();
    let result = conformed(&wedge, &options(Goal::Vertices(40), Some(20.0)));
    let [RemeshWarning::SmallAngles { faces, smallest, .. }] = result.warnings[..] else {
        panic!("{:?}", result.warnings)
    };
    assert!(faces <= 2 && (smallest - 10.0).abs() < 1e-6, "{faces} {smallest}");
}

#[test]
fn an_inscribed_sphere_is_near_the_error_of_equilateral_faces() {
    // With circumradius ρ the sag is (ρ² − r²)/2, whose mean square over the face is 3ρ⁴/20.
    let sphere = Formula::parse("sphere(1)").unwrap();
    let options = options(Goal::Vertices(200), Some(30.0));
    let Remeshed { mesh, error, .. } =
        remesh(Source::Target(&sphere), &options, &Control::default()).unwrap();
    let rho_squared = 2.0 * TAU / 396.0 / (0.75 * 3f64.sqrt());
    let ratio = error.rms / (rho_squared * 0.15f64.sqrt());
    assert!((0.98..1.1).contains(&ratio), "{ratio}");
    assert!(mesh.positions().iter().all(|point| (point.norm() - 1.0).abs() < 1e-9));
}

#[test]
fn a_tolerance_holds_on_the_surface() {
    let result = conformed(&blob(), &options(Goal::Tolerance(0.04), Some(20.0)));
    assert!(measure(&result.mesh, &blob()).hausdorff <= 0.04);
    assert!(result.mesh.positions().len() < 500);
}

#[test]
fn a_tolerance_and_a_least_angle_both_hold_on_a_tube_of_slivers() {
    let tube = shapes::parametric([96, 1], [true, false], |u, v| {
        Vec3::new((TAU * u).cos(), (TAU * u).sin(), 4.0 * v)
    });
    let tube = tube.unwrap();
    let mesh = conformed(&tube, &options(Goal::Tolerance(0.01), Some(25.0))).mesh;
    assert!(measure(&mesh, &tube).hausdorff <= 0.01 && Quality::of(&mesh).min_angle > 22.0);
    // Chords of 0.28 just keep the tolerance, and equilateral faces of that size have 370 vertices.
    assert!(mesh.positions().len() < 550, "{}", mesh.positions().len());
}

#[test]
fn faces_are_drawn_to_the_front_of_a_followed_field() {
    let (mut sheet, heat) =
        (graph(50, |_, _| 0.0), |p: &Vec3| (20.0 * (p.x - 0.3 * p.y - 0.4)).tanh());
    let values = Values::Real(sheet.positions().iter().map(heat).collect());
    sheet.add_attribute(Attribute::new("heat", Role::Field, Domain::Vertex, 1, values)).unwrap();
    let [blind, following] = [vec![], vec!["heat".into()]].map(|follow| {
        let mut options = options(Goal::Vertices(150), Some(20.0));
        options.follow = follow;
        let mesh = conformed(&sheet, &options).mesh;
        let error = |face @ [a, b, c]: [Vec3; 3]| {
            let gap = heat(&((a + b + c) / 3.0)) - face.iter().map(heat).sum::<f64>() / 3.0;
            gap * gap * area_vector(&face).norm()
        };
        mesh.triangles().map(error).sum::<f64>().sqrt()
    });
    assert!(following < 0.5 * blind, "{following} {blind}");
}

#[test]
fn the_smallest_budget_that_a_refusal_names_is_met() {
    let ring = shapes::parametric([24, 10], [true; 2], |u, v| {
        let radius = 1.0 + 0.35 * (TAU * v).cos();
        Vec3::new(radius * (TAU * u).cos(), radius * (TAU * u).sin(), 0.35 * (TAU * v).sin())
    });
    let roof = graph(8, |x, y| 0.6 + 0.3 * (y - 0.5).abs() + 0.1 * (5.0 * x).sin());
    let source = joined(&[ring.unwrap(), roof, mapped(&shapes::icosphere(1), |p| 0.06 * p)]);
    let attempt = |count| {
        remesh(Source::Mesh(&source), &options(Goal::Vertices(count), None), &Control::default())
    };
    let Err(RemeshError::BudgetTooSmall { vertices, .. }) = attempt(5) else {
        panic!("not refused")
    };
    for count in vertices..vertices + 4 {
        assert_eq!(attempt(count).unwrap().mesh.positions().len(), count);
    }
}
