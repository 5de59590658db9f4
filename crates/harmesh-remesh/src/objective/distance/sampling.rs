//! Points of the source, each given to the working face that is closest to it.

use std::ops::Range;

use harmesh_measure::scatter;
use harmesh_mesh::{Bounds, Vec3, area_vector};
use harmesh_sdf::closest_on_triangle;
use rayon::prelude::*;

use super::Weights;
use super::kernel::{BATCH, Batch, Frame, Hit, Small, small};
use crate::engine::View;
use crate::reference::{CurveKind, Reference};
use crate::tuning::{GRAIN, GUIDE_WIDTH, OUTLIER};

/// Jobs whose samples are found before any is stored. More hold memory; fewer idle the threads.
const WAVE: usize = 128;

/// With more faces than this near a batch, each of its samples searches by itself.
const MOST_NEAR: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// It stands for some area.
    Surface,
    /// It counts only beyond the limit: a vertex, or a peak of the error.
    Marker,
    /// It is on the mesh, where that stood out from the source. The distance back from there counts.
    Overhang,
    /// It stands for a length of a curve, and draws the closest edge to it.
    Guide(CurveKind),
}

/// A number from 0 to 1 in 16 bits. Samples are most of what a large job holds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fraction(u16);

impl Fraction {
    const WHOLE: f32 = 32768.0;

    /// It is rounded down, so that a point stays inside its face.
    #[inline]
    fn new(share: f32) -> Self {
        Self((share.min(1.0) * Self::WHOLE) as u16)
    }

    #[inline]
    pub(super) fn get(self) -> f32 {
        f32::from(self.0) / Self::WHOLE
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) point: Vec3,
    pub(super) normal: Small,
    /// The area that it stands for.
    pub(super) weight: f32,
    /// How much of the penalty on peaks it bears: less where it is hidden.
    pub(super) importance: Fraction,
    /// The source face that it is on, and the weights there of the second and third corner.
    pub(super) face: u32,
    pub(super) weights: [Fraction; 2],
    pub(super) key: u32,
    pub(super) kind: Kind,
}

impl Sample {
    /// The area that it counts with in the mean error.
    #[inline]
    pub(super) fn area(&self) -> f32 {
        if self.kind == Kind::Surface { self.weight } else { 0.0 }
    }
}

/// A sample's working face, its squared distance, and the largest weight of a corner there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub(super) face: u32,
    pub(super) squared: f32,
    pub(super) corner: (u8, f32),
}

/// Samples, each with its working face.
pub(super) type Located = Vec<(Sample, Found)>;

pub(super) struct Sampler<'a> {
    pub(super) reference: &'a Reference<'a>,
    pub(super) view: View<'a>,
    pub(super) weights: &'a Weights,
}

impl Sampler<'_> {
    pub(super) fn marker(&self, point: Vec3, face: u32) -> Sample {
        let key = self.reference.key(face);
        Sample {
            point,
            normal: Small::zeros(),
            weight: 0.0,
            importance: Fraction::new(self.reference.appearance.importance(face)),
            face,
            weights: Default::default(),
            key,
            kind: Kind::Marker,
        }
    }

    /// The sample of a source face at the barycentric `weights`.
    #[inline]
    fn sample(
        &self,
        face: u32,
        [u, v, w]: [f64; 3],
        normal: Vec3,
        area: f64,
        kind: Kind,
    ) -> Sample {
        let (reference, [a, b, c]) =
            (self.reference, self.reference.mesh().triangle(face as usize));
        let second = Fraction::new(v as f32);
        // A point on the third edge stays on it.
        let third = Fraction::new(if u == 0.0 { 1.0 - second.get() } else { w as f32 });
        let [v, w] = [second, third].map(|share| f64::from(share.get()));
        let (point, normal) = reference.on_field(a * (1.0 - v - w) + b * v + c * w, normal, face);
        let weight =
            (area * reference.scale.powi(2)) as f32 * reference.appearance.importance(face);
        Sample {
            normal: small(normal),
            weight,
            weights: [second, third],
            kind,
            ..self.marker(point, face)
        }
    }

    /// Runs `make` on chunks of `0..count`, and finds the face of each sample that it makes.
    fn located(
        &self,
        count: usize,
        make: impl Fn(Range<usize>) -> Vec<Sample> + Sync,
    ) -> impl Iterator<Item = Vec<Located>> {
        in_waves(count, GRAIN, move |range| self.locate(&make(range)))
    }

    /// How large the working faces are over the source: an area for each run of so many faces.
    pub(super) fn sizes(&self) -> (usize, Vec<f64>) {
        let (source, mesh) = (self.reference.mesh(), self.view.mesh);
        let run = source.faces().len().div_ceil(2 * mesh.face_count());
        let center = |face: usize| {
            let normal = small(self.reference.normal(face as u32));
            Sample {
                normal,
                ..self.marker(source.triangle(face).iter().sum::<Vec3>() / 3.0, face as u32)
            }
        };
        let centers = self.located(source.faces().len().div_ceil(run), |runs| {
            runs.map(|k| center(k * run)).collect()
        });
        // What has gone needs no samples closer together than they are far from the mesh.
        let size = |(_, found): (Sample, Found)| {
            let far = f64::from(found.squared) / self.reference.scale.powi(2);
            area_vector(&mesh.triangle(found.face)).norm().max(4.0 * far)
        };
        (run, centers.flatten().flatten().map(size).collect())
    }

    /// About `per_face` samples for each working face, and those that guide edges onto curves. Each
    /// `seed` gives others.
    pub(super) fn spread(
        &self,
        (run, sizes): &(usize, Vec<f64>),
        per_face: f64,
        seed: u32,
    ) -> impl Iterator<Item = Vec<Located>> {
        let (source, curves) = (self.reference.mesh(), &self.reference.curves);
        let size = move |face: usize| sizes[face / run];
        let on_faces = self.located(source.faces().len(), move |range| {
            let (mut samples, first) =
                (Vec::new(), (range.start as u32).wrapping_mul(7) + 7919 * seed);
            let mut due = scatter(first)[1];
            for face in range {
                let normal = area_vector(&source.triangle(face));
                let area = normal.norm();
                let count = per_face * (area / size(face)).min(3.0);
                due += if area > 0.0 { count } else { 0.0 };
                while (samples.len() as f64) < due.floor() {
                    let weights = scatter(first.wrapping_add(samples.len() as u32));
                    samples.push(self.sample(
                        face as u32,
                        weights,
                        normal / area,
                        area / count,
                        Kind::Surface,
                    ));
                }
            }
            samples
        });
        on_faces.chain(self.located(curves.len(), move |range| {
            let (mut samples, mut due) = (Vec::new(), scatter(range.start as u32 + seed)[1]);
            for curve in &curves[range] {
                let (face, k) = (curve.edge.face(), curve.edge.index() % 3);
                let (corners, edge) =
                    (source.triangle(face), (2.0 * size(face)).sqrt().max(self.reference.rounding));
                let length = (corners[(k + 1) % 3] - corners[k]).norm();
                let count = per_face / 4.0 * (length / edge).min(1.0);
                let (before, area) = (due, length * curve.width(GUIDE_WIDTH * edge) / count);
                due += count;
                for mark in before as u64 + 1..=due as u64 {
                    let mut weights = [0.0; 3];
                    weights[(k + 1) % 3] = (mark as f64 - before) / count;
                    weights[k] = 1.0 - weights[(k + 1) % 3];
                    let normal = self.reference.normal(face as u32);
                    samples.push(self.sample(
                        face as u32,
                        weights,
                        normal,
                        area,
                        Kind::Guide(curve.kind),
                    ));
                }
            }
            samples
        }))
    }

    /// The vertices of the source that may decide the largest error: on each working face the
    /// `most` farthest of those beyond `floor`, and the one closest to each corner.
    pub(super) fn markers(
        &self,
        floor: f32,
        most: usize,
        seed: u32,
    ) -> impl Iterator<Item = Vec<Located>> {
        let (source, adjacency) = (self.reference.mesh(), self.reference.target.adjacency());
        let step = source
            .positions()
            .len()
            .div_ceil(self.view.mesh.face_count() * if most > 3 { 64 } else { 4 });
        let marker = move |vertex: usize| {
            let corner = adjacency.corners_at(vertex as u32).first()?;
            Some(self.marker(source.positions()[vertex], corner.face() as u32))
        };
        let chunk = move |range: Range<usize>| {
            let range = range.start + seed as usize % step..range.end;
            let mut all = self.locate(&range.step_by(step).filter_map(marker).collect::<Vec<_>>());
            all.sort_by(|(_, a), (_, b)| a.face.cmp(&b.face).then(b.squared.total_cmp(&a.squared)));
            let mut kept = Vec::new();
            for on_face in all.chunk_by(|(_, a), (_, b)| a.face == b.face) {
                let far = on_face
                    .iter()
                    .take(most)
                    .take_while(|(_, found)| found.squared >= floor * floor)
                    .count()
                    .max(1);
                kept.extend_from_slice(&on_face[..far]);
                for corner in 0..3 {
                    let near = on_face[far..]
                        .iter()
                        .filter(|(_, found)| found.corner.0 == corner && found.corner.1 > 0.9);
                    kept.extend(near.max_by(|(_, a), (_, b)| a.corner.1.total_cmp(&b.corner.1)));
                }
            }
            kept
        };
        in_waves(source.positions().len(), GRAIN * step, chunk)
    }

    /// Finds the working face of each of `samples`, of which neighbours in the list should be close.
    pub(super) fn locate(&self, samples: &[Sample]) -> Located {
        let (mesh, scale, mut batch) = (self.view.mesh, self.reference.scale, Batch::default());
        let Some(index) = self.view.index else { return Vec::new() };
        let (mut located, reach) = (Vec::with_capacity(samples.len()), self.weights.limit);
        let (mut near, mut frames) = (Vec::new(), Vec::new());
        // A whole batch would share too few of its faces.
        for samples in samples.chunks(BATCH / 2) {
            let (origin, bounds) =
                (samples[0].point, Bounds::around(samples.iter().map(|sample| sample.point)));
            near.clear();
            index.visit(mesh, &bounds.padded(f64::from(reach) / scale), |face| near.push(face));
            frames.clear();
            if near.len() <= MOST_NEAR {
                let frame = |&face: &u32| {
                    Frame::new(
                        mesh.triangle(face).map(|p| (p - origin) * scale),
                        self.reference.key(mesh.origin(face)),
                    )
                };
                frames.extend(near.iter().map(frame));
            }
            for (lane, sample) in samples.iter().enumerate() {
                batch.set(lane, small((sample.point - origin) * scale), sample.normal, sample.key);
            }
            batch.search(samples.len(), &frames, self.weights);
            for (lane, sample) in samples.iter().enumerate() {
                let (best, Hit { shares, squared, .. }) = batch.hit(lane);
                let is_sure = frames.get(best).is_some_and(|frame| frame.key == sample.key)
                    && squared <= reach * reach;
                let found = Found {
                    face: near.get(best).copied().unwrap_or(0),
                    squared,
                    corner: largest(shares),
                };
                let found = if is_sure {
                    Some(found)
                } else {
                    self.closest(sample, f32::INFINITY, |_| true)
                };
                located.extend(found.map(|found| (*sample, found)));
            }
        }
        located
    }

    /// The best face for one sample among all that are `eligible` and within the square root of `limit`.
    pub(super) fn closest(
        &self,
        sample: &Sample,
        limit: f32,
        eligible: impl Fn(u32) -> bool,
    ) -> Option<Found> {
        let (mesh, unit) = (self.view.mesh, self.reference.scale.powi(-2));
        // Where its own sheet may be gone, a sample that went far for another would drag that to it.
        let farthest = if self.reference.is_free { OUTLIER * self.weights.limit } else { f32::MAX };
        let key_bias = self.weights.key_bias().min(farthest * farthest);
        let cost = |face: u32| {
            if !eligible(face) {
                return f64::INFINITY;
            }
            let (triangle, is_alike) =
                (mesh.triangle(face), self.reference.key(mesh.origin(face)) == sample.key);
            let facing = if area_vector(&triangle).dot(&sample.normal.cast()) < 0.0 {
                self.weights.normal
            } else {
                0.0
            };
            let extra = facing + if is_alike { 0.0 } else { key_bias };
            (closest_on_triangle(sample.point, &triangle).0 - sample.point).norm_squared()
                + f64::from(extra) * unit
        };
        let (face, _) =
            self.view.index?.cheapest(mesh, sample.point, f64::from(limit) * unit, cost)?;
        let (point, weights) = closest_on_triangle(sample.point, &mesh.triangle(face));
        let squared = ((point - sample.point).norm_squared() / unit) as f32;
        Some(Found { face, squared, corner: largest(weights.map(|weight| weight as f32)) })
    }
}

/// Runs `job` on each run of `size` numbers in `0..count`, and gives the answers a wave at a time.
fn in_waves(
    count: usize,
    size: usize,
    job: impl Fn(Range<usize>) -> Located + Sync,
) -> impl Iterator<Item = Vec<Located>> {
    (0..count).step_by(WAVE * size).map(move |first| {
        let starts = (first..count.min(first + WAVE * size)).into_par_iter().step_by(size);
        starts.map(|start| job(start..count.min(start + size))).collect::<Vec<_>>()
    })
}

#[inline]
fn largest([a, b, c]: [f32; 3]) -> (u8, f32) {
    if a > b.max(c) {
        (0, a)
    } else if b > c {
        (1, b)
    } else {
        (2, c)
    }
}
