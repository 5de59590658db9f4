//! An image of a material, and how it lies on the surface.

use std::fmt;
use std::sync::Arc;

pub use harmesh_mesh::Wrap;
use nalgebra::Matrix3;

use crate::Image;

/// What a material's map gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MapKind {
    /// An sRGB colour, with opacity in alpha.
    BaseColor,
    /// One channel, in place of the base colour's alpha.
    Opacity,
    /// A direction in tangent space, with green pointing up the image.
    Normal,
    /// One channel.
    Roughness,
    /// One channel.
    Metallic,
    /// One channel: the share of indirect light that arrives.
    Occlusion,
    /// An sRGB colour.
    Emissive,
}

impl MapKind {
    /// Every kind.
    pub const ALL: [Self; 7] = [
        Self::BaseColor,
        Self::Opacity,
        Self::Normal,
        Self::Roughness,
        Self::Metallic,
        Self::Occlusion,
        Self::Emissive,
    ];
}

impl fmt::Display for MapKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BaseColor => "base colour",
            Self::Opacity => "opacity",
            Self::Normal => "normal",
            Self::Roughness => "roughness",
            Self::Metallic => "metal",
            Self::Occlusion => "occlusion",
            Self::Emissive => "emission",
        })
    }
}

/// An image of a material, and how it lies on the surface.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The image. Maps share one by pointing to it.
    pub image: Arc<Image>,
    /// For a map of one channel, which: from 0 for red to 3 for alpha.
    pub channel: usize,
    /// Which of the mesh's texture coordinates it uses, in the order of its attributes.
    pub set: usize,
    /// The affine map from those coordinates to the image's. Both count v upward.
    pub transform: Matrix3<f64>,
    /// Along u and along v.
    pub wrap: [Wrap; 2],
    /// Whether texels are shown as squares, and not blended.
    pub is_nearest: bool,
    /// What stood before its file in a material library, such as `map_Kd -s 2 2 -blendu off`.
    pub(crate) statement: String,
}

impl Map {
    /// An image that repeats over the first texture coordinates.
    pub fn new(image: Arc<Image>) -> Self {
        let (channel, set, wrap, is_nearest, statement) = Default::default();
        Self { image, channel, set, transform: Matrix3::identity(), wrap, is_nearest, statement }
    }

    /// Whether the two put the same place of their images on each point of a surface.
    pub(crate) fn lies_like(&self, other: &Self) -> bool {
        (self.set, self.transform, self.wrap) == (other.set, other.transform, other.wrap)
    }
}

/// The scale of u and v and the offset that is added after it, leaving out any turn.
pub(crate) fn scale_and_offset(transform: &Matrix3<f64>) -> [[f64; 2]; 2] {
    [[transform.m11, transform.m22], [transform.m13, transform.m23]]
}

crate::snapshot::packed!(
    enum MapKind {
        BaseColor,
        Opacity,
        Normal,
        Roughness,
        Metallic,
        Occlusion,
        Emissive,
    }
);
crate::snapshot::packed!(
    enum Wrap {
        Repeat,
        Clamp,
        Mirror,
    }
);
crate::snapshot::packed!(struct Map {
    image, channel, set, transform, wrap, is_nearest, statement,
});
