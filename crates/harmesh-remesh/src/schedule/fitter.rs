//! The steps that schedules are made of, under the measured error.

use harmesh_mesh::Cancelled;

use crate::engine::{Candidate, Edit, Engine, Pass, Until, View};
use crate::objective::{Distance, Marking, candidates};
use crate::options::Budget;
use crate::reference::Reference;
use crate::tuning::{COARSE, MOST_PRESSED, NEGLIGIBLE};

pub(super) struct Fitter<'a> {
    pub(super) reference: &'a Reference<'a>,
    pub(super) engine: Engine<'a>,
    pub(super) distance: Distance<'a>,
    /// How many moves or flips a pass judges at most, the most hopeful first.
    pub(super) tries: usize,
}

impl<'a> Fitter<'a> {
    /// For a mesh whose error is guessed to be `rms`, in diagonals.
    pub(super) fn new(reference: &'a Reference<'a>, mut engine: Engine<'a>, rms: f32) -> Self {
        super::guard(reference, &mut engine);
        Self {
            distance: Distance::new(reference, &engine.mesh, rms),
            engine,
            reference,
            tries: usize::MAX,
        }
    }

    /// Renumbers the mesh and draws new samples, which have yet to be weighed.
    pub(super) fn resample(&mut self, per_face: f32, marking: Marking) {
        self.engine.compact();
        self.reference.target.index();
        self.distance.resample(&self.engine.indexed(), per_face, marking);
    }

    /// Draws new samples, and weighs them for an error that will be `growth` times today's.
    pub(super) fn renew(&mut self, per_face: f32, marking: Marking, penalty: f32, growth: f32) {
        self.resample(per_face, marking);
        let Self { engine: Engine { mesh, .. }, distance, .. } = self;
        let mut weights = distance.weights_for(mesh, growth * distance.rms(), penalty);
        weights.limit = weights.limit.max(growth * distance.exceeded_by(mesh, MOST_PRESSED));
        distance.weigh(mesh, weights, 0.0);
    }

    /// Like [`renew`](Self::renew), and from now on faces with a large error are measured both ways.
    pub(super) fn renew_thoroughly(&mut self, per_face: f32, penalty: f32) {
        self.resample(per_face, Marking::Far);
        let Self { engine: Engine { mesh, .. }, distance, .. } = self;
        let mut weights = distance.weights_for(mesh, distance.rms(), penalty);
        weights.limit = weights.limit.max(distance.exceeded_by(mesh, MOST_PRESSED));
        (weights.two_sided_from, weights.tests_corners) = (0.6 * weights.limit, true);
        distance.weigh(mesh, weights, 0.0);
    }

    /// Whether the error is large beside the faces.
    pub(super) fn is_coarse(&self) -> bool {
        let area = self.reference.area * self.reference.scale.powi(2)
            / self.engine.mesh.face_count() as f64;
        self.distance.rms().powi(2) > COARSE * area as f32
    }

    /// Moves each vertex once, or only those `around`.
    pub(super) fn move_vertices(&mut self, around: Option<&[u32]>) -> Result<(), Cancelled> {
        self.engine
            .run(
                &mut self.distance,
                Pass { around, tries: self.tries, ..Pass::SWEEP },
                candidates::moves,
            )
            .map(drop)
    }

    /// Flips the edges that gain by it, and moves the vertices around them.
    pub(super) fn flip(&mut self, around: Option<&[u32]>) -> Result<(), Cancelled> {
        let ceiling = -2.0 * NEGLIGIBLE * self.distance.weights.typical;
        let flipped = self.engine.run(
            &mut self.distance,
            Pass { around, ceiling, tries: self.tries, ..Pass::SWEEP },
            candidates::flips,
        )?;
        self.move_vertices(Some(&flipped))
    }

    /// Moves and flips.
    pub(super) fn settle(&mut self, around: Option<&[u32]>) -> Result<(), Cancelled> {
        self.move_vertices(around)?;
        self.flip(around)
    }

    /// Collapses the edges that are missed least.
    pub(super) fn collapse(&mut self, until: Until) -> Result<(), Cancelled> {
        self.engine
            .run(&mut self.distance, Pass::cheapest_until(until), candidates::merges)
            .map(drop)
    }

    /// Collapses what stays under the cap.
    pub(super) fn thin(&mut self) -> Result<(), Cancelled> {
        self.engine
            .run(&mut self.distance, Pass::until(Until::Exhausted), candidates::merges)
            .map(drop)
    }

    /// Splits the edges where it gains most, up to `budget`, and returns the vertices around them.
    pub(super) fn split(&mut self, budget: Budget) -> Result<Vec<u32>, Cancelled> {
        let pass = Pass { ceiling: 0.0, ..Pass::cheapest_until(Until::Filled(budget)) };
        self.engine.run(&mut self.distance, pass, candidates::splits)
    }

    /// Has each vertex `around` split an edge of a face that `is_bad`, at a cost of up to `ceiling`.
    pub(super) fn split_at(
        &mut self,
        around: &[u32],
        is_bad: impl Fn(&Distance<'_>, u32) -> bool + Sync,
        ceiling: f32,
    ) -> Result<Vec<u32>, Cancelled> {
        let propose = |distance: &Distance<'_>, view: &View<'_>, vertex, rank| {
            let is_beyond = |edge| view.mesh.wings(edge).any(|face| is_bad(distance, face));
            let all = (0..16).map_while(|rank| candidates::splits(distance, view, vertex, rank));
            all.filter(|candidate| matches!(candidate.edit, Edit::Split(edge) if is_beyond(edge)))
                .nth(rank)
        };
        self.engine.run(
            &mut self.distance,
            Pass { around: Some(around), ceiling, ..Pass::SWEEP },
            propose,
        )
    }

    /// Collapses the edges `around` some vertices where that lowers the error: at a fin or a fold.
    pub(super) fn unfold(&mut self, around: &[u32]) -> Result<(), Cancelled> {
        let pass = Pass { around: Some(around), ..Pass::SWEEP };
        let any_merge = |distance: &Distance<'_>, view: &View<'_>, vertex, rank| {
            Some(Candidate {
                cost: pass.ceiling,
                ..candidates::merges(distance, view, vertex, rank)?
            })
        };
        self.engine.run(&mut self.distance, pass, any_merge).map(drop)
    }

    /// Splits the edges `around` some vertices where that gains, up to `budget`.
    pub(super) fn refine(&mut self, around: &[u32], budget: Budget) -> Result<(), Cancelled> {
        let pass = Pass { until: Until::Filled(budget), around: Some(around), ..Pass::SWEEP };
        self.engine.run(&mut self.distance, pass, candidates::splits).map(drop)
    }
}
