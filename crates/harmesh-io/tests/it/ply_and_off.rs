//! PLY and OFF.

use harmesh_mesh::{Role, Values};

use crate::support::*;

const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";
const FACES: &str = "element face 1\nproperty list uchar int vertex_indices\n";
const CORNERS: [f32; 12] = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 1.0, 0.0, 0.0, 1.0, 0.0];

fn binary_quad(order: &str, last: u32) -> Vec<u8> {
    let word = |bits: u32| if order == "big" { bits.to_be_bytes() } else { bits.to_le_bytes() };
    let header =
        format!("format binary_{order}_endian 1.0\nelement vertex 4\n{XYZ}{FACES}end_header\n");
    let (corners, face) = (CORNERS.map(|x| word(x.to_bits())), [0, 1, 2, last].map(word));
    let parts = [
        b"ply\ncomment caf\xe9\n",
        header.as_bytes(),
        corners.as_flattened(),
        &[4],
        face.as_flattened(),
    ];
    parts.concat()
}

fn text_ply(elements: &str, rows: &str) -> String {
    format!("ply\nformat ascii 1.0\n{elements}end_header\n{rows}")
}

#[test]
fn both_byte_orders_read_past_a_latin_1_comment() {
    for order in ["little", "big"] {
        assert_eq!(mesh("a.ply", binary_quad(order, 3)).area(), 2.0);
    }
}

#[test]
fn properties_become_attributes_whatever_the_order_of_elements() {
    let colors = "property uint8 red\nproperty uint8 green\nproperty uint8 blue\n";
    let elements = format!(
        "{FACES}property short label\nelement camera 1\nproperty float f\nelement vertex 3\n{colors}{XYZ}"
    );
    let file = text_ply(&elements, "3 0 1 2 -7\n35\n255 0 51 0 0 0\n0 0 0 1 0 0\n0 0 0 0 1 0\n");
    assert_warns(&load("a.ply", &file).warnings, "`camera`");
    let mesh = mesh("a.ply", file);
    assert_eq!(mesh.area(), 0.5);
    assert_eq!(at_corners(&mesh, attribute(&mesh, Role::Color))[..3], [1.0, 0.0, 0.2]);
    assert_eq!(attribute(&mesh, Role::Field).values, Values::Integer(vec![-7]));
}

#[test]
fn strips_restart_and_keep_one_winding() {
    let elements = format!(
        "element vertex 4\n{XYZ}element tristrips 1\nproperty list int int vertex_indices\n"
    );
    let mesh =
        mesh("a.ply", text_ply(&elements, "0 0 0\n1 0 0\n0 1 0\n1 1 0\n8 0 1 2 3 -1 0 1 3\n"));
    assert_eq!(mesh.faces(), [[0, 1, 2], [2, 1, 3], [0, 1, 3]]);
}

#[test]
fn a_texture_travels_through_ply() {
    let model = b"mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n";
    let folder =
        Folder::with(&[("a.obj", model), ("a.mtl", b"newmtl m\nmap_Kd t.png"), ("t.png", PNG)]);
    assert_eq!(folder.convert("a.obj", "b.ply").unwrap(), []);
    let scene = folder.read("b.ply").unwrap().content.into_scene().unwrap();
    assert_eq!(scene.materials()[0].texture.as_ref().unwrap().bytes, PNG);
}

#[test]
fn broken_ply_is_refused() {
    let whole = binary_quad("little", 3);
    refused("a.ply", &whole[..whole.len() - 2], &["byte", "truncated"]);
    refused("a.ply", binary_quad("little", 4), &["byte", "index 4"]);
    refused(
        "a.ply",
        text_ply(&format!("element vertex 4000000000\n{XYZ}"), "0 0 0"),
        &["cannot fit"],
    );
    refused("a.ply", text_ply(&format!("element vertex 1\n{XYZ}"), "0 nan 0"), &["line 8", "NaN"]);
    refused("a.ply", "ply\nformat ascii 1.0\nelement vertex 1\n", &["end_header"]);
}

#[test]
fn off_has_comments_colours_and_a_loose_header() {
    let body = "0 0 0\n2 0 0 # right\n\n2 1 0\n0 1 0\n4 0 1 2 3 255 0 51\n";
    for header in ["OFF\n# made up\n4 1 0\n", "OFF 4 1 0\n", "OFF4 1 0\n", "4 1\n"] {
        let mesh = mesh("a.off", format!("{header}{body}"));
        assert_eq!(mesh.area(), 2.0);
        assert_eq!(at_corners(&mesh, attribute(&mesh, Role::Color))[..4], [1.0, 0.0, 0.2, 1.0]);
    }
}

#[test]
fn broken_off_is_refused() {
    refused("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 3\n", &["line 6", "index 3"]);
    refused("a.off", "OFF\n3 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", &["truncated"]);
    refused("a.off", "OFF\n3000000000 1 0\n0 0 0\n", &["cannot fit"]);
    refused("a.off", "4OFF\n1 1 0\n0 0 0 1\n", &["three dimensions"]);
}
