//! Between a scene's materials and the baker's.

use std::sync::Arc;

use super::images::{Decoded, Encoded};
use crate::bake;
use crate::io::{AlphaMode, Map, MapKind, Material, Scene, Warning};
use crate::mesh::{Domain, Role, Texture, Values, Wrap};
use crate::model::error::Result;

const KINDS: [(MapKind, bake::MapKind); 7] = [
    (MapKind::BaseColor, bake::MapKind::BaseColor),
    (MapKind::Opacity, bake::MapKind::Opacity),
    (MapKind::Normal, bake::MapKind::Normal),
    (MapKind::Occlusion, bake::MapKind::Occlusion),
    (MapKind::Roughness, bake::MapKind::Roughness),
    (MapKind::Metallic, bake::MapKind::Metallic),
    (MapKind::Emissive, bake::MapKind::Emissive),
];

/// The name of a material that stands for several, or for none.
const BAKED: &str = "baked";

/// A scene's materials, in families that a viewer could not tell apart once their maps are baked.
pub(super) struct Palette {
    /// Each material that a face has, with its family.
    members: Vec<Option<(Material, usize)>>,
    /// For each face, the number of its material; empty if none has one.
    labels: Vec<i64>,
    /// What each family is written as, but for its maps and factors. The first family also has the
    /// faces without a material.
    templates: Vec<Material>,
}

impl Palette {
    pub(super) fn new(scene: &Scene) -> Self {
        let labels = scene.mesh().attributes().iter().find_map(|a| match (&a.values, a.domain) {
            (Values::Integer(all), Domain::Face) if a.role == Role::Material => Some(all.clone()),
            _ => None,
        });
        let (labels, mut is_used) =
            (labels.unwrap_or_default(), vec![false; scene.materials().len()]);
        for &label in &labels {
            is_used.get_mut(label as usize).into_iter().for_each(|is_used| *is_used = true);
        }
        let (mut templates, mut counts) = (vec![Material::new(BAKED)], vec![0]);
        let mut join = |material: &Material| {
            let family = templates.iter().position(|other| are_alike(material, other));
            let family = family.unwrap_or(templates.len());
            if family == templates.len() {
                let mut plain = Material::new(BAKED);
                (plain.is_double_sided, plain.is_unlit) =
                    (material.is_double_sided, material.is_unlit);
                (plain.alpha_mode, plain.base_color[3]) =
                    (material.alpha_mode, material.base_color[3]);
                templates.push(plain);
            }
            counts.resize(templates.len(), 0);
            counts[family] += 1;
            match counts[family] {
                // A colour that was given as a screen shows it comes back in linear light.
                1 if material.linear_color() != material.base_color => {
                    templates[family].name.clone_from(&material.name);
                }
                1 => templates[family] = material.clone(),
                _ => templates[family].name = BAKED.into(),
            }
            (material.clone(), family)
        };
        let members = scene.materials().iter().zip(is_used);
        let members = members.map(|(material, is_used)| is_used.then(|| join(material))).collect();
        Self { members, labels, templates }
    }

    pub(super) fn family_of(&self, face: usize) -> usize {
        let member = self.labels.get(face).and_then(|&label| self.members.get(label as usize));
        member.and_then(Option::as_ref).map_or(0, |(_, family)| *family)
    }

    /// The materials with their images decoded. A map whose image cannot be is left out, with a warning.
    pub(super) fn decoded(&self, warnings: &mut Vec<Warning>) -> Vec<bake::Material> {
        let used = self.members.iter().flatten().flat_map(|(material, _)| maps(material));
        let textures = Decoded::new(used.map(|(_, map)| map.image), warnings);
        let decoded = |(material, family): &(Material, usize)| {
            let mut new = bake::Material::default();
            new.base_color = material.linear_color().map(share);
            new.emissive = material.emissive.map(share);
            (new.metallic, new.roughness) = (share(material.metallic), share(material.roughness));
            new.normal_scale = material.normal_scale as f32;
            new.occlusion_strength = share(material.occlusion_strength);
            new.alpha_mode = alpha_mode(material);
            (new.is_tinted, new.family) = (material.is_tinted, *family);
            for (kind, map) in maps(material) {
                new.set_map(kind, textures.of(&map.image).map(|it| placed_like(&map, it)));
            }
            new
        };
        self.members.iter().map(|member| member.as_ref().map(decoded).unwrap_or_default()).collect()
    }

    /// The `merged` materials as a scene has them, with their factors and no maps.
    pub(super) fn without_maps(
        &self,
        merged: impl Iterator<Item = bake::Material>,
    ) -> Vec<Material> {
        merged.map(|material| self.plain(&material)).collect()
    }

    /// The `baked` materials as a scene has them, with their images encoded.
    pub(super) fn encoded(&self, baked: &[bake::Material]) -> Result<Vec<Material>> {
        let images = Encoded::new(baked)?;
        let encoded = |baked: &bake::Material| {
            let mut material = self.plain(baked);
            for (kind, baked_kind) in KINDS {
                let map = baked.map(baked_kind).and_then(|baked| {
                    let mut map = Map::new(images.of(&baked.texture)?);
                    (map.channel, map.wrap) = (baked.channel, [Wrap::Clamp; 2]);
                    Some(map)
                });
                material.set_map(kind, map);
            }
            material
        };
        Ok(baked.iter().map(encoded).collect())
    }

    fn plain(&self, baked: &bake::Material) -> Material {
        let mut material = self.templates[baked.family].clone();
        MapKind::ALL.into_iter().for_each(|kind| material.set_map(kind, None));
        material.base_color = baked.base_color.map(widened);
        material.emissive = baked.emissive.map(widened);
        (material.metallic, material.roughness) =
            (widened(baked.metallic), widened(baked.roughness));
        (material.normal_scale, material.occlusion_strength) = (1.0, 1.0);
        material.alpha_mode = match baked.alpha_mode {
            bake::AlphaMode::Mask(cutoff) => AlphaMode::Mask(widened(cutoff)),
            bake::AlphaMode::Blend => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        };
        material
    }
}

pub(super) fn maps(material: &Material) -> impl Iterator<Item = (bake::MapKind, Map)> {
    KINDS.into_iter().filter_map(|(kind, baked)| Some((baked, material.map(kind)?)))
}

fn are_alike(a: &Material, b: &Material) -> bool {
    let key =
        |it: &Material| (std::mem::discriminant(&alpha_mode(it)), it.is_double_sided, it.is_unlit);
    key(a) == key(b) && a.has_same_extras(b) && a.other_maps() == b.other_maps()
}

fn alpha_mode(material: &Material) -> bake::AlphaMode {
    let is_clear = material.base_color[3] < 1.0 || material.map(MapKind::Opacity).is_some();
    match material.alpha_mode {
        AlphaMode::Mask(cutoff) => bake::AlphaMode::Mask(cutoff as f32),
        AlphaMode::Opaque if !is_clear => bake::AlphaMode::Opaque,
        _ => bake::AlphaMode::Blend,
    }
}

fn placed_like(map: &Map, texture: Arc<Texture>) -> bake::Map {
    let mut new = bake::Map::new(texture);
    (new.channel, new.set, new.transform) = (map.channel, map.set, map.transform);
    (new.wrap, new.is_nearest) = (map.wrap, map.is_nearest);
    new
}

/// A factor as a viewer takes it, from 0 to 1.
fn share(factor: f64) -> f32 {
    if factor.is_nan() { 1.0 } else { factor.clamp(0.0, 1.0) as f32 }
}

/// Without the digits that single precision made up, so that 0.8 is written as 0.8.
fn widened(factor: f32) -> f64 {
    (f64::from(factor) * 1e6).round() / 1e6
}
