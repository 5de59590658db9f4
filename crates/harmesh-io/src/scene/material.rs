//! How a surface looks, in the terms that glTF and OBJ share.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::map::{Map, MapKind};
use crate::srgb::{linear_from_srgb, srgb_from_linear};
use crate::{Image, Meaning};

/// How a surface looks: glTF's metal and roughness model, where each factor multiplies its map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Its name, which may be empty.
    pub name: String,
    /// Red, green, blue and opacity, from 0 to 1, in linear light.
    pub base_color: [f64; 4],
    /// The image that multiplies the base colour. [`map`](Self::map) says how it lies.
    pub texture: Option<Arc<Image>>,
    /// From 0 for a dielectric to 1 for a metal.
    pub metallic: f64,
    /// From 0 for a mirror to 1.
    pub roughness: f64,
    /// The light that it gives off.
    pub emissive: [f64; 3],
    /// Multiplies the slopes of the normal map.
    pub normal_scale: f64,
    /// How much of the occlusion map applies, from 0 to 1.
    pub occlusion_strength: f64,
    /// What the alpha of images and vertex colours does.
    pub alpha_mode: AlphaMode,
    /// Whether the backs of faces are shown.
    pub is_double_sided: bool,
    /// Whether the base colour is shown as it is, whatever the light.
    pub is_unlit: bool,
    /// Whether vertex colours multiply the texture, as in glTF. Elsewhere they are a coarser copy
    /// of it, and a viewer shows one or the other.
    pub is_tinted: bool,
    /// Whether `base_color` is a colour on screen, and not linear light.
    is_srgb: bool,
    /// The base colour's map counts only for how `texture` lies.
    maps: BTreeMap<MapKind, Map>,
    /// The rest of what a material library said.
    pub(crate) statements: Vec<Statement>,
    /// The rest of what a glTF file said.
    pub(crate) extensions: Vec<Extension>,
    /// glTF's `extras`, as JSON.
    pub(crate) extras: Option<String>,
}

/// What opacity does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing, unless the base colour's own opacity is below 1, which blends.
    #[default]
    Opaque,
    /// The surface is cut away where its opacity is below this.
    Mask(f64),
    /// What lies behind shows through.
    Blend,
}

impl Material {
    /// A white, matt material.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            base_color: [1.0; 4],
            texture: None,
            metallic: 0.0,
            roughness: 1.0,
            emissive: [0.0; 3],
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            alpha_mode: AlphaMode::Opaque,
            is_double_sided: false,
            is_unlit: false,
            is_tinted: false,
            is_srgb: false,
            maps: BTreeMap::new(),
            statements: Vec::new(),
            extensions: Vec::new(),
            extras: None,
        }
    }

    /// A matt material of a colour as a screen shows it. `base_color` holds it as given, and
    /// formats that want linear light convert it.
    pub fn from_srgb(name: impl Into<String>, color: [f64; 4]) -> Self {
        Self { base_color: color, is_srgb: true, ..Self::new(name) }
    }

    /// The base colour in linear light, however it was given.
    pub fn linear_color(&self) -> [f64; 4] {
        self.converted_color(if self.is_srgb { linear_from_srgb } else { |x| x })
    }

    /// The base colour as a screen shows it.
    pub fn srgb_color(&self) -> [f64; 4] {
        self.converted_color(if self.is_srgb { |x| x } else { srgb_from_linear })
    }

    fn converted_color(&self, convert: fn(f64) -> f64) -> [f64; 4] {
        let [red, green, blue, opacity] = self.base_color;
        [convert(red), convert(green), convert(blue), opacity]
    }

    /// One of its maps.
    pub fn map(&self, kind: MapKind) -> Option<Map> {
        let stored = self.maps.get(&kind).cloned();
        if kind != MapKind::BaseColor {
            return stored;
        }
        let image = self.texture.clone()?;
        Some(Map { image: image.clone(), ..stored.unwrap_or_else(|| Map::new(image)) })
    }

    /// Replaces or removes one of its maps.
    pub fn set_map(&mut self, kind: MapKind, map: Option<Map>) {
        if kind == MapKind::BaseColor {
            self.texture = map.as_ref().map(|map| map.image.clone());
        }
        match map {
            Some(map) => self.maps.insert(kind, map),
            None => self.maps.remove(&kind),
        };
    }

    /// The names of maps that are of no [`MapKind`], such as `clearcoatTexture` and `map_Ks`. Only
    /// their own format keeps them.
    pub fn other_maps(&self) -> Vec<String> {
        let statements = self.statements.iter().filter(|statement| statement.image.is_some());
        let extensions = self.extensions.iter().flat_map(|extension| &extension.maps).cloned();
        statements.map(|statement| statement.keyword().into()).chain(extensions).collect()
    }

    /// Whether the two agree in what their files say beyond this model, maps apart.
    pub fn has_same_extras(&self, other: &Self) -> bool {
        fn settings(material: &Material) -> impl Iterator<Item = (&str, &str)> {
            let statements = material.statements.iter().filter(|s| s.image.is_none() && s.shows());
            let extensions = material.extensions.iter().filter(|e| !e.settings.is_empty());
            statements.map(|s| ("", &*s.text)).chain(extensions.map(|e| (&*e.name, &*e.settings)))
        }
        settings(self).eq(settings(other))
    }

    pub(crate) fn maps(&self) -> impl Iterator<Item = (MapKind, Map)> {
        MapKind::ALL.into_iter().filter_map(|kind| Some((kind, self.map(kind)?)))
    }

    /// The mode that a viewer is to use.
    pub(crate) fn shown_alpha_mode(&self) -> AlphaMode {
        let is_clear = self.base_color[3] < 1.0 || self.maps.contains_key(&MapKind::Opacity);
        match self.alpha_mode {
            AlphaMode::Opaque if is_clear => AlphaMode::Blend,
            mode => mode,
        }
    }

    /// How the base colour's image lies on the first texture coordinates.
    pub(crate) fn placement(&self) -> Matrix3<f64> {
        let base = self.map(MapKind::BaseColor).filter(|map| map.set == 0);
        base.map_or_else(Matrix3::identity, |map| map.transform)
    }

    /// Each use of an image.
    pub(crate) fn images(&self) -> impl Iterator<Item = (Arc<Image>, Meaning)> {
        let is_opaque = self.shown_alpha_mode() == AlphaMode::Opaque;
        let meaning = move |kind| match kind {
            MapKind::BaseColor if !is_opaque => Meaning::SeeThrough,
            MapKind::BaseColor | MapKind::Emissive => Meaning::Color,
            MapKind::Normal => Meaning::Normal,
            _ => Meaning::Data,
        };
        let others = self.statements.iter().filter_map(|statement| {
            let is_color = statement.is(&["map_Ka", "map_Ks", "refl"]);
            Some((statement.image.clone()?, if is_color { Meaning::Color } else { Meaning::Data }))
        });
        self.maps().map(move |(kind, map)| (map.image, meaning(kind))).chain(others)
    }

    pub(crate) fn images_mut(&mut self) -> impl Iterator<Item = &mut Arc<Image>> {
        let others = self.statements.iter_mut().filter_map(|statement| statement.image.as_mut());
        self.maps.values_mut().map(|map| &mut map.image).chain(&mut self.texture).chain(others)
    }

    /// The names of what only its own format holds: a material library's, then glTF's.
    pub(crate) fn foreign_settings(&self) -> [Vec<String>; 2] {
        let statements = self.statements.iter().filter(|statement| statement.shows());
        let name = |statement: &Statement| match &statement.image {
            Some(image) => format!("the texture `{}` of `{}`", image.name, statement.keyword()),
            None => format!("material settings `{}`", statement.keyword()),
        };
        let extensions = self.extensions.iter().map(|e| format!("material settings `{}`", e.name));
        [statements.map(name).collect(), extensions.collect()]
    }

    /// The names of all that it has beyond a base colour and its texture.
    pub(crate) fn beyond_base_color(&self) -> Vec<String> {
        let maps = self.maps().filter(|(kind, _)| *kind != MapKind::BaseColor);
        let is_cut = self.texture.is_some() && self.alpha_mode != AlphaMode::Opaque;
        let has_settings = (self.metallic, self.roughness, self.emissive) != (0.0, 1.0, [0.0; 3]);
        let settings = (is_cut || has_settings || self.is_unlit)
            .then(|| "material settings beyond base colour".to_owned());
        (maps.map(|(kind, _)| format!("{kind} maps")).chain(settings))
            .chain(self.foreign_settings().into_iter().flatten())
            .collect()
    }
}

/// A line of a material library, with the image that ends it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statement {
    pub(crate) text: String,
    pub(crate) image: Option<Arc<Image>>,
}

impl Statement {
    pub(crate) fn keyword(&self) -> &str {
        self.text.split_whitespace().next().unwrap_or_default()
    }

    pub(crate) fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.keyword()))
    }

    /// Whether its author can have meant something by it. Exporters write Phong's terms into every
    /// material, and the others as zero.
    fn shows(&self) -> bool {
        const ALWAYS_WRITTEN: [&str; 10] =
            ["illum", "Ka", "Ks", "Ni", "Ns", "Tf", "Kt", "Pr", "Pcr", "sharpness"];
        let is_zero = self.text.split_whitespace().skip(1).all(|word| word.parse() == Ok(0.0));
        self.image.is_some() || !(is_zero || self.is(&ALWAYS_WRITTEN))
    }
}

/// An extension of a glTF material.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Extension {
    pub(crate) name: String,
    /// Its JSON without the textures; empty if the model stands in its place.
    pub(crate) settings: String,
    /// The keys of those textures.
    pub(crate) maps: Vec<String>,
}

crate::snapshot::packed!(struct Material {
    name, base_color, texture, metallic, roughness, emissive, normal_scale, occlusion_strength,
    alpha_mode, is_double_sided, is_unlit, is_tinted, is_srgb, maps, statements, extensions, extras,
});
crate::snapshot::packed!(
    enum AlphaMode {
        Opaque,
        Mask(cutoff),
        Blend,
    }
);
crate::snapshot::packed!(struct Statement { text, image });
crate::snapshot::packed!(struct Extension { name, settings, maps });
