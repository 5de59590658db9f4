//! The steps that bring edges to unit length under a metric.

use harmesh_mesh::Cancelled;
use harmesh_sdf::GridTarget;

use crate::RemeshError;
use crate::engine::{Candidate, Edit, Engine, Pass, Until};
use crate::objective::{
    Aims, Bound, Landing, Mode, Polish, Priority, UnitLength, Violation, Volumes, operators,
};
use crate::options::{Budget, MOST_VERTICES};
use crate::reference::Reference;

/// Edges longer than this are split and those shorter than that collapsed. Closer together, the
/// halves of a split edge would all be merged again; farther apart, lengths spread more.
const LONG: f64 = 1.38;
const SHORT: f64 = 0.72;

/// How often faces beyond a tolerance are refined before it is given up. One round is a split of each.
const REFINEMENTS: usize = 40;

pub(super) struct Steps<'s, 'e, 'u> {
    pub(super) engine: &'s mut Engine<'e>,
    pub(super) unit: &'s mut UnitLength<'u>,
}

impl Steps<'_, '_, '_> {
    /// About how many faces go with `budget`, for this topology and this share of rim.
    pub(super) fn faces_for(&self, budget: Budget) -> f64 {
        let mesh = &self.engine.mesh;
        let faces = mesh.faces().count() as f64;
        match budget {
            Budget::Vertices(count) => {
                count as f64 * (faces / mesh.vertex_count() as f64).clamp(1.5, 2.2)
            }
            Budget::Faces(count) => count as f64 * faces / mesh.face_count() as f64,
        }
    }

    /// Splits long edges and collapses short ones. Early on, very long ones are halved one generation at a
    /// time, with collapses and flips in between, or a sliver would breed the square of its length.
    pub(super) fn resize(&mut self, is_early: bool) -> Result<(), RemeshError> {
        let mut longest = if is_early { self.unit.longest_edge(&self.engine.mesh) } else { LONG };
        loop {
            if longest > 2.0 * LONG {
                self.collapse(Until::Exhausted, SHORT, longest)?;
                self.flip(0.0)?;
            }
            longest = (longest / 2.0).max(LONG);
            self.split(longest)?;
            if longest <= LONG {
                return Ok(self.collapse(Until::Exhausted, SHORT, 2.0 * SHORT)?);
            }
        }
    }

    /// Splits the edges that are longer than `long`.
    pub(super) fn split(&mut self, long: f64) -> Result<(), RemeshError> {
        let most = Budget::Vertices((8 * self.engine.mesh.vertex_count()).max(1 << 14));
        let pass = Pass { ceiling: -long as f32, ..Pass::until(Until::Filled(most)) };
        self.engine.run(self.unit, pass, operators::split)?;
        match self.engine.mesh.vertex_count() {
            count if count <= 2 * MOST_VERTICES => Ok(()),
            count => {
                Err(RemeshError::TooManyVertices { needed: count as f64, limit: MOST_VERTICES })
            }
        }
    }

    /// Collapses edges shorter than `short`, the shortest first, and makes none longer than `long`.
    fn collapse(&mut self, until: Until, short: f64, long: f64) -> Result<(), Cancelled> {
        self.unit.longest = long;
        self.engine
            .run(self.unit, Pass::until(until), |unit, view, vertex, rank| {
                operators::collapse(unit, view, vertex, rank, short)
            })
            .map(drop)
    }

    fn flip(&mut self, regularity: f64) -> Result<(), Cancelled> {
        // The metric differs from edge to edge, so flips could go on for ever.
        let pass = Pass { spread: 16, ..Pass::SWEEP };
        self.engine
            .run(self.unit, pass, |unit, view, vertex, rank| {
                operators::flip(unit, view, vertex, rank, regularity)
            })
            .map(drop)
    }

    /// Flips edges, and takes a step of the harmonic flow.
    pub(super) fn relax(&mut self, regularity: f64) -> Result<(), Cancelled> {
        self.flip(regularity)?;
        self.engine.run(self.unit, Pass::SWEEP, operators::shift).map(drop)
    }

    /// Takes the vertices to the source, as far as the constraints allow.
    pub(super) fn land(&mut self) -> Result<(), Cancelled> {
        let mut landing = Landing::new(self.unit, &self.engine.mesh);
        self.engine.run(&mut landing, Pass::SWEEP, Landing::propose).map(drop)
    }

    /// Leaves no vertex off the source. One that cannot land goes, and if it cannot go it lands anyway.
    pub(super) fn land_all(&mut self, budget: Option<Budget>) -> Result<(), Cancelled> {
        self.land()?;
        (self.unit.priority, self.unit.longest) = (Priority::Budget, f64::INFINITY);
        self.engine.run(self.unit, Pass::until(Until::Exhausted), operators::retire)?;
        self.unit.priority = Priority::Shape;
        self.land()?;
        Landing::new(self.unit, &self.engine.mesh).force(&mut self.engine.mesh);
        self.unit.compact(self.engine);
        budget.map_or(Ok(()), |budget| self.count_out(budget))
    }

    /// Meets `budget` exactly, by collapsing the shortest edges or splitting the longest.
    pub(super) fn count_out(&mut self, budget: Budget) -> Result<(), Cancelled> {
        self.collapse(Until::Within(budget), 1.2, f64::INFINITY)?;
        self.engine.run(self.unit, Pass::until(Until::Filled(budget)), operators::split)?;
        self.unit.priority = Priority::Budget;
        self.collapse(Until::Within(budget), f64::INFINITY, f64::INFINITY)?;
        self.engine.run(self.unit, Pass::until(Until::Filled(budget)), operators::split)?;
        self.unit.priority = Priority::Shape;
        Ok(())
    }

    /// One round of polishing. With two budgets to `trade` between, vertices are added up to the
    /// first where they help most, and then taken down to the second where they are missed least.
    pub(super) fn polish(
        &mut self,
        aims: Aims,
        trade: Option<(Budget, Budget)>,
        may_resize: bool,
    ) -> Result<(), Cancelled> {
        let (mut polish, engine) =
            (Polish::new(self.unit, &self.engine.mesh, aims), &mut *self.engine);
        let trades = trade.map(|(more, budget)| [Until::Filled(more), Until::Within(budget)]);
        for until in trades.map_or(vec![None], |trades| trades.map(Some).into()) {
            polish.mode = Mode::Trade;
            let splits = matches!(until, Some(Until::Filled(_)));
            let traded = until
                .map(|until| {
                    engine.run(
                        &mut polish,
                        Pass { share: 0.1, ..Pass::until(until) },
                        |polish, view, vertex, rank| polish.trade(view, vertex, rank, splits),
                    )
                })
                .transpose()?;
            polish.mode = Mode::Improve;
            let pass =
                Pass { around: traded.as_deref().filter(|_| splits), spread: 8, ..Pass::SWEEP };
            engine.run(&mut polish, pass, |polish, view, vertex, rank| {
                polish.propose(view, vertex, rank, may_resize)
            })?;
        }
        Ok(())
    }

    /// Refines where the mesh is beyond `tolerance`, until it is proven to be within it everywhere.
    /// If that fails, the last measurement shows it.
    pub(super) fn prove(
        &mut self,
        reference: &Reference<'_>,
        tolerance: f64,
        aims: Aims,
    ) -> Result<(), RemeshError> {
        let mut bound = Bound::new(reference, tolerance);
        for round in 0..REFINEMENTS {
            let violations = bound.violations(&self.engine.mesh, self.engine.control)?;
            if violations.is_empty() {
                break;
            }
            let mesh = &self.engine.mesh;
            violations.iter().for_each(|violation| self.unit.mark(mesh, violation));
            let mut around: Vec<u32> =
                violations.iter().flat_map(|one| mesh.face(one.face)).collect();
            // Moves and flips alone mend most, and cost no vertex.
            if round > 0 {
                around.extend(self.bisect(&violations, round)?);
            }
            if round < REFINEMENTS / 2 {
                let mut polish = Polish::new(self.unit, &self.engine.mesh, aims);
                let pass = Pass { around: Some(&around), spread: 4, ..Pass::SWEEP };
                self.engine.run(&mut polish, pass, |polish, view, vertex, rank| {
                    polish.propose(view, vertex, rank, false)
                })?;
            }
        }
        Ok(())
    }

    /// Splits an edge for each of `violations`, and returns the vertices whose faces changed.
    /// The usual edge may refuse, so later rounds also take the sides of each face in turn.
    fn bisect(&mut self, violations: &[Violation], round: usize) -> Result<Vec<u32>, Cancelled> {
        let mesh = &self.engine.mesh;
        let edge = |&Violation { face, .. }: &Violation| match round > 4 && round % 2 == 1 {
            true => [round, round + 1].map(|k| mesh.face(face)[k % 3]),
            false => operators::bisection(self.unit, mesh, face),
        };
        let ends: std::collections::BTreeMap<u32, u32> =
            violations.iter().map(edge).map(Into::into).collect();
        let starts = Vec::from_iter(ends.keys().copied());
        let pass = Pass { around: Some(&starts), ..Pass::SWEEP };
        self.engine.run(self.unit, pass, |_, view, vertex, rank| {
            let edge = [vertex, *ends.get(&vertex).filter(|_| rank == 0)?];
            view.mesh.wings(edge).next().map(|_| Candidate { edit: Edit::Split(edge), cost: 0.0 })
        })
    }

    /// Moves the vertices off the source until each label of `mask` has its volume again.
    pub(super) fn restore_volumes(
        &mut self,
        reference: &Reference<'_>,
        mask: &GridTarget,
    ) -> Result<(), RemeshError> {
        let mut volumes = Volumes::new(reference, mask)?;
        for _ in 0..REFINEMENTS / 2 {
            if !volumes.plan(&self.engine.mesh) {
                break;
            }
            self.engine.run(&mut volumes, Pass::SWEEP, Volumes::propose)?;
        }
        Ok(())
    }
}
