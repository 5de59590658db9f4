//! The least error for a number of vertices or faces.

use harmesh_mesh::{Cancelled, Control, EditableMesh};

use super::cost::Cost;
use super::plan::{Plan, ramp};
use super::tin::Tin;
use crate::options::Budget;

/// The largest error aimed at, over the greedy fit's. Lower gains no more on real terrain.
const AIM: f64 = 0.5;

/// The cap stays above this share of the largest error. One that most pixels exceed, as on noise,
/// would single out none of them.
const CAP_SHARE: f64 = 0.7;

/// The penalty on errors over the cap, from the first round to the last.
const PENALTY: [f64; 2] = [30.0, 900.0];

/// The share of the vertices that a round adds and takes away again. Starting with half as much
/// loses 3% of RMS, and twice as much gains 2% for nearly twice the time.
const RELOCATED: [f64; 2] = [0.4, 0.04];

/// The share of the budget that is kept for the last peaks.
const RESERVE: f64 = 0.01;

/// Peaks are pressed this often, each time to this share of the highest, with so much more penalty.
const PRESSES: usize = 16;
const PRESS_SHARE: f64 = 0.9;
const PRESS_PENALTY: f64 = 30.0;

/// Rounds at the end of a mesh for simulation, for the angles' sake.
const SHAPE_ROUNDS: usize = 3;

impl Tin<'_> {
    /// Improves a greedy fit that has spent `budget`.
    pub(super) fn fit_budget(
        &mut self,
        budget: Budget,
        greedy_error: f64,
        plan: &Plan,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let (greedy, aim) = (self.mesh.clone(), AIM * greedy_error);
        let cost_at = |tin: &Self, done: f64| {
            let cap = aim.max(CAP_SHARE * tin.largest_error().min(greedy_error));
            plan.cost(tin, Cost::new(cap, ramp(PENALTY, done), 2.0 * greedy_error), done)
        };
        for done in plan.progress() {
            control.report("fit", done)?;
            self.relocate(budget, ramp(RELOCATED, done), &cost_at(self, done), control)?;
        }
        let cost = cost_at(self, 1.0);
        self.resize(
            less(budget, (RESERVE * greedy.vertex_count() as f64) as usize),
            0,
            &cost,
            control,
        )?;
        self.improve_all(&cost, control)?;
        self.press_peaks(aim, budget, &cost, control)?;
        self.resize(budget, 0, &cost, control)?;
        if self.room(budget) != 0 {
            self.mesh = greedy;
        }
        self.reach_odd_face_count(budget, plan);
        let cost = cost_at(self, 1.0);
        for _ in 0..plan.rounds / 4 {
            self.improve_all(&cost, control)?;
        }
        self.press_peaks(aim, budget, &cost, control)?;
        if cost.shape.is_some_and(|shape| shape.cosine < 1.0) {
            self.open_angles(budget, &cost.stricter(PRESS_PENALTY, 1.0), control)?;
        }
        Ok(())
    }

    /// Small angles come last, so that no error outweighs them.
    fn open_angles(
        &mut self,
        budget: Budget,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        for _ in 0..SHAPE_ROUNDS {
            let before = self.mesh.clone();
            self.relocate(budget, RELOCATED[1], cost, control)?;
            self.resize(budget, 0, cost, control)?;
            let counts = |mesh: &EditableMesh| {
                if let Budget::Faces(_) = budget { mesh.face_count() } else { mesh.vertex_count() }
            };
            if counts(&self.mesh) != counts(&before) {
                self.mesh = before;
            }
        }
        self.improve_all(cost, control)
    }

    /// Adds a `share` more vertices, lets them settle, and removes those that are then worth least.
    fn relocate(
        &mut self,
        budget: Budget,
        share: f64,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        self.improve_all(cost, control)?;
        let count = (share * self.mesh.vertex_count() as f64).ceil() as usize;
        let added = self.grow(count, cost, control)?;
        self.improve_around(&added, cost, control)?;
        // The last few removals take as long to find as the first many, and can wait.
        self.resize(budget, count / 6, cost, control)
    }

    /// Brings the mesh to within `slack` vertices of `budget`, as far as edits can be found.
    fn resize(
        &mut self,
        budget: Budget,
        slack: usize,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        while self.room(budget).unsigned_abs() > slack {
            let room = self.room(budget);
            let changed = match room > 0 {
                true => self.grow(room.unsigned_abs(), cost, control)?,
                false => self.shrink(room.unsigned_abs(), None, cost, control)?,
            };
            if changed.is_empty() {
                break;
            }
            self.improve_around(&changed, cost, control)?;
        }
        Ok(())
    }

    /// Lowers the few largest errors towards `aim`, by edits around them alone. The worst faces
    /// are split while `budget` has room.
    fn press_peaks(
        &mut self,
        aim: f64,
        budget: Budget,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let mut errors = self.errors();
        for press in 0..PRESSES {
            let cap = aim.max(PRESS_SHARE * errors.iter().copied().fold(0.0, f64::max));
            let strict = Cost { cap, ..cost.stricter(PRESS_PENALTY, PRESS_PENALTY) };
            let splits = (press % 2) * (self.room(budget).max(0) as usize).div_ceil(4);
            self.press(cap, splits, &mut errors, &strict, control)?;
        }
        Ok(())
    }

    /// A vertex on the outline adds one face, where any other adds two.
    pub(super) fn reach_odd_face_count(&mut self, budget: Budget, plan: &Plan) {
        if budget == Budget::Faces(self.mesh.face_count() + 1) {
            let outline = self.mesh.edges().filter(|&edge| self.mesh.is_feature(edge));
            let longest =
                outline.max_by(|&a, &b| self.plan_square(a).total_cmp(&self.plan_square(b)));
            longest.and_then(|edge| self.halve(edge, plan.on_surface()));
        }
    }
}

fn less(budget: Budget, vertices: usize) -> Budget {
    match budget {
        Budget::Vertices(count) => Budget::Vertices(count.saturating_sub(vertices)),
        Budget::Faces(count) => Budget::Faces(count.saturating_sub(2 * vertices)),
    }
}
