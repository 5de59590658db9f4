//! Scaling an image with a Lanczos filter, in the space where its texels add up.

use std::f32::consts::PI;

use nalgebra::Vector4;
use rayon::prelude::*;

use super::file::Meaning;
use super::pixels::Pixels;
use crate::srgb::{linear_from_srgb, srgb_from_linear};

/// The filter's reach to either side, in texels of the smaller image.
const LOBES: f32 = 3.0;

/// New rows that one thread makes at a time. The old rows under them are a tenth more than their
/// share, and no whole image is ever held in floating point.
const BAND: usize = 64;

/// What a clear texel's colour still counts, so that clear regions keep one for a viewer's filter.
const LEAST_WEIGHT: f32 = 1.0 / 256.0;

impl Pixels {
    /// The image at another `size`, of at least one texel. Colours are averaged as light, and
    /// normals come out of unit length.
    pub fn reduced(&self, size: [usize; 2], meaning: Meaning) -> Self {
        let size = size.map(|side| side.max(1));
        let [columns, rows] = [0, 1].map(|axis| Taps::along(self.size[axis], size[axis]));
        let levels: [f32; 256] = std::array::from_fn(|level| match meaning {
            Meaning::Data => level as f32 / 255.0,
            Meaning::Normal => level as f32 / 127.5 - 1.0,
            _ => linear_from_srgb(level as f64 / 255.0) as f32,
        });
        let linear = |&[r, g, b, a]: &[u8; 4]| {
            let alpha = f32::from(a) / 255.0;
            let [r, g, b] = [r, g, b].map(|x| levels[usize::from(x)] * weight(alpha, meaning));
            Vector4::new(r, g, b, alpha)
        };
        let mut texels = vec![[0; 4]; size[0] * size[1]];
        texels.par_chunks_mut(BAND * size[0]).zip(rows.par_chunks(BAND)).for_each(
            |(band, rows)| {
                let (first, end) = (rows[0].first, rows[rows.len() - 1].end());
                let (mut narrowed, mut wide) =
                    (Vec::with_capacity((end - first) * size[0]), Vec::new());
                for row in self.texels.chunks_exact(self.size[0]).take(end).skip(first) {
                    wide.clear();
                    wide.extend(row.iter().map(linear));
                    narrowed.extend(columns.iter().map(|taps| taps.sum(wide[taps.first..].iter())));
                }
                for (row, taps) in band.chunks_exact_mut(size[0]).zip(rows) {
                    for (x, texel) in row.iter_mut().enumerate() {
                        let column = narrowed[(taps.first - first) * size[0] + x..].iter();
                        *texel = stored(taps.sum(column.step_by(size[0])), meaning);
                    }
                }
            },
        );
        Self { size, texels }
    }
}

fn weight(alpha: f32, meaning: Meaning) -> f32 {
    if meaning == Meaning::SeeThrough { alpha + LEAST_WEIGHT } else { 1.0 }
}

fn stored(mean: Vector4<f32>, meaning: Meaning) -> [u8; 4] {
    let shares = match meaning {
        Meaning::Data => mean.xyz(),
        Meaning::Normal => mean
            .xyz()
            .try_normalize(1e-3)
            .unwrap_or_else(nalgebra::Vector3::z)
            .map(|x| x / 2.0 + 0.5),
        _ => (mean.xyz() / weight(mean.w.max(0.0), meaning))
            .map(|x| srgb_from_linear(x.into()) as f32),
    };
    [shares.x, shares.y, shares.z, mean.w].map(|share| (255.0 * share + 0.5) as u8)
}

/// The old texels that one new texel is made of, along an axis.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

impl Taps {
    fn along(old: usize, new: usize) -> Vec<Self> {
        let ratio = old as f32 / new as f32;
        let width = ratio.max(1.0);
        let sinc = |x: f32| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        let taps = |texel: usize| {
            let middle = (texel as f32 + 0.5) * ratio;
            let [first, end] = [-LOBES, LOBES].map(|side| (middle + side * width + 0.5) as usize);
            let offsets = (first..end.min(old)).map(|k| (k as f32 + 0.5 - middle) / width);
            let mut weights: Vec<_> = offsets.map(|x| sinc(x) * sinc(x / LOBES)).collect();
            let total: f32 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
            Self { first, weights }
        };
        (0..new).map(taps).collect()
    }

    fn end(&self) -> usize {
        self.first + self.weights.len()
    }

    #[inline]
    fn sum<'a>(&self, values: impl Iterator<Item = &'a Vector4<f32>>) -> Vector4<f32> {
        self.weights.iter().zip(values).fold(Vector4::zeros(), |sum, (&w, value)| sum + value * w)
    }
}
