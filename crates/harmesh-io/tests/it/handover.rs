//! What the next program needs to find in our meshes: Slicer's space, VTK's marks, PLY's names.

use std::sync::Arc;

use harmesh_io::{Image, Material, Registry, Scene, Space};
use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values, shapes};

use crate::support::*;

fn has(bytes: &[u8], words: &str) -> bool {
    bytes.windows(words.len()).any(|window| window == words.as_bytes())
}

fn with(mut mesh: Mesh, name: &str, role: Role, domain: Domain, width: usize) -> Mesh {
    let numbers = 0..(mesh.count(domain) * width) as i64;
    let values = match role {
        Role::Material => Values::Integer(numbers.map(|n| n % 2).collect()),
        _ if name == "ids" => Values::Integer(numbers.collect()),
        _ => Values::Real(numbers.map(|n| n as f64 / 64.0).collect()),
    };
    mesh.add_attribute(Attribute::new(name, role, domain, width, values)).unwrap();
    mesh
}

#[test]
fn a_patients_space_is_stated_where_slicer_looks() {
    for (space, mark) in [(Space::Ras, "SPACE=RAS"), (Space::Lps, "SPACE=LPS")] {
        let mut source = Scene::from(shapes::cube(1));
        source.set_space(Some(space));
        for (name, ascii) in
            ["a.stl", "a.ply", "a.vtk", "a.obj"].map(|n| [(n, false), (n, true)]).concat()
        {
            let (bytes, warnings) = write(name, source.clone(), ascii);
            assert!(has(&bytes[..80], mark) && warnings.is_empty(), "{name}");
            let back = scene(name, bytes);
            assert_eq!((back.space(), back.mesh().area()), (Some(space), source.mesh().area()));
            assert!(back.group_names().all(|name| !name.contains("SPACE")));
        }
    }
    assert_eq!(scene("a.obj", TRIANGLE).space(), None);
}

#[test]
fn ras_is_kept_in_xml_and_named_where_it_is_lost() {
    let source = scene("a.obj", format!("# 3D Slicer output. SPACE=RAS\n{TRIANGLE}"));
    let (bytes, _) = write("a.vtp", source.clone(), false);
    assert!(has(&bytes, "82 65 83 0"));
    let back = load("a.vtp", bytes);
    assert_eq!((back.content.scene().unwrap().space(), back.warnings), (Some(Space::Ras), vec![]));
    assert_warns(&write("a.off", source, false).1, "SPACE=RAS");
}

#[test]
fn vtks_active_arrays_stay_active() {
    let file = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 3 float\n\
                0 0 0 1 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 2\nPOINT_DATA 3\nFIELD f 2\nfirst 1 3 float\n\
                1 2 3\nrgb 3 3 unsigned_char\n1 2 3 4 5 6 7 8 9\nSCALARS heat float\n4 5 6\n\
                VECTORS flow float\n1 2 3 4 5 6 7 8 9\nCELL_DATA 1\n\
                TENSORS stress float\n1 2 3 4 5 6 7 8 9\n";
    let (xml, _) = write("a.vtp", scene("a.vtk", file), false);
    for mark in [r#"Scalars="heat""#, r#"Vectors="flow""#, r#"Tensors="stress""#] {
        assert!(has(&xml, mark), "{mark}");
    }
    let (legacy, _) = write("a.vtk", scene("a.vtp", xml), true);
    for mark in ["\nSCALARS heat", "\nVECTORS flow", "\nTENSORS stress", "\nrgb 3 3 unsigned_char"]
    {
        assert!(has(&legacy, mark), "{mark}");
    }
}

#[test]
fn legacy_vtk_names_the_width_of_long_integers() {
    let source = with(shapes::cube(1), "ids", Role::Field, Domain::Vertex, 1);
    let (bytes, _) = write("a.vtk", source.clone(), false);
    assert!(has(&bytes, "SCALARS ids vtktypeint64 1"));
    assert_eq!(mesh("a.vtk", bytes), source);
}

#[test]
fn arrays_do_not_turn_into_texture_coordinates_or_colours_in_ply() {
    for names in [&["u", "v", "w"][..], &["S", "T"], &["r", "g", "b"]] {
        let add = |mesh, name: &&str| with(mesh, name, Role::Field, Domain::Vertex, 1);
        let (bytes, warnings) = write("a.ply", names.iter().fold(shapes::cube(1), add), false);
        assert_warns(&warnings, &format!("`{}_`", names[0]));
        let roles = Vec::from_iter(mesh("a.ply", bytes).attributes().iter().map(|a| a.role));
        assert_eq!(roles, vec![Role::Field; names.len()]);
    }
    let alone = with(shapes::cube(1), "T", Role::Field, Domain::Vertex, 1);
    assert_eq!(mesh("a.ply", write("a.ply", alone.clone(), false).0), alone);
}

#[test]
fn a_choice_of_textures_in_ply_comes_with_coordinates_on_the_faces() {
    let source = with(shapes::cube(1), "uv", Role::TexCoord, Domain::Vertex, 2);
    let source = with(source, "material", Role::Material, Domain::Face, 1);
    let textured = |name: &str| {
        let mut material = Material::new(name);
        material.texture = Some(Arc::new(Image::new(name, [PNG, name.as_bytes()].concat())));
        material
    };
    let (mut scene, folder) = (Scene::from(source.clone()), Folder::with(&[]));
    scene.set_materials(vec![textured("a"), textured("b")]);
    Registry::new().write(folder.path("a.ply"), &scene.into(), &Default::default()).unwrap();
    let bytes = std::fs::read(folder.path("a.ply")).unwrap();
    assert!(has(&bytes, "list uchar float texcoord\nproperty int texnumber"));
    let back = mesh("a.ply", bytes);
    let uvs = |mesh| at_corners(mesh, attribute(mesh, Role::TexCoord));
    assert_eq!(uvs(&back), uvs(&source));
}
