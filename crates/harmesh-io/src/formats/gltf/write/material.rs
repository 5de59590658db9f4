//! From the shared model to glTF's materials.

use std::sync::Arc;

use gltf::json::texture::{CLAMP_TO_EDGE, MIRRORED_REPEAT, NEAREST, REPEAT};
use nalgebra::Matrix3;
use serde_json::{Value, json};

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::{self, TEXTURE_TRANSFORM, UNLIT, WEBP};
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::material::{FLIP, plain};
use crate::{AlphaMode, Image, Map, MapKind, Material, Output, Wrap};

/// Adds materials to a document, each once. Their base colour's placement is taken as applied to
/// the mesh.
#[derive(Default)]
pub(super) struct Painter {
    added: Vec<(Material, Added)>,
    composed: Vec<(Vec<Option<Channel>>, Arc<Image>)>,
}

/// One channel of an image.
type Channel = (Arc<Image>, usize);

#[derive(Clone, Copy)]
pub(super) struct Added {
    pub(super) index: usize,
    /// Whether its texture stands in place of vertex colours.
    pub(super) hides_colors: bool,
}

impl Painter {
    /// The material for faces that have none.
    pub(super) fn none(document: &mut Document) -> Added {
        let known = document.json.list("materials").iter().rposition(|entry| *entry == plain());
        let index = known.unwrap_or_else(|| document.json.push("materials", plain()));
        Added { index, hides_colors: false }
    }

    /// Like [`add`](Self::add), unless an equal material has been added.
    pub(super) fn find_or_add(
        &mut self,
        material: &Material,
        sets: usize,
        document: &mut Document,
        out: &mut Output,
    ) -> Added {
        let known = self.added.iter().find(|(other, _)| other == material).map(|(_, added)| *added);
        known.unwrap_or_else(|| self.add(material, sets, document, out))
    }

    /// Adds a material for a mesh that has so many `sets` of texture coordinates.
    pub(super) fn add(
        &mut self,
        material: &Material,
        sets: usize,
        document: &mut Document,
        out: &mut Output,
    ) -> Added {
        let share = |x: f64| if x.is_nan() { 1.0 } else { x.clamp(0.0, 1.0) };
        let mut entry = json!({ "name": material.name });
        let mut pbr = json!({ "baseColorFactor": material.linear_color().map(share) });
        let (mut metallic, mut emissive) = (material.metallic, material.emissive);
        let applied = material.placement().try_inverse().unwrap_or_else(Matrix3::identity);
        let mut used = |map: Option<Map>, out: &mut Output| {
            let mut map = map?;
            if map.set == 0 {
                let is_alike = map.transform == material.placement();
                map.transform =
                    if is_alike { Matrix3::identity() } else { map.transform * applied };
            }
            let lost =
                |why: &&str| out.warn_dropped(format!("the texture `{}`, {why}", map.image.name));
            add_use(&map, sets, document).inspect_err(lost).ok()
        };
        let [base, opacity, normal, roughness, metal, occlusion, glow] =
            MapKind::ALL.map(|kind| material.map(kind));

        let base = match opacity {
            Some(opacity) => {
                let color = |channel| base.clone().map(|map| Map { channel, ..map });
                self.packed(&[color(0), color(1), color(2), Some(opacity)], out)
            }
            None => base,
        };
        used(base, out).into_iter().for_each(|used| pbr.set("baseColorTexture", used));
        // Under a map these factors are usually 1. Alone, they would make all of it mirror or glow.
        let (is_metal_mapped, glows_by_map) = (metal.is_some(), glow.is_some());
        match used(self.packed(&[None, roughness, metal], out), out) {
            Some(used) => pbr.set("metallicRoughnessTexture", used),
            None if is_metal_mapped => metallic = 0.0,
            None => {}
        }
        match used(glow, out) {
            Some(used) => entry.set("emissiveTexture", used),
            None if glows_by_map => emissive = [0.0; 3],
            None => {}
        }
        for (key, map, factor, value) in [
            ("normalTexture", normal, "scale", material.normal_scale),
            (
                "occlusionTexture",
                self.packed(&[occlusion], out),
                "strength",
                share(material.occlusion_strength),
            ),
        ] {
            let Some(mut used) = used(map, out) else { continue };
            if value != 1.0 && value.is_finite() {
                used.set(factor, value);
            }
            entry.set(key, used);
        }
        pbr.set("metallicFactor", share(metallic));
        if material.roughness != 1.0 {
            pbr.set("roughnessFactor", share(material.roughness));
        }
        if emissive != [0.0; 3] {
            entry.set("emissiveFactor", emissive.map(share).as_slice());
        }
        let hides_colors = !material.is_tinted && pbr.get("baseColorTexture").is_some();
        entry.set("pbrMetallicRoughness", pbr);
        add_settings(material, &mut entry, &mut document.json, out);
        let added = Added { index: document.json.push("materials", entry), hides_colors };
        self.added.push((material.clone(), added));
        added
    }

    /// One map that has each of `maps` in the channel of its place, and is full in the others.
    fn packed(&mut self, maps: &[Option<Map>], out: &mut Output) -> Option<Map> {
        let first = maps.iter().flatten().next()?;
        let is_packed = maps.iter().enumerate().all(|(place, map)| match map {
            Some(map) => Arc::ptr_eq(&map.image, &first.image) && map.channel == place,
            // No viewer reads the red of metal and roughness.
            None => place == 0,
        });
        if is_packed {
            return Some(first.clone());
        }
        let mut channel = |map: &Option<Map>| {
            let map = map.as_ref()?;
            if !map.lies_like(first) {
                out.warn_dropped(format!(
                    "the texture `{}`, which lies unlike its partner",
                    map.image.name
                ));
                return None;
            }
            Some((map.image.clone(), map.channel))
        };
        let channels: Vec<_> = maps.iter().map(&mut channel).collect();
        if let Some((_, image)) = self.composed.iter().find(|(other, _)| *other == channels) {
            return Some(Map { image: image.clone(), ..first.clone() });
        }
        let borrowed: Vec<_> =
            channels.iter().map(|c| c.as_ref().map(|(i, k)| (&**i, *k))).collect();
        match Image::of_channels(&borrowed).map(Arc::new) {
            Ok(image) => {
                self.composed.push((channels, image.clone()));
                Some(Map { image, ..first.clone() })
            }
            Err(error) => {
                let name = &maps.iter().flatten().last()?.image.name;
                out.warn_dropped(format!("the texture `{name}` ({error})"));
                // A colour is still of use without its opacity.
                maps[0].clone().filter(|_| maps.len() == 4)
            }
        }
    }
}

/// Adds all that is no factor or map.
fn add_settings(material: &Material, entry: &mut Value, json: &mut Value, out: &mut Output) {
    match material.shown_alpha_mode() {
        AlphaMode::Opaque => {}
        AlphaMode::Blend => entry.set("alphaMode", "BLEND"),
        AlphaMode::Mask(cutoff) => {
            entry.set("alphaMode", "MASK");
            entry.set("alphaCutoff", cutoff.max(0.0));
        }
    }
    if material.is_double_sided {
        entry.set("doubleSided", true);
    }
    let extensions = material.extensions.iter().map(|e| (&*e.name, &*e.settings));
    for (name, settings) in extensions.chain(material.is_unlit.then_some((UNLIT, "{}"))) {
        if let Ok(settings) = serde_json::from_str(settings) {
            entry.set_extension(name, settings);
            extensions::declare(json, name, false);
        }
    }
    if let Some(Ok(extras)) = material.extras.as_deref().map(serde_json::from_str::<Value>) {
        entry.set("extras", extras);
    }
    let [statements, _] = material.foreign_settings();
    let maps = material.extensions.iter().flat_map(|extension| &extension.maps);
    out.warn_all_dropped(statements.into_iter().chain(maps.map(|key| format!("the map `{key}`"))));
}

/// Adds the map's image, sampler and texture unless they are there, and returns a use of it.
fn add_use(map: &Map, sets: usize, document: &mut Document) -> Result<Value, &'static str> {
    if map.set >= sets {
        return Err("for which there are no texture coordinates");
    }
    let is_webp = match map.image.known_extension() {
        Some("png" | "jpg") => false,
        Some("webp") => true,
        _ => return Err("which is missing, or not PNG, JPEG or WebP"),
    };
    let json = &mut document.json;
    let known = document.images.iter().position(|other| Arc::ptr_eq(&map.image, other));
    let mut texture = json!({ "source": known.unwrap_or_else(|| {
        document.images.push(map.image.clone());
        json.push("images", json!({}))
    }) });
    if is_webp {
        texture = json!({ "extensions": { WEBP: texture } });
        extensions::declare(json, WEBP, true);
    }
    if map.wrap != [Wrap::Repeat; 2] || map.is_nearest {
        let [s, t] = map.wrap.map(|wrap| match wrap {
            Wrap::Repeat => REPEAT,
            Wrap::Clamp => CLAMP_TO_EDGE,
            Wrap::Mirror => MIRRORED_REPEAT,
        });
        let mut sampler = json!({ "wrapS": s, "wrapT": t });
        if map.is_nearest {
            sampler.set("magFilter", NEAREST);
        }
        texture.set("sampler", find_or_push(json, "samplers", sampler));
    }
    let mut used = json!({ "index": find_or_push(json, "textures", texture) });
    if map.set > 0 {
        used.set("texCoord", map.set);
    }
    if map.transform != Matrix3::identity() {
        let m = FLIP * map.transform * FLIP;
        let turn = if m.m21 == 0.0 { 0.0 } else { m.m21.atan2(m.m11) };
        let (sin, cos) = turn.sin_cos();
        let scale = [cos * m.m11 + sin * m.m21, cos * m.m22 - sin * m.m12];
        let settings = json!({ "offset": [m.m13, m.m23], "rotation": 0.0 - turn, "scale": scale });
        used.set_extension(TEXTURE_TRANSFORM, settings);
        extensions::declare(json, TEXTURE_TRANSFORM, false);
    }
    Ok(used)
}

fn find_or_push(json: &mut Value, key: &str, value: Value) -> usize {
    let known = json.list(key).iter().position(|other| *other == value);
    known.unwrap_or_else(|| json.push(key, value))
}
