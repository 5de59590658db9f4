//! Polygons become n - 2 triangles that cover them once.

use std::f64::consts::TAU;

use harmesh_mesh::area_vector;
use proptest::prelude::*;

use crate::support::*;

/// Checks a counter-clockwise outline against the shoelace formula, from each starting corner.
fn check(outline: &[[f64; 2]]) {
    let count = outline.len();
    let edges = outline.iter().zip(outline.iter().cycle().skip(1));
    let area: f64 = edges.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum();
    let vertices: String = outline.iter().map(|[x, y]| format!("v {x} {y} 3\n")).collect();
    for start in 0..count.min(12) {
        let corners: String = (0..count).map(|i| format!(" {}", (start + i) % count + 1)).collect();
        let mesh = mesh("a.obj", format!("{vertices}f{corners}\n"));
        assert_eq!(mesh.faces().len(), count - 2);
        assert_close(mesh.area(), area);
        assert!(mesh.triangles().all(|triangle| area_vector(&triangle).z > 0.0), "from {start}");
    }
}

#[test]
fn a_dart_is_cut_through_its_notch() {
    check(&[[0.0, 0.0], [2.0, 1.0], [0.0, 2.0], [1.0, 1.0]]);
}

#[test]
fn corners_on_a_straight_edge_are_used_without_slivers() {
    check(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0], [3.0, 1.0], [3.0, 2.0], [1.5, 1.0]]);
}

#[test]
fn a_hole_behind_a_slit_stays_open() {
    let outer = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0], [0.0, 0.0]];
    check(&[outer, [[1.0, 1.0], [1.0, 3.0], [3.0, 3.0], [3.0, 1.0], [1.0, 1.0]]].concat());
}

#[test]
fn a_polygon_without_area_keeps_its_triangles() {
    let mesh = mesh("a.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3 2 1\n");
    assert_eq!((mesh.faces().len(), mesh.area()), (3, 0.0));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn stars_are_covered_once(radii in prop::collection::vec(0.1..1.0f64, 4..60)) {
        let angle = |i: usize| TAU * i as f64 / radii.len() as f64;
        let corner = |(i, r): (usize, &f64)| [r * angle(i).cos(), r * angle(i).sin()];
        check(&radii.iter().enumerate().map(corner).collect::<Vec<_>>());
    }
}
