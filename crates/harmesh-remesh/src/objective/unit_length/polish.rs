//! Mends the faces that the flow leaves thin, off unit length or far from the source.
//!
//! Each such face has a penalty, and every edit must lower the sum, so none undoes another.

use harmesh_mesh::Vec3;
use harmesh_solver::Tensor;
use rayon::prelude::*;

use super::samples::Share;
use super::shape::{Shape, length};
use super::sites::Site;
use super::{Outcome, SAMPLED_SHARE, UnitLength, operators};
use crate::engine::{Candidate, Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};
use crate::operator::{edges, ranked};

/// Under the metric, a face has no penalty from the sine of 41° on, and an edge if it or its inverse
/// is at most 1.34. The flow leaves one face in a hundred worse; asking for more would touch most.
const FAIR_SINE: f64 = 0.66;
const FAIR_SQUARE: f64 = 1.8;

/// Angles are pushed this many degrees past the bound, so that those that yield a little still meet it.
const MARGIN: f64 = 1.0;

/// Errors under this share of the diagonal are not worth a worse shape. Single precision is below it.
const NIL: f64 = 1e-5;

/// The shares of an edge by which a vertex is tried down the gradient.
const STRIDES: [f64; 4] = [0.25, 0.1, 0.04, 0.012];

/// What one round of polishing is after.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aims {
    /// The least angle in space, in degrees.
    pub(crate) angle: f64,
    /// The shortfall from it, in degrees, whose penalty is 1.
    pub(crate) leeway: f64,
    /// The penalty for the mean error of a typical face.
    pub(crate) accuracy: f64,
}

/// Which edits are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Those that lower the sum of the penalties.
    Improve,
    /// The cheapest, even if they raise it, as when vertices are taken from one place to another.
    Trade,
}

pub(crate) struct Polish<'s, 'a> {
    unit: &'s mut UnitLength<'a>,
    aims: Aims,
    /// The distance from the source at which a penalty begins.
    far: f64,
    /// The penalty for each unit of squared distance times area.
    weight: f64,
    /// For each face.
    penalties: Vec<f64>,
    pub(crate) mode: Mode,
}

impl<'s, 'a> Polish<'s, 'a> {
    pub(crate) fn new(unit: &'s mut UnitLength<'a>, mesh: &WorkingMesh, aims: Aims) -> Self {
        if aims.accuracy > 0.0 {
            unit.samples.cover(&unit.sites, mesh);
        }
        let (shares, reference) =
            (|| mesh.faces().map(|face| &unit.samples.shares[face as usize]), unit.sites.reference);
        let nil = NIL * reference.bounds.diagonal();
        let total = shares().map(|share| share.sum).sum::<f64>() + reference.area * nil * nil;
        // Only the worst hundredth of the faces counts as far, and is drawn in by a third at most.
        let mut errors: Vec<f64> = shares().map(|share| share.error.sqrt()).collect();
        let (most, count) = (errors.iter().copied().fold(0.0, f64::max), errors.len());
        let far = errors
            .select_nth_unstable_by(count * 99 / 100, f64::total_cmp)
            .1
            .max(0.67 * most)
            .max(nil);
        let far =
            unit.sites.scale.tolerance.map_or(far, |tolerance| SAMPLED_SHARE.powi(2) * tolerance);
        let weight = aims.accuracy * count as f64 / total;
        let mut polish =
            Self { unit, aims, far, weight, penalties: Vec::new(), mode: Mode::Improve };
        let penalty = |face| {
            let metrics = || mesh.face(face).map(|vertex| &polish.unit.sites[vertex].metric);
            let share = &polish.unit.samples.shares[face as usize];
            if mesh.has_face(face) {
                polish.penalty(&mesh.triangle(face), metrics(), share)
            } else {
                0.0
            }
        };
        polish.penalties = (0..mesh.face_slots() as u32).into_par_iter().map(penalty).collect();
        polish
    }

    /// Each term is 1 at about the fault that a user would notice.
    #[inline]
    fn penalty(&self, corners: &[Vec3; 3], [a, b, c]: [&Tensor; 3], share: &Share) -> f64 {
        let over = |excess: f64, unit: f64| (excess.max(0.0) / unit).powi(2);
        let mut penalty =
            self.weight * share.sum + over(share.error.sqrt() - self.far, 0.1 * self.far);
        if self.aims.angle > 0.0 {
            let least = Shape::of(corners, &Tensor::identity()).sine().asin().to_degrees();
            penalty += over(self.aims.angle + MARGIN - least, self.aims.leeway);
        }
        // A metric from the curvature is only a means to accuracy, and gives way to it.
        if self.aims.accuracy < 1.0 {
            let shape = Shape::of(corners, &((a + b + c) / 3.0));
            let lengths = shape
                .squares
                .map(|square| over(square.max(1.0 / square).min(9.0) - FAIR_SQUARE, 1.0));
            penalty += (1.0 - self.aims.accuracy)
                * (over(FAIR_SINE - shape.sine(), 0.1) + lengths.iter().sum::<f64>());
        }
        penalty
    }

    /// The split or the collapse at a vertex where the penalty is highest or lowest.
    pub(crate) fn trade(
        &self,
        view: &View<'_>,
        vertex: u32,
        rank: usize,
        splits: bool,
    ) -> Option<Candidate> {
        let candidate = |edge| {
            let penalty = self.before(&view.mesh.wings(edge).collect::<Few>()) as f32;
            match splits {
                true => Some(Candidate { edit: Edit::Split(edge), cost: -penalty }),
                false => Some(Candidate {
                    cost: penalty,
                    ..operators::merge(self.unit, view.mesh, edge, f64::INFINITY)?
                }),
            }
        };
        ranked(edges(view.mesh, vertex).filter_map(candidate), rank)
    }

    fn before(&self, faces: &[u32]) -> f64 {
        faces.iter().map(|&face| self.penalties[face as usize]).sum()
    }

    /// What `patch` would leave with its vertex at `site`, and the penalties of its new faces. No
    /// angle is worth breaking the tolerance, or making an edge too long.
    fn after(
        &self,
        view: &View<'_>,
        patch: &Patch,
        site: Option<Site>,
    ) -> Option<(Outcome, Vec<f64>)> {
        let (mesh, unit) = (view.mesh, &*self.unit);
        let outcome =
            unit.outcome(view, patch, site).filter(|new| unit.keeps_tolerance(patch, new))?;
        let (mut penalties, mut longest) = (Vec::with_capacity(patch.new.len()), 0.0);
        for (face, share) in patch.new.iter().zip(&outcome.shares) {
            let corners = mesh.corners(patch, face);
            let metrics = face.vertices.map(|v| &unit.site_in(patch, &outcome.site, v).metric);
            penalties.push(self.penalty(&corners, metrics, share));
            if unit.longest.is_finite() {
                let side =
                    |[i, j]: [usize; 2]| length(corners[i] - corners[j], [metrics[i], metrics[j]]);
                longest = [[0, 1], [1, 2], [2, 0]].map(side).into_iter().fold(longest, f64::max);
            }
        }
        let was_longer = |&face: &u32| unit.sites.longest_side(mesh, face).1 >= longest;
        (longest <= unit.longest || patch.old.iter().any(was_longer))
            .then_some((outcome, penalties))
    }

    /// The edits at a vertex that reach a face with a penalty, the worst vertices first. They change
    /// the number of vertices only if it `may_resize`.
    pub(crate) fn propose(
        &self,
        view: &View<'_>,
        vertex: u32,
        rank: usize,
        may_resize: bool,
    ) -> Option<Candidate> {
        let (mesh, unit) = (view.mesh, &*self.unit);
        let cost = Some(-self.before(mesh.fan(vertex)) as f32).filter(|&cost| cost < -0.05)?;
        let is_poor = |edge| mesh.wings(edge).any(|face| self.penalties[face as usize] > 0.0);
        let flips = edges(mesh, vertex)
            .filter(|&edge @ [a, b]| is_poor(edge) && unit.sites[a].link(b).is_none());
        let resizes = may_resize.then(|| {
            [
                operators::collapse(unit, view, vertex, 0, 1.0),
                operators::split(unit, view, vertex, 0),
            ]
        });
        let others = resizes
            .into_iter()
            .flatten()
            .chain([operators::shift(unit, view, vertex, 0)])
            .flatten();
        flips
            .map(Edit::Flip)
            .chain(others.map(|candidate| candidate.edit))
            .nth(rank)
            .map(|edit| Candidate { edit, cost })
    }

    /// The best of a few places down the gradient of the penalty.
    fn descend(
        &self,
        view: &View<'_>,
        patch: &mut Patch,
        vertex: u32,
    ) -> Option<(Outcome, Vec<f64>)> {
        let (mesh, sites) = (view.mesh, &self.unit.sites);
        let directions = sites.directions(mesh, vertex)?;
        let mut attempt = |shift: Vec3| {
            let (position, site) = sites.moved(mesh, vertex, directions, shift)?;
            patch.position = position;
            let (outcome, penalties) = self.after(view, patch, Some(site))?;
            Some((penalties.iter().sum::<f64>(), position, outcome, penalties))
        };
        let spokes: Vec<Vec3> = mesh
            .neighbors(vertex)
            .iter()
            .map(|&end| mesh.position(end) - mesh.position(vertex))
            .collect();
        let (now, nudge) = (
            self.before(mesh.fan(vertex)),
            0.01 * spokes.iter().map(Vec3::norm).fold(f64::INFINITY, f64::min),
        );
        let mut slope = |direction: Vec3| {
            let ways = [1.0, -1.0].into_iter().filter(|_| direction != Vec3::zeros());
            ways.filter_map(|way| {
                Some(direction * way * (attempt(direction * way * nudge)?.0 - now))
            })
            .next()
            .unwrap_or_default()
        };
        let gradient = slope(directions[0]) + slope(directions[1]);
        // The spokes scale the step, so that it is short where the faces are narrow.
        let step: Vec3 = spokes.iter().map(|spoke| spoke * -spoke.dot(&gradient)).sum();
        let step = step / (-step.dot(&gradient) * spokes.len() as f64 / 2.0).sqrt();
        let strides = STRIDES.into_iter().filter(|_| step.sum().is_finite());
        let (_, position, outcome, penalties) = strides
            .filter_map(|stride| attempt(step * stride))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        patch.position = position;
        Some((outcome, penalties))
    }
}

impl Objective for Polish<'_, '_> {
    type State = (Outcome, Vec<f64>);

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<Self::State> {
        let state = match patch.edit {
            Edit::Move(vertex) => self.descend(view, patch, vertex),
            _ => {
                let site = self.unit.place(view.mesh, patch);
                self.after(view, patch, site)
            }
        };
        let Some(state) = state else { return Verdict::Refuse };
        let (before, after) = (self.before(&patch.old), state.1.iter().sum::<f64>());
        match self.mode == Mode::Trade || after < 0.98 * before {
            true => Verdict::Accept { cost: (after - before) as f32, state, relies_on: Few::new() },
            false => Verdict::Refuse,
        }
    }

    fn commit(
        &mut self,
        mesh: &mut WorkingMesh,
        patch: &Patch,
        slots: &[u32],
        (outcome, penalties): &mut Self::State,
    ) {
        self.unit.commit(mesh, patch, slots, outcome);
        self.penalties.resize(mesh.face_slots(), 0.0);
        slots
            .iter()
            .zip(penalties)
            .for_each(|(&face, penalty)| self.penalties[face as usize] = *penalty);
    }
}
