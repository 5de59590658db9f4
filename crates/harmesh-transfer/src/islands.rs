//! Each new face takes its texture coordinates from one island, so that none spans the atlas.

use harmesh_mesh::{Corner, Paint};
use harmesh_spatial::Nearest;
use nalgebra::Vector4;

use crate::charts::Charts;
use crate::samples::Sample;
use crate::table::{Row, Table, mix};
use crate::transfer::Transfer;

/// A face on a seam tries this many of the islands under it. One more hardly ever wins.
const MOST_TRIED: usize = 4;

/// A sample whose coordinates are farther from the face's than this share of the face's size in the
/// texture lies across a seam, even if that seam is a slit in one island.
const ACROSS: f64 = 0.6;

/// The squared colour error that is added for a sample on another island than its face. Even if the
/// colours match there, other maps may not.
const ELSEWHERE: f64 = 0.003;

/// A walk that ends this near its goal, as a share of the face's size, needs no second try.
const ARRIVED: f64 = 0.02;

/// Where a face lies in the texture.
#[derive(Clone, Copy)]
pub(crate) struct Island {
    /// A source face on the island.
    pub(crate) anchor: u32,
    /// The closest points on the island to the face's corners, and their coordinates.
    pub(crate) places: [Nearest; 3],
    pub(crate) corners: [Row; 3],
    /// A bit for each of the face's samples that is on the island.
    held: u128,
}

impl Island {
    #[inline]
    pub(crate) fn holds(&self, sample: usize) -> bool {
        self.held >> sample & 1 == 1
    }

    /// The longest edge of the face in the texture.
    pub(crate) fn size(&self) -> f64 {
        let [a, b, c] = self.corners;
        (a - b).norm_squared().max((b - c).norm_squared()).max((c - a).norm_squared()).sqrt()
    }
}

/// What the source has under one sample.
#[derive(Clone, Copy)]
pub(crate) struct Texel {
    pub(crate) uv: Row,
    /// Zero where there is no image.
    pub(crate) color: Vector4<f32>,
}

/// One new face, and the source under it.
pub(crate) struct Footprint<'a> {
    pub(crate) face: usize,
    pub(crate) samples: &'a [Sample],
    pub(crate) texels: Vec<Texel>,
    /// Only if it has an image.
    pub(crate) paint: Option<&'a Paint>,
}

impl<'a> Footprint<'a> {
    pub(crate) fn new(
        face: usize,
        samples: &'a [Sample],
        table: Table<'_>,
        paint: Option<&'a Paint>,
    ) -> Self {
        let texel = |sample: &Sample| {
            let uv = mix(&table.on(sample.face), sample.on());
            Texel { uv, color: paint.map(|paint| paint.at(uv.xy())).unwrap_or_default() }
        };
        Self { face, samples, texels: samples.iter().map(texel).collect(), paint }
    }

    /// The island that shows most of the face right.
    pub(crate) fn island(
        &self,
        transfer: &Transfer<'_>,
        charts: &Charts,
        table: Table<'_>,
    ) -> Island {
        let place = |anchor| self.place(anchor, transfer, charts, table);
        let mut best = place(transfer.centers[self.face].face);
        let (mut tried, mut least) = (best.held, None);
        for _ in 1..MOST_TRIED {
            let mut others = (0..self.samples.len()).filter(|k| tried >> k & 1 == 0);
            let count = self.samples.len() - tried.count_ones() as usize;
            let Some(middle) = others.nth(count / 2) else { break };
            let other = place(self.samples[middle].face);
            tried |= other.held | 1 << middle;
            let cost = self.cost(&other);
            if cost < *least.get_or_insert_with(|| self.cost(&best)) {
                (best, least) = (other, Some(cost));
            }
        }
        best
    }

    fn place(
        &self,
        anchor: u32,
        transfer: &Transfer<'_>,
        charts: &Charts,
        table: Table<'_>,
    ) -> Island {
        let point = |k| transfer.position(Corner::new(self.face, k));
        let island = |places: [Nearest; 3]| {
            let corners = places.map(|place| mix(&table.on(place.face), place.weights));
            let mut island = Island { anchor, places, corners, held: 0 };
            let reach = ACROSS * island.size() + 1e-6;
            for (k, (sample, texel)) in self.samples.iter().zip(&self.texels).enumerate() {
                let is_near =
                    (mix(&corners, sample.at()) - texel.uv).norm_squared() <= reach * reach;
                island.held |=
                    u128::from(is_near && charts.of(sample.face) == charts.of(anchor)) << k;
            }
            island
        };
        let first = island([0, 1, 2].map(|k| charts.walk(transfer.walker, point(k), anchor)));
        // A long walk can stop at a bump or in a bay of the island, where a short one does not.
        let near = ARRIVED * ARRIVED * (point(1) - point(0)).cross(&(point(2) - point(0))).norm();
        let places = [0, 1, 2].map(|k| {
            if first.places[k].squared_distance <= near {
                return first.places[k];
            }
            let held = self.samples.iter().enumerate().filter(|(index, _)| first.holds(*index));
            let nearest = held.max_by(|(_, a), (_, b)| a.at()[k].total_cmp(&b.at()[k]));
            let again =
                nearest.map(|(_, sample)| charts.walk(transfer.walker, point(k), sample.face));
            again
                .filter(|again| again.squared_distance < 0.9 * first.places[k].squared_distance)
                .unwrap_or(first.places[k])
        });
        if places == first.places { first } else { island(places) }
    }

    fn cost(&self, island: &Island) -> f64 {
        let cost = |(k, (sample, texel)): (usize, (&Sample, &Texel))| {
            let shown = self.paint.map(|paint| paint.at(mix(&island.corners, sample.at()).xy()));
            let miss = (shown.unwrap_or_default() - texel.color).norm_squared();
            sample.weight() * (f64::from(miss) + if island.holds(k) { 0.0 } else { ELSEWHERE })
        };
        self.samples.iter().zip(&self.texels).enumerate().map(cost).sum()
    }
}
