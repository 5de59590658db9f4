//! One texel: the mean of what the source shows over it.

use harmesh_mesh::{Mesh, area_vector};

use crate::frames::Frames;
use crate::light::{byte, srgb_byte};
use crate::merge::Page;
use crate::raster::Flat;
use crate::sight::{Seen, Sight};
use crate::surface::{Sample, Surface};
use crate::{Vec2, blend};

/// Lattices of samples, each as their count and the step from row to row. No two samples share a row
/// or a column, so the stripes of an image average out. The first of each is the texel's middle.
const LATTICES: [(usize, usize); 5] = [(1, 0), (5, 2), (13, 5), (21, 8), (35, 13)];

/// What the colour of a clear sample counts: next to nothing, but enough to give a clear texel one.
const CLEAR: f32 = 1e-3;

/// The least z of a baked normal. Engines rebuild z from x and y, and take it to be positive.
const LEAST_Z: f64 = 0.02;

pub(crate) struct Baker<'a> {
    pub(crate) surface: &'a Surface,
    pub(crate) mesh: &'a Mesh,
    pub(crate) sight: &'a Sight<'a>,
    pub(crate) frames: &'a Frames,
}

/// A mean of samples, with its normal in tangent space.
pub(crate) struct Texel(Sample);

impl Baker<'_> {
    /// The texel around `middle`, in or beside the `face` that lies in the image as `flat`.
    pub(crate) fn texel(&self, middle: Vec2, face: usize, flat: &Flat) -> Texel {
        let (triangle, (weights, _)) = (self.mesh.triangle(face), flat.closest(middle));
        let normal = self.frames.normal(face, weights);
        let look =
            |at, hint| self.sight.look(face, blend(&triangle, flat.weights(at)), normal, hint);
        let mut seen = look(middle, None);
        let (count, step) = self.lattice(&seen, area_vector(&triangle).norm() / flat.area());

        let (mut sum, mut color_weight) = (Sample::default(), 0.0);
        for k in 0..count {
            if k > 0 {
                let offset = |k: usize| ((k + count / 2) % count) as f64 - (count / 2) as f64;
                let at = middle + Vec2::new(offset(k), offset(k * step)) / count as f64;
                seen = look(at, Some(seen.face));
            }
            let sample = self.surface.at(seen.face, seen.weights);
            let weight = sample.color.w + CLEAR;
            color_weight += weight;
            sum.color += (sample.color.xyz() * weight).push(sample.color.w);
            sum.normal += seen.side.map_or(normal, |side| sample.normal * side);
            sum.finish += sample.finish;
            sum.emission += sample.emission;
        }
        let share = 1.0 / count as f32;
        let mut bump = self.frames.to_tangent_space(sum.normal / count as f64, face, weights);
        bump.z = bump.z.max(LEAST_Z);
        Texel(Sample {
            color: (sum.color.xyz() / color_weight).push(sum.color.w * share),
            normal: bump.normalize(),
            finish: sum.finish * share,
            emission: sum.emission * share,
        })
    }

    /// Enough samples for the source's faces and texels under a texel of this `area`. Averaging them
    /// here, and not in mipmaps of the source's images, keeps the gaps between its charts out.
    fn lattice(&self, seen: &Seen, area: f64) -> (usize, usize) {
        if seen.side.is_none() {
            return LATTICES[0];
        }
        let triangle = self.surface.mesh().triangle(seen.face);
        let face_area = area_vector(&triangle).norm();
        let is_near_edge = (0..3).any(|k| {
            let edge = triangle[(k + 1) % 3] - triangle[(k + 2) % 3];
            (2.0 * face_area * seen.weights[k]).powi(2) < area / 4.0 * edge.norm_squared()
        });
        // Each sample blends four texels, so one for every two leaves none out.
        let texels = area * self.surface.texel_density(seen.face) / 2.0;
        let wanted = texels.max(area / face_area).max(if is_near_edge { 2.0 } else { 0.0 });
        let is_enough = |lattice: &(usize, usize)| lattice.0 as f64 >= wanted;
        LATTICES.into_iter().find(is_enough).unwrap_or(LATTICES[LATTICES.len() - 1])
    }
}

impl Texel {
    pub(crate) fn bytes(&self, page: Page) -> [u8; 4] {
        let Self(Sample { color, normal, finish, emission }) = self;
        match page {
            Page::Color => color.xyz().map(srgb_byte).push(byte(color.w)),
            Page::Normal => normal.map(|x| byte(0.5 + 0.5 * x as f32)).push(u8::MAX),
            Page::Finish => finish.map(byte).push(u8::MAX),
            Page::Emission => emission.map(srgb_byte).push(u8::MAX),
        }
        .into()
    }
}
