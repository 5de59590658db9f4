//! Writing glTF, anew and over the file that a scene came from.

use harmesh_io::{ReadOptions, Registry, Scene, WriteOptions};
use harmesh_mesh::{Mesh, Role, Vec3, shapes};
use serde_json::{Value, json};

use crate::gltf_builder::Gltf;
use crate::support::*;

/// A skinned, morphing, textured triangle, and a second mesh that two nodes show.
fn rigged() -> Gltf {
    let mut gltf = Gltf::triangle();
    gltf.set_attribute("TEXCOORD_0", "VEC2", &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0]);
    gltf.set_attribute("WEIGHTS_0", "VEC4", &[0.25, 0.75, 0.0, 0.0].repeat(3));
    let joints = gltf.accessor("VEC4", 5121, 3, &[0, 1, 0, 0].repeat(3));
    gltf.primitive()["attributes"]["JOINTS_0"] = joints.into();
    gltf.primitive()["targets"] = json!([{ "POSITION": gltf.floats("VEC3", &[0.5; 9]) }]);
    gltf.primitive()["material"] = 0.into();
    let sampler = json!({ "input": gltf.floats("SCALAR", &[0.0, 7.0]), "output": gltf.floats("SCALAR", &[0.0, 1.0]) });
    let transform = json!({ "KHR_texture_transform": { "scale": [2, 2], "offset": [0.5, 0] } });
    let parts = json!({
        "scenes": [{ "nodes": [0, 1, 3, 4] }],
        "nodes": [
            { "name": "body", "mesh": 0, "skin": 0 },
            { "name": "hip", "children": [2] },
            { "name": "knee", "extras": { "note": 1 } },
            { "name": "left", "mesh": 1, "translation": [0, 0, 1], "scale": [-2, 2, 2] },
            { "name": "right", "mesh": 1, "translation": [0, 0, 2] },
        ],
        "meshes": [gltf.json["meshes"][0].clone(), { "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "skins": [{ "joints": [1, 2] }],
        "animations": [{
            "samplers": [sampler],
            "channels": [{ "sampler": 0, "target": { "node": 0, "path": "weights" } }],
        }],
        "materials": [{
            "name": "skin",
            "pbrMetallicRoughness": {
                "baseColorFactor": [0.8, 0.1, 0.2, 1],
                "baseColorTexture": { "index": 0, "extensions": transform },
            },
            "extensions": { "ACME_materials_sparkle": { "amount": 3 } },
        }],
        "textures": [{ "source": 0 }],
        "images": [{ "bufferView": gltf.view(PNG), "mimeType": "image/png" }],
    });
    parts.as_object().unwrap().iter().for_each(|(key, value)| gltf.json[key] = value.clone());
    gltf
}

fn numbers(scene: &Scene, role: Role) -> Vec<f64> {
    at_corners(scene.mesh(), attribute(scene.mesh(), role))
}

#[test]
fn a_processed_mesh_goes_back_into_its_scene() {
    let source = rigged();
    let mut edited = scene("a.gltf", source.text());
    let distinct = edited.take_mesh();
    assert_eq!(distinct.faces().len(), 2);
    let stretched = distinct.positions().iter().map(|p| Vec3::new(3.0 * p.x, p.y, p.z)).collect();
    edited.set_mesh(distinct.with_positions(stretched).unwrap()).unwrap();
    let (bytes, warnings) = write("a.gltf", edited.clone(), false);
    assert_eq!(warnings, []);

    let json: Value = serde_json::from_slice(&bytes).unwrap();
    for key in ["scenes", "nodes", "skins", "materials", "textures"] {
        assert_eq!(json[key], source.json[key]);
    }
    let times = json["animations"][0]["samplers"][0]["input"].as_u64().unwrap();
    assert_eq!(json["accessors"][times as usize]["count"], 2);
    let back = scene("a.gltf", bytes);
    assert_eq!(back.mesh().positions(), edited.mesh().positions());
    assert_eq!(back.flattened().unwrap().area(), 3.0 * (0.5 + 2.0 + 0.5));
    assert_eq!(back.materials(), edited.materials());
    for role in [Role::TexCoord, Role::Joints, Role::Weights, Role::Morph] {
        assert_eq!(numbers(&back, role), numbers(&edited, role));
    }
}

#[test]
fn counts_and_indices_may_have_a_decimal_point() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0] = json!({ "mesh": 0.0, "extras": { "mass": 2.0 } });
    for (key, value) in [("count", 3.0), ("componentType", 5126.0), ("bufferView", 0.0)] {
        gltf.json["accessors"][0][key] = value.into();
    }
    let (bytes, _) = write("a.gltf", scene("a.gltf", gltf.text()), false);
    assert_eq!(mesh("a.gltf", &bytes).area(), 0.5);
    let json: Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!(json["nodes"][0], json!({ "mesh": 0, "extras": { "mass": 2.0 } }));
}

#[test]
fn rounded_bounds_are_written_exactly() {
    let mut gltf = Gltf::triangle();
    gltf.set_attribute("TEXCOORD_0", "VEC2", &[0.125, 0.0, 0.875, 0.0, 0.25, 0.5]);
    gltf.json["accessors"][1]["min"] = json!([0.13, 0]);
    gltf.json["accessors"][1]["max"] = json!([0.87, 0.5]);
    let (bytes, _) = write("a.gltf", scene("a.gltf", gltf.text()), false);
    let accessors = &serde_json::from_slice::<Value>(&bytes).unwrap()["accessors"];
    assert_eq!(accessors[0]["max"], json!([1.0, 1.0, 0.0]));
    assert_eq!(
        [&accessors[1]["min"], &accessors[1]["max"]],
        [&json!([0.125, 0.0]), &json!([0.875, 0.5])]
    );
}

#[test]
fn a_mesh_without_its_groups_is_not_taken_back() {
    assert!(scene("a.gltf", rigged().text()).set_mesh(shapes::cube(1)).is_err());
}

#[test]
fn a_skinned_mesh_is_where_its_joints_put_it() {
    let mut gltf = rigged();
    gltf.json["nodes"][0]["translation"] = json!([9, 9, 9]);
    gltf.json["nodes"][1]["translation"] = json!([0, 0, -4]);
    assert_eq!(scene("a.gltf", gltf.text()).mesh().positions()[0], Vec3::new(0.0, 0.0, -4.0));
}

#[test]
fn obj_and_gltf_exchange_colours_and_textures_and_name_the_rest() {
    let folder = Folder::with(&[("a.gltf", rigged().text().as_bytes())]);
    let warnings = folder.convert("a.gltf", "b.obj").unwrap();
    for lost in
        ["skins", "morph targets", "animations", "instancing", "node tree", "material settings"]
    {
        assert_warns(&warnings, lost);
    }
    folder.convert("b.obj", "c.glb").unwrap();
    let back = folder.read("c.glb").unwrap().content.into_scene().unwrap();
    let material = &back.materials()[0];
    assert_eq!((&*material.name, material.base_color), ("skin", [0.8, 0.1, 0.2, 1.0]));
    assert_eq!(material.texture.as_ref().unwrap().bytes, PNG);
    assert_eq!(back.group_names().collect::<Vec<_>>(), ["body", "left"]);
    assert_eq!(numbers(&back, Role::TexCoord)[..6], [0.5, 1.0, 2.5, 1.0, 0.5, -1.0]);
}

#[test]
fn far_coordinates_keep_their_precision() {
    let sphere = shapes::icosphere(1);
    let far: Vec<_> = sphere.positions().iter().map(|p| p + Vec3::new(5e5, 5e6, 0.1)).collect();
    let back = mesh("a.glb", write("a.glb", sphere.with_positions(far.clone()).unwrap(), false).0);
    assert!(back.positions().iter().zip(far).all(|(a, b)| (a - b).norm() < 1e-7));
}

#[test]
fn z_up_turns_on_the_way_out_and_back_on_the_way_in() {
    let mast =
        Mesh::new(points(&[[0.0; 3], [1.0, 2.0, 0.0], [0.0, 0.0, 5.0]]), vec![[0, 1, 2]]).unwrap();
    let (mut reading, mut writing) = (ReadOptions::default(), WriteOptions::default());
    (reading.z_up, writing.z_up) = (true, true);
    let carried = scene("a.glb", write("a.glb", mast.clone(), false).0);
    for source in [Scene::from(mast.clone()), carried] {
        let mut bytes = Vec::new();
        Registry::new().write_to(&mut bytes, "a.glb", &source.into(), &writing).unwrap();
        assert_close(mesh("a.glb", &bytes).positions()[2].y, 5.0);
        let back = read_with("a.glb", bytes, &reading).unwrap().content.into_scene().unwrap();
        let pairs = back.mesh().positions().iter().zip(mast.positions());
        pairs.for_each(|(a, b)| assert_close((a - b).norm(), 0.0));
    }
}
