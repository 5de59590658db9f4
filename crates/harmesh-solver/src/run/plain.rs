//! The paper's own scheme.

use harmesh_mesh::{Cancelled, Control};

use super::Run;
use crate::problem::Problem;
use crate::state::State;
use crate::step::{Stepper, Weighed};

/// The flow has converged once no vertex moves by this share of its spacing.
const STILL: f64 = 1e-5;

impl Run {
    /// Runs the unguarded flow, and returns its last state.
    pub(crate) fn plain(
        &mut self,
        problem: &Problem,
        mut state: State,
        control: &Control,
    ) -> Result<State, Cancelled> {
        let (mut stepper, ceiling) =
            (Stepper::<3>::new(problem, &state), problem.options.iterations);
        while !self.converged && self.steps() < ceiling {
            control.report("flow", self.steps() as f64 / ceiling as f64)?;
            let next = stepper.plain(&Weighed::new(problem, &state));
            let is_still = |v: usize| {
                (next.positions[v] - state.positions[v]).norm() <= STILL * state.spacing(problem, v)
            };
            self.converged = (0..next.positions.len()).all(is_still);
            state = next;
            self.record(problem, &Weighed::new(problem, &state));
        }
        self.chosen = self.steps();
        Ok(state)
    }
}
