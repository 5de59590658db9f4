//! Draco and meshopt compression, undone on loading.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, MeshDecoder, PointAttribute, PointIndex};
use meshoptimizer_rs::{Workspace, codec};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::encode::ARRAY_BUFFER;
use crate::formats::gltf::document::extensions::DRACO;
use crate::formats::gltf::document::json::{Json, as_index, semantics};
use crate::{Error, Input, Limits, Result};

/// Enough to keep threads busy, and few enough that the limit on all bytes is checked in time.
const PRIMITIVES_PER_THREAD: usize = 4;

/// The bytes of a buffer view, from `packed` and the extension's `settings`.
pub(super) fn expand_meshopt(
    packed: &[u8],
    settings: &Value,
    input: &mut Input,
) -> Result<Vec<u8>> {
    /// More than the codec can shrink even constant data by.
    const BEST_RATIO: usize = 2048;
    let count = settings.whole("count")?.unwrap_or(0);
    let stride = settings.whole("byteStride")?.unwrap_or(0);
    if input.reserve(count, stride)? / BEST_RATIO > packed.len() {
        let cause = format!("{count} elements cannot fit in {} compressed bytes", packed.len());
        return Err(Error::malformed(cause));
    }
    let unlimited = meshoptimizer_rs::Limits { max_bytes: usize::MAX, max_work: u64::MAX };
    let workspace = &mut Workspace::new(unlimited);
    let damaged = |error| Error::malformed(format!("the meshopt data is damaged: {error}"));
    let mut bytes = match settings["mode"].as_str() {
        Some("ATTRIBUTES") => codec::decode_vertex_buffer(count, stride, packed, workspace),
        Some("TRIANGLES") => codec::decode_index_buffer(count, stride, packed, workspace),
        Some("INDICES") => codec::decode_index_sequence(count, stride, packed, workspace),
        _ => return Err(Error::unsupported(format!("unknown meshopt mode {}", settings["mode"]))),
    }
    .map_err(damaged)?;
    match settings["filter"].as_str().unwrap_or("NONE") {
        "NONE" => Ok(()),
        "OCTAHEDRAL" => codec::decode_filter_oct(&mut bytes, count, stride, workspace),
        "QUATERNION" => codec::decode_filter_quat(&mut bytes, count, stride, workspace),
        "EXPONENTIAL" => codec::decode_filter_exp(&mut bytes, count, stride, workspace),
        "COLOR" => codec::decode_filter_color(&mut bytes, count, stride, workspace),
        other => return Err(Error::unsupported(format!("unknown meshopt filter `{other}`"))),
    }
    .map_err(damaged)?;
    Ok(bytes)
}

/// Gives each Draco primitive plain accessors.
pub(super) fn expand_draco(document: &mut Document, input: &mut Input) -> Result<()> {
    let Some(mut meshes) = document.json.remove("meshes") else { return Ok(()) };
    let mut packed = Vec::new();
    for (index, mesh) in meshes.as_array_mut().into_iter().flatten().enumerate() {
        for primitive in mesh.list_mut("primitives") {
            if let Some(settings) = primitive.remove_extension(DRACO) {
                packed.push((index, primitive, settings));
            }
        }
    }
    let limits = input.options().limits;
    for batch in packed.chunks_mut(PRIMITIVES_PER_THREAD * rayon::current_num_threads()) {
        let decoded: Vec<_> =
            batch.par_iter().map(|(.., settings)| decode(document, settings, limits)).collect();
        for ((index, primitive, settings), mesh) in batch.iter_mut().zip(decoded) {
            let expanded =
                mesh.and_then(|mesh| expand_primitive(primitive, settings, &mesh, document, input));
            expanded.map_err(|error| error.in_item(format!("mesh {index}")))?;
        }
    }
    document.json.set("meshes", meshes);
    Ok(())
}

fn decode(document: &Document, settings: &Value, limits: Limits) -> Result<draco_core::Mesh> {
    let packed = document.view(as_index(&settings["bufferView"])?)?;
    let limits = DecodeLimits::default()
        .with_max_faces(limits.triangles)
        .with_max_points(limits.triangles.saturating_mul(3))
        .with_max_decoded_bytes(limits.bytes);
    let mut mesh = draco_core::Mesh::new();
    let decoded =
        MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh);
    decoded.map_err(|error| Error::malformed(format!("the Draco data is damaged: {error}")))?;
    Ok(mesh)
}

fn expand_primitive(
    primitive: &mut Value,
    settings: &Value,
    mesh: &draco_core::Mesh,
    document: &mut Document,
    input: &mut Input,
) -> Result<()> {
    input.reserve(mesh.num_faces(), 12)?;

    let mut attributes = primitive["attributes"].clone();
    for (semantic, id) in semantics(&settings["attributes"]) {
        let Some(declared) = attributes.whole(semantic)? else { continue };
        let attribute = mesh.attribute_by_unique_id(as_index(id)? as u32);
        let attribute =
            attribute.ok_or_else(|| Error::malformed(format!("Draco has no {semantic}")))?;
        input.reserve(mesh.num_points(), 8 * usize::from(attribute.num_components()))?;
        let accessor = add_accessor(document, declared, attribute, mesh.num_points())?;
        attributes.set(semantic, accessor);
    }
    primitive.set("attributes", attributes);
    if mesh.num_faces() > 0 {
        let indices: Vec<_> = mesh.faces().iter().flatten().map(|point| point.0).collect();
        primitive.set("indices", document.add_indices(&indices));
        primitive.remove("mode");
    }
    Ok(())
}

/// A copy of the `declared` accessor that has the attribute's value at each point.
fn add_accessor(
    document: &mut Document,
    declared: usize,
    attribute: &PointAttribute,
    points: usize,
) -> Result<usize> {
    let (component_type, size) = match attribute.data_type() {
        DataType::Int8 => (5120, 1),
        DataType::Uint8 => (5121, 1),
        DataType::Int16 => (5122, 2),
        DataType::Uint16 => (5123, 2),
        DataType::Int32 | DataType::Uint32 => (5125, 4),
        DataType::Float32 => (5126, 4),
        other => return Err(Error::unsupported(format!("Draco data of type {other:?}"))),
    };
    let size = size * usize::from(attribute.num_components());
    let (stride, mut bytes) = (size.next_multiple_of(4), Vec::new());
    for point in 0..points {
        let row = attribute.mapped_index(PointIndex(point as u32)).0 as usize;
        let start = row.saturating_mul(attribute.byte_stride() as usize);
        let value = attribute.buffer().data().get(start..).and_then(|rest| rest.get(..size));
        bytes.extend(value.ok_or_else(|| Error::malformed("the Draco data is damaged"))?);
        bytes.resize((point + 1) * stride, 0);
    }
    let mut accessor = document.json.item("accessors", declared)?.clone();
    for key in ["byteOffset", "sparse", "min", "max"] {
        accessor.remove(key);
    }
    let view = document.add_view(bytes, json!({ "byteStride": stride, "target": ARRAY_BUFFER }));
    accessor.set("bufferView", view);
    accessor.set("componentType", component_type);
    accessor.set("count", points);
    Ok(document.json.push("accessors", accessor))
}
