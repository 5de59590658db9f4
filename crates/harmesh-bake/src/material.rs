//! glTF's model of a material, with its images decoded.

use crate::Map;

/// What a map holds. All but `Normal` and `Opacity` multiply the material's factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapKind {
    /// Colour, and opacity in the fourth channel.
    BaseColor,
    /// Opacity, in place of the base colour's fourth channel. No baked material has it.
    Opacity,
    /// Normals in tangent space, with green pointing up the image.
    Normal,
    /// How much ambient light arrives.
    Occlusion,
    /// From a mirror at 0 to matt at 1.
    Roughness,
    /// 1 for a metal.
    Metallic,
    /// The light that the surface gives off.
    Emissive,
}

/// What opacity does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing.
    #[default]
    Opaque,
    /// The surface is cut out where opacity is below this.
    Mask(f32),
    /// What lies behind shows through.
    Blend,
}

/// How a surface looks. The default is white, opaque, matt and no metal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Red, green and blue in linear light, and opacity.
    pub base_color: [f32; 4],
    /// The light that it gives off, in linear light.
    pub emissive: [f32; 3],
    /// From 0 to 1.
    pub metallic: f32,
    /// From 0 to 1.
    pub roughness: f32,
    /// Multiplies the normal map's x and y.
    pub normal_scale: f32,
    /// How much the occlusion map counts.
    pub occlusion_strength: f32,
    /// What opacity does.
    pub alpha_mode: AlphaMode,
    /// Whether vertex colours multiply the base colour's image, where otherwise it takes their place.
    pub is_tinted: bool,
    /// Materials merge if they have the same family and the same sort of alpha mode. Give different
    /// families to those that differ in what no map can hold, such as being double-sided.
    pub family: usize,
    maps: [Option<Map>; 7],
}

impl Default for Material {
    fn default() -> Self {
        Self {
            base_color: [1.0; 4],
            emissive: [0.0; 3],
            metallic: 0.0,
            roughness: 1.0,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            alpha_mode: AlphaMode::Opaque,
            is_tinted: true,
            family: 0,
            maps: Default::default(),
        }
    }
}

impl Material {
    /// Its map of this kind, if it has one.
    #[inline]
    pub fn map(&self, kind: MapKind) -> Option<&Map> {
        self.maps[kind as usize].as_ref()
    }

    /// Gives it a map of this kind, or takes that away.
    pub fn set_map(&mut self, kind: MapKind, map: Option<Map>) {
        self.maps[kind as usize] = map;
    }

    pub(crate) fn maps(&self) -> impl Iterator<Item = &Map> {
        self.maps.iter().flatten()
    }

    /// Whether vertex colours show.
    #[inline]
    pub(crate) fn takes_vertex_colors(&self) -> bool {
        self.is_tinted || self.map(MapKind::BaseColor).is_none()
    }
}
