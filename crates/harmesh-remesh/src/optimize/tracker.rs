//! Keeps each sample with the face that it is nearest to, as the mesh changes.

use harmesh_mesh::EditableMesh;
use rayon::prelude::*;

use super::atlas::{Atlas, NO_FACE};
use super::energy::{Energy, Kind, Match, Sample};
use super::frame::Frame;
use super::model::Model;
use super::tally::Tally;

/// The samples of each face, and their sums.
#[derive(Clone, Debug, Default)]
pub(super) struct Tracker {
    pub(super) atlas: Atlas,
    pub(super) samples: Vec<Vec<Sample>>,
    pub(super) tallies: Vec<Tally>,
    pub(super) energy: Energy,
    stale: Vec<bool>,
}

impl Tracker {
    /// Starts afresh on `mesh`, without samples.
    pub(super) fn reset(&mut self, mesh: &EditableMesh, energy: Energy) {
        self.energy = energy;
        self.grow(mesh);
        self.samples.iter_mut().for_each(Vec::clear);
        self.stale.fill(true);
        self.reconnect(mesh);
        self.refresh(mesh);
    }

    /// Changes the limit, and the sums that depend on it.
    pub(super) fn set_limit(&mut self, mesh: &EditableMesh, limit: f64, penalty: f64) {
        self.energy.penalty = penalty;
        let lower = limit.min(self.energy.limit).powi(2);
        self.stale
            .iter_mut()
            .zip(&self.tallies)
            .for_each(|(stale, tally)| *stale |= tally.worst > lower);
        self.energy.limit = limit;
        self.refresh(mesh);
    }

    /// Forgets the overhangs of a face that claim more than `bound`, which is known to hold.
    pub(super) fn drop_overhangs(&mut self, face: u32, bound: f64) {
        let (frame, energy) = (&self.atlas.frames[face as usize], &self.energy);
        let samples = &mut self.samples[face as usize];
        let count = samples.len();
        samples.retain(|sample| {
            if sample.kind != Kind::Overhang {
                return true;
            }
            let hit = sample.match_on(face, frame, &frame.local(&sample.point), energy).hit;
            sample.standout(&hit).norm() <= bound
        });
        self.stale[face as usize] |= samples.len() < count;
    }

    fn grow(&mut self, mesh: &EditableMesh) {
        let slots = mesh.face_slots();
        self.atlas.frames.resize(slots, Frame::default());
        self.atlas.neighbors.resize(slots, [NO_FACE; 3]);
        self.samples.resize(slots, Vec::new());
        self.tallies.resize(slots, Tally::default());
        self.stale.resize(slots, true);
    }

    /// Takes note that `faces` have changed shape or samples.
    pub(super) fn touch(&mut self, faces: &[u32]) {
        faces.iter().for_each(|&face| self.stale[face as usize] = true);
    }

    /// Takes note of an edit that turned `old` faces into `new` ones.
    pub(super) fn replace(&mut self, mesh: &EditableMesh, old: &[u32], new: &[u32]) {
        self.grow(mesh);
        self.touch(new);
        for &face in old.iter().filter(|&&face| !mesh.has_face(face)) {
            let orphans = std::mem::take(&mut self.samples[face as usize]);
            self.samples[self.atlas.heir(face, new) as usize].extend(orphans);
            self.tallies[face as usize] = Tally::default();
        }
    }

    /// Finds the neighbours of changed faces and of the faces around them.
    pub(super) fn reconnect(&mut self, mesh: &EditableMesh) {
        let stale = &self.stale;
        let relink = |(face, neighbors): (usize, &mut [u32; 3])| {
            let is_outdated =
                |&other: &u32| other != NO_FACE && (stale[other as usize] || !mesh.has_face(other));
            if mesh.has_face(face as u32) && (stale[face] || neighbors.iter().any(is_outdated)) {
                let [a, b, c] = mesh.face(face as u32);
                let across =
                    |edge| mesh.wings(edge).find(|&other| other != face as u32).unwrap_or(NO_FACE);
                *neighbors = [across([b, c]), across([c, a]), across([a, b])];
            }
        };
        self.atlas.neighbors.par_iter_mut().enumerate().with_min_len(256).for_each(relink);
    }

    /// The faces that have changed since the last refresh.
    pub(super) fn changed(&self) -> Vec<u32> {
        (0..).zip(&self.stale).filter(|(_, stale)| **stale).map(|(face, _)| face).collect()
    }

    /// Brings the changed faces up to date, and hands their samples to whichever faces now match.
    pub(super) fn refresh(&mut self, mesh: &EditableMesh) {
        let is_due = |face: usize| self.stale[face] && mesh.has_face(face as u32);
        (self.atlas.frames.par_iter_mut().enumerate().with_min_len(256))
            .filter(|(face, _)| is_due(*face))
            .for_each(|(face, frame)| *frame = Frame::of(mesh, face as u32));
        let (atlas, energy) = (&self.atlas, &self.energy);
        let leavers: Vec<Vec<(Sample, Match)>> =
            (self.samples.par_iter_mut().zip(&mut self.tallies).enumerate())
                .with_min_len(64)
                .filter(|(face, _)| is_due(*face))
                .fold(Vec::new, |mut leavers, (face, (samples, tally))| {
                    *tally = Tally::default();
                    let frame = &atlas.frames[face];
                    samples.retain(|sample| {
                        let local = frame.local(&sample.point);
                        if sample.is_inside(frame, &local, energy) {
                            tally.add_inside(sample, local.weights, local.height, energy);
                            return true;
                        }
                        let found = atlas.walk(mesh, sample, face as u32, energy);
                        let stays = found.face as usize == face;
                        if stays {
                            tally.add(sample, &found.hit, frame, energy);
                        } else {
                            leavers.push((*sample, found));
                        }
                        stays
                    });
                    leavers
                })
                .collect();
        for (sample, found) in leavers.iter().flatten() {
            self.insert(sample, found);
        }
        self.stale.fill(false);
    }

    pub(super) fn insert(&mut self, sample: &Sample, found: &Match) {
        let face = found.face as usize;
        self.samples[face].push(*sample);
        self.tallies[face].add(sample, &found.hit, &self.atlas.frames[face], &self.energy);
    }

    #[inline]
    pub(super) fn model(&self, face: u32) -> Model<'_> {
        Model {
            tally: &self.tallies[face as usize],
            frame: &self.atlas.frames[face as usize],
            weights: &self.energy,
        }
    }

    pub(super) fn energy_of(&self, faces: &[u32]) -> f64 {
        faces.iter().map(|&face| self.model(face).energy()).sum()
    }

    /// The root mean square distance of the samples.
    pub(super) fn rms(&self) -> f64 {
        let sum = |part: fn(&Tally) -> f64| self.tallies.iter().map(part).sum::<f64>();
        (sum(|tally| tally.squares) / sum(|tally| tally.area).max(f64::MIN_POSITIVE)).sqrt()
    }
}
