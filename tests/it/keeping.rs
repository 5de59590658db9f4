//! What a file says about its surface comes through `adapt` and `remesh`.

use harmesh::mesh::{Attribute, Domain, Role, Values};
use harmesh::{Mesh, Vec3};
use serde_json::{Value, json};

use crate::desk::{Desk, assert_near};

const COMMANDS: [&str; 2] = ["adapt --iterations 10", "remesh --vertices 200"];

/// Enough of a PNG file to be taken for one; textures are never decoded.
const PNG: &[u8] = b"\x89PNG\r\n\x1a\npixels";

fn find(mesh: &Mesh, wanted: impl Fn(&Attribute) -> bool) -> &Attribute {
    mesh.attributes().iter().find(|attribute| wanted(attribute)).expect("the attribute is kept")
}

/// Asserts that an attribute is still `expected` of each vertex's place.
#[track_caller]
fn assert_follows(mesh: &Mesh, attribute: &Attribute, expected: fn(Vec3) -> Vec<f64>) {
    let Values::Real(values) = &attribute.values else { panic!("{} holds labels", attribute.name) };
    for (corner, &vertex) in mesh.faces().as_flattened().iter().enumerate() {
        let row = if attribute.domain == Domain::Corner { corner } else { vertex as usize };
        let pairs =
            values[row * attribute.width..].iter().zip(expected(mesh.positions()[vertex as usize]));
        pairs.for_each(|(found, wanted)| {
            assert!((found - wanted).abs() < 0.02, "{found}, {wanted}")
        });
    }
}

fn plan(point: Vec3) -> Vec<f64> {
    vec![point.x, point.y]
}

/// The sample sheet, with `plan` as an attribute.
fn sheet(desk: &Desk, name: &str, role: Role) -> Mesh {
    let mut mesh = desk.mesh("data/sheet.obj");
    let values = Values::Real(mesh.positions().iter().copied().flat_map(plan).collect());
    mesh.add_attribute(Attribute::new(name, role, Domain::Vertex, 2, values)).unwrap();
    mesh
}

#[test]
fn vtk_arrays_follow_the_surface_and_labels_are_not_averaged() {
    let desk = Desk::new();
    let mut mesh = sheet(&desk, "plan", Role::Field);
    let middle = mesh.bounds().center().x;
    let label = |point: Vec3| if point.x < middle { 10 } else { 20 };
    let labels = [
        ("on points", Domain::Vertex, mesh.positions().iter().copied().map(label).collect()),
        (
            "on cells",
            Domain::Face,
            mesh.triangles().map(|[a, b, c]| label((a + b + c) / 3.0)).collect(),
        ),
    ];
    for (name, domain, values) in labels {
        mesh.add_attribute(Attribute::new(name, Role::Field, domain, 1, Values::Integer(values)))
            .unwrap();
    }
    desk.save("in.vtu", mesh);
    for command in COMMANDS {
        assert_eq!(desk.run(&format!("harmesh {command} in.vtu out.vtp")).stderr, "");
        let mesh = desk.mesh("out.vtp");
        assert_follows(&mesh, find(&mesh, |attribute| attribute.name == "plan"), plan);
        for name in ["on points", "on cells"] {
            let Values::Integer(found) = &find(&mesh, |attribute| attribute.name == name).values
            else {
                panic!("{name} became real numbers");
            };
            assert!(found.contains(&10) && found.contains(&20));
            assert!(found.iter().all(|label| [10, 20].contains(label)), "{command}: {found:?}");
        }
    }
}

#[test]
fn a_texture_goes_from_obj_to_gltf_without_sliding() {
    let desk = Desk::new();
    desk.save("bare.obj", sheet(&desk, "uv", Role::TexCoord));
    desk.write("in.obj", [b"mtllib in.mtl\nusemtl cloth\n", &desk.bytes("bare.obj")[..]].concat());
    desk.write("in.mtl", "newmtl cloth\nKd 1 1 1\nmap_Kd weave.png\n");
    desk.write("weave.png", PNG);
    for command in COMMANDS {
        assert_eq!(desk.run(&format!("harmesh {command} in.obj out.glb")).stderr, "");
        let scene = desk.scene("out.glb");
        assert_eq!(scene.materials()[0].texture.as_ref().unwrap().bytes, PNG);
        assert_follows(scene.mesh(), find(scene.mesh(), |a| a.role == Role::TexCoord), plan);
    }
}

#[test]
fn a_gltf_scene_keeps_its_tree_instances_and_morph_targets() {
    let desk = Desk::new();
    let document = |name| serde_json::from_slice::<Value>(&desk.bytes(name)).unwrap();
    desk.run("harmesh convert data/sheet.obj in.gltf");
    let mut source = document("in.gltf");
    let primitive = &mut source["meshes"][0]["primitives"][0];
    primitive["targets"] = json!([{ "POSITION": primitive["attributes"]["POSITION"] }]);
    source["scenes"] = json!([{ "nodes": [0] }]);
    source["nodes"] = json!([
        { "name": "pair", "children": [1, 2] },
        { "name": "near", "mesh": 0 },
        { "name": "far", "mesh": 0, "translation": [0, 0, 5], "scale": [2, 2, -2] },
    ]);
    desk.write("in.gltf", source.to_string());
    for command in COMMANDS {
        assert_eq!(desk.run(&format!("harmesh {command} in.gltf out.gltf")).stderr, "");
        assert_eq!(document("out.gltf")["nodes"], source["nodes"]);
        assert_near(desk.mesh("out.gltf").area(), 5.0 * desk.mesh("data/sheet.obj").area(), 0.01);
        let scene = desk.scene("out.gltf");
        assert_follows(scene.mesh(), find(scene.mesh(), |a| a.role == Role::Morph), plan);
    }
}
