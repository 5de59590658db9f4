//! Draws samples of the source, about equally many for each face of the mesh.

use harmesh_measure::scatter;
use harmesh_mesh::{Bounds, Vec3};
use rayon::prelude::*;

use super::Optimizer;
use super::energy::{Kind, Match, Sample};

/// Source faces to a parallel job. Fixed, so that samples do not depend on the number of threads.
const CHUNK: usize = 1024;

/// Source faces whose samples are drawn before any is filed, which bounds the memory for them.
const BATCH: usize = 32 * CHUNK;

/// A distance above this share of the limit gets a sample of its own, as it may soon pass the limit.
const WATCH: f64 = 0.65;

/// A source with fewer vertices than this for each face of the mesh has a corner to keep at each.
const COARSE: f64 = 2.0;

/// Faces much smaller than this share of the mean get fewer samples than the rest.
const SMALLEST_SHARE: f64 = 0.02;

/// A curve counts like a strip of the surface that is this share of a nearby edge wide.
const CURVE_WIDTH: f64 = 0.3;

/// The golden ratio's fraction of 2³², whose multiples spread most evenly.
const GOLDEN: u32 = 0x9E37_79B9;

type Placed = Vec<(Sample, Match)>;

impl Optimizer<'_> {
    /// Draws about `per_face` samples a face, and more on curves and where the error is large.
    /// Fresh samples keep the mesh from being fitted to the gaps between the old ones.
    pub(super) fn draw_samples(&mut self, per_face: f64) {
        let is_coarse = (self.homes.len() as f64) < COARSE * self.draft.mesh.face_count() as f64;
        let watched = if is_coarse { 0.0 } else { WATCH * self.tracker.energy.limit };
        let peaks = self.follow_source_vertices(watched);
        self.draw_area_samples(per_face);
        let source = self.surface.mesh();
        let curves: Vec<_> =
            self.surface.curves.iter().map(|edge| edge.edge(source.faces())).collect();
        let curves = self.edge_samples(&curves, Kind::Curve, CURVE_WIDTH, per_face);
        let creases = self.edge_samples(&self.creases, Kind::Crease, CURVE_WIDTH, per_face);
        for (sample, found) in [peaks, curves, creases, self.overhangs()].iter().flatten() {
            self.tracker.insert(sample, found);
        }
    }

    fn draw_area_samples(&mut self, per_face: f64) {
        self.draws += 1;
        let densities = self.densities(per_face);
        self.tracker
            .samples
            .iter_mut()
            .for_each(|samples| samples.reserve_exact((1.5 * per_face) as usize));
        for (batch, densities) in densities.chunks(BATCH).enumerate() {
            let draw =
                |(chunk, densities)| self.area_samples(batch * BATCH + chunk * CHUNK, densities);
            let placed: Vec<Placed> = densities.par_chunks(CHUNK).enumerate().map(draw).collect();
            for (sample, found) in placed.iter().flatten() {
                self.tracker.insert(sample, found);
            }
        }
    }

    /// The face that matches `sample`, by a walk from `start`; if that ends beyond the limit it may
    /// be stuck, and all faces of the same chart within that distance are tried.
    pub(super) fn place(&self, sample: &Sample, start: u32) -> Match {
        let (mesh, atlas, energy) = (&self.draft.mesh, &self.tracker.atlas, &self.tracker.energy);
        let mut best = atlas.walk(mesh, sample, start, energy);
        if best.hit.squared > energy.limit * energy.limit || best.cost == f64::MAX {
            let around =
                Bounds::around([sample.point]).padded(best.hit.squared.sqrt().max(energy.limit));
            self.guard.visit(&self.draft, &around, |face| {
                if self.surface.same_chart(mesh.label(face), mesh.label(start)) {
                    sample.try_face(face, &atlas.frames[face as usize], energy, &mut best);
                }
            });
        }
        best
    }

    /// Finds the face under each source vertex whose last one has changed, and returns samples for
    /// those that are farther from it than `floor`.
    pub(super) fn follow_source_vertices(&mut self, floor: f64) -> Placed {
        let mut homes = std::mem::take(&mut self.homes);
        let follow = |(&point, home): (&Vec3, &mut u32)| {
            if !self.faces[*home as usize].has_changed {
                return None;
            }
            let sample = Sample::marker(point);
            let found = self.place(&sample, self.successor(*home));
            *home = found.face;
            (found.hit.squared >= floor * floor).then_some((sample, found))
        };
        let positions = self.surface.mesh().positions().par_iter().zip(&mut homes);
        let peaks = positions.with_min_len(CHUNK).filter_map(follow).collect();
        self.homes = homes;
        self.faces.iter_mut().for_each(|notes| notes.has_changed = false);
        peaks
    }

    fn home_area(&self, vertex: u32) -> f64 {
        self.tracker.atlas.frames[self.homes[vertex as usize] as usize].area
    }

    /// For each source face, how many samples it is due and the area that each stands for, in mean
    /// faces of the mesh.
    fn densities(&self, per_face: f64) -> Vec<[f32; 2]> {
        let faces = self.draft.mesh.face_count() as f64;
        let unit = 1.0 / self.face_area();
        let share = |(face, &area): (&[u32; 3], &f32)| {
            let around = face.iter().map(|&vertex| self.home_area(vertex)).sum::<f64>() * unit
                / 3.0
                + SMALLEST_SHARE;
            [(f64::from(area) * faces / around) as f32, around as f32]
        };
        let source = self.surface.mesh().faces().par_iter().zip(&self.source_areas);
        let mut shares: Vec<[f32; 2]> = source.with_min_len(CHUNK).map(share).collect();
        let scale =
            (per_face * faces / shares.iter().map(|[due, _]| f64::from(*due)).sum::<f64>()) as f32;
        shares
            .iter_mut()
            .for_each(|[due, weight]| (*due, *weight) = (*due * scale, *weight / scale));
        shares
    }

    fn area_samples(&self, first: usize, densities: &[[f32; 2]]) -> Placed {
        let source = self.surface.mesh();
        let mut index = self.draws.wrapping_mul(GOLDEN).wrapping_add(first as u32);
        let mut due = f64::from(index.wrapping_mul(GOLDEN)) / 2f64.powi(32);
        let (mut placed, face_area) = (Placed::new(), self.face_area());
        for (face, &[share, weight]) in (first..).zip(densities) {
            due += f64::from(share);
            let weight = f64::from(weight) * face_area;
            while due >= 1.0 {
                due -= 1.0;
                index = index.wrapping_add(1);
                let [a, b, c] = source.triangle(face);
                let is_small = (b - a).norm_squared() + (c - a).norm_squared() < 8.0 * weight;
                let weights = if is_small { [1.0 / 3.0; 3] } else { scatter(index) };
                let on_mesh = a + (b - a) * weights[1] + (c - a) * weights[2];
                let (point, normal) = self.surface.settle(on_mesh, face as u32);
                let nearest =
                    (0..3).max_by(|&i, &j| weights[i].total_cmp(&weights[j])).unwrap_or(0);
                let vertex = source.faces()[face][nearest];
                let sample = Sample {
                    point,
                    normal,
                    weight,
                    warp: self.surface.warp(vertex),
                    kind: Kind::Surface,
                };
                placed.push((sample, self.place(&sample, self.homes[vertex as usize])));
            }
        }
        placed
    }

    fn edge_samples(&self, edges: &[[u32; 2]], kind: Kind, width: f64, per_face: f64) -> Placed {
        let source = self.surface.mesh();
        let along = |&ends: &[u32; 2]| {
            let [a, b] = ends.map(|end| source.positions()[end as usize]);
            let size = (self.home_area(ends[0]) + self.home_area(ends[1])).sqrt();
            let count = ((b - a).norm() / size * per_face.sqrt()).ceil().clamp(1.0, 4.0 * per_face);
            let weight = width * size * (b - a).norm() / count;
            (0..count as usize).map(move |k| {
                let share = (k as f64 + 0.5) / count;
                let point = a + (b - a) * share;
                let sample = Sample { point, normal: Vec3::zeros(), weight, warp: 0.0, kind };
                (sample, self.place(&sample, self.homes[ends[usize::from(share > 0.5)] as usize]))
            })
        };
        edges.par_iter().flat_map_iter(along).collect()
    }

    /// Samples for the middles of edges and faces that stand far out from the source.
    fn overhangs(&self) -> Placed {
        let mesh = &self.draft.mesh;
        let probe = |face: u32| {
            let ([a, b, c], [i, j, k]) = (mesh.triangle(face), mesh.face(face));
            let is_rim = |edge| mesh.is_feature(edge);
            let middles =
                [((a + b) / 2.0, [i, j]), ((b + c) / 2.0, [j, k]), ((c + a) / 2.0, [k, i])];
            let own =
                middles.into_iter().filter(move |&(_, edge)| edge[0] < edge[1] || is_rim(edge));
            own.map(|(point, _)| point).chain([(a + b + c) / 3.0]).filter_map(move |point| {
                let foot = self.foot(point, mesh.label(face));
                (foot.distance() > WATCH * self.tracker.energy.limit)
                    .then(|| self.overhang(point, foot.point, face))
            })
        };
        let faces: Vec<u32> = mesh.faces().collect();
        faces.into_par_iter().with_min_len(64).flat_map_iter(probe).collect()
    }

    /// The sample for a `point` of `face` whose closest point on the source is `foot`.
    pub(super) fn overhang(&self, point: Vec3, foot: Vec3, face: u32) -> (Sample, Match) {
        let kind = Kind::Overhang;
        let sample = Sample { point, normal: point - foot, weight: 0.0, warp: 0.0, kind };
        (sample, self.tracker.atlas.walk(&self.draft.mesh, &sample, face, &self.tracker.energy))
    }
}
