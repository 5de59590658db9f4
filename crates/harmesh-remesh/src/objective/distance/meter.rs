//! Measures some faces against the source, both ways.

use harmesh_mesh::{Face, Vec3, area_vector};
use smallvec::SmallVec;

use super::kernel::{BATCH, Batch, Frame, small};
use super::model::{FaceModel, Sums};
use super::sampling::{Kind, Sample};
use super::{Peaks, Weights, signal};
use crate::reference::Reference;

/// A face with less than this share of its area in samples may lie over nothing. Chance alone
/// rarely leaves a face of ten samples so few.
const LEAST_COVER: f32 = 0.4;

/// The centre, the middles of the edges and the corners of a triangle, as sets of its corners.
const TEST_POINTS: [u8; 7] = [0b111, 0b011, 0b110, 0b101, 0b001, 0b010, 0b100];

/// A face as it is, or as an edit would leave it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Triangle {
    pub(super) vertices: Face,
    pub(super) corners: [Vec3; 3],
    pub(super) origin: u32,
    /// What was under the face, if it has the same vertices.
    pub(super) under: Option<[u32; 6]>,
    /// Where the face that it replaces found its signals.
    pub(super) closest: Option<signal::ClosestFaces>,
    /// The set of its corners between which it is known to lie close to the source.
    pub(super) settled: u8,
    /// Whether the face that it replaces was beyond the limit.
    pub(super) overhung: bool,
    pub(super) on_rim: [bool; 3],
}

#[derive(Clone, Copy)]
pub(super) struct Meter<'a> {
    pub(super) reference: &'a Reference<'a>,
    pub(super) samples: &'a [Sample],
    pub(super) weights: &'a Weights,
}

impl Meter<'_> {
    /// Shares the samples with these `numbers` among `triangles`, and measures from the source to
    /// them. A sample beyond the limit is left out if it `finds_another` face, given its squared
    /// distance.
    #[inline]
    pub(super) fn forward(
        &self,
        triangles: &[Triangle],
        numbers: &[u32],
        mut finds_another: impl FnMut(u32, f32) -> bool,
    ) -> Vec<FaceModel> {
        let Some(origin) = triangles.first().map(|triangle| triangle.corners[0]) else {
            numbers.iter().for_each(|&number| _ = finds_another(number, f32::INFINITY));
            return Vec::new();
        };
        let (reference, weights, local) =
            (self.reference, self.weights, |point: Vec3| (point - origin) * self.reference.scale);
        let frame = |Triangle { corners: [a, b, c], origin, on_rim, .. }: &Triangle| Frame {
            on_rim: *on_rim,
            ..Frame::new([local(*a), local(*b), local(*c)], reference.key(*origin))
        };
        let frames: SmallVec<[Frame; 12]> = triangles.iter().map(frame).collect();
        let mut models: Vec<_> = triangles
            .iter()
            .map(|triangle| FaceModel {
                origin: triangle.origin,
                under: triangle.under,
                ..FaceModel::default()
            })
            .collect();
        let (mut sums, mut batch) =
            (SmallVec::<[Sums; 12]>::from_elem(Sums::default(), frames.len()), Batch::default());
        let mut places =
            Vec::with_capacity(if reference.signals.all.is_empty() { 0 } else { numbers.len() });
        for numbers in numbers.chunks(BATCH) {
            for (lane, &number) in numbers.iter().enumerate() {
                let sample = &self.samples[number as usize];
                batch.set(lane, small(local(sample.point)), sample.normal, sample.key);
            }
            batch.search(numbers.len(), &frames, weights);
            for (lane, &number) in numbers.iter().enumerate() {
                let ((k, hit), sample) = (batch.hit(lane), &self.samples[number as usize]);
                if hit.squared > weights.limit * weights.limit && finds_another(number, hit.squared)
                {
                    continue;
                }
                let place = (batch.point(lane), hit);
                sums[k].add(&mut models[k], &frames[k], (number, sample), place, weights);
                if !reference.signals.all.is_empty() && sample.kind == Kind::Surface {
                    places.push((sample, k, hit.shares));
                }
            }
        }
        for (((model, sums), frame), triangle) in
            models.iter_mut().zip(&sums).zip(&frames).zip(triangles)
        {
            sums.finish(model, frame, weights);
            model.is_rough |= triangle.overhung || model.worst > weights.two_sided_from;
            model.is_rough |= model.area
                < LEAST_COVER * frame.area() * reference.appearance.importance(model.origin);
        }
        if !places.is_empty() {
            signal::add(self, triangles, &places, &mut models);
        }
        models
    }

    /// Measures from the faces to the source where the samples leave doubt. They cannot tell where a
    /// face stands out from the source, or spans a hole in it.
    pub(super) fn backward(&self, triangles: &[Triangle], models: &mut [FaceModel]) {
        let (reference, weights, scale) = (self.reference, self.weights, self.reference.scale);
        let floor = weights.limit;
        // Up to here the distance to a face's own sheet will do, even if another sheet is closer.
        let reach = match weights.peaks {
            Peaks::Penalised => weights.limit,
            Peaks::Capped { cap, .. } => cap,
        };
        let near = |point, start, enough: f32| {
            reference.near(
                point,
                start,
                [enough, reach.max(enough)].map(|length| f64::from(length) / scale),
            )
        };
        let mut known = SmallVec::<[([u32; 3], Vec3); 16]>::new();
        for (triangle, model) in triangles
            .iter()
            .zip(models)
            .filter(|(_, model)| model.is_rough || weights.tests_corners)
        {
            let normal = area_vector(&triangle.corners) * (scale * scale);
            let (area, seen) =
                (normal.norm() as f32, reference.appearance.importance(model.origin).min(1.0));
            for (number, shares) in model.overhang_samples.into_iter().flatten() {
                let (shares, start) = (shares.map(f64::from), self.samples[number as usize].face);
                // These weights do not quite sum to 1, which would tell far from the origin.
                let [a, b, c] = triangle.corners;
                let point = a + (b - a) * shares[1] + (c - a) * shares[2];
                let foot = near(point, start, weights.limit);
                if (foot.distance() * scale) as f32 > model.worst {
                    model.farthest = Some(number);
                }
                model.overhang(
                    small((point - foot.point) * scale),
                    shares,
                    weights.penalty(seen),
                    weights.limit,
                );
            }
            let sets = if model.is_rough { &TEST_POINTS[..] } else { &TEST_POINTS[4..] };
            for set in sets.iter().copied().filter(|set| set & !triangle.settled != 0) {
                let shares =
                    [0, 1, 2].map(|k| f64::from(set >> k & 1) / f64::from(set.count_ones()));
                let ends = (0..3).filter(|&k| shares[k] > 0.0).map(|k| triangle.vertices[k]);
                let region = reference.region(model.origin);
                let name = [ends.clone().min().unwrap_or(0), ends.max().unwrap_or(0), region];
                let gap = known
                    .iter()
                    .find(|(other, _)| *other == name && set != 0b111)
                    .map(|&(_, gap)| gap)
                    .unwrap_or_else(|| {
                        let point = (0..3).map(|k| triangle.corners[k] * shares[k]).sum();
                        let under = model.under.get_or_insert([model.origin; 6]);
                        let last = under.get_mut(usize::from(set) - 1);
                        let start = *last.as_deref().unwrap_or(&model.origin);
                        // Under a ridge a walk can end on the farther flank, and so miss a fold.
                        let foot = match set == 0b111 && weights.tests_corners {
                            true => reference.near(point, start, [0.0; 2]),
                            false => near(point, start, floor),
                        };
                        let foot = reference.in_region(point, foot, region);
                        last.into_iter().for_each(|last| *last = foot.face);
                        if set != 0b111 {
                            known.push((name, point - foot.point));
                        } else if reference.are_alike(foot.face, model.origin) {
                            model.face_the_source(
                                area,
                                reference.normal(foot.face).dot(&normal) as f32,
                                weights,
                            );
                        }
                        point - foot.point
                    });
                model.overhang(small(gap * scale), shares, seen * area / 7.0, floor);
                for (from, factor) in weights.tiers() {
                    let penalty = factor * weights.penalty(seen) / 2.0;
                    model.overhang(small(gap * scale), shares, penalty, from);
                }
            }
        }
    }
}
