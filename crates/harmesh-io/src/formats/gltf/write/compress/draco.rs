//! `KHR_draco_mesh_compression`.

use draco_core::{
    AttributeValueIndex, DataType, DecoderBuffer, EncoderBuffer, EncoderOptions,
    GeometryAttributeType, MeshDecoder, MeshEncoder, PointAttribute,
};
use harmesh_mesh::{Role, Storage};
use serde_json::{Value, json};

use super::geometry::{Column, Geometry};
use super::stream::{Form, Stream};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::encode::{ARRAY_BUFFER, bounds, component_type};
use crate::formats::gltf::document::extensions::{self, DRACO};
use crate::formats::gltf::document::json::Json;
use crate::numbers::Scalar;

/// Normals are then within a quarter of a degree.
const NORMAL_BITS: i32 = 10;

/// Draco stores a tangent as four plain numbers, which need this many to stay of unit length.
const TANGENT_BITS: i32 = 12;

/// From 0 for the smallest file to 10 for the quickest. Below 5, faces are coded by the
/// valence of their vertices, and below 4 normals are predicted from the shape.
const SPEED: i32 = 3;

/// Predicts each value from the one before. Where the vertices keep their order, Google's decoder
/// refuses normals that are predicted from the shape.
const SEQUENTIAL_SPEED: i32 = 10;

pub(super) struct Encoded {
    geometry: Geometry,
    bytes: Vec<u8>,
    /// How many vertices and faces a decoder makes of the bytes.
    points: usize,
    faces: usize,
}

/// The geometry encoded; `None` if Draco refuses it, as it does where no face has an area.
pub(super) fn encode(mut geometry: Geometry) -> Option<Encoded> {
    // Morph targets stay outside, and so need the vertices in their order.
    let keeps_order = geometry.columns.iter().any(|column| column.target.is_some());
    if !keeps_order {
        drop_collapsed_faces(&mut geometry);
    }
    let (mut mesh, mut options) = (draco_core::Mesh::new(), EncoderOptions::new());
    let speed = if keeps_order { SEQUENTIAL_SPEED } else { SPEED };
    options.set_global_int("encoding_speed", speed);
    options.set_global_int("decoding_speed", speed);
    options.set_encoding_method(i32::from(!keeps_order));
    mesh.set_num_points(geometry.count());
    for column in geometry.columns.iter().filter(|column| column.target.is_none()) {
        let (attribute, bits) = attribute(column);
        let id = mesh.add_attribute(attribute);
        bits.into_iter().for_each(|bits| options.set_attribute_quantization(id, bits));
    }
    geometry.faces.iter().for_each(|face| mesh.add_face(face.map(Into::into)));
    if !keeps_order {
        mesh.deduplicate_point_ids();
    }
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&options, &mut packed).ok().filter(|()| !geometry.faces.is_empty())?;
    // Draco splits vertices where the surface is not a manifold, so only decoding tells the counts.
    let mut decoded = draco_core::Mesh::new();
    MeshDecoder::new().decode(&mut DecoderBuffer::new(packed.data()), &mut decoded).ok()?;
    let (points, faces) = (decoded.num_points(), decoded.num_faces());
    Some(Encoded { geometry, bytes: packed.data().to_vec(), points, faces })
}

/// Draco would leave out the faces that have two corners in one place, and their vertices with them.
fn drop_collapsed_faces(geometry: &mut Geometry) {
    let positions = &geometry.columns[0].stream;
    geometry.faces.retain(|face| {
        let [a, b, c] = face.map(|vertex| positions.row(vertex as usize));
        a != b && b != c && c != a
    });
    let count = geometry.count();
    let used = crate::scene::compact(geometry.faces.as_flattened_mut(), count);
    for column in &mut geometry.columns {
        column.stream.keep_rows(used.iter().map(|&row| row as usize));
    }
}

fn storage(stream: &Stream) -> (Storage, bool) {
    match stream.form {
        Form::Plain { storage, is_normalized } => (storage, is_normalized),
        _ => (Storage::F32, false),
    }
}

/// A column with each of its values once, and the bits that Draco is to round it to.
fn attribute(column: &Column) -> (PointAttribute, Option<i32>) {
    let mut stream = column.stream.clone();
    let row_bits = |row| stream.row(row).iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    let rows: Vec<_> = (0..stream.count()).map(row_bits).collect();
    let (firsts, numbers) = crate::scene::distinct(rows.len(), |row| &rows[row]);
    stream.keep_rows(firsts);
    let bits = match stream.form {
        Form::Grid(step) => span_whole_steps(&mut stream, step),
        Form::Direction if stream.width == 3 => Some(NORMAL_BITS),
        Form::Direction => Some(TANGENT_BITS),
        _ => None,
    };
    let kind = match column.role {
        None => GeometryAttributeType::Position,
        Some(Role::Normal) => GeometryAttributeType::Normal,
        Some(Role::TexCoord) => GeometryAttributeType::TexCoord,
        Some(Role::Color) => GeometryAttributeType::Color,
        _ => GeometryAttributeType::Generic,
    };
    let (storage, is_normalized) = storage(&stream);
    let data_type = match storage {
        Storage::I8 => DataType::Int8,
        Storage::U8 => DataType::Uint8,
        Storage::I16 => DataType::Int16,
        Storage::U16 => DataType::Uint16,
        Storage::U32 => DataType::Uint32,
        _ => DataType::Float32,
    };
    let mut attribute = PointAttribute::new();
    attribute.init(kind, stream.width as u8, data_type, is_normalized, stream.count());
    attribute
        .buffer_mut()
        .write(0, &stream.bytes(storage, is_normalized, stream.width * storage.size()));
    attribute.set_explicit_mapping_from(
        &numbers.into_iter().map(AttributeValueIndex).collect::<Vec<_>>(),
    );
    (attribute, bits)
}

/// Draco divides the range of the values into 2ⁿ − 1 steps. This adds a value that no vertex has,
/// so that they are exactly `step`, and returns n.
fn span_whole_steps(stream: &mut Stream, step: f64) -> Option<i32> {
    /// Draco rounds in single precision, which is exact up to here.
    const MOST_BITS: f64 = 22.0;
    let [(_, mut least), (_, most)] = bounds(&stream.values, stream.width);
    let range = least.iter().zip(most).map(|(least, most)| most - least).fold(step, f64::max);
    let bits = Some((range / step + 1.0).log2().ceil()).filter(|&bits| bits <= MOST_BITS)?;
    least[0] += (bits.exp2() - 1.0) * step;
    stream.values.extend(least);
    Some(bits as i32)
}

impl Encoded {
    /// Adds the view and the accessors, and returns the members of a primitive that name them.
    pub(super) fn add_to(self, document: &mut Document) -> Value {
        let index_type = if self.points <= u16::MAX.into() { Storage::U16 } else { Storage::U32 };
        let indices = json!({ "componentType": component_type(index_type), "count": 3 * self.faces, "type": "SCALAR" });
        let mut primitive = json!({ "indices": document.json.push("accessors", indices) });
        let mut packed = json!({ "bufferView": document.add_view(self.bytes, json!({})) });
        for (id, column) in self.geometry.columns.iter().enumerate() {
            let (storage, is_normalized) = storage(&column.stream);
            let mut accessor = column.stream.accessor(storage, is_normalized, column.is_position());
            if column.target.is_some() {
                let stride = (column.stream.width * storage.size()).next_multiple_of(4);
                let view = json!({ "byteStride": stride, "target": ARRAY_BUFFER });
                let bytes = column.stream.bytes(storage, is_normalized, stride);
                accessor.set("bufferView", document.add_view(bytes, view));
            } else {
                accessor.set("count", self.points);
                packed["attributes"][&column.semantic] = id.into();
            }
            column.name_in(&mut primitive, document.json.push("accessors", accessor));
        }
        primitive.set_extension(DRACO, packed);
        extensions::declare(&mut document.json, DRACO, true);
        primitive
    }
}
