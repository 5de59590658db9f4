//! Edges of length 1 under a metric, between vertices that are on the source.
//!
//! Long edges are split, short ones collapsed and others flipped, as by Botsch and Kobbelt (2004) and
//! Frey and Alauzet (2005). The harmonic flow under the same metric moves the vertices.

mod bound;
mod curvature;
mod landing;
mod metric;
pub(crate) mod operators;
mod polish;
mod samples;
mod shape;
mod sites;
mod tracks;
mod volume;

use harmesh_mesh::{MeshError, Vec3, area_vector};
use harmesh_solver::harmonic_move;
use rayon::prelude::*;
use smallvec::SmallVec;

pub(crate) use bound::{Bound, Violation};
pub(crate) use landing::Landing;
pub(crate) use metric::{Given, Scale, UNIT_AREA};
pub(crate) use polish::{Aims, Mode, Polish};
use samples::{Samples, Shares};
use shape::{Shape, length};
use sites::{Site, Sites};
pub(crate) use volume::Volumes;

use crate::engine::{Edit, Engine, Few, Objective, Patch, Verdict, View, WorkingMesh, opposite};
use crate::operator::edges;
use crate::reference::Reference;
use crate::signals::Signal;

/// No edit takes a face farther from the source than this share of the length asked for. Unit faces
/// on a ball whose radius is that length just reach it; with much more, horns are worn down.
const MOST_SAG: f64 = 0.15;

/// The least cosine between a face and the source at its corners, unless it was worse before.
const LEAST_FACING: f64 = 0.3;

/// Under a tolerance, samples stay within this share of it. The rest is for the points between them.
const SAMPLED_SHARE: f64 = 0.92;

/// A vertex goes this many times as far as the flow says, because its neighbours will follow. At 2
/// it would swing back and forth for ever.
const OVERSHOOT: f64 = 1.5;

/// What an edit leaves behind.
pub(crate) struct Outcome {
    site: Option<Site>,
    shares: Shares,
}

/// Which gives way if both cannot be had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Priority {
    /// Edits keep the features, and stay near the source.
    Shape,
    /// They need not, because a budget cannot be met otherwise.
    Budget,
}

pub(crate) struct UnitLength<'a> {
    sites: Sites<'a>,
    samples: Samples,
    /// No collapse and no polishing may make a longer edge.
    pub(crate) longest: f64,
    pub(crate) priority: Priority,
}

impl<'a> UnitLength<'a> {
    /// For `mesh`, which is still the source.
    pub(crate) fn new(
        reference: &'a Reference<'a>,
        mesh: &WorkingMesh,
        scale: Scale<'a>,
        crease_degrees: Option<f64>,
    ) -> Result<Self, MeshError> {
        let sites = Sites::new(reference, mesh, scale, crease_degrees)?;
        let share = if scale.given.is_some() { 0.5 } else { 0.25 };
        let samples =
            Samples::new(reference, |vertex| share * sites.detail(vertex).max(scale.spacing / 8.0));
        Ok(Self { sites, samples, longest: f64::INFINITY, priority: Priority::Shape })
    }

    /// Renumbers the engine's mesh without gaps.
    pub(crate) fn compact(&mut self, engine: &mut Engine<'_>) {
        self.sites.renumber(&engine.mesh.vertices().collect::<Vec<_>>());
        self.samples.shares = engine
            .mesh
            .faces()
            .map(|face| std::mem::take(&mut self.samples.shares[face as usize]))
            .collect();
        engine.compact();
    }

    /// Takes the metric from the curvature; see [`curvature::follow`].
    pub(crate) fn follow_curvature(
        &mut self,
        mesh: &WorkingMesh,
        fields: &[Signal],
        alpha: f64,
        aspect: f64,
    ) {
        curvature::follow(&mut self.sites, mesh, fields, alpha, aspect);
    }

    /// Adds a sample where the bound is broken, so that edits see it from now on.
    pub(crate) fn mark(&mut self, mesh: &WorkingMesh, violation: &Violation) {
        self.samples.mark(mesh, violation.face, violation.point);
    }

    /// Under the given metric, how many edges are longer than `long`, and how many faces have an
    /// angle under `degrees`.
    pub(crate) fn count_uneven(&self, mesh: &WorkingMesh, long: f64, degrees: f64) -> [usize; 2] {
        let asked = |vertex: u32| self.sites[vertex].ungraded();
        let is_long = |&[a, b]: &[u32; 2]| {
            length(mesh.position(a) - mesh.position(b), [&asked(a), &asked(b)]) > long
        };
        let is_needle = |&face: &u32| {
            let metric = mesh.face(face).into_iter().map(asked).sum();
            Shape::of(&mesh.triangle(face), &metric).sine() < degrees.to_radians().sin()
        };
        let edges = mesh.vertices().flat_map(|vertex| edges(mesh, vertex));
        [edges.filter(is_long).count(), mesh.faces().filter(is_needle).count()]
    }

    /// Grades the metric; see [`metric::grade`].
    pub(crate) fn grade(&mut self, mesh: &WorkingMesh) {
        metric::grade(&mut self.sites, mesh);
    }

    /// Scales the metric to ask for so many `faces`.
    pub(crate) fn normalize(&mut self, mesh: &WorkingMesh, faces: f64) {
        metric::normalize(&mut self.sites, mesh, faces);
    }

    /// The length of the longest edge.
    pub(crate) fn longest_edge(&self, mesh: &WorkingMesh) -> f64 {
        let longest = |vertex| {
            edges(mesh, vertex).map(|edge| self.sites.length(mesh, edge)).fold(0.0, f64::max)
        };
        (0..mesh.vertex_slots() as u32)
            .into_par_iter()
            .with_min_len(256)
            .map(longest)
            .reduce(|| 0.0, f64::max)
    }

    /// Puts the vertex of a split or a collapse in the middle of its edge.
    #[inline]
    fn place(&self, mesh: &WorkingMesh, patch: &mut Patch) -> Option<Site> {
        let (Edit::Split([from, to]) | Edit::Collapse { from, to, moves: true }) = patch.edit
        else {
            return None;
        };
        let (position, site) = self.sites.between(mesh, [from, to], mesh.wings([from, to]).next()?);
        patch.position = position;
        Some(site)
    }

    /// What `patch` would leave with its vertex at `site`, if its shape is allowed and it turns no
    /// face away from the source.
    #[inline]
    fn outcome(&self, view: &View<'_>, patch: &Patch, site: Option<Site>) -> Option<Outcome> {
        let (mesh, sites) = (view.mesh, &self.sites);
        let corners: SmallVec<[[Vec3; 3]; 12]> =
            patch.new.iter().map(|face| mesh.corners(patch, face)).collect();
        let facing = |sites_at: [&Site; 3], corners: &[Vec3; 3], face: u32| {
            let normal = area_vector(corners);
            let cosine = |other: Vec3| {
                let squares = normal.norm_squared() * other.norm_squared();
                normal.dot(&other) / squares.sqrt().max(f64::MIN_POSITIVE)
            };
            let free = sites_at.iter().filter(|site| site.is_free()).map(|site| site.normal);
            match cosine(free.sum()) {
                at_corners if at_corners >= LEAST_FACING => at_corners,
                // A corner may lie on a crease, or on the wall of a step too low to count.
                at_corners => {
                    let under = sites.walk(corners.iter().sum::<Vec3>() / 3.0, mesh.origin(face));
                    at_corners.max(cosine(sites.reference.normal(under.face)))
                }
            }
        };
        let new = patch.new.iter().zip(&corners).map(|(face, corners)| {
            facing(face.vertices.map(|v| self.site_in(patch, &site, v)), corners, face.replaces)
        });
        let old = patch
            .old
            .iter()
            .map(|&face| facing(mesh.face(face).map(|v| &sites[v]), &mesh.triangle(face), face));
        let after = new.fold(1.0, f64::min);
        let faces_well = after >= LEAST_FACING
            || self.priority == Priority::Budget
            || after >= old.fold(1.0, f64::min) - 1e-9;
        let is_defined = site.as_ref().is_none_or(|site| site.metric.trace().is_finite());
        (faces_well && is_defined && view.allows_shape(patch))
            .then(|| Outcome { site, shares: self.samples.hand_over(patch, &corners) })
    }

    /// The site that `vertex` has once `patch` has put its vertex at `site`.
    #[inline]
    fn site_in<'s>(&'s self, patch: &Patch, site: &'s Option<Site>, vertex: u32) -> &'s Site {
        site.as_ref()
            .filter(|_| patch.edit.placed() == Some(vertex))
            .unwrap_or_else(|| &self.sites[vertex])
    }

    /// Whether the samples stay as close as before, or within the tolerance if there is one.
    #[inline]
    fn keeps_tolerance(&self, patch: &Patch, outcome: &Outcome) -> bool {
        self.sites.scale.tolerance.is_none_or(|tolerance| {
            let before = patch.old.iter().map(|&face| self.samples.shares[face as usize].error);
            let allowed = before.fold((SAMPLED_SHARE * tolerance).powi(2), f64::max);
            outcome.shares.iter().all(|share| share.error <= allowed)
        })
    }

    /// Whether the samples stay as close as before, or within [`MOST_SAG`] and the tolerance.
    #[inline]
    fn stays_close(&self, mesh: &WorkingMesh, patch: &Patch, outcome: &Outcome) -> bool {
        let after = outcome.shares.iter().map(|share| share.error).fold(0.0, f64::max);
        let allows = |&face: &u32| {
            let [a, b, c] = mesh.face(face);
            let size = |edge @ [a, b]: [u32; 2]| {
                (mesh.position(a) - mesh.position(b)).norm() / self.sites.length(mesh, edge)
            };
            after <= self.samples.shares[face as usize].error
                || [[a, b], [b, c], [c, a]]
                    .into_iter()
                    .any(|edge| after <= (MOST_SAG * size(edge)).powi(2))
        };
        let Scale { given, tolerance, .. } = self.sites.scale;
        let has_no_length = given.is_none() && tolerance.is_some();
        self.priority == Priority::Budget
            || self.keeps_tolerance(patch, outcome)
                && (has_no_length || patch.old.iter().any(allows))
    }

    #[inline]
    fn try_edit(&self, view: &View<'_>, patch: &mut Patch) -> Option<Outcome> {
        let (mesh, sites) = (view.mesh, &self.sites);
        let site = self.place(mesh, patch);
        let lengths_fit = match patch.edit {
            Edit::Move(vertex) => {
                let directions = sites.directions(mesh, vertex)?;
                let side = |&face: &u32| {
                    let [b, c] = opposite(mesh.face(face), vertex);
                    (
                        [mesh.position(b), mesh.position(c)],
                        sites[vertex].metric + sites[b].metric + sites[c].metric,
                    )
                };
                let step =
                    harmonic_move(mesh.position(vertex), directions, patch.old.iter().map(side));
                return [OVERSHOOT, 0.5].into_iter().find_map(|stride| {
                    let (position, site) = sites.moved(mesh, vertex, directions, step * stride)?;
                    patch.position = position;
                    self.outcome(view, patch, Some(site))
                        .filter(|outcome| self.stays_close(mesh, patch, outcome))
                });
            }
            Edit::Collapse { from, to, .. } => {
                let metric = &self.site_in(patch, &site, to).metric;
                let fits = |&end: &u32| {
                    end == from
                        || end == to
                        || length(mesh.position(end) - patch.position, [metric, &sites[end].metric])
                            <= self.longest
                };
                patch.new.iter().all(|face| face.vertices.iter().all(fits))
            }
            // Splitting would never end beside a long edge that must stay whole, or if the middle of
            // an edge can land at its end.
            Edit::Split(edge @ [a, b]) => {
                let apexes = patch.old.iter().map(|&face| mesh.apex(face, edge));
                let beside = apexes
                    .flat_map(|apex| [[a, apex], [b, apex]])
                    .map(|side| sites.length(mesh, side));
                let [start, end] = edge.map(|end| mesh.position(end));
                let half = (patch.position - start).norm().max((patch.position - end).norm());
                let length = sites.length(mesh, edge);
                let is_halved = half < 0.8 * (end - start).norm() || sites[a].link(b).is_some();
                (0.7 * beside.fold(0.0, f64::max) <= length).then_some(())?;
                let outcome = is_halved.then(|| self.outcome(view, patch, site.clone())).flatten();
                let sag = (patch.position - (start + end) / 2.0).norm() / (end - start).norm();
                if outcome.is_some() || sites.has_landed || length < 2.0 || sag > tracks::NEGLIGIBLE
                {
                    return outcome;
                }
                // Beside a sliver, the way to the source would turn that over. On the edge itself the
                // vertex turns nothing, and it can follow once the faces are fat.
                let home = Some(std::mem::replace(&mut patch.position, (start + end) / 2.0));
                let site = site
                    .filter(|site| site.metric.trace().is_finite() && view.allows_shape(patch))?;
                let corners =
                    Vec::from_iter(patch.new.iter().map(|face| mesh.corners(patch, face)));
                let shares = self.samples.hand_over(patch, &corners);
                return Some(Outcome { site: Some(Site { home, ..site }), shares });
            }
            Edit::Flip(_) => true,
        };
        let outcome = lengths_fit.then(|| self.outcome(view, patch, site))??;
        self.stays_close(mesh, patch, &outcome).then_some(outcome)
    }
}

impl Objective for UnitLength<'_> {
    type State = Outcome;

    #[inline]
    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<Outcome> {
        let accept = |state| Verdict::Accept { cost: f32::MIN, state, relies_on: Few::new() };
        self.try_edit(view, patch).map_or(Verdict::Refuse, accept)
    }

    #[inline]
    fn commit(
        &mut self,
        mesh: &mut WorkingMesh,
        patch: &Patch,
        slots: &[u32],
        outcome: &mut Outcome,
    ) {
        self.sites.commit(mesh, patch, slots, outcome.site.take());
        self.samples.commit(mesh, slots, &mut outcome.shares);
    }
}
