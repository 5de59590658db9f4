//! Finds the places of largest error exactly, and gives each a sample.

use harmesh_measure::{Peak, peak};
use harmesh_mesh::{Face, Vec3};
use harmesh_sdf::MeshTarget;
use rayon::prelude::*;

use super::Optimizer;
use super::energy::Sample;

/// A point of the mesh that is, or would have been, far from its `foot` on the source.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stray {
    pub(super) point: Vec3,
    pub(super) foot: Vec3,
    /// A face near it.
    pub(super) face: u32,
}

impl Optimizer<'_> {
    /// The farthest point of a triangle from the source, if it is beyond the floor.
    pub(super) fn peak_of(&self, triangle: &[Vec3; 3], near: u32) -> Option<Peak> {
        peak(triangle, &self.surface.target, near, self.floor?)
    }

    /// Bounds the distance from each of `faces` to the source, and returns their peaks.
    pub(super) fn bound(&mut self, faces: &[u32]) -> Vec<Stray> {
        let mesh = &self.draft.mesh;
        let find = |&face: &u32| self.peak_of(&mesh.triangle(face), mesh.label(face));
        let peaks: Vec<Option<Peak>> = faces.par_iter().with_min_len(4).map(find).collect();
        let mut strays = Vec::new();
        for (&face, peak) in faces.iter().zip(peaks) {
            self.faces[face as usize].bound =
                peak.map_or(self.floor.unwrap_or(0.0), |peak| peak.bound);
            strays.extend(
                peak.filter(|peak| is_off_corners(peak, &mesh.triangle(face))).map(|peak| Stray {
                    point: peak.point,
                    foot: peak.nearest.point,
                    face,
                }),
            );
        }
        strays
    }

    /// Gives each stray point and its foot a sample, so that the energy sees them.
    pub(super) fn sample_strays(&mut self, strays: Vec<Stray>) {
        for Stray { point, foot, face } in strays {
            let (sample, found) = self.overhang(point, foot, self.successor(face));
            self.tracker.insert(&sample, &found);
            self.mark(foot, face);
        }
    }

    /// Samples the points of the source that changed faces have left beyond the floor, and forgets the
    /// overhangs that those faces' bounds contradict.
    pub(super) fn review_changes(&mut self, floor: f64) {
        for face in self.draft.mesh.faces() {
            let notes = &self.faces[face as usize];
            if notes.has_changed {
                self.tracker.drop_overhangs(face, notes.bound);
            }
        }
        self.tracker.refresh(&self.draft.mesh);
        self.reseat_far_samples(floor);
        let between = self.source_peaks(floor);
        for (sample, found) in self.follow_source_vertices(floor) {
            self.tracker.insert(&sample, &found);
        }
        between.into_iter().for_each(|(point, face)| self.mark(point, face));
    }

    /// The points between the source's vertices that changed faces have left beyond `floor`, each
    /// with a face near it. They lie where a source edge passes over an edge of the mesh.
    fn source_peaks(&self, floor: f64) -> Vec<(Vec3, u32)> {
        let Ok((own, _)) = self.draft.mesh.to_mesh() else { return Vec::new() };
        let (own, source) = (MeshTarget::from(own), self.surface.mesh());
        let faces: Vec<u32> = self.draft.mesh.faces().collect();
        let find = |(face, corners): (usize, &Face)| {
            let homes = corners.map(|vertex| self.homes[vertex as usize]);
            let home = homes.into_iter().find(|&home| self.faces[home as usize].has_changed)?;
            let near = faces.partition_point(|&face| face < self.successor(home));
            let triangle = source.triangle(face);
            let peak = peak(&triangle, &own, near as u32, floor)?;
            is_off_corners(&peak, &triangle)
                .then(|| (peak.point, faces[peak.nearest.face as usize]))
        };
        source.faces().par_iter().enumerate().with_min_len(256).filter_map(find).collect()
    }

    /// Looks for a nearer face for each sample beyond `floor`, in case its walk got stuck.
    fn reseat_far_samples(&mut self, floor: f64) {
        let is_far = |&face: &u32| {
            self.tracker.model(face).tally.worst > floor * floor
                && self.faces[face as usize].has_changed
        };
        for face in self.draft.mesh.faces().filter(is_far).collect::<Vec<_>>() {
            for sample in std::mem::take(&mut self.tracker.samples[face as usize]) {
                let seat = self.place(&sample, face).face;
                self.tracker.samples[seat as usize].push(sample);
                self.tracker.touch(&[face, seat]);
            }
        }
        self.tracker.refresh(&self.draft.mesh);
    }

    /// The largest distance known on a face, in either direction.
    pub(super) fn worst_on(&self, face: u32) -> f64 {
        self.tracker.model(face).tally.worst.sqrt().max(self.faces[face as usize].bound)
    }

    /// Adds a sample of no area at a point of the source near `face`.
    pub(super) fn mark(&mut self, point: Vec3, face: u32) {
        let sample = Sample::marker(point);
        let found = self.place(&sample, self.successor(face));
        self.tracker.insert(&sample, &found);
    }
}

/// A vertex's own distance is part of the energy already, so a peak at one needs no sample.
fn is_off_corners(peak: &Peak, triangle: &[Vec3; 3]) -> bool {
    triangle.iter().all(|corner| (corner - peak.point).norm() > 0.05 * peak.bound)
}
