//! From a document to one self-contained file.

use std::borrow::Cow;
use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::references::{self, keep_used};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::MESHOPT;
use crate::formats::gltf::document::json::Json;
use crate::{Error, Output, Result};

pub(super) fn write(mut document: Document, is_binary: bool, out: &mut Output) -> Result<()> {
    embed_images(&mut document);
    let Document { mut json, views, .. } = document;
    let used = keep_used(&mut json, "bufferViews", references::views)?;
    let mut buffer = Vec::with_capacity(used.iter().map(|&old| views[old].len() + 3).sum());
    // A view under meshopt is decoded into a second buffer, which no file backs.
    let mut decoded = 0;
    for (view, old) in json.list_mut("bufferViews").iter_mut().zip(used) {
        let place = |holder: &mut Value| {
            holder.set("buffer", 0);
            holder.set("byteOffset", buffer.len());
            holder.set("byteLength", views[old].len());
        };
        if let Some(mut packed) = view.remove_extension(MESHOPT[0]) {
            place(&mut packed);
            view.set_extension(MESHOPT[0], packed);
            view.set("buffer", 1);
            view.set("byteOffset", decoded);
            decoded += view.number_of("byteLength").unwrap_or(0).next_multiple_of(4);
        } else {
            place(view);
        }
        buffer.extend_from_slice(&views[old]);
        buffer.resize(buffer.len().next_multiple_of(4), 0);
    }
    drop(views);
    let mut asset = json.remove("asset").filter(Value::is_object).unwrap_or_else(|| json!({}));
    asset.set("version", "2.0");
    asset.set("generator", "harmesh");
    json.set("asset", asset);
    json.set("buffers", json!([{ "byteLength": buffer.len() }]));
    if decoded > 0 {
        let extensions = json!({ MESHOPT[0]: { "fallback": true } });
        json.push("buffers", json!({ "byteLength": decoded, "extensions": extensions }));
    }
    if is_binary {
        return write_glb(&json, &buffer, out);
    }
    let uri = format!("data:application/octet-stream;base64,{}", STANDARD.encode(buffer));
    json["buffers"][0].set("uri", uri);
    serde_json::to_writer_pretty(&mut *out, &json).map_err(std::io::Error::from)?;
    Ok(writeln!(out)?)
}

fn embed_images(document: &mut Document) {
    let images = std::mem::take(&mut document.images);
    let mut views: Vec<usize> = Vec::new();
    for (index, image) in images.iter().enumerate() {
        let twin = images[..index].iter().position(|other| other.bytes == image.bytes);
        let view = twin.map(|twin| views[twin]);
        views.push(view.unwrap_or_else(|| document.add_view(image.bytes.clone(), json!({}))));
        let entry = &mut document.json.list_mut("images")[index];
        entry.set("bufferView", views[index]);
        match image.known_extension() {
            Some("jpg") => entry.set("mimeType", "image/jpeg"),
            Some("dds") => entry.set("mimeType", "image/vnd-ms.dds"),
            Some(other) => entry.set("mimeType", format!("image/{other}")),
            None => {}
        }
    }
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
