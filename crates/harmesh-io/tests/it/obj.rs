//! OBJ and its material libraries.

use harmesh_mesh::{Domain, Role, Values};

use crate::support::*;

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

#[test]
fn vertices_keep_their_order_across_groups() {
    let text = format!("{SQUARE}v 0.1 1e-20 5000000.123456789\no a\ng x\nf 4 3 1\no b\nf 3 2 1\n");
    let scene = scene("a.obj", &text);
    assert_eq!(scene.mesh().faces(), [[3, 2, 0], [2, 1, 0]]);
    assert_eq!(scene.group_names().collect::<Vec<_>>(), ["x", "b"]);
    assert_eq!(String::from_utf8(write("a.obj", scene, false).0).unwrap(), text);
}

#[test]
fn negative_indices_continuations_and_comments() {
    let text =
        "v 0 0 0 # one\nv 1 \\\r\n 0 0 1.0\nv 0 1 0\nf -3 -2 \\\n-1# face\nv 0 0 1\nf -1 1 2\n";
    let mesh = mesh("a.obj", text);
    assert_eq!(mesh.faces(), [[0, 1, 2], [3, 0, 1]]);
    assert_eq!((mesh.area(), mesh.attributes()), (1.0, &[][..]));
}

#[test]
fn vertex_colours_come_as_fractions_or_bytes() {
    for (red, width) in [("1 0 0", 3), ("255 0 0", 3), ("1 0 0 0.5", 4)] {
        let mesh = mesh("a.obj", format!("v 0 0 0 {red}\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"));
        let colors = attribute(&mesh, Role::Color);
        assert_eq!(colors.width, width);
        assert_eq!(at_corners(&mesh, colors)[..3], [1.0, 0.0, 0.0]);
    }
}

#[test]
fn seams_live_on_corners_and_split_no_position() {
    let text =
        format!("{SQUARE}vt 0 0\nvt 0.5 1\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\nf 1/2/1 3/2/1 4/2/1\n");
    let mesh = mesh("a.obj", &text);
    assert_eq!(attribute(&mesh, Role::TexCoord).domain, Domain::Corner);
    assert_eq!(attribute(&mesh, Role::Normal).domain, Domain::Vertex);
    assert_eq!(write("a.obj", mesh, false).0, text.as_bytes());
}

#[test]
fn a_long_line_is_a_curve_and_no_face() {
    let scene = scene("a.obj", format!("{SQUARE}l 1 2 3 4 1\nl 1 3\n"));
    assert!(scene.mesh().faces().is_empty());
    let lines = scene.curves().lines();
    assert_eq!((&lines[0].vertices[..], lines[0].closed), (&[0, 1, 2, 3][..], true));
    assert_eq!((&lines[1].vertices[..], lines[1].closed), (&[0, 2][..], false));
}

#[test]
fn materials_come_with_colours_and_textures() {
    let model = format!("mtllib my lib.mtl\n{SQUARE}f 1 2 3\nusemtl red\nf 1 3 4\n");
    let library = b"newmtl red\r\nKd 1 0,5 0 # warm\r\nTr 0.25\r\nmap_Kd -s 2 2 -clamp on .\\maps\\A b.PNG\r\n";
    let folder = Folder::with(&[
        ("a.obj", model.as_bytes()),
        ("my lib.mtl", library),
        ("maps/a b.png", PNG),
    ]);
    folder.convert("a.obj", "b.obj").unwrap();
    for name in ["a.obj", "b.obj"] {
        let loaded = folder.read(name).unwrap();
        assert_eq!(loaded.warnings, []);
        let scene = loaded.content.scene().unwrap();
        assert_eq!(attribute(scene.mesh(), Role::Material).values, Values::Integer(vec![-1, 0]));
        assert_eq!(scene.materials()[0].base_color, [1.0, 0.5, 0.0, 0.75]);
        assert_eq!(scene.materials()[0].texture.as_ref().unwrap().bytes, PNG);
    }
    let written = std::fs::read_to_string(folder.path("b.mtl")).unwrap();
    assert!(written.contains("map_Kd -s 2 2 -clamp on b-texture0.png"), "{written}");
}

#[test]
fn a_missing_library_or_texture_is_a_warning() {
    let model = format!("mtllib a.mtl gone.mtl\nusemtl m\n{TRIANGLE}");
    let folder =
        Folder::with(&[("a.obj", model.as_bytes()), ("a.mtl", b"newmtl m\nmap_Kd gone.png")]);
    let warnings = folder.read("a.obj").unwrap().warnings;
    assert_warns(&warnings, "gone.mtl");
    assert_warns(&warnings, "gone.png");
}

#[test]
fn faults_name_their_line() {
    refused("a.obj", format!("{SQUARE}f 1 2 9\nf 1 2 3\n"), &["line 5", "index 9", "there are 4"]);
    refused("a.obj", format!("{SQUARE}f 0 1 2\n"), &["line 5", "index 0"]);
    refused("a.obj", format!("{SQUARE}f 1 2 -5\n"), &["line 5", "index -5"]);
    refused("a.obj", format!("{SQUARE}vt 0 0\nf 1/2 2/1 3/1\n"), &["line 6", "texture coordinate"]);
    refused("a.obj", format!("{SQUARE}f 1 2"), &["line 5", "truncated"]);
    refused("a.obj", "v 0 0 0\r\nv 1 nan 0\r\n", &["line 2", "NaN"]);
    refused("a.obj", "v 0 0 1e999\n", &["line 1", "infinite"]);
    refused("a.obj", "v 0 0 0\rv 1 0\rv 1 1 1", &["line 2", "line ends"]);
}
