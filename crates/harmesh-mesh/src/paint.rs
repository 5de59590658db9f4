//! What a material puts on a surface: a colour and a decoded image.

use std::sync::Arc;

use nalgebra::{Vector2, Vector4};

/// A small image of sRGB colours and their opacity, with its top row first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Texture {
    size: [usize; 2],
    texels: Vec<[u8; 4]>,
}

impl Texture {
    /// An image with rows of `width` texels; `None` unless there is a whole number of rows.
    pub fn new(width: usize, texels: Vec<[u8; 4]>) -> Option<Self> {
        let is_whole = !texels.is_empty() && texels.len().is_multiple_of(width);
        is_whole.then(|| Self { size: [width, texels.len() / width], texels })
    }

    /// Its width and height.
    #[inline]
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Its rows, one after another.
    #[inline]
    pub fn texels(&self) -> &[[u8; 4]] {
        &self.texels
    }

    #[inline]
    fn at(&self, uv: Vector2<f64>, [wrap_u, wrap_v]: [Wrap; 2]) -> Vector4<f32> {
        let (columns, across) = wrap_u.neighbours(uv.x, self.size[0]);
        let (rows, down) = wrap_v.neighbours(1.0 - uv.y, self.size[1]);
        // Several channels are blended in one integer, with 8-bit weights as on a graphics card.
        let pairs = |row: usize, column: usize| {
            let [r, g, b, a] = self.texels[row * self.size[0] + column];
            let all = u64::from(u32::from_le_bytes([r, g, b, a]));
            (all | all << 24) & 0x00FF_00FF_00FF_00FF
        };
        let along = |row| pairs(row, columns[0]) * (256 - across) + pairs(row, columns[1]) * across;
        let (upper, lower) = (along(rows[0]), along(rows[1]));
        let blend = |shift: u32| {
            let half = |all: u64| all >> shift & 0x0000_FFFF_0000_FFFF;
            half(upper) * (256 - down) + half(lower) * down
        };
        let (red_green, blue_alpha) = (blend(0), blend(16));
        let channels = [red_green, red_green >> 32, blue_alpha, blue_alpha >> 32];
        Vector4::from(channels.map(|channel| channel as i32 as f32)) * (1.0 / 255.0 / 65536.0)
    }
}

/// What an image shows beyond its edges, along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    /// Copies of itself.
    #[default]
    Repeat,
    /// Its edge, for ever.
    Clamp,
    /// Copies of itself, every other one mirrored.
    Mirror,
}

impl Wrap {
    /// The two of `count` texels on either side of `share` of the image, and the weight of the
    /// second, out of 256.
    #[inline]
    fn neighbours(self, share: f64, count: usize) -> ([usize; 2], u64) {
        let share = match self {
            _ if (0.0..1.0).contains(&share) => share,
            Self::Repeat => fraction(share),
            Self::Clamp => share.clamp(0.0, 1.0),
            Self::Mirror => 1.0 - (1.0 - 2.0 * fraction(share / 2.0)).abs(),
        };
        // Counted from the middle of a texel before the first, so that it is never negative.
        let place = (share * (256 * count as i64) as f64 + 128.5) as i64 as u64;
        let last = count - 1;
        let pair = match (place / 256) as usize {
            after @ 1.. if after <= last => [after - 1, after],
            _ if self == Self::Repeat => [last, 0],
            after => [after.min(last); 2],
        };
        (pair, place % 256)
    }
}

/// From 0 to 1, whatever `x` is; `floor` is a function call on older processors.
#[inline]
fn fraction(x: f64) -> f64 {
    let rest = x - (x as i64) as f64;
    if rest < 0.0 { (rest + 1.0).max(0.0) } else { rest.min(1.0) }
}

/// The base colour that one material shows. The default is opaque white.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Paint {
    /// sRGB and opacity, from 0 to 1.
    pub color: [f32; 4],
    /// The image that multiplies the colour, through the mesh's first texture coordinates.
    pub texture: Option<Arc<Texture>>,
    /// The scale of u and v, and the offset that is added after it.
    pub placement: [[f64; 2]; 2],
    /// What the image shows beyond its edges, along u and along v.
    pub wrap: [Wrap; 2],
    /// Whether both axes are [`Wrap::Clamp`], whatever `wrap` says.
    pub is_clamped: bool,
    /// Whether vertex colours multiply the image, where otherwise it takes their place.
    pub is_tinted: bool,
    /// Whether what lies behind can show through, so that opacity counts.
    pub is_see_through: bool,
    /// Whether further images, such as a normal map, lie on the surface.
    pub has_other_maps: bool,
}

impl Default for Paint {
    fn default() -> Self {
        Self {
            color: [1.0; 4],
            texture: None,
            placement: [[1.0; 2], [0.0; 2]],
            wrap: [Wrap::Repeat; 2],
            is_clamped: false,
            is_tinted: true,
            is_see_through: false,
            has_other_maps: false,
        }
    }
}

impl Paint {
    /// The colour at the texture coordinates `uv`, multiplied by its opacity, and that opacity.
    #[inline]
    pub fn at(&self, uv: Vector2<f64>) -> Vector4<f32> {
        let mut color = Vector4::from(self.color);
        if let Some(texture) = &self.texture {
            let [scale, offset] = self.placement.map(Vector2::from);
            let wrap = if self.is_clamped { [Wrap::Clamp; 2] } else { self.wrap };
            color.component_mul_assign(&texture.at(uv.component_mul(&scale) + offset, wrap));
        }
        let opacity = if self.is_see_through { color.w } else { 1.0 };
        color.w = 1.0;
        color * opacity
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_is_blended_between_texels_and_wraps_in_each_way() {
        let texels = vec![[0, 255, 0, 0], [255, 255, 0, 0], [0, 0, 0, 0], [255, 0, 0, 0]];
        let mut paint =
            Paint { texture: Texture::new(2, texels).map(Arc::new), ..Paint::default() };
        let at = |paint: &Paint, u, v| <[f32; 4]>::from(paint.at(Vector2::new(u, v)));
        assert_eq!(at(&paint, 0.75, 0.75), [1.0, 1.0, 0.0, 1.0]);
        assert_eq!(at(&paint, -0.5, 3.25), [0.5, 0.0, 0.0, 1.0]);
        assert_eq!(at(&paint, 0.0, 0.25)[0], 0.5);
        paint.wrap = [Wrap::Mirror, Wrap::Clamp];
        for (u, red) in
            [(1.25, 1.0), (1.75, 0.0), (-0.25, 0.0), (-0.75, 1.0), (1.0, 1.0), (2.5, 0.5)]
        {
            assert_eq!(at(&paint, u, 1.25), [red, 1.0, 0.0, 1.0], "{u}");
        }
        paint.is_clamped = true;
        assert_eq!(at(&paint, 7.0, -1.0), [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(Texture::new(3, vec![[0; 4]; 4]), None);
    }
}
