//! Medit's `.mesh`: dialects, references, volume cells and shared walls.

use std::collections::BTreeMap;

use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values, Vec3};

use crate::support::*;

const HEADER: &str = "MeshVersionFormatted 2\nDimension 3\n";
const CUBE: &str = "Vertices 9\n0 0 0 0\n1 0 0 0\n1 1 0 0\n0 1 0 0\n0 0 1 0\n1 0 1 0\n1 1 1 0\n\
                    0 1 1 0\n0.5 0.5 2 0\n";

/// The area of each reference.
fn areas(mesh: &Mesh) -> BTreeMap<i64, f64> {
    let references = at_corners(mesh, attribute(mesh, Role::Group));
    let mut areas = BTreeMap::new();
    for (face, [a, b, c]) in mesh.triangles().enumerate() {
        *areas.entry(references[3 * face] as i64).or_default() +=
            (b - a).cross(&(c - a)).norm() / 2.0;
    }
    areas
}

#[test]
fn references_lines_and_required_vertices_come_back() {
    let file = "# made by hand\nMeshVersionFormatted\n1\nDimension\n2\nIdentifier\n\"a b\"\n\
                Quadrilaterals 1 1 2 3 4 52\nVertices\n5\n0 0 0\n2 0 7\n2 1 0\n0 1\n0\n0.1 3 0\n\
                Corners 1 1\nRidges 0\nTriangles\n1\n4 3 5 -3\nEdges 2\n1 2 0\n2 3 0\n\
                RequiredVertices 1 5\nEnd\nanything";
    let loaded = load("a.mesh", file);
    assert_warns(&loaded.warnings, "not read: `Corners`");
    let source = loaded.content.into_scene().unwrap();
    assert_eq!(areas(source.mesh()), [(-3, 2.0), (52, 2.0)].into());
    assert_eq!(source.curves().lines()[0].vertices.len(), 3);
    let (written, warnings) = write("a.mesh", source.clone(), false);
    let back = scene("a.mesh", &written);
    assert_eq!((back.mesh(), back.curves(), warnings), (source.mesh(), source.curves(), vec![]));
    let text = String::from_utf8(written).unwrap();
    assert!(text.contains("\n2 0 0 7\n") && text.contains("RequiredVertices\n1\n5\n"), "{text}");
}

#[test]
fn volume_cells_give_their_skin_facing_outward() {
    for (cells, inside) in [
        ("Hexahedra 1 1 2 3 4 5 6 7 8 4\nPyramids 1 5 6 7 8 9 6", 4.0 / 3.0),
        ("Prisms 2 1 2 3 5 6 7 4  1 4 3 5 8 7 4", 1.0),
        ("Tetrahedra 2 1 2 4 5 4  2 4 5 7 4", 0.5),
    ] {
        let loaded = load("a.mesh", format!("{HEADER}{CUBE}{cells}"));
        assert_warns(&loaded.warnings, "boundary surface");
        let skin = loaded.content.into_scene().unwrap().into_flattened().unwrap();
        assert_close(volume(&skin), inside);
        assert_eq!(skin.faces().len(), 2 * skin.positions().len() - 4, "{cells}");
    }
    let listed = format!("{HEADER}{CUBE}Quadrilaterals 1 1 4 3 2 9\nHexahedra 1 1 2 3 4 5 6 7 8 4");
    assert_eq!(areas(&mesh("a.mesh", listed)), [(0, 5.0), (9, 1.0)].into());
}

#[test]
fn a_wall_between_labels_is_written_once() {
    let tetrahedron = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
    let above = [Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z()];
    let below = [Vec3::zeros(), Vec3::y(), Vec3::x(), -Vec3::z()];
    let faces = [tetrahedron, tetrahedron.map(|face| face.map(|vertex| vertex + 4))].concat();
    let labelled = |labels: [i64; 2]| {
        let mut both = Mesh::new([above, below].concat(), faces.clone()).unwrap();
        let values = Values::Integer(labels.map(|label| [label; 4]).concat());
        both.add_attribute(Attribute::new("label", Role::Field, Domain::Face, 1, values)).unwrap();
        both
    };
    let (written, warnings) = write("a.mesh", labelled([52, 4]), false);
    assert_warns(&warnings, "from 53 up");
    assert!(String::from_utf8_lossy(&written).contains("# 53: the wall between 4 and 52\n"));
    let back = mesh("a.mesh", written);
    assert_eq!((back.positions().len(), back.faces().len()), (5, 7));
    let areas = areas(&back);
    assert_eq!((areas.len(), areas[&53]), (3, 0.5));
    let wall = back.triangles().find(|corners| corners.iter().all(|p| p.z == 0.0)).unwrap();
    assert!((wall[1] - wall[0]).cross(&(wall[2] - wall[0])).z > 0.0, "it faces out of label 4");

    let content = labelled([1 << 40, 4]).into();
    let written =
        harmesh_io::Registry::new().write_to(vec![], "a.mesh", &content, &Default::default());
    assert!(written.unwrap_err().to_string().contains("32 bits"));
}

#[test]
fn damage_is_refused_with_its_place() {
    for (rest, parts) in [
        ("Triangles 1 1 2 10 0", &["row 1 of `Triangles`", "index 10"][..]),
        ("Triangles 1 0 1 2 0", &["line 13", "count from 1"]),
        ("Triangles 1 1 2 3 0 1 3 4 0", &["line 13", "keyword"]),
        ("Triangles 2 1 2 3 0 1 3 4", &["truncated"]),
        ("Triangles 99999999999 1 2 3 0", &["cannot fit"]),
        ("TrianglesP3 0", &["`TrianglesP3` cannot be read"]),
        ("End", &["point cloud"]),
    ] {
        refused("a.mesh", format!("{HEADER}{CUBE}{rest}"), parts);
    }
    refused("a.mesh", format!("{HEADER}Vertices 1 0 nan 0 0"), &["NaN"]);
    refused("a.mesh", "MFEM mesh v1.0\n", &["MFEM"]);
}
