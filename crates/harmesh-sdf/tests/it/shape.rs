use std::f64::consts::FRAC_PI_2;

use harmesh_mesh::{Bounds, Vec3};
use harmesh_sdf::{FieldValue, Shape, Target};

use crate::{assert_near, formula, scattered};

#[test]
fn primitives_are_distances() {
    let cases = [
        (Shape::sphere(1.0), [0.0, 3.0, 4.0], 4.0),
        (Shape::ellipsoid(Vec3::new(3.0, 2.0, 1.0)), [0.0, 0.0, 3.0], 2.0),
        (Shape::torus(2.0, 0.5), [0.0, 5.0, 4.0], 4.5),
        (Shape::cuboid(Vec3::new(1.0, 2.0, 3.0)), [4.0, 6.0, 0.0], 5.0),
        (Shape::cuboid(Vec3::new(1.0, 2.0, 3.0)), [0.0, 1.5, 0.0], -0.5),
        (Shape::cylinder(1.0, 2.0), [4.0, 0.0, -6.0], 5.0),
        (Shape::capsule(1.0, 2.0), [3.0, 0.0, 6.0], 4.0),
        (Shape::sphere(1.0).scaled(3.0), [5.0, 0.0, 0.0], 2.0),
    ];
    for (shape, point, distance) in cases {
        assert!((shape.value(point.into()) - distance).abs() < 1e-14, "{point:?}");
    }
}

#[test]
fn transforms_and_booleans_match_their_formulas() {
    let ball = || Shape::sphere(0.6).translated(Vec3::x() * 0.3);
    let bar = || {
        Shape::cuboid(Vec3::new(0.8, 0.2, 0.3))
            .translated(Vec3::x() * 0.1)
            .rotated(Vec3::z(), FRAC_PI_2)
    };
    let cases = [
        (ball().union(bar()), "min", ""),
        (ball().intersection(bar()), "max", ""),
        (ball().difference(bar()), "difference", ""),
        (ball().smooth_union(bar(), 0.3), "smooth_union", ", 0.3"),
        (ball().smooth_intersection(bar(), 0.3), "smooth_intersection", ", 0.3"),
        (ball().smooth_difference(bar(), 0.3), "smooth_difference", ", 0.3"),
    ];
    for (shape, name, width) in cases {
        let parts = "sphere(x - 0.3, y, z, 0.6), box(x, y - 0.1, z, 0.2, 0.8, 0.3)";
        let written = formula(&format!("{name}({parts}{width})"));
        for point in scattered(200) {
            let [low, high] = shape.value_range(&Bounds::around([point * 0.9, point])).unwrap();
            assert!((low - 1e-12..=high + 1e-12).contains(&written.value(point * 0.95)));
            assert!((shape.value(point) - written.value(point)).abs() < 1e-14);
            assert_near(shape.field(point).gradient, written.field(point).gradient, 1e-12);
        }
    }
}

#[test]
fn closures_are_targets() {
    let exact =
        Shape::from_field(|p| FieldValue { value: p.norm_squared() - 4.0, gradient: 2.0 * p });
    let differenced = Shape::from_fn(2.0, |p| p.norm_squared() - 4.0);
    for shape in [exact, differenced] {
        let foot = shape.project(Vec3::new(3.0, 0.0, 4.0), None).unwrap();
        assert_near(foot.point, Vec3::new(1.2, 0.0, 1.6), 1e-7);
    }
}
