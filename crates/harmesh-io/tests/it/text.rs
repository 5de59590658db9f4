//! What editors, locales and other systems do to text.

use harmesh_io::{Content, Terrain};
use harmesh_mesh::{Mesh, Role};

use crate::support::*;

const TEXT_FORMATS: [&str; 8] =
    ["a.obj", "a.stl", "a.ply", "a.off", "a.vtk", "a.vtp", "a.vtu", "a.gltf"];

fn sample() -> Mesh {
    let positions = points(&[[0.5, 0.25, 0.0], [1.125, 0.0, -2.5], [0.0, 1.5, 0.0]]);
    Mesh::new(positions, vec![[0, 1, 2]]).unwrap()
}

fn respellings(text: &str) -> [Vec<u8>; 9] {
    let marked = format!("\u{feff}{text}");
    [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n").into(),
        text.replace(' ', "\t").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn every_text_format_reads_in_any_encoding_and_layout() {
    for name in TEXT_FORMATS {
        let text = String::from_utf8(write(name, sample(), true).0).unwrap();
        for (number, variant) in respellings(&text).iter().enumerate() {
            assert_eq!(mesh(name, variant), sample(), "{name}, variant {number}");
        }
    }
}

#[test]
fn a_height_map_reads_in_any_encoding_and_layout_and_with_decimal_commas() {
    let text = "ncols 2\nnrows 2\nxllcenter 10.5\nyllcenter 0\ncellsize 0.75\n1.5 2\n3 -4.25\n";
    for variant in respellings(text).into_iter().chain([text.replace('.', ",").into()]) {
        let Content::Terrain(Terrain { map, .. }) = load("a.asc", variant).content else {
            panic!("this is a height map");
        };
        assert_eq!((map.origin(), map.cell_size()), ([10.5, 0.0], [0.75; 2]));
        assert_eq!(map.heights(), [3.0, -4.25, 1.5, 2.0]);
    }
}

#[test]
fn decimal_commas_are_read_where_they_can_be_nothing_else() {
    for name in &TEXT_FORMATS[..7] {
        let text = String::from_utf8(write(name, sample(), true).0).unwrap();
        assert_eq!(mesh(name, text.replace('.', ",")), sample(), "{name}");
    }
    refused("a.obj", "v 0 0 0\nv 1,250 0 0\n", &["line 2", "`1,250`", "thousands"]);
    refused("a.obj", "v 1,2,3\n", &["line 1", "comma"]);
    refused("a.obj", "v 1, 2, 3\n", &["line 1", "comma"]);
}

#[test]
fn latin_1_names_are_decoded() {
    let file = [&b"o caf\xe9\n"[..], TRIANGLE.as_bytes()].concat();
    assert_eq!(scene("a.obj", file).group_names().collect::<Vec<_>>(), ["café"]);
}

#[test]
fn a_stray_byte_leaves_the_rest_of_a_name_in_utf_8() {
    let file = ["o tête caf".as_bytes(), b"\xe9\n", TRIANGLE.as_bytes()].concat();
    assert_eq!(scene("a.obj", file).group_names().collect::<Vec<_>>(), ["tête café"]);
}

#[test]
fn a_name_stays_text_in_every_format() {
    let hostile = "a\nv 9 9 9\rendsolid # <b>\"&% \\";
    let mut source = scene("a.obj", format!("g one\n{TRIANGLE}g two\nf 3 2 1\n"));
    source.set_group_names([hostile.to_owned()]);
    let mut named = source.take_mesh();
    let mut field = attribute(&named, Role::Group).clone();
    (field.name, field.role) = (hostile.into(), Role::Field);
    named.add_attribute(field).unwrap();
    source.set_mesh(named).unwrap();
    for name in TEXT_FORMATS {
        let back = mesh(name, write(name, source.clone(), true).0);
        assert_eq!((back.faces().len(), back.bounds()), (2, source.mesh().bounds()), "{name}");
    }
    let back = mesh("a.vtk", write("a.vtk", source, false).0);
    assert!(back.attributes().iter().any(|attribute| attribute.name == hostile));
}
