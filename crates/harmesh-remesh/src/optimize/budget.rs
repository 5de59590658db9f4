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

/// Before anything is measured, a fitted mesh's error is taken as this share of the quadrics'.
const FITTED_SHARE: f64 = 0.42;

/// ν, in squared RMS errors. It lowers the normals' error by 3% at no cost in distance.
const NORMAL_WEIGHT: f64 = 9.0;

/// τ, in RMS errors.
const LIMIT: f64 = 5.0;

/// μ in the first round and the last, in faces' areas.
const PENALTIES: [f64; 2] = [0.3, 1.0];

/// The squared gap between a quadratic of unit curvature and the best plane over an equilateral
/// face, for each squared unit of the sum of its squared edges.
const SLIDE_PER_SIZE: f64 = 1.0 / 8640.0;

/// How much of the gain predicted from further moves an edit is credited with, while several
/// rounds of them are still to come and at the end.
const FORESIGHT: f64 = 0.7;
const LATE_FORESIGHT: f64 = 0.5;

/// How many collapses are measured at first for each that is needed.
const COLLAPSES_TRIED: f64 = 5.0;

/// Lowers the error of `start`, which meets the budget, and so does the result.
pub(crate) fn improve(
    surface: &Surface<'_>,
    start: Decimated,
    budget: Budget,
    effort: Effort,
    control: &Control,
) -> Result<Draft, Cancelled> {
    let plan = Plan::new(effort, start.draft.mesh.vertex_count());
    let rms = FITTED_SHARE * start.error;
    if rms <= surface.rounding {
        return Ok(start.draft);
    }
    let mut optimizer = Optimizer::new(surface, start, effort, control);
    optimizer.is_strict = plan.polishes == 0;
    optimizer.renew(optimizer.energy_for(rms, PENALTIES[0]), plan.samples)?;
    optimizer.settle(FORESIGHT)?;
    for breath in 0..plan.breaths {
        control.report("relocate", breath as f64 / plan.breaths as f64)?;
        if breath > 0 {
            optimizer.renew(
                optimizer
                    .energy_for(optimizer.tracker.rms(), ramp(PENALTIES, breath, plan.breaths)),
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
        optimizer.renew(
            optimizer.energy_for(optimizer.tracker.rms(), PENALTIES[1]),
            plan.polish_samples,
        )?;
        optimizer.settle(LATE_FORESIGHT)?;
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
            normal_weight: NORMAL_WEIGHT * rms * rms,
            limit: LIMIT * rms,
            penalty: penalty * self.face_area(),
            slide: SLIDE_PER_SIZE / self.surface.area,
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
        self.flip(self.edges_of(&self.faces_at(&grown)), FORESIGHT)?;
        self.meet(budget)?;
        self.settle(FORESIGHT)?;
        Ok(self.draft.excess(budget) == 0)
    }

    /// Collapses or splits edges to meet the budget if it can, and returns the vertices around them.
    pub(super) fn meet(&mut self, budget: Budget) -> Result<Vec<u32>, Cancelled> {
        let (mut changed, mut breadth, mut failures) = (Vec::new(), COLLAPSES_TRIED, 0);
        while failures < 4 {
            let excess = self.draft.excess(budget);
            let count = excess.unsigned_abs();
            let around = match excess {
                0 => break,
                ..0 => self.grow(count)?,
                1.. => {
                    let care = Care { steps: 1, foresight: FORESIGHT };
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
