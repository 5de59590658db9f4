//! How much of each stage an effort level buys.

use crate::Effort;

/// Above this many vertices the rounds thin out, so that time grows more slowly than size.
const FULL_EFFORT_VERTICES: f64 = 50_000.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// Rounds of adding vertices where the error is, and taking them from where it is not.
    pub(super) breaths: usize,
    /// The share of the vertices that the first and the last of those rounds move.
    pub(super) depths: [f64; 2],
    /// Samples a face during those rounds.
    pub(super) samples: f64,
    /// Rounds of fit and flips on more samples.
    pub(super) polishes: usize,
    pub(super) polish_samples: f64,
    /// Rounds of work on the faces of largest error.
    pub(super) presses: usize,
    /// For a tolerance, rounds of making room and collapsing edges.
    pub(super) thinnings: usize,
}

impl Plan {
    const FAST: Self = Self {
        breaths: 0,
        depths: [0.0; 2],
        samples: 6.0,
        polishes: 0,
        polish_samples: 0.0,
        presses: 0,
        thinnings: 1,
    };
    const NORMAL: Self = Self {
        breaths: 3,
        depths: [0.15, 0.04],
        samples: 10.0,
        polishes: 1,
        polish_samples: 20.0,
        presses: 10,
        thinnings: 7,
    };
    const BEST: Self = Self {
        breaths: 16,
        depths: [0.2, 0.02],
        samples: 20.0,
        polishes: 3,
        polish_samples: 64.0,
        presses: 48,
        thinnings: 24,
    };

    pub(super) fn new(effort: Effort, vertices: usize) -> Self {
        let plan = match effort {
            Effort::Fast => Self::FAST,
            Effort::Normal => Self::NORMAL,
            Effort::Best => Self::BEST,
        };
        let share = (FULL_EFFORT_VERTICES / vertices as f64).min(1.0).sqrt();
        let thin = |rounds: usize| (rounds as f64 * share).ceil() as usize;
        let thin_samples = |samples: f64| (samples * share).max(6.0);
        Self {
            breaths: thin(plan.breaths),
            samples: thin_samples(plan.samples),
            polish_samples: thin_samples(plan.polish_samples),
            ..plan
        }
    }

    /// The share of the vertices that a breath moves.
    pub(super) fn depth(&self, breath: usize) -> f64 {
        ramp(self.depths, breath, self.breaths)
    }
}

/// Step `step` of a geometric progression of `steps` from `first` to `last`.
pub(super) fn ramp([first, last]: [f64; 2], step: usize, steps: usize) -> f64 {
    first * (last / first).powf(step as f64 / (steps.max(2) - 1) as f64)
}
