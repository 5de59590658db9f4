//! The loops of steps: what is blended when, which state is kept, and when to stop.

mod balanced;
mod mend;
mod plain;
mod unfold;

use harmesh_mesh::Vec3;

use crate::problem::Problem;
use crate::state::{Errors, State};
use crate::step::Weighed;
use crate::{Iteration, Snapshot};

/// The course of a flow so far.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) history: Vec<Iteration>,
    /// The place in the history of the state that was settled on.
    chosen: usize,
    pub(crate) converged: bool,
    /// Every `stride`-th state. The stride doubles whenever they become too many.
    kept: Vec<Snapshot>,
    stride: usize,
}

impl Run {
    /// A run that has taken no step yet.
    pub(crate) fn new(problem: &Problem, start: &State) -> Self {
        let mut run =
            Self { history: Vec::new(), chosen: 0, converged: false, kept: Vec::new(), stride: 1 };
        run.record(problem, &Weighed::new(problem, start));
        run
    }

    pub(crate) fn steps(&self) -> usize {
        self.history.len() - 1
    }

    /// About `count` states from the start to the `result`.
    pub(crate) fn snapshots(&self, count: usize, result: &[Vec3]) -> Vec<Snapshot> {
        let earlier = &self.kept[..self.kept.partition_point(|kept| kept.iteration < self.chosen)];
        let stride = earlier.len().div_ceil(count.saturating_sub(1).max(1)).max(1);
        let last =
            (count > 0).then(|| Snapshot { iteration: self.chosen, positions: result.to_vec() });
        earlier.iter().step_by(stride).cloned().chain(last).collect()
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

    /// Settles on `state`, which is the last one recorded.
    fn choose(&mut self, best: &mut State, state: &State) {
        best.clone_from(state);
        self.chosen = self.steps();
    }
}

/// Tells when a falling quantity has stopped falling.
struct Patience {
    /// It has, once so many steps have lowered it by less than this share.
    steps: usize,
    gain: f64,
    /// The lowest value so far, after each step.
    lowest: Vec<f64>,
}

impl Patience {
    fn new(steps: usize, gain: f64) -> Self {
        Self { steps, gain, lowest: Vec::new() }
    }

    fn is_spent(&mut self, value: f64) -> bool {
        let lowest = self.lowest.last().map_or(value, |last| last.min(value));
        self.lowest.push(lowest);
        self.lowest
            .iter()
            .rev()
            .nth(self.steps)
            .is_some_and(|&then| lowest >= (1.0 - self.gain) * then)
    }
}

/// A guess at the share that is done of a loop that usually stops well before its ceiling.
fn progress(step: usize, ceiling: usize) -> f64 {
    const USUAL_STEPS: f64 = 15.0;
    (step as f64 / ceiling as f64).max(1.0 - (-(step as f64) / USUAL_STEPS).exp())
}
