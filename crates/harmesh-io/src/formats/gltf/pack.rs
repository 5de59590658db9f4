//! From a document to one self-contained file, without the data that nothing uses any more.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::compression::{DRACO, MESHOPT};
use super::document::Document;
use super::json::{Json, as_index};
use super::tree::INSTANCING;
use crate::{Error, Output, Result};

/// Extensions that refer to vertices, accessors or views in ways that renumbering would break.
const TIED_TO_DATA: [&str; 7] = [
    "CESIUM_primitive_outline",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "FB_ngon_encoding",
];

pub(super) fn write(document: Document, is_binary: bool, out: &mut Output) -> Result<()> {
    let Document { mut json, views } = document;
    drop_extensions(&mut json, out);
    keep_used(&mut json, "accessors", accessor_references)?;
    let used = keep_used(&mut json, "bufferViews", |json| {
        let mut found = Vec::new();
        view_references(json, &mut found);
        found
    })?;
    let mut buffer = Vec::new();
    for (view, old) in json.list_mut("bufferViews").iter_mut().zip(used) {
        view.set("buffer", 0);
        view.set("byteOffset", buffer.len());
        view.set("byteLength", views[old].len());
        buffer.extend(&views[old]);
        buffer.resize(buffer.len().next_multiple_of(4), 0);
    }
    drop(views);
    let mut asset = json.remove("asset").filter(Value::is_object).unwrap_or_else(|| json!({}));
    asset.set("version", "2.0");
    asset.set("generator", "harmesh");
    json.set("asset", asset);
    json.set("buffers", json!([{ "byteLength": buffer.len() }]));
    if is_binary {
        return write_glb(&json, &buffer, out);
    }
    let uri = format!("data:application/octet-stream;base64,{}", STANDARD.encode(buffer));
    json["buffers"][0].set("uri", uri);
    serde_json::to_writer_pretty(&mut *out, &json).map_err(std::io::Error::from)?;
    Ok(writeln!(out)?)
}

fn write_glb(json: &Value, buffer: &[u8], out: &mut Output) -> Result<()> {
    /// The file's header, two chunk headers and the JSON's padding.
    const OVERHEAD: usize = 12 + 2 * 8 + 3;
    let json = json.to_string().into_bytes();
    let length = u32::try_from(json.len() + buffer.len() + OVERHEAD);
    let length =
        length.map_err(|_| Error::unsupported("a GLB file cannot be larger than 4 GiB"))?;
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length };
    let glb = gltf::Glb { header, json: Cow::Owned(json), bin: Some(buffer.into()) };
    glb.to_writer(out).map_err(|error| match error {
        gltf::Error::Io(error) => error.into(),
        other => Error::unsupported(other),
    })
}

fn drop_extensions(json: &mut Value, out: &mut Output) {
    let is_listed = |name: &&str| json.list("extensionsUsed").iter().any(|used| used == name);
    for name in TIED_TO_DATA.into_iter().filter(is_listed).collect::<Vec<_>>() {
        out.warn_dropped(format!("the extension {name}"));
        json.remove_extension(name);
        for node in json.list_mut("nodes") {
            node.remove_extension(name);
        }
        for primitive in json.list_mut("meshes").iter_mut().flat_map(|m| m.list_mut("primitives")) {
            primitive.remove_extension(name);
        }
    }
    let gone = [&TIED_TO_DATA[..], &MESHOPT, &[DRACO]].concat();
    for key in ["extensionsUsed", "extensionsRequired"] {
        let mut names = json.list(key).to_vec();
        names.retain(|name| !gone.iter().any(|other| name == other));
        json.remove(key);
        if !names.is_empty() {
            json.set(key, names);
        }
    }
}

/// Keeps the elements under `key` that `references` point to, and returns their old indices.
fn keep_used(
    json: &mut Value,
    key: &str,
    references: impl Fn(&mut Value) -> Vec<&mut Value>,
) -> Result<Vec<usize>> {
    let (mut used, mut numbers) = (Vec::new(), BTreeMap::new());
    for reference in references(json) {
        let old = as_index(reference)?;
        let new = numbers.entry(old).or_insert_with(|| {
            used.push(old);
            used.len() - 1
        });
        *reference = (*new).into();
    }
    let kept = used.iter().map(|&old| json.item(key, old).cloned()).collect::<Result<Vec<_>>>()?;
    json.set(key, kept);
    Ok(used)
}

/// The members of an object that have one of `keys`.
fn members<'a>(object: &'a mut Value, keys: &'a [&str]) -> impl Iterator<Item = &'a mut Value> {
    let entries = object.as_object_mut().into_iter().flatten();
    entries.filter(|(key, _)| keys.contains(&key.as_str())).map(|(_, value)| value)
}

fn accessor_references(json: &mut Value) -> Vec<&mut Value> {
    let mut found = Vec::new();
    for (key, list) in json.as_object_mut().into_iter().flatten() {
        for item in list.as_array_mut().into_iter().flatten() {
            match key.as_str() {
                "meshes" => {
                    let parts = item.list_mut("primitives").iter_mut();
                    let parts =
                        parts.flat_map(|p| members(p, &["attributes", "indices", "targets"]));
                    parts.for_each(|part| leaves(part, &mut found));
                }
                "skins" => found.extend(members(item, &["inverseBindMatrices"])),
                "animations" => {
                    let samplers = item.list_mut("samplers").iter_mut();
                    found.extend(
                        samplers.flat_map(|sampler| members(sampler, &["input", "output"])),
                    );
                }
                "nodes" => {
                    let path = format!("/extensions/{INSTANCING}/attributes");
                    item.pointer_mut(&path).into_iter().for_each(|map| leaves(map, &mut found));
                }
                _ => {}
            }
        }
    }
    found
}

fn leaves<'a>(value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|value| leaves(value, found)),
        Value::Object(all) => all.values_mut().for_each(|value| leaves(value, found)),
        Value::Null => {}
        leaf => found.push(leaf),
    }
}

/// Every `bufferView`, so that those of extensions are kept too.
fn view_references<'a>(value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|value| view_references(value, found)),
        Value::Object(all) => {
            for (key, value) in all {
                match key.as_str() {
                    "bufferView" if value.is_number() => found.push(value),
                    "extras" | "bufferViews" => {}
                    _ => view_references(value, found),
                }
            }
        }
        _ => {}
    }
}
