//! The best mesh for a budget.

use harmesh_mesh::{Cancelled, Control};

use super::Optimizer;
use super::energy::Energy;
use super::plan::{Plan, ramp};
use super::trial::Care;
use crate::Effort;
use crate::decimate::Decimated;
use crate::draft::Draft;
use crate::options::Budget;
use crate::surface::Surface;

/// Lowers the error of `start`, which meets the budget, and so does the result.
pub(crate) fn improve(
    surface: &Surface<'_>,
    start: Decimated,
    budget: Budget,
    effort: Effort,
    control: &Control,
) -> Result<Draft, Cancelled> {
    let plan = Plan::new(effort, start.draft.mesh.vertex_count());
    let rms = 0.42 * start.error;
    if rms <= surface.rounding {
        return Ok(start.draft);
    }
    let mut optimizer = Optimizer::new(surface, start, effort, control);
    optimizer.is_strict = plan.polishes == 0;
    optimizer.renew(optimizer.energy_for(rms, 0.3), plan.samples)?;
    optimizer.settle(0.7)?;

    for breath in 0..plan.breaths {
        control.report("relocate", breath as f64 / plan.breaths as f64)?;
        if breath > 0 {
            optimizer.renew(
                optimizer
                    .energy_for(optimizer.tracker.rms(), ramp([0.3, 1.0], breath, plan.breaths)),
                plan.samples,
            )?;
        }
        let saved = optimizer.save();
        if !optimizer.breathe(plan.depth(breath), budget)? {
            optimizer.restore(saved, plan.samples)?;
            break;
        }
    }
    for polish in 0..plan.polishes {
        control.report("fit", polish as f64 / plan.polishes as f64)?;
        optimizer.is_strict = polish + 1 == plan.polishes;
        optimizer.renew(optimizer.energy_for(optimizer.tracker.rms(), 1.0), plan.polish_samples)?;
        optimizer.settle(0.5)?;
    }
    if plan.presses == 0 {
        optimizer.without_flips(budget)
    } else {
        optimizer.press(budget, plan.presses)
    }
}

impl Optimizer<'_> {
    /// The energy for a mesh whose error is about `rms`, with a `penalty` in faces' areas.
    pub(super) fn energy_for(&self, rms: f64, penalty: f64) -> Energy {
        let rms = rms.max(self.surface.rounding);
        Energy {
            normal_weight: 9.0 * rms * rms,
            limit: 5.0 * rms,
            penalty: penalty * self.face_area(),
            typical: rms * rms * self.face_area(),
        }
    }

    /// Fits, flips and fits again, everywhere.
    pub(super) fn settle(&mut self, foresight: f64) -> Result<(), Cancelled> {
        self.relax(&self.all_vertices(), 1)?;
        self.flip(self.all_edges(), foresight)?;
        self.relax(&self.all_vertices(), 2)
    }

    /// Adds a share of new vertices where they help most, and then removes those that are missed
    /// least. Tells whether the budget is met again.
    fn breathe(&mut self, depth: f64, budget: Budget) -> Result<bool, Cancelled> {
        let grown = self.grow((depth * self.draft.mesh.vertex_count() as f64).ceil() as usize)?;
        self.relax(&grown, 1)?;
        if 1.0 > 0.0 {
            let flipped = self.flip(self.edges_of(&self.faces_at(&grown)), 0.7)?;
            if 1.0 > 1.0 {
                self.relax(&flipped, 1)?;
            }
        }
        self.meet(budget)?;
        self.settle(0.7)?;
        Ok(self.draft.excess(budget) == 0)
    }

    /// Collapses or splits edges to meet the budget if it can, and returns the vertices around them.
    pub(super) fn meet(&mut self, budget: Budget) -> Result<Vec<u32>, Cancelled> {
        let (mut changed, mut breadth, mut failures) = (Vec::new(), 5.0, 0);
        while failures < 4 {
            let excess = self.draft.excess(budget);
            let count = excess.unsigned_abs();
            let around = match excess {
                0 => break,
                ..0 => self.grow(count)?,
                1.. => {
                    let care = Care { steps: 1, foresight: 0.7 };
                    let proposals = self.collapses(
                        self.all_edges(),
                        (breadth * (count + 8) as f64) as usize,
                        care,
                    );
                    self.commit(proposals, count)?
                }
            };
            let is_stuck = around.is_empty() || self.draft.excess(budget) * excess < 0;
            failures += usize::from(is_stuck);
            breadth *= if is_stuck { 4.0 } else { 1.5 };
            changed.extend(around);
        }
        Ok(changed)
    }
}
