//! From glTF's materials to the shared model.

use gltf::json::texture::{CLAMP_TO_EDGE, MIRRORED_REPEAT, NEAREST};
use nalgebra::Matrix3;
use serde_json::Value;

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::{SPECULAR_GLOSSINESS, UNLIT};
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::material::{self, FLIP, UvTransform};
use crate::scene::Extension;
use crate::{AlphaMode, Map, MapKind, Material, Result, Wrap};

pub(super) fn read_all(document: &Document) -> Result<Vec<Material>> {
    let entries = document.json.list("materials").iter().take(material::count(&document.json));
    let read = |(i, entry)| read(document, entry).map_err(|e| e.in_item(format!("material {i}")));
    entries.enumerate().map(read).collect()
}

fn read(document: &Document, entry: &Value) -> Result<Material> {
    let (base, factor, texture) = material::base(entry);
    let or_one = |value: &Value| value.as_f64().unwrap_or(1.0);
    let mut material = Material::new(entry.name());
    material.base_color = base.numbers(factor)?.unwrap_or(material.base_color);
    (material.alpha_mode, material.base_color[3]) = opacity(entry, material.base_color[3]);
    (material.metallic, material.roughness) = match entry.extension(SPECULAR_GLOSSINESS) {
        Some(older) => (0.0, 1.0 - or_one(&older["glossinessFactor"])),
        None => (or_one(&base["metallicFactor"]), or_one(&base["roughnessFactor"])),
    };
    material.emissive = entry.numbers("emissiveFactor").ok().flatten().unwrap_or_default();
    material.normal_scale = or_one(&entry["normalTexture"]["scale"]);
    material.occlusion_strength = or_one(&entry["occlusionTexture"]["strength"]);
    material.is_double_sided = entry["doubleSided"] == true;
    material.is_unlit = entry.extension(UNLIT).is_some();
    material.is_tinted = true;
    material.extras = entry.get("extras").map(Value::to_string);
    material.extensions =
        entry.extensions().filter(|(name, _)| *name != UNLIT).map(extension).collect();

    let applied = UvTransform::of(entry)?;
    material.set_map(MapKind::BaseColor, map(document, &base[texture], applied.as_ref())?);
    for (kind, used, channel) in [
        (MapKind::Normal, &entry["normalTexture"], 0),
        (MapKind::Occlusion, &entry["occlusionTexture"], 0),
        (MapKind::Roughness, &base["metallicRoughnessTexture"], 1),
        (MapKind::Metallic, &base["metallicRoughnessTexture"], 2),
        (MapKind::Emissive, &entry["emissiveTexture"], 0),
    ] {
        // The shape can be worked on without these, so a damaged one is passed over.
        let map = map(document, used, applied.as_ref()).ok().flatten();
        material.set_map(kind, map.map(|map| Map { channel, ..map }));
    }
    Ok(material)
}

/// The mode, and how much of the surface shows, given the alpha of its base colour.
fn opacity(material: &Value, alpha: f64) -> (AlphaMode, f64) {
    let cutoff = material["alphaCutoff"].as_f64().unwrap_or(0.5);
    match material["alphaMode"].as_str() {
        Some("BLEND") => (AlphaMode::Blend, alpha),
        Some("MASK") if alpha < cutoff => (AlphaMode::Mask(cutoff), 0.0),
        Some("MASK") => (AlphaMode::Mask(cutoff / alpha.max(f64::MIN_POSITIVE)), 1.0),
        _ => (AlphaMode::Opaque, 1.0),
    }
}

fn extension((name, settings): (&String, &Value)) -> Extension {
    let keys = material::uses(settings).into_iter().map(|(key, _)| key);
    let maps: Vec<String> = keys.filter(|key| *key != "diffuseTexture").map(Into::into).collect();
    let mut plain = settings.clone();
    remove_uses(&mut plain);
    let settings = if name == SPECULAR_GLOSSINESS { String::new() } else { plain.to_string() };
    Extension { name: name.clone(), settings, maps }
}

fn remove_uses(settings: &mut Value) {
    let Some(members) = settings.as_object_mut() else { return };
    members.retain(|key, value| !material::is_use(key, value));
    members.values_mut().for_each(remove_uses);
}

/// The map for a use of a texture, over coordinates to which a transform has been `applied`.
fn map(document: &Document, used: &Value, applied: Option<&UvTransform>) -> Result<Option<Map>> {
    let json = &document.json;
    let Some(texture) = used.whole("index")? else { return Ok(None) };
    let texture = json.item("textures", texture)?;
    let Some(source) = material::sources(texture).next() else { return Ok(None) };
    let image = json.item("images", source).map(|_| document.images[source].clone())?;
    let (set, matrix) = match (material::placement(used)?, applied) {
        ((set, own), Some(base)) if set == base.set && own == base.matrix => {
            (0, Matrix3::identity())
        }
        ((set, own), Some(base)) if set == base.set => {
            (0, own * base.matrix.try_inverse().unwrap_or_else(Matrix3::identity))
        }
        ((0, own), Some(base)) => (base.set, own),
        (placement, _) => placement,
    };
    let sampler = &json["samplers"][texture.number_of("sampler").unwrap_or(usize::MAX)];
    let wrap = ["wrapS", "wrapT"].map(|key| match sampler[key].as_u64().map(|mode| mode as u32) {
        Some(CLAMP_TO_EDGE) => Wrap::Clamp,
        Some(MIRRORED_REPEAT) => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    let (transform, is_nearest) = (FLIP * matrix * FLIP, sampler["magFilter"] == NEAREST);
    Ok(Some(Map { set, transform, wrap, is_nearest, ..Map::new(image) }))
}
