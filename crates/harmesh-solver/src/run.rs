//! The loop of steps: what is blended when, which state is kept, and when to stop.

use harmesh_mesh::{Cancelled, Control};

use crate::problem::{Anchor, Problem};
use crate::state::{Errors, Rule, State};
use crate::step::{Blend, Guard, Stepper, Weighed};
use crate::{Iteration, Snapshot};

/// A start with more than this share of flipped faces is tangled.
const TANGLED: f64 = 0.01;

/// A vertex that has not reached its crease or corner after this many steps is let go.
const CAPTURE_STEPS: usize = 12;

/// Witnesses look over the whole mesh again after this many steps.
const RESIGHT_EVERY: usize = 10;

/// The course of a flow, and the state that it settled on.
pub(crate) struct Run {
    pub(crate) result: State,
    /// The place of the result in the history.
    chosen: usize,
    pub(crate) history: Vec<Iteration>,
    pub(crate) converged: bool,
    /// Every `stride`-th state. The stride doubles whenever they become too many.
    kept: Vec<Snapshot>,
    stride: usize,
}

/// Runs the flow, and then the fit, letting no error grow beyond `ceiling` times the start's largest.
pub(crate) fn run(
    problem: &Problem,
    start: State,
    ceiling: f64,
    control: &Control,
) -> Result<Run, Cancelled> {
    let errors = start.errors(problem);
    let ceiling = (ceiling * errors.largest).max(problem.noise);
    let mut run = Run::new(start);
    if problem.options.plain {
        run.plain(problem, control)?;
    } else {
        run.balanced(problem, ceiling, control)?;
    }
    if problem.options.fit {
        run.fit(problem, ceiling, control)?;
    }
    Ok(run)
}

/// Tells when a falling quantity has stopped falling.
struct Patience {
    /// The lowest value so far, after each step.
    lowest: Vec<f64>,
}

impl Patience {
    /// Whether the last `steps` steps, of which this `value` is the latest, gained less than `gain`.
    fn is_spent(&mut self, value: f64, steps: usize, gain: f64) -> bool {
        let lowest = self.lowest.last().map_or(value, |last| last.min(value));
        self.lowest.push(lowest);
        self.lowest.iter().rev().nth(steps).is_some_and(|&then| lowest >= (1.0 - gain) * then)
    }
}

impl Run {
    fn new(start: State) -> Self {
        Self {
            result: start,
            chosen: 0,
            history: Vec::new(),
            converged: false,
            kept: Vec::new(),
            stride: 1,
        }
    }

    /// A run that takes no step.
    pub(crate) fn standing(problem: &Problem, start: State) -> Self {
        let mut run = Self { converged: true, ..Self::new(start.clone()) };
        run.record(problem, &Weighed::new(problem, &start));
        run
    }

    /// About `count` states from the start to the result.
    pub(crate) fn snapshots(&mut self, count: usize) -> Vec<Snapshot> {
        let mut kept = std::mem::take(&mut self.kept);
        kept.retain(|snapshot| snapshot.iteration < self.chosen);
        let stride = kept.len().div_ceil(count.saturating_sub(1).max(1)).max(1);
        let last = Snapshot { iteration: self.chosen, positions: self.result.positions.clone() };
        kept.into_iter().step_by(stride).chain((count > 0).then_some(last)).collect()
    }

    fn record(&mut self, problem: &Problem, now: &Weighed<'_>) -> Errors {
        let errors @ Errors { rms, largest, flipped } = now.state.errors(problem);
        let iteration = self.history.len();
        self.history.push(Iteration { energy: now.energy(1), rms, largest, flipped });
        if problem.options.snapshots > 0 && iteration.is_multiple_of(self.stride) {
            self.kept.push(Snapshot { iteration, positions: now.state.positions.clone() });
            if self.kept.len() / 2 > problem.options.snapshots {
                self.stride *= 2;
                self.kept.retain(|snapshot| snapshot.iteration.is_multiple_of(self.stride));
            }
        }
        errors
    }

    fn choose(&mut self, state: &State) {
        self.result.clone_from(state);
        self.chosen = self.history.len() - 1;
    }

    fn plain(&mut self, problem: &Problem, control: &Control) -> Result<(), Cancelled> {
        /// The flow has converged once no vertex moves by this share of its spacing.
        const STILL: f64 = 1e-5;
        let mut state = self.result.clone();
        let mut stepper = Stepper::<3>::new(problem, &state);
        for iteration in 0.. {
            let now = Weighed::new(problem, &state);
            self.record(problem, &now);
            if self.converged || iteration == problem.options.iterations {
                break;
            }
            control.report("flow", iteration as f64 / problem.options.iterations as f64)?;
            let next = stepper.plain(&now);
            let is_still = |v: usize| {
                (next.positions[v] - state.positions[v]).norm() <= STILL * state.spacing(problem, v)
            };
            self.converged = (0..next.positions.len()).all(is_still);
            state = next;
        }
        self.choose(&state);
        Ok(())
    }

    fn balanced(
        &mut self,
        problem: &Problem,
        ceiling: f64,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let (mut state, alpha) = (self.result.clone(), problem.options.alpha);
        let is_tangled =
            state.errors(problem).flipped as f64 > TANGLED * problem.faces().len() as f64;
        let mut guard = Guard::new(problem, &state, ceiling, is_tangled);
        let mut stepper = Stepper::<2>::new(problem, &state);
        let (mut patience, mut unfolding) =
            (Patience { lowest: Vec::new() }, Patience { lowest: Vec::new() });
        let (mut best, mut settled_steps) = ((usize::MAX, f64::INFINITY), 0);
        for iteration in 0.. {
            let now = Weighed::new(problem, &state);
            let errors = self.record(problem, &now);
            let is_exact = errors.rms <= problem.noise;
            let care = if is_exact { 0.0 } else { (2.0 * alpha).min(1.0) };
            let score =
                errors.rms.max(problem.noise).powf(care) * now.energy(2).sqrt().powf(1.0 - care);
            let score = if is_exact { score * 1e-30 } else { score };
            let rank = (if is_tangled { errors.flipped } else { 0 }, score);
            if rank < best {
                best = rank;
                self.choose(&state);
            }
            guard.is_tangled &=
                errors.flipped > 0 && !unfolding.is_spent(errors.flipped as f64, 40, 0.0);
            settled_steps += usize::from(!guard.is_tangled);
            self.converged = settled_steps > 4 && patience.is_spent(score, 5, 0.005);
            if self.converged || iteration == problem.options.iterations {
                break;
            }
            control.report("flow", progress(iteration, problem.options.iterations))?;
            let ramp = (settled_steps as f64 / 4.0).min(1.0);
            let full = ramp * care * care * (1.5 - alpha).min(1.0);
            let blend = Blend {
                flow: 1.0 - full * (1.0 - 0.1),
                measured: full * 0.5,
                large: 4.0 * errors.rms,
            };
            state = stepper.balanced(&now, blend, &mut guard);
            if iteration == CAPTURE_STEPS {
                release(&mut state);
            }
            if guard.is_tangled || iteration % RESIGHT_EVERY == RESIGHT_EVERY - 1 {
                state.resight(problem);
            }
        }
        Ok(())
    }

    fn fit(&mut self, problem: &Problem, ceiling: f64, control: &Control) -> Result<(), Cancelled> {
        const MOST_STEPS: usize = 60;
        let mut state = self.result.clone();
        release(&mut state);
        state.rule = Rule::FITTED;
        state.probe_all(problem);
        let mut errors = state.errors(problem);
        let mut guard = Guard::new(problem, &state, ceiling.min(errors.largest), false);
        let mut stepper = Stepper::<3>::new(problem, &state);
        let (mut patience, mut best) = (Patience { lowest: Vec::new() }, errors.rms);
        for step in 0..=MOST_STEPS {
            let now = Weighed::new(problem, &state);
            if step > 0 {
                errors = self.record(problem, &now);
            }
            if errors.rms < best {
                best = errors.rms;
                self.choose(&state);
            }
            if errors.rms <= problem.noise
                || patience.is_spent(errors.rms, 4, 0.01)
                || step == MOST_STEPS
            {
                break;
            }
            control.report("fit", progress(step, MOST_STEPS))?;
            let blend = Blend { flow: 0.02, measured: 0.5, large: 6.0 * errors.rms };
            state = stepper.balanced(&now, blend, &mut guard);
        }
        Ok(())
    }
}

/// Frees the vertices that have not reached their anchors.
fn release(state: &mut State) {
    for vertex in state.vertices.iter_mut().filter(|vertex| vertex.is_drawn) {
        (vertex.anchor, vertex.is_drawn) = (Anchor::Free, false);
    }
}

/// A guess at the share that is done of a loop that usually stops well before its ceiling.
fn progress(step: usize, ceiling: usize) -> f64 {
    const USUAL_STEPS: f64 = 20.0;
    (step as f64 / ceiling as f64).max(1.0 - (-(step as f64) / USUAL_STEPS).exp())
}
