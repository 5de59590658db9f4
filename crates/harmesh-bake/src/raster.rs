//! Which face each texel belongs to.

use std::ops::Range;

use crate::Vec2;

/// The rows of texels that are baked as one piece of work.
pub(crate) const BAND: usize = 8;

/// Texels this far outside a chart are still read when a viewer blends between texels. They are baked
/// from the surface beyond the chart's border, so that the border does not show.
const MARGIN: f64 = 1.5;

/// A face in the image, in texels from the top left.
pub(crate) struct Flat {
    corners: [Vec2; 3],
    /// How the weights of the second and third corner change along x and y.
    slopes: [Vec2; 2],
}

impl Flat {
    /// `None` for a face that has no area in the image.
    fn new(uvs: &[Vec2], size: usize) -> Option<Self> {
        let corners = [0, 1, 2].map(|k| Vec2::new(uvs[k].x, 1.0 - uvs[k].y) * size as f64);
        let (s, t) = (corners[1] - corners[0], corners[2] - corners[0]);
        let slopes = [Vec2::new(t.y, -t.x), Vec2::new(-s.y, s.x)].map(|slope| slope / s.perp(&t));
        s.perp(&t).is_normal().then_some(Self { corners, slopes })
    }

    /// In texels.
    pub(crate) fn area(&self) -> f64 {
        0.5 / self.slopes[0].perp(&self.slopes[1]).abs()
    }

    /// The corners' weights at `point`; outside the face, some are negative.
    #[inline]
    pub(crate) fn weights(&self, point: Vec2) -> [f64; 3] {
        let [s, t] = self.slopes.map(|slope| slope.dot(&(point - self.corners[0])));
        [1.0 - s - t, s, t]
    }

    /// The weights of the face's closest point to `point`, and the squared distance to it.
    #[inline]
    pub(crate) fn closest(&self, point: Vec2) -> ([f64; 3], f64) {
        let weights = self.weights(point);
        let mut closest = (weights, f64::INFINITY);
        for opposite in (0..3).filter(|&k| weights[k] < 0.0) {
            let [from, to] = [(opposite + 1) % 3, (opposite + 2) % 3];
            let (edge, offset) =
                (self.corners[to] - self.corners[from], point - self.corners[from]);
            let share = (offset.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
            let distance = (offset - edge * share).norm_squared();
            if distance < closest.1 {
                closest = ([0.0; 3], distance);
                (closest.0[from], closest.0[to]) = (1.0 - share, share);
            }
        }
        if closest.1.is_finite() { closest } else { (weights, 0.0) }
    }

    /// The texels along `axis` whose middles may be within the margin.
    fn span(&self, axis: usize, size: usize) -> Range<usize> {
        let [a, b, c] = self.corners.map(|corner| corner[axis]);
        let end = (a.max(b).max(c) + MARGIN + 0.5) as usize;
        (a.min(b).min(c) - MARGIN) as usize..end.min(size)
    }
}

/// The faces of an atlas, sorted into bands of rows.
pub(crate) struct Raster {
    size: usize,
    flats: Vec<Option<Flat>>,
    bands: Vec<Vec<u32>>,
}

impl Raster {
    pub(crate) fn new(uvs: &[Vec2], size: usize) -> Self {
        let flats: Vec<_> = uvs.chunks(3).map(|corners| Flat::new(corners, size)).collect();
        let mut bands = vec![Vec::new(); size.div_ceil(BAND)];
        for (face, flat) in (0..).zip(&flats) {
            let rows = flat.as_ref().map_or(0..0, |flat| flat.span(1, size));
            (rows.start / BAND..rows.end.div_ceil(BAND)).for_each(|band| bands[band].push(face));
        }
        Self { size, flats, bands }
    }

    /// For each texel of a band, its middle and the nearest face, if one is within the margin.
    pub(crate) fn owners(&self, band: usize) -> impl Iterator<Item = Option<(Vec2, usize, &Flat)>> {
        let (size, top) = (self.size, band * BAND);
        let middle = |x: usize, y: usize| Vec2::new(x as f64 + 0.5, y as f64 + 0.5);
        let mut nearest = vec![(MARGIN * MARGIN, None); size * BAND.min(size - top)];
        for face in self.bands[band].iter().map(|&face| face as usize) {
            let Some(flat) = &self.flats[face] else { continue };
            let (columns, rows) = (flat.span(0, size), flat.span(1, size));
            for y in rows.start.max(top)..rows.end.min(top + BAND) {
                for x in columns.clone() {
                    let slot = &mut nearest[(y - top) * size + x];
                    if slot.0 > 0.0
                        && let (_, distance) = flat.closest(middle(x, y))
                        && distance < slot.0
                    {
                        *slot = (distance, Some((face, flat)));
                    }
                }
            }
        }
        nearest.into_iter().enumerate().map(move |(at, (_, owner))| {
            owner.map(|(face, flat)| (middle(at % size, top + at / size), face, flat))
        })
    }
}
