//! Which materials become one, and which images that one needs.

use std::mem::discriminant;
use std::sync::Arc;

use harmesh_mesh::{Texture, Wrap};

use crate::{AlphaMode, Map, MapKind, Material};

/// The cutoff of every baked mask, which is also what most engines assume.
pub(crate) const CUTOFF: f32 = 0.5;

/// One of the images of an atlas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Page {
    Normal,
    Color,
    /// Occlusion, roughness and metal, in glTF's order.
    Finish,
    Emission,
}

/// What several of the source's materials become.
#[derive(Clone, Debug)]
pub(crate) struct Merged {
    /// The first of them, whose factors stay wherever all agree.
    first: Material,
    /// The maps that it needs, since the members have them or differ in them.
    needs: Vec<MapKind>,
}

/// Merges the `materials` that are used, each given with whether vertex colours show on it. Also
/// returns the number of what each became.
pub(crate) fn merge<'a>(
    materials: impl Iterator<Item = Option<(&'a Material, bool)>>,
) -> (Vec<Merged>, Vec<u32>) {
    let mut all: Vec<Merged> = Vec::new();
    let key = |material: &Material| (material.family, discriminant(&material.alpha_mode));
    let mut place = |(material, is_painted): (&Material, bool)| {
        let number = all.iter().position(|merged| key(&merged.first) == key(material));
        let number = number.unwrap_or_else(|| {
            all.push(Merged { first: material.clone(), needs: vec![MapKind::Normal] });
            all.len() - 1
        });
        all[number].admit(material, is_painted);
        number as u32
    };
    let numbers = materials.map(|used| used.map_or(u32::MAX, &mut place)).collect();
    (all, numbers)
}

impl Merged {
    fn admit(&mut self, member: &Material, is_painted: bool) {
        let (first, has) = (&self.first, |kind| member.map(kind).is_some());
        let is_clear = member.alpha_mode != AlphaMode::Opaque;
        let color = is_painted
            || has(MapKind::BaseColor)
            || (is_clear && has(MapKind::Opacity))
            || (member.base_color, member.alpha_mode) != (first.base_color, first.alpha_mode);
        let finish = has(MapKind::Roughness)
            || has(MapKind::Metallic)
            || (member.roughness, member.metallic) != (first.roughness, first.metallic);
        let glow = (has(MapKind::Emissive) && member.emissive != [0.0; 3])
            || member.emissive != first.emissive;
        for (kind, varies) in [
            (MapKind::BaseColor, color),
            (MapKind::Occlusion, has(MapKind::Occlusion)),
            (MapKind::Roughness, finish),
            (MapKind::Metallic, finish),
            (MapKind::Emissive, glow),
        ] {
            if varies && !self.needs.contains(&kind) {
                self.needs.push(kind);
            }
        }
    }

    /// The images that its maps are in, some of them more than once.
    pub(crate) fn pages(&self) -> impl Iterator<Item = Page> {
        self.needs.iter().map(|&kind| home(kind).0)
    }

    /// The material that shows the baked `images`.
    pub(crate) fn with_images(&self, images: &[(Page, Arc<Texture>)]) -> Material {
        let Material { base_color, emissive, metallic, roughness, alpha_mode, family, .. } =
            self.first;
        let mut material = Material::default();
        (material.base_color, material.emissive) = (base_color, emissive);
        (material.metallic, material.roughness) = (metallic, roughness);
        (material.alpha_mode, material.family) = (alpha_mode, family);
        for &kind in &self.needs {
            let (page, channel) = home(kind);
            let image = images.iter().find(|image| image.0 == page);
            let map = |(_, texture): &(_, Arc<Texture>)| Map {
                channel,
                wrap: [Wrap::Clamp; 2],
                ..Map::new(texture.clone())
            };
            material.set_map(kind, image.map(map));
            // The factors are in the image now.
            match kind {
                MapKind::BaseColor => {
                    material.base_color = [1.0; 4];
                    if let AlphaMode::Mask(cutoff) = &mut material.alpha_mode {
                        *cutoff = CUTOFF;
                    }
                }
                MapKind::Roughness => material.roughness = 1.0,
                MapKind::Metallic => material.metallic = 1.0,
                MapKind::Emissive => material.emissive = [1.0; 3],
                MapKind::Normal | MapKind::Occlusion | MapKind::Opacity => {}
            }
        }
        material
    }
}

/// The image and the channel that a kind of map is baked into.
fn home(kind: MapKind) -> (Page, usize) {
    match kind {
        MapKind::BaseColor | MapKind::Opacity => (Page::Color, 0),
        MapKind::Normal => (Page::Normal, 0),
        MapKind::Occlusion => (Page::Finish, 0),
        MapKind::Roughness => (Page::Finish, 1),
        MapKind::Metallic => (Page::Finish, 2),
        MapKind::Emissive => (Page::Emission, 0),
    }
}
