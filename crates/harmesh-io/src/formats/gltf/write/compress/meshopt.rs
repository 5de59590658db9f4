//! `EXT_meshopt_compression`.

use std::collections::BTreeMap;

use harmesh_mesh::Storage;
use meshoptimizer_rs::{Workspace, codec};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::geometry::Geometry;
use super::stream::{Form, Stream};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::encode::{ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER, component_type};
use crate::formats::gltf::document::extensions::{self, MESHOPT, QUANTIZATION};
use crate::formats::gltf::document::json::Json;
use crate::numbers::Scalar;
use crate::scene::distinct;
use crate::{Error, Result};

/// Directions are then within a degree.
const DIRECTION_BITS: u32 = 8;

/// Rotations are then within a twentieth of a degree.
const ROTATION_BITS: u32 = 12;

fn workspace() -> Workspace {
    Workspace::new(meshoptimizer_rs::Limits { max_bytes: usize::MAX, max_work: u64::MAX })
}

fn failed(error: meshoptimizer_rs::Error) -> Error {
    Error::unsupported(format!("meshopt cannot encode the data: {error}"))
}

/// A stream as the codec takes it.
pub(super) struct Filtered {
    accessor: Value,
    filter: &'static str,
    stride: usize,
    bytes: Vec<u8>,
}

impl Filtered {
    pub(super) fn new(stream: &Stream, is_bounded: bool) -> Result<Self> {
        let count = stream.count();
        let padded = || -> Vec<f32> {
            let rows = stream.values.chunks_exact(stream.width);
            rows.flat_map(|row| [0, 1, 2, 3].map(|k| row.get(k).map_or(0.0, |&x| x as f32)))
                .collect()
        };
        let (filter, storage, is_normalized, bytes) = match stream.form {
            Form::Grid(step) => {
                let exponent = (step.log2().round() as i32) << 24;
                let word = |x: &f64| (exponent | ((x / step) as i32 & 0xFF_FFFF)).to_le_bytes();
                (
                    "EXPONENTIAL",
                    Storage::F32,
                    false,
                    Ok(stream.values.iter().flat_map(word).collect()),
                )
            }
            Form::Direction => {
                let bytes =
                    codec::encode_filter_oct(count, 4, DIRECTION_BITS, &padded(), &mut workspace());
                ("OCTAHEDRAL", Storage::I8, true, bytes)
            }
            Form::Rotation => {
                let bytes =
                    codec::encode_filter_quat(count, 8, ROTATION_BITS, &padded(), &mut workspace());
                ("QUATERNION", Storage::I16, true, bytes)
            }
            Form::Plain { storage, is_normalized } => {
                let stride = (stream.width * storage.size()).next_multiple_of(4);
                ("NONE", storage, is_normalized, Ok(stream.bytes(storage, is_normalized, stride)))
            }
        };
        let bytes: Vec<u8> = bytes.map_err(failed)?;
        let accessor = stream.accessor(storage, is_normalized, is_bounded);
        Ok(Self { accessor, filter, stride: bytes.len() / count.max(1), bytes })
    }

    fn row(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.stride..][..self.stride]
    }
}

/// A geometry in the order that the GPU's cache and the codec like, with its columns filtered.
pub(super) struct Ordered(Geometry, Vec<Filtered>);

/// Merges the vertices that rounding has made equal, and orders faces and vertices.
pub(super) fn ordered(mut geometry: Geometry) -> Result<Ordered> {
    let filter = |geometry: &Geometry| -> Result<Vec<_>> {
        geometry.columns.iter().map(|c| Filtered::new(&c.stream, c.is_position())).collect()
    };
    let columns = filter(&geometry)?;
    let row = |vertex| columns.iter().flat_map(|c| c.row(vertex)).copied().collect::<Vec<_>>();
    let rows: Vec<_> = (0..geometry.count()).map(row).collect();
    let (firsts, merged) = distinct(rows.len(), |vertex| &rows[vertex]);
    let faces = geometry.faces.iter().map(|face| face.map(|vertex| merged[vertex as usize]));
    let mut indices: Vec<_> =
        faces.clone().filter(|[a, b, c]| a != b && b != c && c != a).flatten().collect();
    if indices.is_empty() {
        indices.extend(faces.take(1).flatten());
    }
    let indices =
        meshoptimizer_rs::optimize_vertex_cache_strip(&indices, firsts.len(), &mut workspace());
    let mut indices = indices.map_err(failed)?;
    let (mut numbers, mut order) = (vec![None; firsts.len()], Vec::new());
    for index in &mut indices {
        *index = *numbers[*index as usize].get_or_insert_with(|| {
            order.push(firsts[*index as usize]);
            order.len() as u32 - 1
        });
    }
    geometry.faces = indices.as_chunks().0.to_vec();
    geometry.columns.iter_mut().for_each(|column| column.stream.keep_rows(order.iter().copied()));
    filter(&geometry).map(|columns| Ordered(geometry, columns))
}

/// The views under way. Accessors of one kind share a view, as each view costs 200 bytes of JSON.
#[derive(Default)]
pub(super) struct Pools {
    pools: BTreeMap<Kind, Pool>,
    /// The accessor for each animation's data that has been added.
    shared: BTreeMap<(Kind, String, Vec<u8>), usize>,
    is_quantized: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    target: Option<u32>,
    /// What the numbers mean, since those of one meaning compress alike.
    meaning: String,
    filter: &'static str,
    stride: usize,
}

#[derive(Default)]
struct Pool {
    bytes: Vec<u8>,
    accessors: Vec<usize>,
}

impl Pools {
    /// Adds the accessors, and returns the members of a primitive that name them.
    pub(super) fn add_geometry(
        &mut self,
        Ordered(geometry, columns): &Ordered,
        json: &mut Value,
    ) -> Value {
        // The highest value of a type restarts a primitive, and is not allowed.
        let storage = if geometry.count() <= u16::MAX.into() { Storage::U16 } else { Storage::U32 };
        let indices = geometry.faces.as_flattened();
        let accessor = json!({ "componentType": component_type(storage), "count": indices.len(), "type": "SCALAR" });
        let mut bytes = Vec::new();
        indices.iter().for_each(|&index| storage.encode(index.into(), &mut bytes));
        let indices = Filtered { accessor, filter: "NONE", stride: storage.size(), bytes };
        let mut primitive =
            json!({ "indices": self.add(Some(ELEMENT_ARRAY_BUFFER), "", &indices, json) });
        for (column, filtered) in geometry.columns.iter().zip(columns) {
            let meaning = format!("{} {}", column.semantic, column.target.is_some());
            column.name_in(&mut primitive, self.add(Some(ARRAY_BUFFER), &meaning, filtered, json));
            self.is_quantized |= filtered.accessor["componentType"] == component_type(Storage::I8);
        }
        primitive
    }

    /// Adds an accessor that is no vertex data, unless there is one just like it.
    pub(super) fn add_shared(&mut self, meaning: &str, data: &Filtered, json: &mut Value) -> usize {
        let key = (Kind::of(None, meaning, data), data.accessor.to_string(), data.bytes.clone());
        let index =
            self.shared.get(&key).copied().unwrap_or_else(|| self.add(None, meaning, data, json));
        *self.shared.entry(key).or_insert(index)
    }

    fn add(
        &mut self,
        target: Option<u32>,
        meaning: &str,
        data: &Filtered,
        json: &mut Value,
    ) -> usize {
        let pool = self.pools.entry(Kind::of(target, meaning, data)).or_default();
        let mut accessor = data.accessor.clone();
        if !pool.bytes.is_empty() {
            accessor.set("byteOffset", pool.bytes.len());
        }
        pool.bytes.extend(&data.bytes);
        let index = json.push("accessors", accessor);
        pool.accessors.push(index);
        index
    }

    /// Compresses the views, and adds them.
    pub(super) fn finish(self, document: &mut Document) -> Result<()> {
        let packed: Vec<_> =
            self.pools.par_iter().map(|(kind, pool)| kind.encode(&pool.bytes)).collect();
        for ((kind, pool), packed) in self.pools.iter().zip(packed) {
            let view = document.add_view(packed?, kind.view(pool.bytes.len()));
            let accessors = document.json.list_mut("accessors");
            pool.accessors.iter().for_each(|&index| accessors[index].set("bufferView", view));
            extensions::declare(&mut document.json, MESHOPT[0], true);
        }
        if self.is_quantized {
            extensions::declare(&mut document.json, QUANTIZATION, true);
        }
        Ok(())
    }
}

impl Kind {
    fn of(target: Option<u32>, meaning: &str, data: &Filtered) -> Self {
        Self { target, meaning: meaning.into(), filter: data.filter, stride: data.stride }
    }

    fn is_indices(&self) -> bool {
        self.target == Some(ELEMENT_ARRAY_BUFFER)
    }

    fn encode(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        if self.is_indices() {
            let index =
                |bytes: &[u8]| bytes.iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte));
            let indices: Vec<_> = bytes.chunks_exact(self.stride).map(index).collect();
            let encoding = codec::IndexEncoding::DEFAULT;
            return codec::encode_index_buffer(&indices, encoding, &mut workspace())
                .map_err(failed);
        }
        // The extension allows only the codec's first version.
        let encoding = codec::VertexEncoding::new(0, 0).map_err(failed)?;
        let count = bytes.len() / self.stride;
        codec::encode_vertex_buffer(bytes, count, self.stride, encoding, &mut workspace())
            .map_err(failed)
    }

    /// The JSON of a view that is `length` bytes long when decoded.
    fn view(&self, length: usize) -> Value {
        let mode = if self.is_indices() { "TRIANGLES" } else { "ATTRIBUTES" };
        let mut packed =
            json!({ "byteStride": self.stride, "count": length / self.stride, "mode": mode });
        if self.filter != "NONE" {
            packed.set("filter", self.filter);
        }
        let mut view = json!({ "byteLength": length, "extensions": { MESHOPT[0]: packed } });
        self.target.into_iter().for_each(|target| view.set("target", target));
        if self.target == Some(ARRAY_BUFFER) {
            view.set("byteStride", self.stride);
        }
        view
    }
}
