//! Loading a file and everything it refers to, unpacked.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use foldhash::HashMap;
use gltf::Glb;
use serde_json::Value;

use super::unpack;
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::{self, DRACO, MESHOPT};
use crate::formats::gltf::document::json::{Json, restore_integers};
use crate::{Compression, Error, Image, Input, Place, Result, WarningKind, text};

/// The document, and the compression that has been undone.
pub(super) fn load(input: &mut Input) -> Result<(Document, Option<Compression>)> {
    let (mut json, embedded) = parse(input.bytes())?;
    let embedded = embedded.as_deref();
    check_extensions(&json)?;
    let mut buffers =
        Buffers { json: json["buffers"].take(), embedded, loaded: HashMap::default() };
    let mut views = Vec::new();
    for (index, view) in json.list_mut("bufferViews").iter_mut().enumerate() {
        let bytes = buffers.view(view, input);
        views.push(bytes.map_err(|error| error.in_item(format!("buffer view {index}")))?.into());
    }
    let mut document = Document { json, views, images: Vec::new() };
    load_images(&mut document, input)?;
    unpack::expand_draco(&mut document, input)?;
    let mut compression = None;
    let meshopt = MESHOPT.map(|name| (name, Compression::Meshopt));
    for (name, codec) in meshopt.into_iter().chain([(DRACO, Compression::Draco)]) {
        if extensions::used(&document.json).any(|used| used == name) {
            compression = Some(codec);
        }
        extensions::retract(&mut document.json, name);
    }
    Ok((document, compression))
}

/// Takes the images out of their files and views.
fn load_images(document: &mut Document, input: &mut Input) -> Result<()> {
    let mut taken = HashMap::default();
    for (index, entry) in document.json.list_mut("images").iter_mut().enumerate() {
        let uri = entry["uri"].as_str();
        let file = uri.filter(|uri| !uri.starts_with("data:"));
        let name = text::percent_decoded(file.unwrap_or(entry.name()).as_bytes());
        let mut image = Image::new(name, Vec::new());
        let view = entry.whole("bufferView").map_err(|e| e.in_item(format!("image {index}")))?;
        document.images.push(match (uri.map(|uri| load_uri(uri, input)), view) {
            (Some(Ok(bytes)), _) => {
                image.bytes = bytes;
                if image.known_extension().is_none() {
                    input.warn(WarningKind::Dropped, format!("image {index} is of no known type"));
                    image.bytes = Vec::new();
                }
                image.into()
            }
            (Some(Err(error)), _) => {
                input.warn(WarningKind::MissingFile, format!("a texture is left out: {error}"));
                image.into()
            }
            (None, Some(view)) => {
                let missing = || Error::malformed(format!("buffer view {view} does not exist"));
                let bytes = document.views.get_mut(view);
                let bytes = bytes.ok_or_else(|| missing().in_item(format!("image {index}")))?;
                Arc::clone(taken.entry(view).or_insert_with(|| {
                    Arc::new(Image { bytes: Arc::unwrap_or_clone(std::mem::take(bytes)), ..image })
                }))
            }
            (None, None) => image.into(),
        });
        entry.remove("uri");
        entry.remove("bufferView");
    }
    Ok(())
}

/// The JSON, and a GLB file's own buffer.
fn parse(bytes: &[u8]) -> Result<(Value, Option<Cow<'_, [u8]>>)> {
    let (text, embedded) = match bytes.starts_with(b"glTF") {
        true => split_glb(bytes).map(|glb| (glb.json, glb.bin))?,
        false => (text::narrow(bytes), None),
    };
    let text = text::string(&text);
    let mut json: Value =
        serde_json::from_str(text.trim_end_matches(['\0', '\x1a'])).map_err(|error| {
            let message = error.to_string();
            let cause = match error.is_eof() {
                true => "it ends early; the file may be truncated",
                false => message.split(" at line").next().unwrap_or_default(),
            };
            let place = Place::Item(format!("line {}, column {}", error.line(), error.column()));
            Error::malformed(format!("the JSON is invalid: {cause}")).at(place)
        })?;
    let version = json["asset"]["version"].as_str().unwrap_or("2.0");
    if !json.is_object() || !version.starts_with('2') || json["meshes"].is_object() {
        return Err(Error::unsupported("only glTF 2 can be read"));
    }
    if let Some(least) = json["asset"]["minVersion"].as_str().filter(|least| *least != "2.0") {
        let least = text::quoted(least.as_bytes());
        return Err(Error::unsupported(format!(
            "it needs version {least} of glTF, and 2.0 is read"
        )));
    }
    restore_integers(&mut json);
    Ok((json, embedded))
}

fn split_glb(bytes: &[u8]) -> Result<Glb<'_>> {
    const HEADER: usize = 12;
    let length = bytes.get(8..).and_then(|rest| rest.first_chunk()).map(|&n| u32::from_le_bytes(n));
    // The crate subtracts the header from this length unchecked, and reads on past it.
    let whole =
        length.and_then(|length| bytes.get(..length as usize)).filter(|b| b.len() >= HEADER);
    let whole = whole.ok_or_else(|| {
        let cause = "the file is not as long as its header declares; it may be truncated";
        Error::malformed(cause).at(Place::Byte(bytes.len()))
    })?;
    Glb::from_slice(whole).map_err(|error| Error::malformed(error).in_item("GLB container"))
}

fn check_extensions(json: &Value) -> Result<()> {
    for name in json.list("extensionsRequired").iter().filter_map(Value::as_str) {
        if !extensions::is_known(name) {
            let cause = format!("the required extension `{name}` is not supported");
            return Err(Error::unsupported(cause));
        }
    }
    Ok(())
}

fn load_uri(uri: &str, input: &mut Input) -> Result<Vec<u8>> {
    let Some(data) = uri.strip_prefix("data:") else {
        // Some writers leave a name as it is, `%` and all.
        let decoded = input.companion(&text::percent_decoded(uri.as_bytes()));
        return decoded.or_else(|error| input.companion(uri).map_err(|_| error));
    };
    let lenient =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient);
    let decoded = data.split_once(";base64,").and_then(|(_, data)| engine.decode(data).ok());
    decoded.ok_or_else(|| Error::malformed("a data URI is not valid base64"))
}

/// Buffers are loaded when first needed, as meshopt's fallback buffers need not exist.
struct Buffers<'a> {
    json: Value,
    embedded: Option<&'a [u8]>,
    loaded: HashMap<usize, Vec<u8>>,
}

impl Buffers<'_> {
    fn view(&mut self, view: &mut Value, input: &mut Input) -> Result<Vec<u8>> {
        if view["byteLength"] == 0 {
            return Ok(Vec::new());
        }
        match MESHOPT.iter().filter_map(|name| view.remove_extension(name)).last() {
            Some(packed) => unpack::expand_meshopt(self.slice(&packed, input)?, &packed, input),
            None => Ok(self.slice(view, input)?.to_vec()),
        }
    }

    fn slice(&mut self, view: &Value, input: &mut Input) -> Result<&[u8]> {
        let index = view.whole("buffer")?.ok_or_else(|| Error::malformed("it has no buffer"))?;
        let missing = || Error::malformed(format!("buffer {index} does not exist or has no data"));
        let buffer = match self.json.get(index).ok_or_else(missing)?["uri"].as_str() {
            None => self.embedded.filter(|_| index == 0).ok_or_else(missing)?,
            Some(uri) => match self.loaded.entry(index) {
                Entry::Occupied(loaded) => loaded.into_mut(),
                Entry::Vacant(room) => room.insert(
                    load_uri(uri, input).map_err(|e| e.in_item(format!("buffer {index}")))?,
                ),
            },
        };
        let (start, length) = (view.whole("byteOffset")?.unwrap_or(0), view.whole("byteLength")?);
        let bytes = buffer.get(start..).and_then(|rest| rest.get(..length?)).ok_or_else(|| {
            let cause = format!("it reaches past the {} bytes of buffer {index}", buffer.len());
            Error::malformed(format!("{cause}, which may be truncated"))
        })?;
        input.reserve(bytes.len(), 1).map(|_| bytes)
    }
}
