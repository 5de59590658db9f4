//! Reading glTF.

use harmesh_mesh::{Domain, Role, Vec3, area_vector, shapes};
use meshoptimizer_rs::{Workspace, codec};
use serde_json::{Value, json};

use crate::gltf_builder::{Gltf, float_bytes};
use crate::support::*;

const ZIGZAG: [f32; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0];

fn facing_up(gltf: &Gltf) -> Vec<f64> {
    mesh("a.gltf", gltf.text()).triangles().map(|triangle| area_vector(&triangle).z).collect()
}

#[test]
fn nodes_nest_and_a_mirror_keeps_faces_outward() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"] = json!([
        { "translation": [5000000.125, 0, 0], "children": [1, 2] },
        { "mesh": 0, "scale": [-2, 1, 1] },
        { "mesh": 0, "matrix": [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1] },
    ]);
    assert_eq!(facing_up(&gltf), [1.0, 0.5]);
    let scene = scene("a.gltf", gltf.text());
    assert_eq!((scene.mesh().faces().len(), scene.mesh().area()), (1, 1.0));
    assert_eq!(scene.flattened().unwrap().bounds().max, Vec3::new(5000000.125, 1.0, 3.0));
}

#[test]
fn gpu_instances_are_all_placed_even_after_one_of_no_size() {
    let mut gltf = Gltf::triangle();
    let scales = gltf.floats("VEC3", &[0.0, 0.0, 0.0, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0]);
    let settings = json!({ "attributes": { "SCALE": scales } });
    gltf.json["nodes"][0]["extensions"] = json!({ "EXT_mesh_gpu_instancing": settings });
    assert_eq!(facing_up(&gltf), [0.0, 2.0, 4.5]);
}

#[test]
fn strips_and_fans_keep_one_winding() {
    for (mode, indices) in [(5, [0, 1, 2, 3]), (6, [0, 1, 3, 2])] {
        let mut gltf = Gltf::of(&ZIGZAG);
        gltf.set_indices(&indices);
        gltf.primitive()["mode"] = mode.into();
        assert_eq!(facing_up(&gltf), [0.5, 0.5]);
    }
}

#[test]
fn accessors_may_be_interleaved_quantized_and_sparse_at_once() {
    let mut gltf = Gltf::triangle();
    let rows = [0, 0, 0, 9, 9, 9, 9, 9, 127, 0, 0, 9, 9, 9, 9, 9, 0, 0, 0, 9, 9, 9, 9, 9];
    let positions = gltf.accessor("VEC3", 5120, 3, &rows);
    gltf.json["bufferViews"][1]["byteStride"] = 8.into();
    let indices = json!({ "bufferView": gltf.view(&[2]), "componentType": 5121 });
    let values = json!({ "bufferView": gltf.view(&[0, 128, 0]) });
    gltf.json["accessors"][1]["normalized"] = true.into();
    gltf.json["accessors"][1]["sparse"] =
        json!({ "count": 1, "indices": indices, "values": values });
    gltf.primitive()["attributes"]["POSITION"] = positions.into();
    gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization", "KHR_materials_unlit"]);
    assert_eq!(mesh("a.gltf", gltf.text()).positions(), [Vec3::zeros(), Vec3::x(), -Vec3::y()]);
}

#[test]
fn vertices_split_for_a_seam_are_welded() {
    let corners = [0, 1, 2, 2, 1, 3].map(|i| &ZIGZAG[3 * i..][..3]).concat();
    let mut gltf = Gltf::of(&corners);
    gltf.set_attribute("TEXCOORD_0", "VEC2", &[[0.25; 6], [1.0; 6]].concat());
    gltf.set_attribute("NORMAL", "VEC3", &[0.0, 0.0, 1.0].repeat(6));
    let mesh = mesh("a.gltf", gltf.text());
    assert_eq!(
        (mesh.positions().len(), attribute(&mesh, Role::Normal).domain),
        (4, Domain::Vertex)
    );
    let uvs = at_corners(&mesh, attribute(&mesh, Role::TexCoord));
    assert_eq!(uvs, [[0.25, 0.75].repeat(3), [1.0, 0.0].repeat(3)].concat());
}

#[test]
fn meshopt_is_unpacked_with_its_filter() {
    let workspace = &mut Workspace::default();
    let filtered =
        codec::encode_filter_exp(4, 12, 15, &ZIGZAG, codec::ExpMode::Separate, workspace);
    let encoding = codec::VertexEncoding::DEFAULT;
    let vertices = codec::encode_vertex_buffer(&filtered.unwrap(), 4, 12, encoding, workspace);
    let indices =
        codec::encode_index_buffer(&[0, 1, 2, 2, 1, 3], codec::IndexEncoding::DEFAULT, workspace);
    let mut gltf = Gltf::triangle();
    gltf.primitive()["attributes"]["POSITION"] =
        gltf.accessor("VEC3", 5126, 4, &vertices.unwrap()).into();
    gltf.primitive()["indices"] = gltf.accessor("SCALAR", 5123, 6, &indices.unwrap()).into();
    for (view, mode, filter, count, stride) in
        [(1, "ATTRIBUTES", "EXPONENTIAL", 4, 12), (2, "TRIANGLES", "NONE", 6, 2)]
    {
        let mut packed = gltf.json["bufferViews"][view].take();
        (packed["mode"], packed["filter"]) = (mode.into(), filter.into());
        (packed["count"], packed["byteStride"]) = (count.into(), stride.into());
        let extensions = json!({ "EXT_meshopt_compression": packed });
        gltf.json["bufferViews"][view] =
            json!({ "buffer": 1, "byteLength": count * stride, "extensions": extensions });
    }
    assert_eq!(facing_up(&gltf), [0.5, 0.5]);
    gltf.json["bufferViews"][1]["extensions"]["EXT_meshopt_compression"]["count"] =
        100_000_000.into();
    refused("a.gltf", gltf.text(), &["buffer view 1", "cannot fit"]);
}

#[test]
fn draco_is_unpacked_and_written_plain() {
    use draco_core::{DataType, EncoderBuffer, GeometryAttributeType, MeshEncoder, PointAttribute};
    let cube = shapes::cube(1);
    let coordinates: Vec<_> = cube.positions().iter().flatten().map(|&x| x as f32).collect();
    let (mut source, mut positions) = (draco_core::Mesh::new(), PointAttribute::new());
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 8);
    positions.buffer_mut().write(0, &float_bytes(&coordinates));
    source.add_attribute(positions);
    cube.faces().iter().for_each(|face| source.add_face(face.map(Into::into)));
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(source);
    encoder.encode(&draco_core::EncoderOptions::new(), &mut packed).unwrap();

    let mut gltf = Gltf::triangle();
    gltf.json["accessors"][0] = json!({ "type": "VEC3", "componentType": 5126, "count": 8 });
    let settings =
        json!({ "bufferView": gltf.view(packed.data()), "attributes": { "POSITION": 0 } });
    gltf.primitive()["extensions"] = json!({ "KHR_draco_mesh_compression": settings });
    gltf.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    let plain = write("a.gltf", scene("a.gltf", gltf.text()), false).0;
    assert!(!String::from_utf8_lossy(&plain).contains("draco"));
    assert_close(volume(&mesh("a.gltf", plain)), volume(&cube));
}

#[test]
fn uris_are_percent_decoded() {
    let gltf = Gltf::triangle();
    let (good, bad) = (gltf.with_uri("caf%C3%A9%20x.bin"), gltf.with_uri("%FF.bin"));
    let files =
        [("a.gltf", good.as_bytes()), ("b.gltf", bad.as_bytes()), ("café x.bin", &gltf.buffer)];
    let folder = Folder::with(&files);
    assert_eq!(folder.read("a.gltf").unwrap().content.scene().unwrap().mesh().area(), 0.5);
    assert!(folder.read("b.gltf").unwrap_err().to_string().contains("not found"));
}

#[test]
fn faults_name_their_place() {
    let faults: [(&str, Value, &[&str]); 10] = [
        ("/meshes/0/primitives/0/attributes/POSITION", 9.into(), &["mesh 0", "index 9"]),
        ("/meshes/0/primitives/0/indices", 2.into(), &["accessor 2", "integers"]),
        ("/accessors/0/count", 2.into(), &["accessor 1", "index 2"]),
        ("/accessors/0/count", 4_000_000_000u32.into(), &["accessor 0", "cannot fit"]),
        ("/accessors/0/type", "VEC2".into(), &["accessor 0", "VEC2"]),
        ("/bufferViews/0/byteStride", 4.into(), &["accessor 0", "stride"]),
        ("/bufferViews/0/byteLength", 999.into(), &["buffer view 0", "truncated"]),
        (
            "/nodes",
            json!([{ "mesh": 0, "children": [1] }, { "children": [0] }]),
            &["node 0", "cycle"],
        ),
        ("/extensionsRequired", json!(["ACME_geometry"]), &["`ACME_geometry`"]),
        ("/asset/version", "1.0".into(), &["glTF 2"]),
    ];
    for (path, value, parts) in faults {
        let mut gltf = Gltf::triangle();
        gltf.set_indices(&[0, 1, 2]);
        gltf.floats("SCALAR", &[0.0, 1.0, 2.0]);
        (gltf.json["extensionsRequired"], gltf.json["bufferViews"][0]["byteStride"]) =
            (json!([]), 12.into());
        *gltf.json.pointer_mut(path).unwrap() = value;
        refused("a.gltf", gltf.text(), parts);
    }
    refused("a.gltf", Gltf::of(&[f32::NAN; 9]).text(), &["mesh 0", "NaN"]);
}

#[test]
fn a_tree_that_is_too_deep_or_doubles_at_each_level_is_refused() {
    for (levels, copies, cause) in [(2000, 1, "levels of nodes"), (60, 2, "placed nodes")] {
        let mut gltf = Gltf::triangle();
        let parents = (1..levels).map(|next| json!({ "children": vec![next; copies] }));
        gltf.json["nodes"] = parents.chain([json!({ "mesh": 0 })]).collect();
        refused("a.gltf", gltf.text(), &[cause, "limit"]);
    }
}
