//! The guarded flow on the surface, and the fit that leaves it.

use harmesh_mesh::{Cancelled, Control};

use super::mend::mend_guarded;
use super::{Patience, Run, progress};
use crate::problem::{PULL, Problem};
use crate::state::{Rule, State};
use crate::step::{Blend, Guard, Stepper, Weighed};

/// The flow alone takes the first step, and the measured error comes in over this many.
const RAMP_STEPS: f64 = 4.0;

/// When creases and corners capture vertices, and from how far.
#[derive(Clone, Copy)]
struct Capture {
    step: usize,
    /// As a share of a vertex's longest edge.
    pull: f64,
}

/// By now the measured error has brought vertices near the creases. This suits a mesh that knows
/// nothing of them.
const LATE: Capture = Capture { step: 8, pull: PULL };

/// A mesh with a row of edges beside each crease does far better if those are captured at once.
const EARLY: Capture = Capture { step: 0, pull: 0.7 };

/// The early capture is tried as well if it takes this share of the vertices.
const MUCH_CAPTURED: f64 = 0.05;

/// No run has converged before this many steps.
const FEWEST_STEPS: usize = LATE.step;

/// A vertex that has not reached its crease or corner in this many steps is let go.
const CAPTURE_STEPS: usize = 4;

/// Once the largest error has fallen, no other may grow beyond this multiple of it.
const RATCHET: f64 = 1.1;

/// A run has converged when this many steps have gained less than this share.
const PATIENCE: usize = 4;
const LEAST_GAIN: f64 = 0.01;

/// Witnesses look over the whole mesh again after this many steps.
const RESIGHT_EVERY: usize = 10;

/// Flipped faces that the flow has not turned over are mended after this many steps.
const MEND_EVERY: usize = 3;

/// The fit takes about 15 steps, and never more than this.
const MOST_FIT_STEPS: usize = 60;

impl Run {
    /// Runs the flow, letting no error grow beyond `ceiling`, and returns its best state.
    pub(crate) fn balanced(
        &mut self,
        problem: &Problem,
        start: &State,
        ceiling: f64,
        control: &Control,
    ) -> Result<State, Cancelled> {
        let (mut rival, mut captured) = (self.clone(), start.clone());
        let late = self.flow(problem, start, ceiling, LATE, control)?;
        let count = problem.capture(&mut captured, EARLY.pull);
        if count as f64 > MUCH_CAPTURED * start.vertices.len() as f64 {
            let early = rival.flow(problem, start, ceiling, EARLY, control)?;
            if early.errors(problem).score() + problem.noise < late.errors(problem).score() {
                *self = rival;
                return Ok(early);
            }
        }
        Ok(late)
    }

    fn flow(
        &mut self,
        problem: &Problem,
        start: &State,
        ceiling: f64,
        capture: Capture,
        control: &Control,
    ) -> Result<State, Cancelled> {
        let options = problem.options;
        let (mut state, mut best) = (start.clone(), start.clone());
        let (mut guard, mut stepper) =
            (Guard::new(problem, start, ceiling), Stepper::<2>::new(problem, start));
        let mut patience = Patience::new(PATIENCE, LEAST_GAIN);
        let (mut errors, mut lowest) = (start.errors(problem), (true, f64::INFINITY));
        for step in 0.. {
            if step == capture.step && problem.capture(&mut state, capture.pull) > 0 {
                patience = Patience::new(PATIENCE, LEAST_GAIN);
            }
            let now = Weighed::new(problem, &state);
            if step > 0 {
                errors = self.record(problem, &now);
            }
            // Where every face is exact there is no error to care for, and the energy alone decides.
            let is_inexact = errors.rms > problem.noise;
            let care = if is_inexact { (2.0 * options.alpha).min(1.0) } else { 0.0 };
            let score = errors.score().powf(care) * now.energy(2).sqrt().powf(1.0 - care);
            if step == 0 {
                lowest = (is_inexact, score);
            } else if (is_inexact, score) < lowest {
                lowest = (is_inexact, score);
                self.choose(&mut best, &state);
            }
            self.converged = patience.is_spent(score) && step >= FEWEST_STEPS;
            if self.converged || self.steps() >= options.iterations {
                break;
            }
            control.report("flow", progress(step, options.iterations))?;
            let strength = if is_inexact { (step as f64 / RAMP_STEPS).min(1.0) } else { 0.0 };
            let blend = Blend::new(options.alpha, strength, errors.large());
            guard.ceiling = guard.ceiling.min(RATCHET * errors.largest).max(problem.noise);
            state = stepper.balanced(&now, blend, Some(&mut guard));
            if step >= capture.step {
                state.release(problem, step + 1 >= capture.step + CAPTURE_STEPS);
            }
            if step % MEND_EVERY == MEND_EVERY - 1 {
                state = mend_guarded(problem, state, &mut guard);
            }
            if step % RESIGHT_EVERY == RESIGHT_EVERY - 1 {
                state.resight(problem);
            }
        }
        Ok(best)
    }

    /// Lets the vertices leave the surface, and returns the best state.
    pub(crate) fn fit(
        &mut self,
        problem: &Problem,
        mut state: State,
        control: &Control,
    ) -> Result<State, Cancelled> {
        state.release(problem, true);
        let ceiling = state.errors(problem).largest;
        state.rule = Rule::FITTED;
        state.probe_all(problem);
        let (mut errors, mut best) = (state.errors(problem), state.clone());
        let (mut guard, mut stepper) =
            (Guard::new(problem, &state, ceiling), Stepper::<3>::new(problem, &state));
        let (mut patience, mut lowest) =
            (Patience::new(PATIENCE, LEAST_GAIN / 2.0), errors.score());
        for step in 0.. {
            let now = Weighed::new(problem, &state);
            if step > 0 {
                errors = self.record(problem, &now);
            }
            if errors.score() < lowest {
                lowest = errors.score();
                self.choose(&mut best, &state);
            }
            if errors.rms <= problem.noise
                || patience.is_spent(errors.score())
                || step == MOST_FIT_STEPS
            {
                break;
            }
            control.report("fit", progress(step, MOST_FIT_STEPS))?;
            // Straddling lowers the mean far more than the peaks, so fewer errors count as large.
            let blend = Blend::new(0.5, 1.0, 2.5 * errors.large());
            let blend = Blend { flow: blend.flow / 2.0, ..blend };
            state = stepper.balanced(&now, blend, Some(&mut guard));
        }
        Ok(best)
    }
}
