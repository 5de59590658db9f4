//! Base colours and textures, from and to glTF's materials.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector2};
use serde_json::{Value, json};

use super::UvTransform;
use super::document::Document;
use super::json::Json;
use crate::{Image, Material, Output, Result};

const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

/// The object that has a material's base colour, and the keys of its factor and its texture.
fn base(material: &Value) -> (&Value, &'static str, &'static str) {
    match material.extension(SPECULAR_GLOSSINESS) {
        Some(older) => (older, "diffuseFactor", "diffuseTexture"),
        None => (&material["pbrMetallicRoughness"], "baseColorFactor", "baseColorTexture"),
    }
}

pub(super) fn read(document: &Document) -> Result<Vec<Material>> {
    let json = &document.json;
    let mut images: Vec<Option<Arc<Image>>> = vec![None; json.list("images").len()];
    let mut read = |entry: &Value| -> Result<Material> {
        let (base, factor, texture) = base(entry);
        let mut material = Material::new(entry.name());
        material.base_color = base.numbers(factor)?.unwrap_or(material.base_color);
        let Some(texture) = base[texture].whole("index")? else { return Ok(material) };
        let Some(source) = source(json.item("textures", texture)?)? else { return Ok(material) };
        let entry = json.item("images", source)?;
        if images[source].is_none() {
            let bytes = entry.whole("bufferView")?.map(|view| document.view(view)).transpose()?;
            let uri = entry["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
            let name = crate::text::percent_decoded(uri.unwrap_or(entry.name()).as_bytes());
            images[source] = Some(Arc::new(Image::new(name, bytes.unwrap_or_default().into())));
        }
        Ok(Material { texture: images[source].clone(), ..material })
    };
    let entries = json.list("materials").iter().enumerate();
    entries.map(|(i, entry)| read(entry).map_err(|e| e.in_item(format!("material {i}")))).collect()
}

/// A texture's image: the plain one, or else one of an extension such as WebP.
fn source(texture: &Value) -> Result<Option<usize>> {
    let mut extensions = texture["extensions"].as_object().into_iter().flat_map(|all| all.values());
    let other = extensions.find(|extension| extension.get("source").is_some());
    Some(texture)
        .filter(|t| t.get("source").is_some())
        .or(other)
        .map_or(Ok(None), |t| t.whole("source"))
}

/// Whether the material says more than a base colour and its texture.
pub(super) fn has_details(material: &Value) -> bool {
    let pbr = &material["pbrMetallicRoughness"];
    let maps = ["normalTexture", "occlusionTexture", "emissiveTexture", "extensions"];
    maps.iter().any(|key| material.get(key).is_some())
        || material.list("emissiveFactor").iter().any(|channel| channel.as_f64() != Some(0.0))
        || pbr.get("metallicRoughnessTexture").is_some()
        || pbr["metallicFactor"].as_f64() != Some(0.0)
        || pbr["roughnessFactor"].as_f64().is_some_and(|roughness| roughness != 1.0)
}

/// The transform of the base colour texture, if it has one that can be undone.
pub(super) fn uv_transform(material: &Value) -> Result<Option<UvTransform>> {
    let (base, _, texture) = base(material);
    let Some(settings) = base[texture].extension("KHR_texture_transform") else { return Ok(None) };
    let set = settings.whole("texCoord")?.or(base[texture].whole("texCoord")?).unwrap_or(0);
    let matrix = Matrix3::new_translation(&settings.numbers("offset")?.unwrap_or([0.0; 2]).into())
        * Matrix3::new_rotation(-settings["rotation"].as_f64().unwrap_or(0.0))
        * Matrix3::new_nonuniform_scaling(&Vector2::from(
            settings.numbers("scale")?.unwrap_or([1.0; 2]),
        ));
    let semantic = format!("TEXCOORD_{set}");
    Ok(matrix.determinant().is_normal().then_some(UvTransform { semantic, matrix }))
}

/// Adds the materials in order, with their textures if the mesh has coordinates for them.
pub(super) fn write(
    materials: &[Material],
    has_uvs: bool,
    document: &mut Document,
    out: &mut Output,
) {
    let mut textures: Vec<&Arc<Image>> = Vec::new();
    for material in materials {
        let color = material.base_color.map(|c| if c.is_nan() { 1.0 } else { c.clamp(0.0, 1.0) });
        let mut pbr = json!({ "baseColorFactor": color, "metallicFactor": 0.0 });
        if let Some(image) = &material.texture {
            let known = textures.iter().position(|other| Arc::ptr_eq(image, other));
            match known.map_or_else(|| add_texture(image, has_uvs, document), Ok) {
                Ok(index) => {
                    textures.extend(known.is_none().then_some(image));
                    pbr.set("baseColorTexture", json!({ "index": index }));
                }
                Err(why) => out.warn_dropped(format!("the texture `{}`, {why}", image.name)),
            }
        }
        let mut entry = json!({ "name": material.name, "pbrMetallicRoughness": pbr });
        if color[3] < 1.0 {
            entry.set("alphaMode", "BLEND");
        }
        document.json.push("materials", entry);
    }
}

fn add_texture(
    image: &Image,
    has_uvs: bool,
    document: &mut Document,
) -> Result<usize, &'static str> {
    if !has_uvs {
        return Err("for which there are no texture coordinates");
    }
    let is_core = matches!(image.known_extension(), Some("png" | "jpg"));
    let entry = is_core.then(|| document.embed(image)).flatten();
    let source = document.json.push("images", entry.ok_or("which is missing, or not PNG or JPEG")?);
    Ok(document.json.push("textures", json!({ "source": source })))
}
