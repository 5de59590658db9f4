//! 3MF: units, components, several model parts, colours, and archives that ask for too much.

use std::io::{Cursor, Read, Write};

use harmesh_io::{ErrorKind, MapKind, ReadOptions, Scene, Space, Wrap};
use harmesh_mesh::{Mesh, Role, Vec3, shapes};

use crate::support::*;

const ROOT: &str = "3D/3dmodel.model";

/// A tetrahedron of volume 1, whose first triangle has these attributes.
fn object(id: u32, attributes: &str, first: &str) -> String {
    format!(
        "<object id='{id}' {attributes}><mesh><vertices><vertex x='0' y='0' z='0'/>\
         <vertex x='1' y='0' z='0'/><vertex x='0' y='2.0e+000' z='0'/><vertex x='0' y='0' z='3'/>\
         </vertices><triangles><triangle v1='0' v2='2' v3='1' {first}/>\
         <triangle v1='0' v2='1' v3='3'/><triangle v1='1' v2='2' v3='3'/>\
         <triangle v1='2' v2='0' v3='3'/></triangles></mesh></object>"
    )
}

fn assembly(id: u32, components: &[&str]) -> String {
    let all: String = components.iter().map(|c| format!("<component objectid={c}/>")).collect();
    format!("<object id='{id}'><components>{all}</components></object>")
}

fn model(attributes: &str, resources: &str, items: &[&str]) -> String {
    let items: String = items.iter().map(|item| format!("<item objectid={item}/>")).collect();
    format!("<model {attributes}><resources>{resources}</resources><build>{items}</build></model>")
}

/// Not compressed, so that a fuzzer that starts from it reaches the XML.
fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in parts {
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn package(model: &str) -> Vec<u8> {
    archive(&[(ROOT, model.as_bytes())])
}

/// The XML that a scene is written as, and the scene that reads back.
fn rewritten(source: impl Into<Scene>) -> (String, Scene) {
    let (bytes, mut text) = (write("a.3mf", source.into(), false).0, String::new());
    let mut zip = zip::ZipArchive::new(Cursor::new(&bytes)).unwrap();
    zip.by_name(ROOT).unwrap().read_to_string(&mut text).unwrap();
    (text, scene("a.3mf", &bytes))
}

#[test]
fn what_is_built_is_placed_in_millimetres_and_written_with_its_instances() {
    let resources = [
        object(7, "name='a &amp; b'", ""),
        object(2, "name='unused'", ""),
        assembly(3, &["'7'", "'7' transform='-2 0 0 0 1 0 0 0 1 9 0 0'"]),
    ];
    let items = ["'3' transform='0 1 0 -1 0 0 0 0 1 0 0 5'", "'7'"];
    let loaded = load("a.3mf", package(&model("unit='centimeter'", &resources.concat(), &items)));
    assert_warns(&loaded.warnings, "millimetres");
    let source = loaded.content.into_scene().unwrap();
    let (text, back) = rewritten(source.clone());
    let counts = ["<mesh>", "<component ", "<item "].map(|tag| text.matches(tag).count());
    assert_eq!(counts, [1, 2, 2], "{text}");
    for scene in [source, back] {
        assert_eq!((scene.mesh().faces().len(), scene.space()), (4, Some(Space::Printer)));
        assert!(scene.group_names().eq(["a & b"]));
        let shown = scene.flattened().unwrap();
        assert_close(volume(&shown), 4000.0);
        assert!((shown.bounds().min - Vec3::new(-20.0, 0.0, 0.0)).norm() < 1e-9);
        assert!((shown.bounds().max - Vec3::new(10.0, 90.0, 80.0)).norm() < 1e-9);
    }
}

#[test]
fn objects_are_found_in_other_model_parts() {
    let relationships = "<Relationships><Relationship Type='x/thumbnail' Target='/a.png'/>\
                         <Relationship Type='x/3dmodel' Target='/3D/My%20Plate.model'/></Relationships>";
    let production = "xmlns:q='http://schemas.microsoft.com/3dmanufacturing/production/2015/06' \
                      requiredextensions='q'";
    let part = "'1' q:path='/3D/Objects/PART.model'";
    let root = model(production, &assembly(1, &[part]), &["'1'", part]);
    let other = model("", &object(1, "", ""), &["'1' transform='9 0 0 0 9 0 0 0 9 0 0 0'"]);
    let file = archive(&[
        ("_rels/.rels", relationships.as_bytes()),
        ("3D/My Plate.model", root.as_bytes()),
        ("3D/Objects/part.model", other.as_bytes()),
        ("Metadata/model_settings.config", b""),
    ]);
    assert_close(volume(&mesh("a.3mf", &file)), 2.0);
    assert_warns(&load("nameless", file).warnings, "modifier");
}

#[test]
fn materials_colours_and_textures_come_back() {
    let resources = [
        "<basematerials id='1'><base name='PLA' displaycolor='#FF800000'/></basematerials>\
         <m:colorgroup id='2'><m:color color='#0000FF'/><m:color color='#33ff00FF'/></m:colorgroup>\
         <m:texture2d id='3' path='/a.png' tilestylev='mirror'/><m:texture2dgroup id='4' texid='3'>\
         <m:tex2coord u='0' v='0.5'/><m:tex2coord u='1' v='0.25'/></m:texture2dgroup>",
        &object(5, "pid='1' pindex='0'", "pid='2' p1='0' p2='1' p3='0'"),
        &object(6, "pid='2' pindex='1'", ""),
        &object(7, "pid='4' pindex='0'", "p1='1' p2='0' p3='1'"),
        &object(8, "", ""),
    ];
    let text = model("", &resources.concat(), &["'5'", "'6'", "'7'", "'8'"]);
    let source = scene("a.3mf", archive(&[(ROOT, text.as_bytes()), ("a.png", PNG)]));
    let (text, back) = rewritten(source.clone());
    assert!(text.contains("#FF8000FF") && text.matches("pindex").count() == 3, "{text}");
    for scene in [source, back] {
        let at = |role| at_corners(scene.mesh(), attribute(scene.mesh(), role));
        assert_eq!(at(Role::Color)[..12], [0., 0., 1., 0.2, 1., 0., 0., 0., 1., 1., 1., 1.]);
        assert_eq!(at(Role::TexCoord)[48..56], [1.0, 0.25, 0.0, 0.5, 1.0, 0.25, 0.0, 0.5]);
        let materials = at(Role::Material);
        assert_eq!([0, 1, 4, 8, 12].map(|face| materials[3 * face]), [-1.0, 0.0, 1.0, 2.0, -1.0]);
        let [plastic, green, textured] = scene.materials() else { panic!("three materials") };
        assert_eq!((&*plastic.name, green.base_color), ("PLA", [0.2, 1.0, 0.0, 1.0]));
        let map = textured.map(MapKind::BaseColor).unwrap();
        assert_eq!((&map.image.bytes[..], map.wrap), (PNG, [Wrap::Repeat, Wrap::Mirror]));
    }
}

#[test]
fn mixtures_layers_and_assemblies_give_their_colours() {
    let groups = "<basematerials id='1'><base displaycolor='#FF0000'/><base displaycolor='#0000FF'/>\
                  </basematerials><m:compositematerials id='2' matid='1' matindices='0 1'>\
                  <m:composite values='0.2 0.8'/></m:compositematerials>\
                  <m:colorgroup id='3'><m:color color='#00FF00'/></m:colorgroup>\
                  <m:multiproperties id='4' pids='1 3'><m:multi pindices='1'/></m:multiproperties>";
    let outer = "<object id='6' pid='1' pindex='1'><components><component objectid='5'/></components></object>";
    for (own, color) in
        [("pid='2'", [0.2, 0.0, 0.8]), ("pid='4'", [0.0, 1.0, 0.0]), ("", [0.0, 0.0, 1.0])]
    {
        let text = model("", &[groups, &object(5, own, ""), outer].concat(), &["'6'"]);
        assert_eq!(scene("a.3mf", package(&text)).materials()[0].base_color[..3], color, "{own}");
    }
}

#[test]
fn a_written_object_is_closed_by_its_indices_or_warned_of() {
    let cube = shapes::cube(1);
    let corners = Vec::from_iter(cube.triangles().flatten());
    let faces =
        Vec::from_iter((0..corners.len() as u32 / 3).map(|f| [3 * f, 3 * f + 1, 3 * f + 2]));
    let soup = Mesh::new(corners, [&faces[..], &[[0, 0, 1]]].concat()).unwrap();
    let (bytes, warnings) = write("a.3mf", soup, false);
    assert_eq!(warnings.len(), 1);
    assert_warns(&warnings, "vertex twice");
    assert_eq!(mesh("a.3mf", bytes).positions().len(), cube.positions().len());
    assert_warns(&write("a.3mf", scene("a.obj", TRIANGLE), false).1, "not closed");
}

#[test]
fn groups_are_objects_of_one_item_unless_that_opens_them() {
    let solid =
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf -4 -2 -3\nf -4 -3 -1\n#\nf -3 -2 -1\nf -2 -4 -1\n";
    let count = |obj: String| {
        let text = rewritten(scene("a.obj", obj)).0;
        ["<mesh>", "<item "].map(|tag| text.matches(tag).count())
    };
    assert_eq!(count(format!("o a\n{solid}o b\n{}", solid.replace(" 1", " 2"))), [2, 1]);
    assert_eq!(count(format!("g a\n{}", solid.replace('#', "g b"))), [1, 1]);
}

#[test]
fn damage_cycles_and_paths_that_leave_are_refused() {
    let plain = object(1, "", "");
    let cycle = [assembly(1, &["'2'"]), assembly(2, &["'1'"])].concat();
    let lattice = "xmlns:b='urn:beamlattice' requiredextensions='b'";
    for (text, parts) in [
        (model("", &cycle, &["'1'"]), &["cycle"][..]),
        (model("", &plain, &["'1' p:path='/../a.model'"]), &["leaves the archive"]),
        (model("", &plain, &["'1' p:path='/gone.model'"]), &["gone.model", "no such part"]),
        (model("", &plain, &["'2'"]), &["no object 2"]),
        (model("", &plain, &[]), &["no item"]),
        (model("", &plain, &["'1' transform='1 0 0'"]), &["12 numbers"]),
        (model("", &plain.repeat(2), &["'1'"]), &["different for each"]),
        (model("", &plain.replace("v3='3'", "v3='4'"), &["'1'"]), &["object 1", "index 4"]),
        (model("", &plain.replace("z='3'", "z='NaN'"), &["'1'"]), &["`z`", "finite"]),
        (model("", &object(1, "pid='9'", ""), &["'1'"]), &["object 1", "id 9"]),
        (model("unit='ell'", &plain, &["'1'"]), &["`ell`"]),
        (model(lattice, &plain, &["'1'"]), &["urn:beamlattice"]),
        (model("", &plain, &["'1'"]).replace("</model>", ""), &["truncated"]),
    ] {
        refused("a.3mf", package(&text), parts);
    }
    let whole = package(&model("", &plain, &["'1'"]));
    refused("a.3mf", &whole[..whole.len() - 30], &["truncated"]);
    refused("a.3mf", archive(&[("../a.model", b"")]), &["leaves the archive"]);
    let mut changed = whole.clone();
    changed[whole.windows(5).position(|words| words == b"z='3'").unwrap() + 3] = b'4';
    refused("a.3mf", changed, &["checksum"]);
}

#[test]
fn a_small_archive_cannot_ask_for_much() {
    let kind = |bytes: Vec<u8>, options: &ReadOptions| {
        read_with("a.3mf", bytes, options).unwrap_err().kind()
    };
    let nested = |count: u32, copies: usize| {
        let level = |id: u32| assembly(id, &vec![&*format!("'{}'", id - 1); copies]);
        let resources = object(0, "", "") + &(1..=count).map(level).collect::<String>();
        package(&model("", &resources, &[&format!("'{count}'")]))
    };
    let mut options = ReadOptions::default();
    assert_eq!(kind(nested(80, 2), &options), ErrorKind::TooLarge);
    assert_eq!(kind(nested(1001, 1), &options), ErrorKind::TooLarge);
    assert_close(volume(&mesh("a.3mf", nested(998, 1))), 1.0);
    let packed = write("a.3mf", shapes::icosphere(2), false).0;
    options.limits.bytes = 2 * packed.len() as u64;
    assert_eq!(kind(packed, &options), ErrorKind::TooLarge);
}
