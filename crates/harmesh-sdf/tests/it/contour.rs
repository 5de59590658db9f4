use std::f64::consts::PI;

use harmesh_mesh::{Across, Adjacency, Bounds, CancelToken, Control, Mesh, Vec3, area_vector};
use harmesh_sdf::{ContourError, ContourOptions, Shape, Target, contour};

use crate::formula;

/// The contour, checked to be manifold and consistently wound.
pub(crate) fn contoured(target: &dyn Target, set: impl FnOnce(&mut ContourOptions)) -> Mesh {
    let mut options = ContourOptions::default();
    set(&mut options);
    let mesh = contour(target, &options, &Control::default()).unwrap();
    let (adjacency, faces) = (Adjacency::of(&mesh), mesh.faces());
    assert!(
        (0..mesh.positions().len() as u32).all(|vertex| adjacency.is_manifold_at(&mesh, vertex))
    );
    assert!(adjacency.edges().all(|edge| match adjacency.across(edge) {
        Across::Face(twin) => twin.vertex(faces) != edge.vertex(faces),
        across => across == Across::Boundary,
    }));
    assert!(mesh.triangles().all(|triangle| area_vector(&triangle).norm() > 0.0));
    mesh
}

fn coarse(options: &mut ContourOptions) {
    options.resolution = Some(32);
}

pub(crate) fn euler(mesh: &Mesh) -> isize {
    (mesh.positions().len() + mesh.faces().len()) as isize
        - Adjacency::of(mesh).edges().count() as isize
}

fn rim(mesh: &Mesh) -> Vec<Vec3> {
    let adjacency = Adjacency::of(mesh);
    let edges = adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::Boundary);
    edges.map(|edge| mesh.positions()[edge.vertex(mesh.faces()) as usize]).collect()
}

/// Positive if the faces point out.
pub(crate) fn closed_volume(mesh: &Mesh) -> f64 {
    assert!(rim(mesh).is_empty());
    let centre = mesh.bounds().center();
    mesh.triangles().map(|triangle| area_vector(&triangle).dot(&(triangle[0] - centre)) / 3.0).sum()
}

fn askew(text: &str) -> Shape {
    Shape::new(formula(text)).rotated(Vec3::new(1.0, 2.0, 3.0), 0.7)
}

#[test]
fn a_torus_is_found_at_any_scale_and_origin() {
    for (scale, origin) in [(1.0, 0.0), (1e-6, 0.0), (1e6, 0.0), (1.0, 5e6)] {
        let torus = Shape::torus(1.0, 0.4).scaled(scale).translated(Vec3::repeat(origin));
        let mesh = contoured(&torus, coarse);
        assert_eq!(euler(&mesh), 0);
        assert!(
            (closed_volume(&mesh) / scale.powi(3) / (2.0 * PI * PI * 0.16) - 1.0).abs() < 0.015
        );
        assert!(mesh.positions().iter().all(|&p| torus.value(p).abs() < 1e-7 * scale));
    }
}

#[test]
fn polyhedra_come_out_exactly() {
    let cases = [
        ("box(1, 0.7, 0.5)", 2.8),
        ("abs(x) + abs(y) + abs(z) - 1", 4.0 / 3.0),
        ("max(x + y + z, x - y - z, y - x - z, z - x - y) - 1", 8.0 / 3.0),
        ("difference(box(1, 1, 1), box(x - 1, y - 1, z - 1, 1, 1, 1))", 7.0),
        ("max(1000*(abs(x) - 1), abs(y) - 1, abs(z) - 1)", 8.0),
    ];
    for (text, volume) in cases {
        for shape in [Shape::new(formula(text)), askew(text)] {
            let mesh = contoured(&shape, coarse);
            assert!(
                (closed_volume(&mesh) - volume).abs() < 1e-9,
                "{text}: {}",
                closed_volume(&mesh)
            );
            assert_eq!(euler(&mesh), 2, "{text}");
        }
    }
}

#[test]
fn refinement_reaches_the_deviation_along_curved_creases() {
    let shape = askew("difference(cylinder(1, 0.5), cylinder(0.4, 1))");
    let mesh = contoured(&shape, |options| {
        (options.resolution, options.deviation) = (Some(24), Some(5e-4))
    });
    for [a, b, c] in mesh.triangles() {
        assert!(shape.value((a + b + c) / 3.0).abs().max(shape.value((a + b) / 2.0).abs()) <= 5e-4);
        assert!(
            area_vector(&[a, b, c]).normalize().dot(&shape.field((a + b + c) / 3.0).gradient) > 0.9
        );
    }
    assert!((closed_volume(&mesh) - 0.84 * PI).abs() < 5e-4 * mesh.area());
}

#[test]
fn parts_and_voids_smaller_than_a_cell_are_kept() {
    let text = "min(max(sphere(1), -sphere(x, y - 0.3, z, 0.01)), sphere(x - 1.5, y, z, 0.001), sphere(x, y, z - 2, 0.02))";
    assert_eq!(euler(&contoured(&formula(text), coarse)), 4 * 2);
}

#[test]
fn a_plate_thinner_than_a_cell_is_whole() {
    let mesh = contoured(&askew("box(1, 0.1, 0.006)"), |_| {});
    assert_eq!(euler(&mesh), 2);
    assert!((closed_volume(&mesh) / 0.0048 - 1.0).abs() < 0.01);
}

#[test]
fn bounds_cut_the_surface_on_their_sides() {
    let bounds = Bounds::around([Vec3::zeros()]).padded(1.0);
    let mesh = contoured(&formula("z - 0.3*x - 0.2*y"), |options| options.bounds = Some(bounds));
    assert!(rim(&mesh).iter().all(|point| (point.amax() - 1.0).abs() < 1e-12));
    assert!((mesh.area() - 4.0 * 1.13_f64.sqrt()).abs() < 1e-9 && euler(&mesh) == 1);
}

#[test]
fn the_surface_ends_where_the_field_is_undefined() {
    let bounds = Bounds::around([Vec3::zeros()]).padded(1.2);
    let mesh =
        contoured(&formula("z - sqrt(1 - x^2 - y^2)"), |options| options.bounds = Some(bounds));
    assert!(mesh.positions().iter().all(|point| (point.norm() - 1.0).abs() < 1e-7));
    assert!((4.5..2.0 * PI).contains(&mesh.area()));
}

#[test]
fn threads_change_nothing() {
    let shape = askew("max(box(1, 1, 1), -sphere(1.2))");
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| contoured(&shape, coarse))
    };
    assert!(on(1) == on(3));
}

#[test]
fn each_refusal_has_its_cause() {
    let refusal = |text, set: fn(&mut ContourOptions), control: &Control| {
        let mut options = ContourOptions::default();
        set(&mut options);
        contour(&formula(text), &options, control).unwrap_err()
    };
    let free = Control::default();
    assert_eq!(refusal("x^2 + y^2 + z^2 + 1", |_| {}, &free), ContourError::NoSurface);
    assert_eq!(refusal("x^2 + y^2 - 1", |_| {}, &free), ContourError::Unbounded);
    assert_eq!(refusal("x", |o| o.bounds = Some(Bounds::EMPTY), &free), ContourError::BadBounds);
    assert!(matches!(
        refusal("x", |o| o.resolution = Some(1), &free),
        ContourError::BadResolution { .. }
    ));
    assert_eq!(
        refusal("sphere(1)", |o| o.deviation = Some(1e-12), &free),
        ContourError::BadDeviation(1e-12)
    );
    let token = CancelToken::default();
    token.cancel();
    assert!(matches!(
        refusal("sphere(1)", |_| {}, &free.cancelled_by(token)),
        ContourError::Cancelled(_)
    ));
}

#[test]
fn parts_that_meet_at_a_grazing_angle_do_not_cross() {
    let mut options = ContourOptions::default();
    options.resolution = Some(24);
    let union = formula("min(box(1, 0.3, 0.3), torus(0.7, 0.31))");
    let mesh = contour(&union, &options, &Control::default()).unwrap();
    assert!(closed_volume(&mesh) > 0.0 && harmesh_spatial::crossing_pairs(&mesh).is_empty());
}

#[test]
fn a_knifes_edge_does_not_cross_itself() {
    // Two unit spheres this far apart meet at 26°, 11° and 3°.
    for gap in [0.45, 0.2, 0.05] {
        let crescent = askew(&format!("difference(sphere(1), sphere(x - {gap}, y, z, 1))"));
        let mesh = contoured(&crescent, |options| {
            (options.resolution, options.deviation) = (Some(24), Some(2e-3))
        });
        assert!(closed_volume(&mesh) > 0.0);
        assert_eq!(harmesh_spatial::crossing_pairs(&mesh), [[0; 2]; 0], "{gap}");
    }
}
