//! glTF written with meshopt and Draco.

use harmesh_io::{Compression, ErrorKind, Registry, Scene, WriteOptions};
use harmesh_mesh::{Mesh, Role, Vec3, shapes};
use serde_json::{Value, json};

use crate::gltf_builder::Gltf;
use crate::support::*;

const CODECS: [Compression; 2] = [Compression::Meshopt, Compression::Draco];

fn compressed(name: &str, scene: Scene, codec: Compression) -> harmesh_io::Result<Vec<u8>> {
    let (mut bytes, mut options) = (Vec::new(), WriteOptions::default());
    options.compress = Some(codec);
    assert_eq!(Registry::new().write_to(&mut bytes, name, &scene.into(), &options)?, []);
    Ok(bytes)
}

fn off_the_sphere(mesh: &Mesh) -> f64 {
    mesh.positions().iter().map(|point| (point.norm() - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn a_sphere_is_smaller_closed_and_within_its_limit() {
    let sphere = shapes::icosphere(4);
    let plain = write("a.glb", sphere.clone(), false).0.len();
    for codec in CODECS {
        let bytes = compressed("a.glb", sphere.clone().into(), codec).unwrap();
        let back = scene("a.glb", &bytes);
        assert!(bytes.len() < plain / 2, "{codec}: {} of {plain} bytes", bytes.len());
        assert_eq!((back.compression(), back.mesh().faces().len()), (Some(codec), 5120));
        assert_eq!(back.mesh().positions().len(), 2562);
        assert!((1e-5..2e-4).contains(&off_the_sphere(back.mesh())));
        assert!((volume(back.mesh()) - volume(&sphere)).abs() < 1e-3);

        let mut limited = Scene::from(sphere.clone());
        limited.limit_rounding(3e-6);
        assert!(
            off_the_sphere(&mesh("a.glb", compressed("a.glb", limited, codec).unwrap())) <= 3e-6
        );
    }
}

#[test]
fn another_format_refuses_compression() {
    let refusal = compressed("a.obj", shapes::cube(1).into(), Compression::Draco).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::BadOption);
}

#[test]
fn meshes_that_share_a_border_still_do() {
    // The second mesh is a sliver, which would get a finer step, or else stands in a node of its own.
    for shift in [0.0, 0.3337] {
        let (a, b) = ([0.1234, 0.4321, 0.777], [0.1334, 0.4456, 0.771]);
        let mut gltf = Gltf::of(&[a, b, [90.0, 0.0, 0.0]].concat());
        let second = [b, a, [0.12, 0.44, 0.76]].map(|[x, y, z]| [x - shift, y, z]).concat();
        let second = json!({ "primitives": [{ "attributes": { "POSITION": gltf.floats("VEC3", &second) } }] });
        gltf.json["meshes"] = json!([gltf.json["meshes"][0], second]);
        gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 1, "translation": [shift, 0, 0] }]);
        gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
        for codec in CODECS {
            let back =
                mesh("a.glb", compressed("a.glb", scene("a.gltf", gltf.text()), codec).unwrap());
            let (first, second) = back.positions().split_at(3);
            let is_shared = |p: &&Vec3| second.iter().any(|q| (*p - q).norm() < 1e-7);
            assert_eq!(first.iter().filter(is_shared).count(), 2, "{codec}, {shift}");
        }
    }
}

#[test]
fn attributes_morphs_and_animations_come_through() {
    let mut gltf = Gltf::triangle();
    gltf.set_attribute("NORMAL", "VEC3", &[0.6, 0.0, 0.8].repeat(3));
    gltf.set_attribute("TEXCOORD_0", "VEC2", &[-3.3, 0.1, 7.7, 0.2, 0.5, 0.3]);
    gltf.set_attribute("WEIGHTS_0", "VEC4", &[0.3, 0.3, 0.4, 0.0].repeat(3));
    gltf.set_attribute("_HEAT", "SCALAR", &[1e-9, 2.5, 3e9]);
    gltf.primitive()["attributes"]["JOINTS_0"] =
        gltf.accessor("VEC4", 5121, 3, &[0, 1, 2, 0].repeat(3)).into();
    let offsets = gltf.floats("VEC3", &[0.0, 0.0, 0.1, 0.0, 0.0, 0.2, 0.0, 0.0, 0.3]);
    gltf.primitive()["targets"] = json!([{ "POSITION": offsets }]);
    let times = gltf.floats("SCALAR", &[0.0, 2.0]);
    let outputs =
        [gltf.floats("VEC3", &[0.0, 0.0, 0.0, 0.5, 0.25, 0.0]), gltf.floats("VEC3", &[1.0; 6])];
    let channel =
        |sampler, path| json!({ "sampler": sampler, "target": { "node": 0, "path": path } });
    let samplers = outputs.map(|output| json!({ "input": times, "output": output }));
    gltf.json["animations"] = json!([{ "samplers": samplers, "channels": [channel(0, "translation"), channel(1, "scale")] }]);
    let source = scene("a.gltf", gltf.text());
    for codec in CODECS {
        let text = compressed("a.gltf", source.clone(), codec).unwrap();
        let back = mesh("a.gltf", &text);
        for (role, error) in [
            (Role::Normal, 0.01),
            (Role::TexCoord, 1.3e-4),
            (Role::Weights, 0.004),
            (Role::Joints, 0.0),
            (Role::Morph, 1e-4),
            (Role::Field, 0.0),
        ] {
            let by_place = |mesh: &Mesh| {
                let (found, corners) = (attribute(mesh, role), mesh.triangles().next().unwrap());
                let mut rows: Vec<_> = at_corners(mesh, found)
                    .chunks(found.width)
                    .map(<[f64]>::to_vec)
                    .zip(corners)
                    .collect();
                rows.sort_by_key(|(_, point)| (point.x as i32, point.y as i32));
                rows.into_iter().flat_map(|(row, _)| row)
            };
            assert!(
                by_place(&back).zip(by_place(source.mesh())).all(|(a, b)| (a - b).abs() <= error),
                "{codec}: {role:?}"
            );
        }
        // Under meshopt the scale, which never changes, goes.
        let file: Value = serde_json::from_slice(&text).unwrap();
        let channels = file["animations"][0]["channels"].as_array().unwrap();
        assert_eq!(
            (channels.len(), &channels[0]),
            (1 + usize::from(codec == Compression::Draco), &channel(0, "translation"))
        );
    }
}

#[test]
fn copies_of_a_mesh_are_stored_once() {
    let mut gltf = Gltf::triangle();
    let copy = gltf.floats("VEC3", &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    let copy = json!({ "primitives": [{ "attributes": { "POSITION": copy } }] });
    gltf.json["meshes"] = json!([gltf.json["meshes"][0], copy]);
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 1, "translation": [0, 0, 1] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    for codec in CODECS {
        let text = compressed("a.gltf", scene("a.gltf", gltf.text()), codec).unwrap();
        let file: Value = serde_json::from_slice(&text).unwrap();
        assert_eq!(file["meshes"][0], file["meshes"][1]);
        assert_eq!(mesh("a.gltf", text).area(), 1.0);
    }
}
