//! Lowers the largest error, by working only where it is.
//!
//! Every face has an exact bound here, and no change may raise a bound above those around it, so
//! the largest error only falls.

use harmesh_mesh::Cancelled;

use super::Optimizer;
use super::plan::ramp;
use super::trial::{Care, Proposal};
use crate::draft::Draft;
use crate::options::Budget;

/// Pressing ends when the largest error is this many RMS errors, and aims no lower than the other.
/// A sphere's best mesh has about 3; below 5, real shapes pay more in the mean than they gain.
const FLOOR: f64 = 5.0;
const LOWEST_LIMIT: f64 = 4.5;

/// Each round puts the limit just under the errors of this share of the faces.
const WORST_SHARE: f64 = 0.02;

/// μ in the first round and the last, in faces' areas.
const PENALTIES: [f64; 2] = [2.0, 20.0];

/// Shares of the way from the limit to the largest error. Faces beyond the first are worked on, no
/// face may rise beyond the second, and those beyond the third get bolder edits.
const FOCUS: f64 = 0.2;
const CEILING: f64 = 0.3;
const STUBBORN: f64 = 0.4;

/// A vertex is taken from elsewhere only for a gain of this many typical faces' energy.
const WORTH: f64 = 4.0;

/// Curing a flipped face may raise the largest error by this factor, for later rounds to lower.
const UNFLIP_SLACK: f64 = 1.2;

/// Further rounds for as long as a face is flipped.
const OVERTIME: usize = 6;

impl Optimizer<'_> {
    /// Returns the draft with as many flipped faces cured as a few tries can, within the budget.
    pub(super) fn without_flips(mut self, budget: Budget) -> Result<Draft, Cancelled> {
        for _ in 0..3 {
            if self.flipped_faces().is_empty() {
                break;
            }
            let before = self.draft.clone();
            self.unflip(f64::INFINITY)?;
            self.meet(budget)?;
            if self.draft.excess(budget) != 0 {
                return Ok(before);
            }
        }
        Ok(self.draft)
    }

    /// Returns the draft of least largest error met in so many `rounds`, within the budget.
    pub(super) fn press(mut self, budget: Budget, rounds: usize) -> Result<Draft, Cancelled> {
        let rms = self.tracker.rms().max(self.surface.rounding);
        let floor = FLOOR * rms;
        self.keep_bounds(floor);
        let mut best = ((usize::MAX, f64::INFINITY), self.draft.clone());
        let mut limit = f64::INFINITY;
        for round in 0.. {
            self.control.report("press", round as f64 / rounds as f64)?;
            self.review_changes(floor);
            let ranked =
                self.worst_faces((WORST_SHARE * self.draft.mesh.face_count() as f64) as usize + 4);
            let (worst, least) = (ranked[0].0, ranked[ranked.len() - 1].0);
            let score = (self.flipped_faces().len(), worst);
            if score < best.0 && self.draft.excess(budget) == 0 {
                best = (score, self.draft.clone());
            }
            if round == rounds + OVERTIME
                || (best.0.0 == 0 && round >= rounds)
                || (score.0 == 0 && worst <= floor)
            {
                break;
            }
            limit = limit.min((0.9 * least).max(LOWEST_LIMIT * rms));
            let between = |share: f64| (limit + share * (worst - limit)).max(floor);
            let penalty = ramp(PENALTIES, round.min(rounds), rounds) * self.face_area();
            self.tracker.set_limit(&self.draft.mesh, limit, penalty);
            self.ceiling = between(CEILING);
            let bad: Vec<u32> =
                ranked.iter().filter(|face| face.0 > between(FOCUS)).map(|face| face.1).collect();
            let mut region = self.vertices_of(&bad);
            let stubborn = between(STUBBORN);
            if round % 2 == 1 {
                region.extend(self.rework(stubborn)?);
            }
            region.extend(self.unflip(UNFLIP_SLACK * worst)?);
            region.extend(self.meet(budget)?);
            self.ease(&region, stubborn)?;
        }
        Ok(best.1)
    }

    /// From now on gives every face a bound, exact above `floor`.
    pub(super) fn keep_bounds(&mut self, floor: f64) {
        self.floor = Some(floor);
        let strays = self.bound(&self.draft.mesh.faces().collect::<Vec<_>>());
        self.sample_strays(strays);
    }

    /// Up to `count` faces with their largest distances, worst first.
    fn worst_faces(&self, count: usize) -> Vec<(f64, u32)> {
        let mut ranked: Vec<(f64, u32)> =
            self.draft.mesh.faces().map(|face| (self.worst_on(face), face)).collect();
        let worst_first = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, worst_first);
            ranked.truncate(count);
        }
        ranked.sort_unstable_by(worst_first);
        ranked
    }

    /// The faces with a distance beyond `distance`, in increasing order.
    fn faces_beyond(&self, distance: f64) -> Vec<u32> {
        self.draft.mesh.faces().filter(|&face| self.worst_on(face) > distance).collect()
    }

    pub(super) fn flipped_faces(&self) -> Vec<u32> {
        self.draft.mesh.faces().filter(|&face| self.faces[face as usize].is_flipped).collect()
    }

    /// Makes those `proposals` that gain more than `worth` typical faces' energy.
    fn commit_gainful(
        &mut self,
        mut proposals: Vec<Proposal>,
        worth: f64,
        most: usize,
    ) -> Result<Vec<u32>, Cancelled> {
        proposals.retain(|proposal| proposal.cost < -worth * self.tracker.energy.typical);
        self.commit(proposals, most)
    }

    /// Splits or collapses edges of the faces beyond `distance` where that is worth it, and returns
    /// the vertices around. A collapse gains where it takes away a fin or a fold.
    fn rework(&mut self, distance: f64) -> Result<Vec<u32>, Cancelled> {
        let faces = self.faces_beyond(distance);
        let mut proposals = self.rescuing_splits(&faces);
        proposals.extend(self.collapses(
            self.edges_of(&faces),
            usize::MAX,
            Care { steps: 2, foresight: 0.0 },
        ));
        self.commit_gainful(proposals, WORTH, faces.len() + 8)
    }

    /// Flips and fits around `region`, then moves single vertices of the faces still `stubborn`.
    fn ease(&mut self, region: &[u32], stubborn: f64) -> Result<(), Cancelled> {
        let faces = self.faces_at(region);
        let flipped = self.flip(self.edges_of(&faces), 0.5)?;
        self.relax(&self.remaining(region.iter().copied().chain(flipped)), 2)?;
        self.commit_gainful(self.rescuing_moves(&self.faces_beyond(stubborn)), 0.1, usize::MAX)
            .map(drop)
    }

    /// Cures flipped faces by the cheapest edits that stay within `ceiling`, and returns the
    /// vertices around them.
    fn unflip(&mut self, ceiling: f64) -> Result<Vec<u32>, Cancelled> {
        let faces = self.flipped_faces();
        if faces.is_empty() {
            return Ok(Vec::new());
        }
        let care = Care { steps: 0, foresight: 0.0 };
        let mut proposals = self.collapses(self.edges_of(&faces), usize::MAX, care);
        proposals.extend(
            self.try_all(self.nudges(&faces), |edit, patch| self.propose(edit, care, patch)),
        );
        let usual = std::mem::replace(&mut self.ceiling, ceiling);
        let changed = self.commit(proposals, usize::MAX);
        self.ceiling = usual;
        changed
    }
}
