use harmesh_geometry::{Euclidean, Geometry, Isotropic, ShapeOperator};
use harmesh_mesh::Vec3;

type Height = fn(f64, f64) -> [f64; 3];

const SPHERE: Height = |x, y| {
    let z = (4.0 - x * x - y * y).sqrt();
    [z, -x / z, -y / z]
};
const CYLINDER: Height = |x, _| [(0.25 - x * x).sqrt(), -x / (0.25 - x * x).sqrt(), 0.0];
const SADDLE: Height = |x, y| [1.5 * x * x - 0.5 * y * y, 3.0 * x, -y];

fn on_graph(height: Height, x: f64, y: f64) -> (Vec3, Vec3) {
    let [z, along_x, along_y] = height(x, y);
    (Vec3::new(x, y, z), Vec3::new(-along_x, -along_y, 1.0).normalize())
}

/// |S| on a scalene triangle of the given size at the origin of a graph.
fn shape(geometry: &dyn Geometry, height: Height, size: f64) -> ShapeOperator {
    let corners =
        [[0.0, 0.0], [1.0, 0.2], [0.3, 0.8]].map(|[x, y]| on_graph(height, size * x, size * y));
    geometry.shape_operator(&corners.map(|c| c.0), &corners.map(|c| c.1))
}

#[test]
fn the_shape_operator_converges_on_a_sphere_a_cylinder_and_a_saddle() {
    for (height, exact) in [(SPHERE, [0.5, 0.5]), (CYLINDER, [2.0, 0.0]), (SADDLE, [3.0, 1.0])] {
        let exact = nalgebra::Matrix3::from_diagonal(&Vec3::new(exact[0], exact[1], 0.0));
        let error = |size| (shape(&Euclidean, height, size).matrix() - exact).norm();
        let errors = [0.04, 0.02, 0.01, 0.005].map(error);
        assert!(errors.windows(2).all(|pair| pair[1] < 0.55 * pair[0]), "{errors:?}");
        assert!(errors[3] < 0.04, "{errors:?}");
    }
}

#[test]
fn the_isotropic_shape_operator_is_the_hessian_at_any_size() {
    let found = shape(&Isotropic, SADDLE, 5.0);
    assert!((found.curvatures[0] - 3.0).abs() < 1e-12 && (found.curvatures[1] - 1.0).abs() < 1e-12);
    assert!((found.directions[0].x.abs() - 1.0).abs() < 1e-12);
}

#[test]
fn powers_act_on_the_curvatures() {
    let root = shape(&Isotropic, SADDLE, 1.0).power(0.5, 1.0);
    assert!((root.determinant() - 8f64.sqrt()).abs() < 1e-12);
    assert!((root.matrix() - root.matrix().transpose()).norm() < 1e-15);
}

#[test]
fn a_triangle_stretched_against_the_metric_is_equilateral_under_it() {
    let metric = shape(&Isotropic, SADDLE, 1.0);
    let triangle = [Vec3::zeros(), Vec3::x() / 3.0, Vec3::new(0.5 / 3.0, 0.75f64.sqrt(), 0.0)];
    assert!((metric.aspect_ratio(&triangle) - 1.0).abs() < 1e-6);
    assert!((metric.power(0.0, 0.0).aspect_ratio(&triangle) - 3.0).abs() < 1e-9);
}

#[test]
fn a_triangle_without_area_has_no_curvature() {
    let normals = [Vec3::x(), Vec3::y(), Vec3::z()];
    for triangle in [[Vec3::x(); 3], [Vec3::zeros(), Vec3::x(), 2.0 * Vec3::x()]] {
        assert_eq!(Euclidean.shape_operator(&triangle, &normals).matrix().norm(), 0.0);
    }
}

#[test]
fn edge_curvature_is_measured_from_above_in_isotropic_space() {
    let [(a, at_a), (b, at_b)] = [0.1, 0.4].map(|x| on_graph(CYLINDER, x, 0.0));
    assert!((Euclidean.edge_curvature([a, b], [at_a, at_b]) - 2.0).abs() < 1e-12);
    let [(a, at_a), (b, at_b)] = [1.0, 4.0].map(|x| on_graph(SADDLE, x, 0.0));
    assert!((Isotropic.edge_curvature([a, b], [at_a, at_b]) - 3.0).abs() < 1e-12);
}

#[test]
fn boundary_curvature_counts_the_geodesic_part() {
    // A circle of latitude at 60° has radius one half, of which the sphere explains only a part.
    let at = |turn: f64| Vec3::new(turn.cos() / 2.0, turn.sin() / 2.0, 0.75f64.sqrt());
    let ends = [at(0.0), at(0.01)];
    let found = Euclidean.boundary_curvature(ends, ends, ends.map(|p| Vec3::z().cross(&p)));
    assert!((found - 2.0).abs() < 1e-4);
}

#[test]
fn isotropic_tangents_are_orthonormal_from_above() {
    let normal = on_graph(SADDLE, 1.0, 2.0).1;
    let [a, b] = Isotropic.tangents(normal);
    assert!(a.dot(&normal).abs() + b.dot(&normal).abs() + a.xy().dot(&b.xy()).abs() < 1e-12);
    assert_eq!([a, b].map(|tangent| Isotropic.length(tangent)), [1.0; 2]);
}
