//! Maps, images, units and levels of detail on their way to a file.

use std::sync::Arc;

use harmesh_io::{
    AlphaMode, Encoding, ErrorKind, Image, Limits, Map, MapKind, Material, Meaning, Pixels,
    Registry, Scene, Wrap, WriteOptions,
};
use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values, shapes};
use serde_json::{Value, json};

use crate::gltf_builder::Gltf;
use crate::support::*;

fn stripes(even: [u8; 4], odd: [u8; 4]) -> Pixels {
    Pixels::new(64, [even, odd].repeat(32 * 32)).unwrap()
}

fn png(texel: [u8; 4]) -> Vec<u8> {
    stripes(texel, texel).encode("", Encoding::Png).unwrap().bytes
}

/// The value of a map of one channel, which is the same all over.
fn level(material: &Material, kind: MapKind) -> u8 {
    let map = material.map(kind).unwrap();
    map.image.decode(&Limits::default()).unwrap().texels()[0][map.channel]
}

fn saved(
    scene: Scene,
    change: impl FnOnce(&mut WriteOptions),
) -> (Value, Vec<harmesh_io::Warning>) {
    let (mut bytes, mut options) = (Vec::new(), WriteOptions::default());
    change(&mut options);
    let written = Registry::new().save_to(&mut bytes, "a.gltf", &scene.into(), &options).unwrap();
    assert_eq!(written.bytes, bytes.len() as u64);
    (serde_json::from_slice(&bytes).unwrap(), written.warnings)
}

fn textured(image: &[u8]) -> Gltf {
    let mut gltf = Gltf::triangle();
    gltf.set_attribute("TEXCOORD_0", "VEC2", &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0]);
    gltf.primitive()["material"] = 0.into();
    gltf.json["materials"] =
        json!([{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }]);
    gltf.json["textures"] = json!([{ "source": 0 }]);
    gltf.json["images"] = json!([{ "bufferView": gltf.view(image), "mimeType": "image/png" }]);
    gltf
}

const MODEL: &[u8] =
    b"mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3\n";

#[test]
fn stripes_average_as_what_they_stand_for() {
    for (even, odd, meaning, mean) in [
        ([0, 0, 0, 255], [255; 4], Meaning::Color, [188, 188, 188, 255]),
        ([0, 0, 0, 0], [254; 4], Meaning::Data, [127; 4]),
        ([0, 0, 0, 0], [200, 0, 0, 254], Meaning::SeeThrough, [200, 0, 0, 127]),
        ([37, 128, 218, 255], [218, 128, 218, 255], Meaning::Normal, [128, 128, 255, 255]),
    ] {
        let found = stripes(even, odd).reduced([12, 6], meaning).texels()[3 * 12 + 6];
        assert!(found.iter().zip(mean).all(|(a, b)| a.abs_diff(b) <= 1), "{meaning:?}: {found:?}");
    }
}

#[test]
fn an_image_over_the_limit_is_refused_by_its_header() {
    let jpeg = Encoding::Jpeg { quality: 90, is_subsampled: true };
    for encoding in [Encoding::Png, jpeg] {
        let image = stripes([90, 90, 200, 255], [90, 90, 200, 255]).encode("", encoding).unwrap();
        let mut limits = Limits::default();
        assert!(image.decode(&limits).unwrap().texels()[5][2].abs_diff(200) <= 2);
        limits.pixels = 64 * 32 - 1;
        assert_eq!(image.size(), Some([64, 32]));
        assert_eq!(image.decode(&limits).unwrap_err().kind(), ErrorKind::TooLarge);
    }
}

#[test]
fn images_are_scaled_down_or_kept_with_a_warning() {
    let mut webp = Vec::new();
    let encoder = image_webp::WebPEncoder::new(&mut webp);
    encoder.encode(&[200; 64 * 32 * 3], 64, 32, image_webp::ColorType::Rgb8).unwrap();
    let mut gltf = textured(&webp);
    gltf.json["textures"] = json!([{ "extensions": { "EXT_texture_webp": { "source": 0 } } }]);
    gltf.json["extensionsRequired"] = json!(["EXT_texture_webp"]);
    let (file, _) = saved(scene("a.gltf", gltf.text()), |options| options.texture_size = Some(16));
    assert_eq!(
        (&file["textures"], &file["extensionsRequired"]),
        (&json!([{ "source": 0 }]), &Value::Null)
    );
    assert_eq!(scene("a.gltf", file.to_string()).images()[0].size(), Some([16, 8]));

    let (file, warnings) =
        saved(scene("a.gltf", textured(PNG).text()), |o| o.texture_size = Some(16));
    assert_warns(&warnings, "keeps its size");
    assert_eq!(scene("a.gltf", file.to_string()).images()[0].bytes, PNG);
}

#[test]
fn maps_go_from_obj_to_gltf_and_back() {
    let library = b"newmtl a\nKs 0.5 0.5 0.5\nKe 0 0 0\nmap_Ke -s 2 3 1 r.png\nmap_Pr r.png\nmap_Pm m.png\n\
                    map_Kd n.png\nmap_d m.png\nmap_Bump -bm 0.5 n.png\nnewmtl heights\nbump r.png\n";
    let [rough, metal, normal] =
        [[70, 70, 70, 255], [190, 190, 190, 255], [128, 128, 255, 255]].map(png);
    let files = [
        ("a.obj", MODEL),
        ("a.mtl", library),
        ("r.png", &rough),
        ("m.png", &metal),
        ("n.png", &normal),
    ];
    let folder = Folder::with(&files);
    assert_eq!(
        folder.read("a.obj").unwrap().bytes,
        files.iter().map(|file| file.1.len() as u64).sum::<u64>()
    );
    let warnings = folder.convert("a.obj", "b.glb").unwrap();
    assert_eq!(warnings.len(), 1);
    assert_warns(&warnings, "the texture `r.png` of `bump`");
    assert_eq!(folder.convert("b.glb", "c.obj").unwrap(), []);
    for name in ["b.glb", "c.obj"] {
        let scene = folder.read(name).unwrap().content.into_scene().unwrap();
        let material = &scene.materials()[0];
        assert_eq!(
            [MapKind::Roughness, MapKind::Metallic].map(|kind| level(material, kind)),
            [70, 190]
        );
        assert_eq!(
            (material.metallic, material.emissive, material.normal_scale),
            (1.0, [1.0; 3], 0.5)
        );
        assert_eq!(material.map(MapKind::Normal).unwrap().image.bytes, normal);
        let glow = material.map(MapKind::Emissive).unwrap().transform;
        assert_eq!([glow.m11, glow.m22, glow.m13, glow.m23], [2.0, 3.0, 0.0, 0.0]);
        let base = material.texture.as_ref().unwrap().decode(&Limits::default()).unwrap();
        assert_eq!(
            (base.texels()[0], material.alpha_mode),
            ([128, 128, 255, 190], AlphaMode::Blend)
        );
    }
}

#[test]
fn a_repainted_scene_keeps_its_nodes_and_loses_its_old_images() {
    let mut gltf = textured(PNG);
    gltf.json["nodes"][0] = json!({ "mesh": 0, "name": "mirrored", "scale": [-2, 2, 2] });
    let source = scene("a.gltf", gltf.text());
    let mut mesh = source.mesh().clone();
    let tangents = Values::Real([1.0, 0.0, 0.0, 1.0].repeat(3));
    mesh.add_attribute(Attribute::new("t", Role::Tangent, Domain::Corner, 4, tangents)).unwrap();
    let mut map = Map::new(Arc::new(Image::new("", png([128, 128, 255, 255]))));
    map.wrap = [Wrap::Mirror, Wrap::Clamp];
    let mut material = Material::new("new");
    material.set_map(MapKind::Normal, Some(map.clone()));
    let (file, warnings) = saved(source.repainted(mesh, vec![material]).unwrap(), |_| {});
    assert_eq!((&file["nodes"], warnings), (&gltf.json["nodes"], vec![]));
    assert_eq!(
        ["materials", "textures", "images"].map(|key| file[key].as_array().unwrap().len()),
        [1; 3]
    );
    let back = scene("a.gltf", file.to_string());
    assert_eq!(back.materials()[0].map(MapKind::Normal), Some(map));
    assert_eq!(
        at_corners(back.mesh(), attribute(back.mesh(), Role::Tangent))[..4],
        [1.0, 0.0, 0.0, 1.0]
    );
}

#[test]
fn a_scale_reaches_every_format_and_every_instance() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"] =
        json!([{ "mesh": 0, "translation": [0, 0, 1] }, { "mesh": 0, "translation": [4, 0, 0] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    let mut options = WriteOptions::default();
    options.scale = Some(0.25);
    for (name, is_replaced) in
        [("a.glb", false), ("a.glb", true), ("a.obj", false), ("a.stl", false)]
    {
        let (mut bytes, source) = (Vec::new(), scene("a.gltf", gltf.text()));
        let source =
            if is_replaced { source.with_mesh(source.mesh().clone()).unwrap() } else { source };
        Registry::new().write_to(&mut bytes, name, &source.into(), &options).unwrap();
        assert_eq!(
            mesh(name, bytes).bounds().max,
            harmesh_mesh::Vec3::new(1.25, 0.25, 0.25),
            "{name}"
        );
    }
    options.scale = Some(-1.0);
    let refusal = Registry::new().write_to(Vec::new(), "a.obj", &shapes::cube(1).into(), &options);
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::BadOption);
}

#[test]
fn levels_share_a_file_and_a_viewer_shows_the_first() {
    let plain = Scene::from(shapes::icosphere(2));
    for source in [scene("a.glb", write("a.glb", plain.clone(), false).0), plain] {
        let coarser = [1, 0].map(|level| source.with_mesh(shapes::icosphere(level)).unwrap());
        let joined = source.with_levels(coarser.into()).unwrap();
        assert_warns(&write("a.stl", joined.clone(), false).1, "levels of detail");
        let (mut file, _) = saved(joined, |_| {});
        assert_eq!(file["nodes"][1]["extensions"]["MSFT_lod"]["ids"], json!([2, 3]));
        assert_eq!(mesh("a.gltf", file.to_string()).faces().len(), 320);
        for (node, faces) in [(2, 80), (3, 20)] {
            assert_eq!(file["nodes"][node]["name"], format!("node0_LOD{}", node - 1));
            file["scenes"][0]["nodes"] = json!([node]);
            assert_eq!(mesh("a.gltf", file.to_string()).faces().len(), faces);
        }
    }
}

/// Two meshes in two nodes, the second of four times the area.
fn pair() -> Gltf {
    let mut gltf = Gltf::triangle();
    gltf.json["meshes"] = json!([gltf.json["meshes"][0], gltf.json["meshes"][0]]);
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 1, "scale": [2, 2, 2] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf
}

#[test]
fn what_is_hidden_or_in_a_further_scene_is_processed_and_not_shown() {
    let (mut hidden, mut further) = (pair(), pair());
    hidden.json["nodes"][1]["extensions"] = json!({ "KHR_node_visibility": { "visible": false } });
    further.json["scenes"] = json!([{ "nodes": [0] }, { "nodes": [1] }]);
    for gltf in [hidden, further] {
        let source = scene("a.gltf", gltf.text());
        assert_eq!((source.mesh().area(), source.flattened().unwrap().area()), (2.5, 0.5));
    }
}

#[test]
fn a_mesh_that_goes_leaves_no_stale_number() {
    let mut gltf = pair();
    let times = gltf.floats("SCALAR", &[0.0, 1.0]);
    let channel = |path: &str| json!({ "sampler": 0, "target": { "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": path } } } });
    let channels = ["/nodes/0/weights", "/meshes/0/weights", "/meshes/1/weights"].map(channel);
    gltf.json["animations"] =
        json!([{ "samplers": [{ "input": times, "output": times }], "channels": channels }]);
    let own = gltf.floats("SCALAR", &[7.0; 5]);
    gltf.json["extensions"] =
        json!({ "VRM": { "binds": [{ "mesh": 0 }, { "mesh": 1, "data": own }] } });
    gltf.json["extensionsUsed"] = json!(["VRM"]);
    let source = scene("a.gltf", gltf.text());
    let mut second =
        Mesh::new(source.mesh().positions().into(), source.mesh().faces()[1..].into()).unwrap();
    second
        .add_attribute(Attribute::new(
            "group",
            Role::Group,
            Domain::Face,
            1,
            Values::Integer(vec![1]),
        ))
        .unwrap();
    let (file, _) = saved(source.with_mesh(second).unwrap(), |_| {});
    assert_eq!(file["animations"][0]["channels"], json!([channel("/meshes/0/weights")]));
    assert_eq!(file["extensions"]["VRM"]["binds"], json!([{ "mesh": 0, "data": own }]));
    assert_eq!(file["accessors"][own]["count"], 5);
}

#[test]
fn an_empty_primitive_is_left_out() {
    let mut gltf = Gltf::triangle();
    let empty = json!({ "attributes": { "POSITION": gltf.floats("VEC3", &[]) } });
    gltf.json["meshes"][0]["primitives"] = json!([empty, { "attributes": { "POSITION": 0 } }]);
    let loaded = load("a.gltf", gltf.text());
    assert_warns(&loaded.warnings, "no faces");
    let (file, _) = saved(loaded.content.into_scene().unwrap(), |_| {});
    assert_eq!(file["meshes"][0]["primitives"], json!([{ "attributes": { "POSITION": 0 } }]));
}

#[test]
fn vertex_alpha_under_an_opaque_material_is_no_opacity_and_is_kept() {
    let mut gltf = Gltf::triangle();
    gltf.set_attribute("COLOR_0", "VEC4", &[1.0, 1.0, 1.0, 0.25].repeat(3));
    let source = scene("a.gltf", gltf.text());
    assert_eq!(attribute(source.mesh(), Role::Color).width, 3);
    let (mut file, warnings) = saved(source.with_mesh(source.mesh().clone()).unwrap(), |_| {});
    (file["materials"], file["meshes"][0]["primitives"][0]["material"]) =
        (json!([{ "alphaMode": "BLEND" }]), 0.into());
    let back = mesh("a.gltf", file.to_string());
    assert_eq!((at_corners(&back, attribute(&back, Role::Color))[3], warnings), (0.25, vec![]));
}

#[test]
fn a_file_for_a_later_version_is_refused() {
    let mut gltf = Gltf::triangle();
    gltf.json["asset"] = json!({ "version": "2.1", "minVersion": "2.1" });
    refused("a.gltf", gltf.text(), &["version", "2.1"]);
}

#[test]
fn a_scan_in_gltf_is_warned_of_until_it_is_scaled_and_turned() {
    let mut scan = Scene::from(shapes::cube(1));
    scan.set_space(Some(harmesh_io::Space::Lps));
    let (_, warnings) = saved(scan.clone(), |_| {});
    assert_warns(&warnings, "millimetres");
    assert_warns(&warnings, "z up");
    assert_eq!(saved(scan, |options| (options.scale, options.z_up) = (Some(0.001), true)).1, []);
}
