//! The steps that improve a greedy fit, for a budget and for a tolerance. Each round adds vertices
//! where they gain most and removes those that are missed least (after Hoppe et al. 1993).

use harmesh_mesh::Cancelled;

use super::cost::{Cost, Shape, Sums, bulk, small_angles};
use super::greedy::Flips;
use super::job::Job;
use super::objective::Vertical;
use super::raster::ROUNDING_MARGIN;
use super::tin;
use crate::constraint::KeepTopology;
use crate::engine::{Engine, Pass, Until, WorkingMesh};
use crate::options::Budget;
use crate::{Effort, RemeshError};

/// The default effort has rounds for this many vertices in all, within `ROUNDS`. The rounds after
/// the fifth gain 3% of RMS, which is worth a moment but not twice a long wait.
const VERTEX_ROUNDS: usize = 100_000;
const ROUNDS: [usize; 2] = [5, 14];

/// A value for the first round and one for the last. Those between change by equal factors.
type Ramp = [f64; 2];

/// Under a budget, the cap is at least these shares of the greedy fit's largest error, below which
/// real terrain gains no more, and of the present one, so that on noise it singles out a few pixels.
const CAP_SHARES: [f64; 2] = [0.5, 0.7];

/// What the square of an error beyond the cap weighs.
const PENALTY: Ramp = [30.0, 900.0];

/// The share of the vertices that a round adds and takes away again. Less leaves them where the
/// greedy fit put them, and more takes time in proportion for a percent of RMS.
const EXCHANGE: Ramp = [0.3, 0.06];

/// The share of a budget that is kept for the last peaks, and so costs half as much of RMS.
const RESERVE: f64 = 0.01;

/// Under a tolerance: the cap over it, and the share of the faces that may be over it meanwhile. Most
/// of those come within it by moves alone.
const TOLERANCE_CAP: Ramp = [0.6, 0.9];
const OVER: Ramp = [0.2, 0.04];

/// How many times more the last peaks and the last small angles weigh.
const LAST_PUSH: f64 = 30.0;

/// Angles are pushed this many degrees past the bound, since a penalty never quite gets there.
const ANGLE_MARGIN: f64 = 1.5;

/// The weight of small angles over the mean cost of a face.
const STRICTNESS: Ramp = [30.0, 3e5];

fn ramp([first, last]: Ramp, done: f64) -> f64 {
    first * (last / first).powf(done)
}

pub(super) struct Schedule<'a> {
    job: &'a Job<'a>,
    engine: Engine<'a>,
    objective: Vertical<'a>,
    rounds: usize,
    /// The weights of shape against an error of 1, if vertices stay on the source.
    shape: Option<Shape>,
}

impl<'a> Schedule<'a> {
    /// Starts from `mesh`, whose vertices may come `leeway` away from the source.
    pub(super) fn new(job: &'a Job, mesh: &WorkingMesh, leeway: f64) -> Result<Self, RemeshError> {
        let Job { raster, options, .. } = *job;
        let rounds = match options.effort {
            Effort::Fast if options.min_angle.is_none() => 0,
            Effort::Fast | Effort::Normal => {
                (VERTEX_ROUNDS / mesh.vertex_count()).clamp(ROUNDS[0], ROUNDS[1])
            }
            Effort::Best => 48,
        };
        let shape = options.for_simulation().then(|| Shape {
            // Nothing at α = 1, a quarter at ½, and all that counts at 0.
            evenness: ((1.0 - options.alpha) / options.alpha.max(0.005) / 2.0).powi(2),
            cosine: options.min_angle.map_or(0.0, |a| a + ANGLE_MARGIN).to_radians().cos(),
            strictness: 1.0,
        });
        let (cap, leeway) =
            (f64::INFINITY, if shape.is_some() { 0.0 } else { leeway.max(raster.noise()) });
        let cost = Cost { raster, cap, penalty: 0.0, ceiling: cap, leeway, shape: None };
        let mut engine = Engine::new(tin::sorted(mesh)?, job.control);
        engine.constraints =
            vec![Box::new(job.outline), Box::new(KeepTopology), Box::new(tin::NoOverhangs)];
        Ok(Self { job, objective: Vertical::new(&engine.mesh, cost), engine, rounds, shape })
    }

    /// The least error for `budget`, from a greedy fit that has spent it. None if the mesh could not
    /// be brought back within it.
    pub(super) fn fit_budget(
        mut self,
        budget: Budget,
        greedy_error: f64,
    ) -> Result<Option<WorkingMesh>, RemeshError> {
        let aim = CAP_SHARES[0] * greedy_error;
        let cap = |own: &Self| aim.max(CAP_SHARES[1] * own.largest_error().min(greedy_error));
        for round in 0..self.rounds {
            let done = round as f64 / self.rounds as f64;
            self.begin_round(cap(&self), ramp(PENALTY, done), done)?;
            self.exchange(budget, ramp(EXCHANGE, done))?;
        }
        self.begin_round(cap(&self), PENALTY[usize::from(self.rounds > 0)], 1.0)?;
        self.resize(budget.less(self.share_of_vertices(RESERVE) - 1))?;
        self.lower_peaks(aim, budget)?;
        let min_angle = self.job.options.min_angle;
        min_angle.map(|least| self.mend_angles(least, budget)).transpose()?;
        self.resize(budget)?;
        if self.room(budget) < 0 {
            return Ok(None);
        }
        let (job, mesh) = (self.job, &mut self.engine.mesh);
        if mesh.excess(budget) < 0 {
            job.greedy(mesh).fill(budget, self.shape.is_some(), job.control)?;
            self.objective = Vertical::new(mesh, self.objective.cost);
        }
        self.objective.awake.fill(true);
        self.sweep(self.rounds.div_ceil(4))?;
        if min_angle.is_none() {
            self.lower_peaks(aim, budget)?;
        }
        Ok(Some(self.engine.mesh))
    }

    /// The fewest vertices that leave every pixel within `limit`, from a greedy fit that does.
    pub(super) fn fit_tolerance(mut self, limit: f64) -> Result<WorkingMesh, RemeshError> {
        let job = self.job;
        if limit > ROUNDING_MARGIN * job.raster.noise() || self.shape.is_some() {
            self.approach(limit, 2 * self.rounds.max(2))?;
        }
        // Pixels that are still too far become vertices, and from then on no edit may undo that.
        let mesh = &mut self.engine.mesh;
        job.greedy(mesh).refine(limit, None, Flips::Slivers, &job.control.silent())?;
        self.objective = Vertical::new(mesh, Cost { ceiling: limit, ..self.objective.cost });
        let pass = Pass { ceiling: f32::INFINITY, ..Pass::SWEEP };
        self.engine.run(&mut self.objective, pass, Vertical::collapses)?;
        Ok(self.engine.mesh)
    }

    /// Thins the mesh out, and brings nearly every face back within `limit`.
    fn approach(&mut self, limit: f64, rounds: usize) -> Result<(), RemeshError> {
        for done in (0..=rounds).map(|round| round as f64 / rounds as f64) {
            let (cap, penalty) = (ramp(TOLERANCE_CAP, done), ramp(PENALTY, done));
            self.begin_round(cap * limit, penalty, done)?;
            if done < 1.0 {
                self.steer(limit, done)?;
            }
        }
        let (cost, ceiling) = (self.objective.cost, limit - self.job.raster.noise());
        self.set(Cost { cap: 0.97 * ceiling, penalty: LAST_PUSH * cost.penalty, ..cost });
        for _ in 0..8 {
            self.sweep_peaks(ceiling)?;
            let over = self.sums().filter(|sums| sums.largest_error > ceiling).count();
            self.split(over.div_ceil(3), Some(&self.peaks(ceiling)))?;
        }
        self.sweep_peaks(ceiling)?;
        self.set(cost);
        Ok(())
    }

    /// Sets the cost that suits the share `done` of the rounds, and sweeps over every vertex.
    fn begin_round(&mut self, cap: f64, penalty: f64, done: f64) -> Result<(), RemeshError> {
        self.job.control.report("fit", done)?;
        let (cost, mesh) = (Cost { cap, penalty, ..self.objective.cost }, &mut self.engine.mesh);
        if mesh.vertex_slots() > mesh.vertex_count() * 9 / 8 {
            *mesh = tin::sorted(mesh)?;
            self.objective = Vertical::new(mesh, cost);
        } else {
            self.set(cost);
        }
        if let (Some(shape), mesh) = (self.shape, &self.engine.mesh) {
            // A flat source has no error to weigh shape against, and any weight will do.
            let error = self.sums().map(|sums| sums.pixel_cost).sum::<f64>().max(1e-100);
            let bulks: f64 = mesh.faces().map(|f| bulk(cost.raster, &mesh.triangle(f))).sum();
            let per_face = error * (1.0 + shape.evenness) / mesh.face_count() as f64;
            let (evenness, strictness) =
                (shape.evenness * error / bulks, per_face * ramp(STRICTNESS, done));
            self.set(Cost { shape: Some(Shape { evenness, strictness, ..shape }), ..cost });
        }
        self.objective.awake.fill(true);
        Ok(self.sweep(1)?)
    }

    /// Adds a `share` more vertices, and removes those that are then worth least.
    fn exchange(&mut self, budget: Budget, share: f64) -> Result<(), Cancelled> {
        self.split(self.share_of_vertices(share), None)?;
        self.resize(budget)
    }

    /// Exchanges vertices, and changes their number so that few faces are over `limit`.
    fn steer(&mut self, limit: f64, done: f64) -> Result<(), Cancelled> {
        let mut errors: Vec<f64> = self.sums().map(|sums| sums.largest_error).collect();
        let rank = ((1.0 - ramp(OVER, done)) * errors.len() as f64) as usize;
        let high = *errors.select_nth_unstable_by(rank, f64::total_cmp).1;
        // On a smooth source the error falls as one over the number of vertices.
        let wanted = self.share_of_vertices((high / limit).clamp(0.7, 1.2));
        self.exchange(Budget::Vertices(wanted), ramp(EXCHANGE, done))
    }

    /// Lowers the few largest errors towards `aim`, by edits around them alone. The worst faces are
    /// split while `budget` has room.
    fn lower_peaks(&mut self, aim: f64, budget: Budget) -> Result<(), Cancelled> {
        let cost = self.objective.cost;
        let strict =
            Cost { penalty: LAST_PUSH * cost.penalty, ..cost.with_stricter_angles(LAST_PUSH) };
        for _ in 0..self.rounds.clamp(3, 8) {
            let cap = aim.max(0.9 * self.largest_error());
            self.set(Cost { cap, ..strict });
            self.sweep_peaks(cap)?;
            self.split((self.room(budget).max(0) as usize).div_ceil(4), Some(&self.peaks(cap)))?;
        }
        self.set(cost);
        Ok(())
    }

    /// Works on until no angle is under `least`. It comes last, so no error outweighs it.
    fn mend_angles(&mut self, least: f64, budget: Budget) -> Result<(), Cancelled> {
        self.set(self.objective.cost.with_stricter_angles(LAST_PUSH));
        for _ in 0..self.rounds {
            self.objective.awake.fill(true);
            self.sweep(3)?;
            if small_angles(self.job.raster, &self.engine.mesh, least).is_none() {
                break;
            }
            self.exchange(budget, EXCHANGE[1])?;
        }
        Ok(())
    }

    /// Brings the mesh to `budget`, as far as edits can be found.
    fn resize(&mut self, budget: Budget) -> Result<(), Cancelled> {
        let pass = Pass::cheapest_until(Until::Within(budget));
        self.engine.run(&mut self.objective, pass, Vertical::collapses)?;
        self.sweep(1)?;
        self.split(self.room(budget).max(0) as usize, None)
    }

    fn split(&mut self, count: usize, around: Option<&[u32]>) -> Result<(), Cancelled> {
        let budget = Budget::Vertices(self.engine.mesh.vertex_count() + count);
        let pass = Pass { around, ..Pass::cheapest_until(Until::Filled(budget)) };
        self.engine.run(&mut self.objective, pass, Vertical::splits)?;
        self.sweep(usize::from(count > 0))
    }

    /// Flips and moves around the faces with an error over `limit`.
    fn sweep_peaks(&mut self, limit: f64) -> Result<(), Cancelled> {
        self.objective.awake.fill(false);
        self.peaks(limit).into_iter().for_each(|v| self.objective.awake[v as usize] = true);
        self.sweep(3)
    }

    /// Flips the edges of each vertex that is awake, and moves it, wherever that lowers the cost.
    fn sweep(&mut self, times: usize) -> Result<(), Cancelled> {
        for _ in 0..times {
            let awake = (0..).zip(&mut self.objective.awake);
            let awake: Vec<u32> =
                awake.filter_map(|(v, is)| std::mem::take(is).then_some(v)).collect();
            let pass = Pass { around: Some(&awake), ..Pass::SWEEP };
            self.engine.run(&mut self.objective, pass, Vertical::flips)?;
            self.engine.run(&mut self.objective, pass, Vertical::moves)?;
        }
        Ok(())
    }

    fn set(&mut self, cost: Cost<'a>) {
        self.objective.set_cost(&self.engine.mesh, cost);
    }

    fn sums(&self) -> impl Iterator<Item = &Sums> {
        self.engine.mesh.faces().map(|face| &self.objective.sums[face as usize])
    }

    /// The vertices of the faces with an error over `limit`, some more than once.
    fn peaks(&self, limit: f64) -> Vec<u32> {
        let is_over = |&face: &u32| self.objective.sums[face as usize].largest_error > limit;
        self.engine.mesh.faces().filter(is_over).flat_map(|f| self.engine.mesh.face(f)).collect()
    }

    fn largest_error(&self) -> f64 {
        self.sums().map(|sums| sums.largest_error).fold(0.0, f64::max)
    }

    fn room(&self, budget: Budget) -> isize {
        budget.room(self.engine.mesh.vertex_count(), self.engine.mesh.face_count())
    }

    fn share_of_vertices(&self, share: f64) -> usize {
        (share * self.engine.mesh.vertex_count() as f64).ceil() as usize
    }
}
