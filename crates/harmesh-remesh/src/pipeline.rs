//! Chooses the schedule for a goal.

use crate::job::Job;
use crate::options::Aim;
use crate::schedule::{budget, simulation, tolerance};
use crate::tuning::CONTOUR_SHARE;
use crate::{RemeshError, Remeshed};

/// The last measurement may overstate a distance by 0.2%, and must still find it within a tolerance.
const MEASURING_SLACK: f64 = 1.0025;

pub(crate) fn run(job: &Job<'_>, aim: Aim) -> Result<Remeshed, RemeshError> {
    let Job { reference, options, control } = *job;
    if options.for_simulation() {
        return simulation::meet(job, aim, None);
    }
    match aim {
        Aim::Budget(budget) => {
            job.finish(budget::meet(reference, budget, options.effort, control)?)
        }
        Aim::Tolerance(tolerance) => to_tolerance(job, tolerance),
    }
}

fn to_tolerance(job: &Job<'_>, tolerance: f64) -> Result<Remeshed, RemeshError> {
    let Job { reference, options, control } = *job;
    // Repairs have used up some of the tolerance, and a contour strays from its field.
    let share = if reference.field.is_some() { 1.0 - CONTOUR_SHARE } else { 1.0 };
    let (mut left, mut last) = (
        (share * tolerance - reference.moved).max(tolerance / 2.0) / MEASURING_SLACK,
        f64::INFINITY,
    );
    loop {
        let result = job.finish(tolerance::meet(reference, left, options.effort, control)?)?;
        let reached = result.error.hausdorff;
        if reached <= tolerance {
            return Ok(Remeshed { tolerance: Some(tolerance), ..result });
        }
        // An error that a finer mesh does not lower lies where the contour misses the field.
        if reached > 0.95 * last {
            return Err(RemeshError::ToleranceNotReached { tolerance, reached });
        }
        (left, last) =
            ((left - 1.5 * (reached - tolerance)).clamp(0.5 * left, 0.85 * left), reached);
    }
}
