//! The fewest vertices for a largest error.

use harmesh_mesh::{Cancelled, Control};

use super::cost::Cost;
use super::plan::{Plan, ramp};
use super::tin::Tin;

/// The cap over the tolerance, and the penalty on errors above it, from the first round to the last.
const CAP: [f64; 2] = [0.6, 0.9];
const PENALTY: [f64; 2] = [30.0, 3000.0];

/// The share of the faces that may be over the tolerance meanwhile. Most of the last ones come
/// within it by moves alone.
const OVER: [f64; 2] = [0.2, 0.04];

/// The share of the vertices that a round adds and takes away again.
const RELOCATED: [f64; 2] = [0.1, 0.02];

/// How often the last faces are pressed, with what cap over the tolerance and how much more penalty.
const PRESSES: usize = 24;
const PRESS_CAP: f64 = 0.97;
const PRESS_PENALTY: f64 = 10.0;

impl Tin<'_> {
    /// Thins out a greedy fit, and leaves every pixel within `tolerance`.
    pub(super) fn fit_tolerance(
        &mut self,
        tolerance: f64,
        plan: &Plan,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let greedy = self.mesh.clone();
        let cost_at = |tin: &Self, done: f64| {
            plan.cost(
                tin,
                Cost::new(ramp(CAP, done) * tolerance, ramp(PENALTY, done), tolerance),
                done,
            )
        };
        for done in plan.progress() {
            control.report("fit", done)?;
            self.steer(tolerance, done, &cost_at(self, done), control)?;
        }
        let cost = cost_at(self, 1.0);
        self.improve_all(&cost, control)?;
        self.settle(tolerance, &cost, control)?;
        for _ in 0..plan.rounds.div_ceil(8) {
            self.shrink(self.mesh.vertex_count() / 8 + 1, Some(tolerance), &cost, control)?;
        }
        if !plan.on_surface() && greedy.vertex_count() < self.mesh.vertex_count() {
            self.mesh = greedy;
        }
        Ok(())
    }

    /// Relocates vertices, and changes their number so that few faces are over the tolerance.
    fn steer(
        &mut self,
        tolerance: f64,
        done: f64,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        self.improve_all(cost, control)?;
        let all = self.errors();
        let mut errors: Vec<f64> = self.mesh.faces().map(|face| all[face as usize]).collect();
        let rank = ((1.0 - ramp(OVER, done)) * errors.len() as f64) as usize;
        let (_, high, _) = errors.select_nth_unstable_by(rank, f64::total_cmp);
        // On a smooth source the error falls as one over the number of vertices.
        let count = self.mesh.vertex_count();
        let wanted = (count as f64 * (*high / tolerance).clamp(0.7, 1.2)) as usize;
        let relocated = (ramp(RELOCATED, done) * count as f64).ceil() as usize;
        let added = self.grow(relocated.max(wanted.saturating_sub(count)), cost, control)?;
        self.improve_around(&added, cost, control)?;
        for _ in 0..4 {
            let excess = self.mesh.vertex_count().saturating_sub(wanted);
            if excess > relocated / 6 {
                let merged = self.shrink(excess, None, cost, control)?;
                self.improve_around(&merged, cost, control)?;
            }
        }
        Ok(())
    }

    /// Brings the last faces within the tolerance: by moves, by splits, and last by their pixels.
    fn settle(&mut self, tolerance: f64, cost: &Cost, control: &Control) -> Result<(), Cancelled> {
        let strict =
            Cost { cap: PRESS_CAP * tolerance, penalty: PRESS_PENALTY * cost.penalty, ..*cost };
        let mut errors = self.errors();
        for press in 0..PRESSES {
            let over = self.mesh.faces().filter(|&face| errors[face as usize] > tolerance).count();
            let splits = if press % 3 == 2 { over.div_ceil(2) } else { 0 };
            self.press(tolerance, splits, &mut errors, &strict, control)?;
        }
        self.insert_worst(tolerance, None, false, &control.silent()).map(drop)
    }
}
