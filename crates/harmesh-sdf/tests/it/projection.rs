use harmesh_mesh::Vec3;
use harmesh_sdf::{ProjectionError, Shape, Target};

use crate::{assert_near, formula, scattered};

#[test]
fn any_field_of_a_sphere_projects_from_near_and_far() {
    let fields = [
        ("x^2 + y^2 + z^2 - 1", 1e9),
        ("1e-200 * sphere(1)", 1e9),
        ("1e200 * (length(x, y, z)^8 - 1)", 1e4),
        ("exp(x^2 + y^2 + z^2) - e", 12.0),
        ("tanh(10 * sphere(1))", 0.9),
        ("atan(100 * sphere(1))", 10.0),
        ("abs(sphere(1))", 100.0),
    ];
    for (text, farthest) in fields {
        for point in scattered(20).flat_map(|point| [point * 0.3, point * farthest]) {
            let foot = formula(text).project(point, None).unwrap_or_else(|e| panic!("{text}: {e}"));
            assert_near(foot.point, point.normalize(), 1e-6);
            assert!((foot.point.norm() - 1.0).abs() < 1e-12, "{text}: {foot:?}");
        }
    }
}

#[test]
fn the_foot_is_the_nearest_point_at_any_scale_and_origin() {
    let radii = Vec3::new(1.0, 0.5, 0.25);
    for (scale, origin) in [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1.0, 5e6)] {
        let shape = Shape::ellipsoid(radii).scaled(scale).translated(Vec3::repeat(origin));
        let place = |point: Vec3| (point * scale).add_scalar(origin);
        for direction in scattered(50).map(|point| point.normalize()) {
            let on = direction.component_mul(&radii);
            let normal = direction.component_div(&radii).normalize();
            let foot = shape.project(place(on + normal * 0.4), None).unwrap();
            assert_near(foot.point, place(on), 1e-5 * scale);
            assert_near(foot.normal, normal, 1e-4);
        }
    }
}

#[test]
fn points_fall_onto_the_creases_and_corners_of_hard_booleans() {
    let cube = formula("max(abs(x), 5*abs(y) - 4, abs(z)) - 1");
    for point in scattered(300).map(|point| point * 3.0).filter(|point| point.amax() > 1.0) {
        let nearest = point.map(|x| x.clamp(-1.0, 1.0));
        assert_near(cube.project(point, None).unwrap().point, nearest, 1e-5);
    }
    let blade = formula("max(y + 0.1*x, 0.1*x - y)");
    assert_near(
        blade.project(Vec3::new(2.0, 0.1, 0.7), None).unwrap().point,
        Vec3::z() * 0.7,
        1e-9,
    );
}

#[test]
fn a_moved_point_stays_on_its_sheet() {
    let shells = formula("sin(200 * sphere(1))");
    let wall = formula("abs(sphere(1)) - 0.001");
    for (field, radius) in [(&shells, 1.0), (&wall, 1.001), (&wall, 0.999)] {
        let from = field.project(Vec3::z() * radius, None).unwrap();
        for point in scattered(100).map(|offset| Vec3::z() + offset * 0.2) {
            let foot = field.project(point, Some(&from)).unwrap();
            assert_near(foot.point, point.normalize() * radius, 1e-5);
        }
    }
}

#[test]
fn each_failure_has_its_cause() {
    let cases = [
        ("x^2 + y^2 + z^2 + 1", Vec3::repeat(0.7), ProjectionError::NoZeroCrossing),
        ("exp(x)", Vec3::zeros(), ProjectionError::NoZeroCrossing),
        ("1/x", Vec3::x(), ProjectionError::NoZeroCrossing),
        ("sphere(1)", Vec3::zeros(), ProjectionError::VanishingGradient),
        ("sqrt(x) - 1", -Vec3::x(), ProjectionError::Undefined),
        ("x", Vec3::y() * f64::NAN, ProjectionError::Undefined),
    ];
    for (text, point, cause) in cases {
        assert_eq!(formula(text).project(point, None), Err(cause), "{text}");
    }
}
