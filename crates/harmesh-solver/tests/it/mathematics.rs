use harmesh_measure::Quality;
use harmesh_sdf::Formula;
use harmesh_solver::{Flow, face_metrics};

use super::*;

#[test]
fn the_plain_flow_reproduces_the_papers_ellipsoid() {
    let (start, target) = (ellipsoid(3), Formula::parse("x^2 + (2*y)^2 + (4*z)^2 - 1").unwrap());
    let settings = |o: &mut AdaptOptions| (o.plain, o.alpha, o.iterations) = (true, 1.0, 50);
    let adapted = run(&start, Some(&target), settings);
    let spread = |mesh: &Mesh| {
        let metrics = face_metrics(mesh, &target, &options(settings)).unwrap();
        (metrics.iter().map(|face| (face.density - 1.0).powi(2)).sum::<f64>()
            / metrics.len() as f64)
            .sqrt()
    };
    let energies: Vec<f64> = adapted.history.iter().map(|state| state.energy).collect();
    assert!(energies.windows(2).all(|pair| pair[1] < pair[0]), "{energies:?}");
    // Equal equilateral faces on the sphere of normals would have the energy 16√3 π.
    let least = 16.0 * 3f64.sqrt() * std::f64::consts::PI;
    assert!(
        energies[0] > 1.35 * least && (least..1.12 * least).contains(&energies[50]),
        "{energies:?}"
    );
    let spreads = [&start, &adapted.mesh].map(spread);
    assert!(spreads[0] > 1.2 && spreads[1] < 0.65, "{spreads:?}");
}

#[test]
fn alpha_zero_tends_to_equilateral() {
    let crowded = mapped(&icosphere(2), |p| Vec3::new(2.5 * p.x, p.y, p.z + 0.3).normalize());
    let sphere = Formula::parse("x^2 + y^2 + z^2 - 1").unwrap();
    assert!(Quality::of(&crowded).min_angle < 25.0);
    for flow in [Flow::Tensor, Flow::Spring] {
        let adapted = run(&crowded, Some(&sphere), |o| (o.alpha, o.flow) = (0.0, flow));
        assert!(Quality::of(&adapted.mesh).min_angle > 48.0, "{:?}", Quality::of(&adapted.mesh));
    }
}

#[test]
fn a_flat_sheet_evens_out_and_stays_flat() {
    let crowded = mapped(&square(8), |p| p.map(|x| (x + x.powi(3) * 2.0) / 3.0));
    let adapted = run(&crowded, None, |_| {});
    // The regular grid has the energy 32, and shearing its faces towards equilateral lowers that.
    let sides = |[a, b, c]: [Vec3; 3]| [b - a, c - b, a - c].map(|side| side.norm_squared());
    let energy = |mesh: &Mesh| mesh.triangles().flat_map(sides).sum::<f64>();
    assert!(energy(&crowded) > 40.0 && energy(&adapted.mesh) < 32.0);
    assert!((adapted.mesh.area() - 4.0).abs() < 1e-12);
    assert_eq!(largest(&adapted.mesh, |p| p.z), 0.0);
}

#[test]
fn both_flows_lower_both_errors_and_stop_by_themselves() {
    let target = MeshTarget::from(lobed(5));
    for flow in [Flow::Tensor, Flow::Spring] {
        let Adapted { mesh, before, after, converged, .. } =
            run(&lobed(2), Some(&target), |o| o.flow = flow);
        assert!(
            after.rms < 0.85 * before.rms && after.hausdorff < 0.8 * before.hausdorff,
            "{before:?} {after:?}"
        );
        assert!(converged && distance_off(&mesh, &target) < 1e-12);
    }
}

#[test]
fn a_fitted_sphere_has_the_error_of_straddling_triangles() {
    // Over an equilateral triangle the sag has mean 3/4 and variance 3/80 of its greatest, squared.
    let sphere = Formula::parse("x^2 + y^2 + z^2 - 1").unwrap();
    let Adapted { before, after, .. } = run(&icosphere(2), Some(&sphere), |o| o.fit = true);
    assert!((after.rms / before.rms - 0.25).abs() < 0.02, "{before:?} {after:?}");
}

#[test]
fn without_a_target_vertices_stay_on_the_smooth_surface() {
    let adapted = run(&ellipsoid(3), None, |_| {});
    assert!(largest(&adapted.mesh, |p| Vec3::new(p.x, 2.0 * p.y, 4.0 * p.z).norm() - 1.0) < 2e-3);
    assert!(adapted.after.hausdorff < 0.8 * adapted.before.hausdorff);
}

#[test]
fn face_metrics_give_the_curvatures_of_a_sphere() {
    let (sphere, mesh) =
        (Formula::parse("x^2 + y^2 + z^2 - 4").unwrap(), mapped(&icosphere(3), |p| 2.0 * p));
    for face in face_metrics(&mesh, &sphere, &AdaptOptions::default()).unwrap() {
        assert!(face.curvatures.iter().all(|curvature| (curvature - 0.5).abs() < 0.005));
        assert!(face.aspect_ratio < 1.3 && (face.density - 1.0).abs() < 0.25);
    }
}
