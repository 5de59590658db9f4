//! An image on a surface, and its value at a point.

use std::sync::Arc;

use harmesh_mesh::{Texture, Wrap};
use nalgebra::{Matrix3, Vector4};

use crate::Vec2;
use crate::light::Transfer;

/// An image, and how it lies on a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The image. Base colour and emission are sRGB; all else is linear.
    pub texture: Arc<Texture>,
    /// For a map of one number, which of red, green, blue and alpha has it, from 0 to 3.
    pub channel: usize,
    /// Which of the mesh's `Role::TexCoord` attributes it follows.
    pub set: usize,
    /// From those coordinates to the image's. In both, v counts up from the bottom.
    pub transform: Matrix3<f64>,
    /// Along u and along v.
    pub wrap: [Wrap; 2],
    /// Whether texels show as squares, where otherwise they blend.
    pub is_nearest: bool,
}

impl Map {
    /// An image that repeats, on the first texture coordinates as they are.
    pub fn new(texture: Arc<Texture>) -> Self {
        let (transform, wrap) = (Matrix3::identity(), [Wrap::Repeat; 2]);
        Self { texture, channel: 0, set: 0, transform, wrap, is_nearest: false }
    }

    /// The mesh's coordinates `uv` as the image's.
    #[inline]
    pub(crate) fn placed(&self, uv: Vec2) -> Vec2 {
        (self.transform * uv.push(1.0)).xy()
    }

    /// Whether both maps read the same texels everywhere, if not the same channel.
    #[inline]
    pub(crate) fn coincides(&self, other: &Self) -> bool {
        let lie = |map: &Self| (map.set, map.transform, map.wrap, map.is_nearest);
        Arc::ptr_eq(&self.texture, &other.texture) && lie(self) == lie(other)
    }

    /// All four channels at the mesh's coordinates `uv`.
    #[inline]
    pub(crate) fn at(&self, uv: Vec2, transfer: Transfer) -> Vector4<f32> {
        let (uv, size) = (self.placed(uv), self.texture.size());
        let neighbours = |share: f64, axis: usize| {
            let place = share * size[axis] as f64 - 0.5;
            let place = if place.abs() < 1e15 { place } else { 0.0 };
            // `floor` is a function call on older processors.
            let before = place as i64 - i64::from(place < 0.0);
            let rest = (place - before as f64) as f32;
            let pair =
                [before, before + 1].map(|index| wrapped(index, size[axis], self.wrap[axis]));
            (pair, if self.is_nearest { f32::from(rest >= 0.5) } else { rest })
        };
        let ((columns, across), (rows, down)) = (neighbours(uv.x, 0), neighbours(1.0 - uv.y, 1));
        let (texels, levels) = (self.texture.texels(), transfer.levels());
        let texel = |row: usize, column: usize| {
            let [r, g, b, a] = texels[row * size[0] + column].map(usize::from);
            Vector4::new(levels[r], levels[g], levels[b], a as f32 * (1.0 / 255.0))
        };
        let along = |row| texel(row, columns[0]).lerp(&texel(row, columns[1]), across);
        along(rows[0]).lerp(&along(rows[1]), down)
    }
}

/// The texel that shows at `index`, in a row or a column of `count`.
#[inline]
fn wrapped(index: i64, count: usize, wrap: Wrap) -> usize {
    let count = count as i64;
    (match wrap {
        _ if (0..count).contains(&index) => index,
        Wrap::Clamp => index.clamp(0, count - 1),
        Wrap::Mirror => index.rem_euclid(2 * count).min((!index).rem_euclid(2 * count)),
        _ => index.rem_euclid(count),
    }) as usize
}
