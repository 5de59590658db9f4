//! Vertical error as an objective of the engine. Each face keeps the sums over its pixels, so that
//! only what an edit changes is scanned again.

use harmesh_mesh::Vec3;
use rayon::prelude::*;

use super::cost::{Cost, Sums};
use super::raster::doubled_area;
use super::star::{Placement, Star, THINNEST, lift};
use super::tin;
use crate::engine::{Candidate, Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};
use crate::operator;

/// An edit that gains more than this share of its faces' cost wakes their vertices. With less,
/// sweeps never thin out, and with more they stop while there is still much to gain.
const WAKING_GAIN: f64 = 0.04;

/// A flip must gain this share, which is more than the rounding of sums in single precision.
const LEAST_FLIP_GAIN: f64 = 1e-4;

/// The gain of a split over the cost of its faces, as guessed before a scan.
/// Hopeful guesses scan more edits, and gloomy ones miss the best.
const SPLIT_GUESS: f64 = 0.15;

pub(super) struct Vertical<'a> {
    pub(super) cost: Cost<'a>,
    /// By face.
    pub(super) sums: Vec<Sums>,
    /// By vertex: whether an edit near it has gained much since the last sweep.
    pub(super) awake: Vec<bool>,
    /// The mean cost of a face, which keeps the engine's costs within single precision.
    unit: f64,
}

impl<'a> Vertical<'a> {
    pub(super) fn new(mesh: &WorkingMesh, cost: Cost<'a>) -> Self {
        let sums = vec![Sums { largest_error: f64::MAX, ..Sums::default() }; mesh.face_slots()];
        let awake = vec![true; mesh.vertex_slots()];
        let mut vertical = Self { cost: Cost { cap: 0.0, ..cost }, sums, awake, unit: 1.0 };
        vertical.set_cost(mesh, cost);
        vertical
    }

    /// Faces under both the old cap and the new cost what they did, unless shape counts.
    pub(super) fn set_cost(&mut self, mesh: &WorkingMesh, cost: Cost<'a>) {
        let cap = cost.cap.min(self.cost.cap);
        self.sums.par_iter_mut().enumerate().with_min_len(256).for_each(|(face, sums)| {
            if (sums.largest_error > cap || cost.shape.is_some()) && mesh.has_face(face as u32) {
                *sums = cost.sums(&mesh.triangle(face as u32));
            }
        });
        self.unit = (self.total(mesh.faces()) / mesh.face_count() as f64).max(1e-200);
        self.cost = cost;
    }

    fn total(&self, faces: impl IntoIterator<Item = u32>) -> f64 {
        faces.into_iter().map(|face| self.sums[face as usize].cost).sum()
    }

    fn candidate(&self, edit: Edit, change: f64) -> Candidate {
        Candidate { edit, cost: (change / self.unit) as f32 }
    }

    /// Moves are not ranked, so that they are made in the order of memory.
    pub(super) fn moves(&self, _: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        (rank == 0).then_some(Candidate { edit: Edit::Move(vertex), cost: -1.0 })
    }

    pub(super) fn flips(&self, view: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        let edges = operator::edges(view.mesh, vertex).filter(|&e| !tin::is_rim(view.mesh, e));
        let scanned = edges.map(Edit::Flip).filter_map(|edit| {
            let patch = view.mesh.patch(edit);
            let after = self.flip(view.mesh, &patch)?.cost;
            Some(self.candidate(edit, after - self.total(patch.old)))
        });
        operator::ranked(scanned, rank)
    }

    pub(super) fn splits(&self, view: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        let guess = |edge| -SPLIT_GUESS * self.total(view.mesh.wings(edge));
        let edges = operator::edges(view.mesh, vertex);
        operator::ranked(edges.map(|edge| self.candidate(Edit::Split(edge), guess(edge))), rank)
    }

    pub(super) fn collapses(&self, view: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        let guess = |edit| self.candidate(edit, self.meeting(view.mesh, edit).1);
        operator::ranked(operator::collapses(view.mesh, vertex).map(guess), rank)
    }

    /// Where the ends of a collapse best meet, as a share of the way from the end that stays, and at
    /// what cost, by the quadrics of their faces' planes (Garland and Heckbert 1997).
    fn meeting(&self, mesh: &WorkingMesh, edit: Edit) -> (f64, f64) {
        let Edit::Collapse { from, to, moves } = edit else { return (0.0, 0.0) };
        let way = mesh.position(to) - mesh.position(from);
        let quadric = |end| {
            let term = |&face: &u32| {
                let sums = &self.sums[face as usize];
                let corner = mesh.face(face).iter().position(|&v| v == end).unwrap_or(0);
                sums.derivatives[corner][1] * lift(sums).dot(&way).powi(2)
            };
            mesh.fan(end).iter().map(term).sum::<f64>()
        };
        let (first, second) = (quadric(from), quadric(to));
        let share = match [from, to].map(|end| mesh.role(end).singular) {
            [true, false] if moves => 1.0,
            [true, true] | [false, false] if moves => (first / (first + second)).min(1.0),
            _ => 0.0,
        };
        let shape = self.cost.shape.map_or(0.0, |shape| {
            // Short edges go first even on a plain, and small angles go with their faces.
            let residuals = |face| shape.residuals(self.cost.raster, &mesh.triangle(face));
            let angles = mesh.wings([from, to]).flat_map(|f| residuals(f).into_iter().skip(1));
            shape.evenness * (3.0 * self.cost.raster.plan_square(way)).powi(3)
                - angles.map(|residual| residual * residual).sum::<f64>()
        });
        (share, first * (1.0 - share).powi(2) + second * share * share + shape)
    }

    fn flip(&self, mesh: &WorkingMesh, patch: &Patch) -> Option<Placement> {
        let (raster, before) = (self.cost.raster, self.total(patch.old.iter().copied()));
        let new @ [[a, b, c], other] = [0, 1].map(|k| mesh.corners(patch, &patch.new[k]));
        let fatness = raster.fatness(&new[0]).min(raster.fatness(&new[1]));
        let was_thinner = |&face: &u32| raster.fatness(&mesh.triangle(face)) <= fatness;
        (fatness >= THINNEST || fatness > 0.0 && patch.old.iter().any(was_thinner)).then_some(())?;
        // The old faces and the new enclose a tetrahedron, whose volume gives the squared change.
        let volume = (b - a).cross(&(c - a)).dot(&(other[0] + other[1] + other[2] - 3.0 * a));
        let change = volume * volume / (12.0 * (doubled_area(&new[0]) + doubled_area(&other)));
        // One that changes the surface by more than its faces cost seldom gains, and is not scanned.
        (change < before).then_some(())?;
        Placement::of(&self.cost, patch.position, new, (1.0 - LEAST_FLIP_GAIN) * before)
    }

    /// The best place for the vertex of `patch`, if it has a sound one.
    fn place(&self, mesh: &WorkingMesh, patch: &Patch) -> Option<Placement> {
        let star = |axes| Star::new(mesh, patch, &self.cost, axes);
        let (star, start) = match patch.edit {
            Edit::Flip(_) => return self.flip(mesh, patch),
            Edit::Move(vertex) => {
                let sums = patch.old.iter().map(|&face| self.sums[face as usize]).collect();
                let cost = self.total(patch.old.iter().copied());
                let now = Placement { point: patch.position, cost, sums };
                return star(tin::axes(mesh, vertex)).descend(&now);
            }
            Edit::Collapse { moves: false, .. } => {
                let star = star([Vec3::zeros(); 2]);
                star.step(patch.position, Vec3::zeros())?;
                return star.place(patch.position, f64::INFINITY);
            }
            Edit::Collapse { from, to, .. } => {
                // An end that is on the outline keeps the merged vertex there.
                let kept = if mesh.role(from).singular { from } else { to };
                let (star, [a, b]) =
                    (star(tin::axes(mesh, kept)), [to, from].map(|v| mesh.position(v)));
                let step =
                    |share| star.step(mesh.position(kept), a.lerp(&b, share) - mesh.position(kept));
                let shares = [self.meeting(mesh, patch.edit).0, 0.5, f64::from(kept == from)];
                let mut points = shares.into_iter().filter_map(step);
                let start = points.find_map(|point| star.place(point, f64::INFINITY))?;
                (star, start)
            }
            Edit::Split(edge) => {
                let star = star(match patch.old.len() {
                    1 => [tin::direction(mesh, edge), Vec3::zeros()],
                    _ => [Vec3::x(), Vec3::y()],
                });
                let error = |face: &&u32| self.sums[**face as usize].largest_error.to_bits();
                let worse = mesh.triangle(*patch.old.iter().max_by_key(error)?);
                let (pixel, end) =
                    (self.cost.raster.worst_pixel(&worse, 0.0).0, mesh.position(edge[0]));
                let towards = |share| star.step(end, patch.position.lerp(&pixel, share) - end);
                let middle = towards(0.0).and_then(|point| star.place(point, f64::INFINITY));
                let bound = middle.as_ref().map_or(f64::INFINITY, |middle| middle.cost);
                let peak = towards(1.0).or_else(|| towards(0.7));
                let start = peak.and_then(|point| star.place(point, bound)).or(middle)?;
                (star, start)
            }
        };
        Some(star.descend(&start).unwrap_or(start))
    }
}

impl Objective for Vertical<'_> {
    /// The sums of the new faces, and whether their vertices wake.
    type State = (Vec<Sums>, bool);

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<Self::State> {
        let Some(Placement { point, cost, sums }) = self.place(view.mesh, patch) else {
            return Verdict::Refuse;
        };
        patch.position = point;
        let before = self.total(patch.old.iter().copied());
        let wakes = patch.new.len() != patch.old.len() || before - cost > WAKING_GAIN * before;
        let cost = self.candidate(patch.edit, cost - before).cost;
        Verdict::Accept { cost, state: (sums, wakes), relies_on: Few::new() }
    }

    fn commit(&mut self, mesh: &mut WorkingMesh, _: &Patch, slots: &[u32], new: &mut Self::State) {
        self.sums.resize(mesh.face_slots(), Sums::default());
        self.awake.resize(mesh.vertex_slots(), true);
        for (&face, &sums) in slots.iter().zip(&new.0) {
            self.sums[face as usize] = sums;
            mesh.face(face).into_iter().for_each(|vertex| self.awake[vertex as usize] |= new.1);
        }
    }
}
