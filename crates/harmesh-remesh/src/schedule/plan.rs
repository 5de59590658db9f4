//! How much of each step an effort buys.

use crate::Effort;
use crate::reference::Reference;

/// How many faces of a result the normal effort can give all its judged edits: so many for each face of
/// the source, and no fewer than the second figure, which takes about a third of a second.
const ALLOWANCE: [f32; 2] = [0.0375, 4500.0];

/// An overshoot audits the whole source, so rounds after the first are made while they audit no more
/// faces than this in all. With more, a tolerance takes over twice the time of a budget.
const AUDITED_FACES: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// Judged edits start at this many times the budget.
    pub(super) start: f32,
    /// The share of the usual judged edits that the allowance pays for. The most hopeful go first.
    pub(super) share: f32,
    /// Sweeps before that, and their samples for each face.
    pub(super) sweeps: (usize, f32),
    /// Samples for each face while vertices come and go, and for the last fit.
    pub(super) samples: [f32; 2],
    /// Rounds of adding vertices where the error is, and taking them from where it is not.
    pub(super) relocations: usize,
    /// Rounds of moves and flips on the finer samples.
    pub(super) fits: usize,
    /// Rounds of work on the faces of largest error.
    pub(super) peak_rounds: usize,
    /// For a tolerance, rounds of collapsing beyond it and mending.
    pub(super) overshoots: usize,
    /// How many of them may gain little, and be followed by a more careful one.
    pub(super) retries: usize,
}

impl Plan {
    /// The plan for a result of about so many `vertices`.
    pub(super) fn new(reference: &Reference<'_>, effort: Effort, vertices: usize) -> Self {
        let is_bare = reference.signals.all.is_empty();
        // Signals about treble what a round costs.
        let dearness = if is_bare { 1 } else { 3 };
        let faces = (2 * vertices.max(1) * dearness) as f32;
        let source = reference.mesh().faces().len();
        let affordable = (ALLOWANCE[0] * source as f32).max(ALLOWANCE[1]) / faces;
        // A small result gets more rounds and samples, since each of its vertices matters more.
        let boost = affordable.sqrt().clamp(1.0, 3.0);
        let more = |rounds: f32| (rounds * boost).round() as usize;
        // Sweeps see only the shape, which a picture gains little by until many faces have gone.
        let is_mild = !is_bare && source < 12 * vertices;
        let fast = Self {
            start: 1.0,
            share: 0.0,
            sweeps: (if is_mild { 0 } else { 4 }, 8.0),
            samples: [4.0; 2],
            relocations: 0,
            fits: 0,
            peak_rounds: 0,
            overshoots: 0,
            retries: 0,
        };
        match effort {
            Effort::Fast => fast,
            // Drawing the samples would take far longer than the few edits that they are for.
            Effort::Normal if affordable < 0.05 => fast,
            Effort::Normal if affordable < 1.0 => Self {
                // The last collapses come first: a feature that quadrics lose is hard to regain.
                start: 1.0 + affordable.min(0.45),
                share: affordable,
                samples: [4.0 + 3.0 * affordable; 2],
                // Peaks of the shape are worth less to a picture than the vertices that they take.
                // In a heap, a round bounds nearly every face again.
                peak_rounds: match is_bare {
                    true if reference.is_heap() => 1,
                    true => 4,
                    false => 0,
                },
                ..fast
            },
            Effort::Normal => Self {
                start: 1.0 + (0.45 * affordable).min(0.6),
                share: 1.0,
                sweeps: (5, 10.0),
                samples: [6.0 * boost, 10.0 * boost],
                // Quadrics share out the vertices well for a shape, and poorly for a signal's front.
                relocations: if is_bare && affordable < 2.5 { 0 } else { more(1.0) },
                fits: more(1.0),
                peak_rounds: more(5.0),
                overshoots: (AUDITED_FACES / (source * dearness)).clamp(1, 4),
                retries: 0,
            },
            Effort::Best => Self {
                start: 3.0,
                share: 1.0,
                samples: [20.0 * boost, 48.0 * boost],
                relocations: more(12.0),
                fits: more(3.0),
                peak_rounds: 24,
                overshoots: 16,
                retries: 4,
                ..fast
            },
        }
    }
}

/// Step `step` of a geometric progression of `steps` from `first` to `last`.
pub(super) fn ramp([first, last]: [f32; 2], step: usize, steps: usize) -> f32 {
    first * (last / first).powf(step as f32 / (steps.max(2) - 1) as f32)
}
