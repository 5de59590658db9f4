//! Small glTF files, built without the code under test.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

#[derive(Clone)]
pub(crate) struct Gltf {
    pub(crate) json: Value,
    pub(crate) buffer: Vec<u8>,
}

pub(crate) fn float_bytes(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

impl Gltf {
    /// One node that shows one primitive with these positions, in accessor 0.
    pub(crate) fn of(positions: &[f32]) -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
            "accessors": [],
            "bufferViews": [],
        });
        let mut gltf = Self { json, buffer: Vec::new() };
        gltf.floats("VEC3", positions);
        gltf
    }

    /// A triangle of area 1/2 that faces +z.
    pub(crate) fn triangle() -> Self {
        Self::of(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0])
    }

    pub(crate) fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn push(&mut self, key: &str, value: Value) -> usize {
        let list = self.json[key].as_array_mut().unwrap();
        list.push(value);
        list.len() - 1
    }

    pub(crate) fn view(&mut self, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub(crate) fn accessor(
        &mut self,
        kind: &str,
        component: u32,
        count: usize,
        bytes: &[u8],
    ) -> usize {
        let view = self.view(bytes);
        let accessor =
            json!({ "bufferView": view, "type": kind, "componentType": component, "count": count });
        self.push("accessors", accessor)
    }

    pub(crate) fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        let width = if kind == "MAT4" { 16 } else { kind[3..].parse().unwrap_or(1) };
        self.accessor(kind, 5126, values.len() / width, &float_bytes(values))
    }

    pub(crate) fn set_indices(&mut self, indices: &[u8]) {
        self.primitive()["indices"] = self.accessor("SCALAR", 5121, indices.len(), indices).into();
    }

    pub(crate) fn set_attribute(&mut self, semantic: &str, kind: &str, values: &[f32]) {
        self.primitive()["attributes"][semantic] = self.floats(kind, values).into();
    }

    pub(crate) fn with_uri(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"] =
            json!([{ "uri": uri, "byteLength": self.buffer.len() }, { "byteLength": 64 }]);
        json.to_string()
    }

    pub(crate) fn text(&self) -> String {
        self.with_uri(&format!(
            "data:application/octet-stream;base64,{}",
            STANDARD.encode(&self.buffer)
        ))
    }
}
