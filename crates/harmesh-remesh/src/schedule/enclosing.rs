//! From a fine shell around the source to a coarse one: collapse, and draw the rest tight.

use harmesh_mesh::{Across, Adjacency, Cancelled, Mesh, Vec3};

use crate::constraint::{Enclosure, KeepTopology, NoNewCrossings, Orientation};
use crate::engine::{Candidate, Constraint, Edit, Engine, Pass, Role, Until, View, WorkingMesh};
use crate::job::Job;
use crate::objective::enclosing::{Demand, Gap};
use crate::operator::{collapses, edges, ranked};
use crate::options::{Aim, Budget};
use crate::{Effort, RemeshError, RemeshOptions, Remeshed};

/// Meets the job's goal with the source inside, from a closed `shell` that has it inside.
pub(crate) fn meet(job: &Job<'_>, shell: &Mesh) -> Result<Remeshed, RemeshError> {
    let Job { reference, options, .. } = *job;
    check(options, shell)?;
    let (source, enclosure) = (reference.mesh(), Enclosure::new(reference.target.index()));
    let faces = || source.faces().len();
    let tolerance =
        match options.aim(source.positions().len(), faces, reference.bounds.diagonal())? {
            Aim::Budget(budget) => {
                return Shrinker::new(job, &enclosure, shell).meet_budget(budget);
            }
            Aim::Tolerance(tolerance) => tolerance,
        };
    // Edits see samples only, so the measured bound has the last word.
    let mut reached = f64::INFINITY;
    for share in [0.8, 0.6, 0.4, 0.2] {
        let result = Shrinker::new(job, &enclosure, shell).stay_within(share * tolerance)?;
        reached = reached.min(result.error.hausdorff);
        if reached <= tolerance {
            return Ok(Remeshed { tolerance: Some(tolerance), ..result });
        }
    }
    Err(RemeshError::ToleranceNotReached { tolerance, reached })
}

fn check(options: &RemeshOptions, shell: &Mesh) -> Result<(), RemeshError> {
    let adjacency = Adjacency::of(shell);
    let is_closed = adjacency.edges().all(|edge| matches!(adjacency.across(edge), Across::Face(_)));
    let reason = match () {
        () if options.for_simulation() || options.lock.is_some() => {
            "its vertices cannot stay on the source"
        }
        () if options.regions.is_some() || !options.follow.is_empty() => {
            "only the gap to the source counts, and no array"
        }
        () if options.tolerance.is_some() => "it takes a budget or a tolerance, not both",
        () if !is_closed || shell.faces().is_empty() || shell.used_vertices().contains(&false) => {
            "the shell to start from must be closed"
        }
        () => return Ok(()),
    };
    Err(RemeshError::Inapplicable { option: "enclose", reason })
}

/// A flip must not make an edge that is there already.
struct FlipsToNewEdges;

impl Constraint for FlipsToNewEdges {
    fn allows_edit(&self, mesh: &WorkingMesh, edit: Edit) -> bool {
        let Edit::Flip(edge) = edit else { return true };
        let mut apexes = mesh.wings(edge).map(|face| mesh.apex(face, edge));
        matches!((apexes.next(), apexes.next()), (Some(a), Some(b)) if mesh.wings([a, b]).next().is_none())
    }
}

struct Shrinker<'a> {
    job: &'a Job<'a>,
    enclosure: &'a Enclosure<'a>,
    engine: Engine<'a>,
}

impl<'a> Shrinker<'a> {
    fn new(job: &'a Job<'a>, enclosure: &'a Enclosure<'a>, shell: &Mesh) -> Self {
        let roles = vec![Role::default(); shell.positions().len()];
        let mesh =
            WorkingMesh::new(shell, &Adjacency::of(shell), roles, vec![1; shell.faces().len()]);
        let mut engine = Engine::new(mesh, job.control);
        engine.collision = Some(Box::new(NoNewCrossings(job.reference)));
        let mut shrinker = Self { job, enclosure, engine };
        shrinker.seat_faces();
        shrinker.allow_turns(0.2);
        shrinker
    }

    /// Lets one edit turn a face by the angle with this cosine.
    fn allow_turns(&mut self, least_cosine: f64) {
        self.engine.constraints = vec![
            Box::new(KeepTopology),
            Box::new(FlipsToNewEdges),
            Box::new(Orientation { least_cosine, ..super::UPRIGHT }),
            Box::new(self.enclosure),
        ];
    }

    /// Gives each face the source's closest as its origin.
    fn seat_faces(&mut self) {
        let (mesh, mut near) = (&mut self.engine.mesh, None);
        for face in mesh.faces().collect::<Vec<_>>() {
            let center = mesh.triangle(face).iter().sum::<Vec3>() / 3.0;
            near = self.enclosure.source.closest(center, near).map(|foot| foot.face);
            mesh.set_origin(face, near.unwrap_or(0));
        }
    }

    fn meet_budget(mut self, budget: Budget) -> Result<Remeshed, RemeshError> {
        let (stages, sweeps): (&[f32], u32) = match self.job.options.effort {
            Effort::Fast => (&[1.5, 1.0], 5),
            Effort::Best => (&[6.0, 4.0, 2.8, 2.0, 1.4, 1.15, 1.0], 60),
            _ => (&[3.0, 1.8, 1.3, 1.0], 15),
        };
        let mut gap = self.objective(Demand::Nothing);
        self.collapse(&mut gap, Until::Within(budget.scaled(stages[0])))?;
        let mut gap = self.objective(Demand::LeastGap);
        for &factor in &stages[1..] {
            self.tighten(&mut gap, 2)?;
            self.collapse(&mut gap, Until::Within(budget.scaled(factor)))?;
        }
        // What is left is wedged in. Moves and flips make room, as long as that helps.
        while self.engine.mesh.excess(budget) > 0 {
            let before = self.engine.mesh.vertex_count();
            self.allow_turns(-0.3);
            self.tighten(&mut gap, 3)?;
            self.collapse(&mut gap, Until::Within(budget))?;
            let (vertices, faces) =
                (self.engine.mesh.vertex_count(), self.engine.mesh.face_count());
            if vertices == before {
                return Err(RemeshError::BudgetTooSmall { vertices, faces });
            }
        }
        self.allow_turns(0.2);
        self.engine.run(
            &mut gap,
            Pass::cheapest_until(Until::Filled(budget)),
            |_, view, v, rank| {
                let length =
                    |[a, b]: [u32; 2]| (view.mesh.position(a) - view.mesh.position(b)).norm();
                let split =
                    |edge| Candidate { edit: Edit::Split(edge), cost: -length(edge) as f32 };
                ranked(edges(view.mesh, v).map(split), rank)
            },
        )?;
        self.tighten(&mut gap, sweeps)?;
        self.finish()
    }

    fn stay_within(mut self, limit: f64) -> Result<Remeshed, RemeshError> {
        let mut gap = self.objective(Demand::Within(limit));
        for _ in 0..if self.job.options.effort == Effort::Fast { 1 } else { 2 } {
            self.collapse(&mut gap, Until::Exhausted)?;
            self.tighten(&mut gap, 2)?;
        }
        self.finish()
    }

    fn objective(&mut self, demand: Demand) -> Gap<'a> {
        self.engine.compact();
        Gap::new(self.enclosure, &self.engine.mesh, demand)
    }

    fn collapse(&mut self, gap: &mut Gap<'_>, until: Until) -> Result<(), Cancelled> {
        let pass = Pass { stage: Some("enclose"), ..Pass::cheapest_until(until) };
        let propose = |gap: &Gap<'_>, view: &View<'_>, vertex, rank| {
            let priced = |edit| Candidate { edit, cost: gap.estimate(view.mesh, edit) };
            ranked(collapses(view.mesh, vertex).map(priced), rank)
        };
        self.engine.run(gap, pass, propose).map(drop)
    }

    fn tighten(&mut self, gap: &mut Gap<'_>, sweeps: u32) -> Result<(), Cancelled> {
        let free = |edit| Candidate { edit, cost: 0.0 };
        for _ in 0..sweeps {
            self.engine.run(gap, Pass::SWEEP, |_, _, vertex, rank| {
                (rank == 0).then(|| free(Edit::Move(vertex)))
            })?;
            if gap.sweep % 2 == 1 {
                self.engine.run(gap, Pass::SWEEP, |_, view, vertex, rank| {
                    edges(view.mesh, vertex).nth(rank).map(|edge| free(Edit::Flip(edge)))
                })?;
            }
            gap.sweep += 1;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Remeshed, RemeshError> {
        self.seat_faces();
        self.job.finish(self.engine.mesh.into())
    }
}
