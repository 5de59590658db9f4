//! STL, binary and text.

use harmesh_mesh::{Mesh, Vec3, shapes};

use crate::support::*;

const FACET: &str =
    "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n";

fn cube() -> Vec<u8> {
    write("a.stl", shapes::cube(1), false).0
}

fn with_count(count: u32) -> Vec<u8> {
    let mut bytes = cube();
    bytes[80..84].copy_from_slice(&count.to_le_bytes());
    bytes
}

#[track_caller]
fn assert_cube(mesh: &Mesh) {
    assert_eq!((mesh.positions().len(), mesh.faces().len()), (8, 12));
    assert_close(volume(mesh), volume(&shapes::cube(1)));
}

#[test]
fn binary_may_start_with_solid_and_end_with_anything() {
    for tail in [&b""[..], b"\n", &[0; 150], &[b' '; 100], &b"endsolid cube ".repeat(10)] {
        let mut bytes = [&cube()[..], tail].concat();
        bytes[..80].copy_from_slice(format!("{:80}", "solid cube\n").as_bytes());
        assert_cube(&mesh("a.stl", bytes));
    }
}

#[test]
fn a_count_that_is_too_low_loses_no_triangle() {
    for count in [0, 5] {
        assert_cube(&mesh("a.stl", with_count(count)));
        assert_warns(&load("a.stl", with_count(count)).warnings, "all 12 are read");
    }
}

#[test]
fn broken_binary_is_refused() {
    refused("a.stl", &cube()[..400], &["byte 400", "truncated"]);
    refused("a.stl", with_count(u32::MAX), &["4294967295 triangles"]);
    let mut bytes = cube();
    bytes[146..150].copy_from_slice(&f32::NAN.to_le_bytes());
    refused("a.stl", bytes, &["byte 134", "triangle 1", "NaN"]);
}

#[test]
fn text_has_several_solids_in_any_case_welded_through_negative_zero() {
    let second = FACET.replace("0 0 0", "-0.0 0 -0").replace("0 0 1", "nan 1.#QNAN -nan(ind)");
    let scene =
        scene("a.stl", format!("solid\n{FACET}endsolid\nSOLID b\n{}", second.to_uppercase()));
    assert_eq!((scene.mesh().positions().len(), scene.mesh().faces().len()), (3, 2));
    assert_eq!(scene.group_names().collect::<Vec<_>>(), ["", "b"]);
}

#[test]
fn text_may_be_one_line() {
    assert_eq!(mesh("a.stl", format!("solid a\n{FACET}endsolid a").replace('\n', " ")).area(), 0.5);
}

#[test]
fn broken_text_is_refused() {
    refused("a.stl", format!("solid\n{FACET}{}", &FACET[..43]), &["truncated"]);
    refused(
        "a.stl",
        format!("solid\n{}", FACET.replace("1 0 0", "inf 0 0")),
        &["line 5", "infinite"],
    );
}

#[test]
fn far_coordinates_are_kept_in_text_and_warned_of_in_binary() {
    let cube = shapes::cube(1);
    let far = cube.positions().iter().map(|p| p * 0.3 + Vec3::new(5e5, 5e6, 0.0)).collect();
    let far = cube.with_positions(far).unwrap();
    assert_warns(&write("a.stl", far.clone(), false).1, "single precision");
    assert_eq!(mesh("a.stl", write("a.stl", far.clone(), true).0).bounds(), far.bounds());
    assert_eq!(write("a.stl", shapes::icosphere(1), false).1, []);
}
