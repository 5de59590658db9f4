//! Undoes the folds of a tangled start, before the guarded flow takes over.

use harmesh_mesh::{Cancelled, Control};

use super::mend::mend;
use super::{Patience, Run, progress};
use crate::problem::Problem;
use crate::state::{Errors, State};
use crate::step::{Blend, Stepper, Weighed};

/// The exponent while unfolding. At 0.5 vertices drain out of a rabbit's ears, and at 1 they clump
/// in its crevices.
const ALPHA: f64 = 0.75;

/// After this many steps the large folds are gone, and what is left is mended vertex by vertex.
const MEND_FROM: usize = 20;

/// States are compared by their error times their flipped faces, counting this many more.
const FEW_FLIPS: f64 = 5.0;

/// The unfolding gives up after this many steps without progress.
const PATIENCE: usize = 20;

/// Witnesses look over the whole mesh again after this many steps.
const RESIGHT_EVERY: usize = 4;

impl Run {
    /// Runs the flow without guards, since a fold can only leave by passing through sound faces.
    /// Returns `None` unless it finds a state with fewer flipped faces and no larger errors.
    pub(crate) fn unfold(
        &mut self,
        problem: &Problem,
        start: &State,
        control: &Control,
    ) -> Result<Option<State>, Cancelled> {
        let (first, ceiling) = (start.errors(problem), problem.options.iterations);
        let flipped = start.looking_flipped();
        let trouble = |errors: &Errors| {
            (errors.flipped as f64 + FEW_FLIPS) * errors.score().max(problem.noise)
        };
        let is_better = |errors: &Errors| {
            errors.flipped < flipped
                && errors.rms <= first.rms + problem.noise
                && errors.largest <= first.largest + problem.noise
        };
        let (mut state, mut best, mut lowest) = (start.clone(), start.clone(), f64::INFINITY);
        let (mut stepper, mut patience) =
            (Stepper::<2>::new(problem, start), Patience::new(PATIENCE, 0.05));
        while self.steps() < ceiling {
            control.report("unfold", progress(self.steps() / 4, ceiling))?;
            let now = Weighed::with_alpha(problem, &state, ALPHA);
            state = stepper.balanced(&now, Blend::FLOW, None);
            if self.steps() >= MEND_FROM {
                mend(problem, &mut state);
            }
            if self.steps().is_multiple_of(RESIGHT_EVERY) {
                state.resight(problem);
            }
            let errors = self.record(problem, &Weighed::new(problem, &state));
            let errors = Errors { flipped: state.looking_flipped(), ..errors };
            if is_better(&errors) && trouble(&errors) < lowest {
                lowest = trouble(&errors);
                self.choose(&mut best, &state);
            }
            if errors.flipped == 0 && is_better(&errors) || patience.is_spent(trouble(&errors)) {
                break;
            }
        }
        Ok(lowest.is_finite().then_some(best))
    }
}
