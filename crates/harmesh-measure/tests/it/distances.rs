use harmesh_measure::*;
use harmesh_mesh::{Control, Mesh, Vec3, area_vector, shapes};
use harmesh_sdf::{Formula, HeightField, HeightMap, MeshTarget, Target};

use crate::{mapped, soup};

fn measure(mesh: &Mesh, target: &dyn Target) -> Distances {
    distances(mesh, target, Sampling::Quick, &Control::default()).unwrap()
}

fn graph(cells: u16, height: impl Fn(f64, f64) -> f64) -> Mesh {
    shapes::parametric([cells; 2], [false; 2], |x, y| Vec3::new(x, y, height(x, y))).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not {expected}");
}

#[test]
fn parallel_sheets_are_their_gap_apart() {
    let error = measure(&graph(3, |_, _| 0.25), &MeshTarget::from(graph(7, |_, _| 0.0)));
    for distance in [error.rms, error.mean, error.hausdorff] {
        assert_near(distance, 0.25, 1e-12);
    }
    assert!(error.bounded && error.normal_degrees < 1e-5);
}

#[test]
fn one_surface_triangulated_twice_is_no_distance_apart() {
    let turn = |p: Vec3| Vec3::new(0.6 * p.x + 0.8 * p.y, 0.6 * p.y - 0.8 * p.x, p.z + 0.1 * p.x);
    let [coarse, fine] = [3, 11].map(|divisions| mapped(&shapes::cube(divisions), turn));
    assert!(measure(&coarse, &MeshTarget::new(&fine)).hausdorff < 1e-12);
}

#[test]
fn the_bound_finds_a_peak_that_is_at_no_vertex_or_edge() {
    // The farthest point of a triangle from its corners' specks is its circumcentre.
    let corners = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [1.0, 3.0, 0.0]];
    let specks = soup(&corners.map(|[x, y, z]| [[x, y, z], [x + 1e-9, y, z], [x, y + 1e-9, z]]));
    let found =
        deviation(&soup(&[corners]), &MeshTarget::new(&specks), 0.0, &Control::default()).unwrap();
    assert!((5f64.sqrt() - 1e-8..5f64.sqrt() * 1.003).contains(&found.bound), "{}", found.bound);
    assert!((found.peaks[0].point - Vec3::new(2.0, 1.0, 0.0)).norm() < 0.02);
}

#[test]
fn the_bound_finds_the_ridge_between_two_sheets() {
    let sheet = |z| [[-90.0, -90.0, z], [90.0, -90.0, z], [0.0, 90.0, z]];
    let ramp = soup(&[[[0.0, 0.0, 0.1], [9.0, 1.0, 0.2], [3.0, 7.0, 0.95]]]);
    let sheets = MeshTarget::from(soup(&[sheet(0.0), sheet(1.0)]));
    let found = deviation(&ramp, &sheets, 0.0, &Control::default()).unwrap();
    assert!((0.5 - 1e-12..0.5 * 1.003).contains(&found.bound), "{}", found.bound);
}

#[test]
fn the_bound_is_above_every_sample_and_close_to_the_farthest() {
    for k in (1..6).map(f64::from) {
        let from = graph(5, |x, y| 0.1 * (7.0 * k * x).sin() * (5.0 * y + k).cos());
        let to = MeshTarget::from(graph(13, |x, y| 0.2 * (3.0 * k * y).sin() * (11.0 * x).cos()));
        let found = deviation(&from, &to, 0.0, &Control::default()).unwrap();
        let gap = |point| to.closest(point, None).unwrap().distance();
        assert!(sample_evenly(&from, 20_000).iter().all(|sample| gap(sample.point) <= found.bound));
        assert_near(
            found.bound,
            found.peaks.iter().map(|peak| gap(peak.point)).fold(0.0, f64::max),
            0.0021,
        );
    }
}

#[test]
fn an_icosahedron_is_its_inradius_short_of_the_sphere() {
    let icosahedron = shapes::icosphere(0);
    let triangle = icosahedron.triangle(0);
    let depth = 1.0 - area_vector(&triangle).normalize().dot(&triangle[0]);
    let exact = measure(&icosahedron, &Formula::parse("x^2 + y^2 + z^2 - 1").unwrap());
    let meshed = measure(&icosahedron, &MeshTarget::from(shapes::icosphere(5)));
    assert_near(exact.hausdorff, depth, 0.005);
    assert_near(meshed.hausdorff, depth, 0.005);
    assert_near(exact.rms, meshed.rms, 0.01);
    assert!(meshed.bounded && !exact.bounded);
}

#[test]
fn heights_are_measured_vertically() {
    // A chord of z = x² over a cell of width h is above it by at most h²/4, and h²/√30 in RMS.
    let error = measure(&graph(4, |x, _| x * x), &HeightField::parse("x^2").unwrap());
    assert_near(error.hausdorff, 1.0 / 64.0, 1e-9);
    assert_near(error.rms, 1.0 / 16.0 / 30f64.sqrt(), 0.01);

    let mut heights = vec![0.0; 25];
    (heights[7], heights[9]) = (3.0, f64::NAN);
    let map = HeightField::from_map(HeightMap::new([5, 5], [0.0; 2], [0.25; 2], heights).unwrap());
    let error = measure(&graph(1, |_, _| 0.0), &map);
    assert_eq!((error.hausdorff, error.bounded), (3.0, true));
    assert_near(error.rms, (9.0f64 / 24.0).sqrt(), 1e-12);
}

#[test]
fn nothing_to_measure_is_an_error() {
    let (empty, sphere) = (Mesh::default(), shapes::icosphere(0));
    let error = |mesh, target| {
        distances(mesh, &MeshTarget::new(target), Sampling::Glance, &Control::default())
    };
    assert_eq!(error(&empty, &sphere), Err(MeasureError::EmptyMesh));
    assert_eq!(error(&sphere, &empty), Err(MeasureError::EmptyTarget));
}

#[test]
fn a_face_over_very_many_is_bounded_tightly() {
    let square =
        |cells| shapes::parametric(cells, [false; 2], |u, v| Vec3::new(u, v, 0.0)).unwrap();
    for cells in [[280, 280], [60_000, 1]] {
        let fine = MeshTarget::from(square(cells));
        let bound = deviation(&square([1, 1]), &fine, 0.0, &Control::default()).unwrap().bound;
        assert!(bound < 1e-9, "{cells:?}: {bound}");
    }
}
