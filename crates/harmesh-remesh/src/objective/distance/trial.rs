//! Tries one edit: places its vertex, and measures its faces.

use harmesh_measure::is_within;
use harmesh_mesh::{Vec3, area_vector};
use smallvec::SmallVec;

use super::meter::Triangle;
use super::model::FaceModel;
use super::sampling::{Found, Kind, Sampler};
use super::spring::Spring;
use super::{Distance, Peaks};
use crate::constraint::KeepFlats;
use crate::engine::{Edit, Patch, Verdict, View, has};
use crate::objective::closing;
use crate::quadric::Quadric;
use crate::reference::Surgery;
use crate::tuning::{LOOKAHEAD, NEGLIGIBLE, PEAK_PENALTIES};

/// How many more steps an edit gets to come under the cap, if it is within this factor of it.
const STEPS_UNDER_CAP: usize = 3;
const NEAR_CAP: f32 = 1.35;

/// A collapse of so few faces may be the end of a fin or a part, whose samples then look elsewhere.
const LAST_FACES: usize = 5;

/// A smooth face whose samples are within this share of the bound is taken to be within it, and left
/// to the audit. Proving it too would double the time.
const SAFE: f32 = 0.6;

/// The heights at which a vertex tries to clear another sheet, in widths of its patch.
const LIFTS: [f64; 5] = [0.01, 0.025, 0.05, 0.1, 0.2];

/// What an edit would leave.
#[derive(Default)]
pub(crate) struct Outcome {
    pub(super) models: Vec<FaceModel>,
    /// The samples that go to faces outside the edit, and what each costs there.
    pub(super) strays: Vec<(u32, Found, f32)>,
    position: Vec3,
}

impl Outcome {
    fn energy(&self) -> f32 {
        self.models
            .iter()
            .map(|model| model.energy)
            .chain(self.strays.iter().map(|stray| stray.2))
            .sum()
    }

    fn worst(&self) -> f32 {
        let strays = self.strays.iter().map(|(_, found, _)| found.squared.sqrt());
        self.models.iter().map(|model| model.worst).chain(strays).fold(0.0, f32::max)
    }
}

pub(super) struct Trial<'a> {
    distance: &'a Distance<'a>,
    view: &'a View<'a>,
    patch: &'a mut Patch,
    samples: SmallVec<[u32; 256]>,
    /// The new faces, with the vertex where it was last put.
    triangles: SmallVec<[Triangle; 12]>,
    /// The energy of the old faces, and the largest error that the new ones may have.
    before: f32,
    cap: f32,
}

impl<'a> Trial<'a> {
    #[inline(always)]
    pub(super) fn new(
        distance: &'a Distance<'a>,
        view: &'a View<'a>,
        patch: &'a mut Patch,
    ) -> Self {
        let (mut samples, mut before, mut cap) = (SmallVec::new(), 0.0, distance.weights.cap());
        for model in patch.old.iter().map(|&face| &distance.models[face as usize]) {
            samples.extend_from_slice(&model.samples);
            (before, cap) = (before + model.energy, cap.max(model.worst));
        }
        Self { distance, view, patch, samples, triangles: SmallVec::new(), before, cap }
    }

    pub(super) fn judge(&mut self, ceiling: f32) -> Option<Verdict<Outcome>> {
        let (mesh, scale, edit) = (self.view.mesh, self.distance.reference.scale, self.patch.edit);
        let middle = self.patch.position;
        self.list_triangles();
        let mut best = match edit {
            Edit::Move(vertex) => {
                let step = self.distance.spring(mesh, vertex).step().0 / scale;
                let is_peak = self.cap > self.distance.weights.cap();
                let shares = if is_peak { &[1.0, 0.4, 0.1][..] } else { &[1.0, 0.3] };
                let stepped = shares.iter().find_map(|&share| {
                    self.below(mesh.position(vertex) + step * share, self.before)
                });
                // Small steps get stuck where the vertex is needed somewhere else altogether.
                let leap = self.missed_point().filter(|_| {
                    is_peak
                        && stepped.as_ref().is_none_or(|outcome| outcome.worst() > 0.95 * self.cap)
                });
                let leapt = leap
                    .and_then(|point| self.below(point, f32::INFINITY))
                    .map(|outcome| self.refined(outcome, 0));
                let stepped = stepped.map(|outcome| self.refined(outcome, 1));
                let gains = |outcome: &Outcome| {
                    outcome.energy() < self.before && outcome.worst() <= self.cap
                };
                stepped
                    .into_iter()
                    .chain(leapt)
                    .filter(gains)
                    .min_by(|a, b| a.energy().total_cmp(&b.energy()))?
            }
            _ => {
                let mut first = self.starts().into_iter().find_map(|start| self.at(start))?;
                // Measuring back only adds to the cost, and a step gains about what its model says.
                let hope = if ceiling.is_finite() {
                    self.cost(&first, self.spring(&first).step().1)
                } else {
                    0.0
                };
                if hope > ceiling {
                    return Some(Verdict::Defer(hope));
                }
                if first.worst() > NEAR_CAP * self.cap {
                    return None;
                }
                self.measure_back(&mut first);
                match self.refined(first, 0) {
                    // A split that leaves the shape as it is may still open the way for others.
                    over if over.worst() > self.cap && matches!(edit, Edit::Split(_)) => {
                        let unmoved = self.below(middle, f32::INFINITY)?;
                        self.cap = self.cap.max(unmoved.worst());
                        self.refined(unmoved, 0)
                    }
                    best => best,
                }
            }
        };
        self.patch.position = best.position;
        if self.distance.lifts_clear && edit.placed().is_some() && !self.view.is_clear(self.patch) {
            best = self.lifted(best.position)?;
        }
        let cost = if matches!(edit, Edit::Move(_)) {
            best.energy() - self.before
        } else {
            self.cost(&best, 0.0)
        };
        let cost = if cost <= ceiling { cost + self.closing_cost() } else { cost };
        if cost <= ceiling && (best.worst() > self.cap || !self.is_bounded(&best)) || cost.is_nan()
        {
            return None;
        }
        // A tolerance holds paint and poses too, as far as samples can tell.
        let is_beyond = |model: &FaceModel| model.worst_signal > self.distance.weights.cap();
        if matches!(edit, Edit::Collapse { .. })
            && cost <= ceiling
            && best.models.iter().any(is_beyond)
        {
            return None;
        }
        let relies_on = best.strays.iter().map(|(_, found, _)| found.face).collect();
        Some(Verdict::Accept { cost, state: best, relies_on })
    }

    /// Takes more steps after `taken`: one if it gains, and a few if that may bring it under the cap.
    fn refined(&mut self, mut best: Outcome, taken: usize) -> Outcome {
        let (weights, mut share) = (&self.distance.weights, 1.0 / self.distance.reference.scale);
        for step in taken..=STEPS_UNDER_CAP {
            let (way, gain) = self.spring(&best).step();
            let is_near_cap = (weights.cap()..NEAR_CAP * self.cap).contains(&best.worst());
            if gain <= NEGLIGIBLE * weights.typical || (step > 0 && !is_near_cap) {
                break;
            }
            let cap = self.cap.max(best.worst());
            match self
                .below(best.position + way * share, best.energy())
                .filter(|next| next.worst() <= cap)
            {
                Some(next) => best = next,
                None => share /= 3.0,
            }
        }
        best
    }

    /// The edit with its vertex so far to either side of `position` that it crosses nothing.
    fn lifted(&mut self, position: Vec3) -> Option<Outcome> {
        let mesh = self.view.mesh;
        let area: Vec3 = self.patch.old.iter().map(|&face| area_vector(&mesh.triangle(face))).sum();
        let width = area / area.norm().sqrt();
        LIFTS.into_iter().flat_map(|lift| [lift, -lift]).find_map(|lift| {
            self.patch.position = position + width * lift;
            let is_clear = self.view.allows_shape(self.patch) && self.view.is_clear(self.patch);
            is_clear.then(|| self.below(position + width * lift, f32::INFINITY))?
        })
    }

    /// The point of the source at the old faces' largest error, if that is beyond the limit.
    fn missed_point(&self) -> Option<Vec3> {
        let models = self.patch.old.iter().map(|&face| &self.distance.models[face as usize]);
        let worst = models
            .filter(|model| model.worst > self.distance.weights.limit)
            .max_by(|a, b| a.worst.total_cmp(&b.worst))?;
        let sample = &self.distance.samples[worst.farthest? as usize];
        Some(match sample.kind {
            Kind::Overhang => {
                self.distance.reference.near(sample.point, sample.face, [0.0; 2]).point
            }
            _ => sample.point,
        })
    }

    /// Where to try the edit's vertex first, in order of preference.
    fn starts(&self) -> SmallVec<[Vec3; 3]> {
        let (mesh, Patch { edit, position, .. }) = (self.view.mesh, &*self.patch);
        match *edit {
            Edit::Collapse { from, to, moves: true } => {
                let (ends, planes) = ([to, from].map(|v| mesh.position(v)), |vertex| {
                    self.distance.planes(mesh, vertex)
                });
                let merged = Quadric::merged(&planes(to), &planes(from), ends[1] - ends[0]);
                [ends[0] + merged.least_near(ends[1] - ends[0]), ends[0], ends[1]].into()
            }
            Edit::Split(_) => self.missed_point().into_iter().chain([*position]).collect(),
            _ => SmallVec::from_slice(&[*position]),
        }
    }

    fn list_triangles(&mut self) {
        let (mesh, placed) = (self.view.mesh, self.patch.edit.placed());
        let is_on_rim = |vertex| match self.patch.edit {
            Edit::Split(edge) if Some(vertex) == placed => mesh.wings(edge).count() != 2,
            Edit::Collapse { from, to, .. } if vertex == to => {
                mesh.role(from).singular | mesh.role(to).singular
            }
            _ => mesh.role(vertex).singular,
        };
        let triangle = |face: &crate::engine::NewFace| {
            let (old, model) =
                (mesh.face(face.replaces), &self.distance.models[face.replaces as usize]);
            let overhung = model.overhangs && model.worst > self.distance.weights.limit;
            let stays = |k: usize| {
                u8::from(
                    !model.overhangs
                        && Some(face.vertices[k]) != placed
                        && has(old, face.vertices[k]),
                ) << k
            };
            let (corners, origin) = (mesh.corners(self.patch, face), mesh.origin(face.replaces));
            Triangle {
                vertices: face.vertices,
                on_rim: face.vertices.map(is_on_rim),
                corners,
                origin,
                overhung,
                under: model.under.filter(|_| old == face.vertices),
                closest: self.distance.models[face.replaces as usize].closest,
                settled: stays(0) | stays(1) | stays(2),
            }
        };
        self.triangles.extend(self.patch.new.iter().map(triangle));
    }

    fn put_vertex(&mut self, position: Vec3) {
        self.patch.position = position;
        let Some(placed) = self.patch.edit.placed() else { return };
        for Triangle { vertices: [_, b, c], corners, .. } in &mut self.triangles {
            corners[usize::from(*b == placed) + 2 * usize::from(*c == placed)] = position;
        }
    }

    /// The edit with its vertex at `position`, measured from the source; `None` if it is not allowed.
    fn at(&mut self, position: Vec3) -> Option<Outcome> {
        let (flats, edit) = (&self.distance.reference.flats, self.patch.edit);
        let planes = KeepFlats(flats).planes(self.view.mesh, edit);
        let position = edit.placed().map_or(position, |_| flats.project(planes, position));
        self.put_vertex(position);
        if !position.iter().all(|x| x.is_finite()) || !self.view.allows_shape(self.patch) {
            return None;
        }
        let Distance { reference, samples, weights, .. } = self.distance;
        let (sampler, mut strays) = (Sampler { reference, view: *self.view, weights }, Vec::new());
        let may_stray = reference.surgery == Surgery::Any
            && matches!(self.patch.edit, Edit::Collapse { .. })
            && self.patch.old.len() <= LAST_FACES;
        let finds_another = |number: u32, squared: f32| {
            let (sample, is_outside) =
                (&samples[number as usize], |face| !self.patch.old.contains(&face));
            if sample.kind == Kind::Overhang {
                return may_stray;
            }
            let Some(found) =
                may_stray.then(|| sampler.closest(sample, squared, is_outside)).flatten()
            else {
                return false;
            };
            let key = reference.key(self.view.mesh.origin(found.face));
            let mean = sample.area() * (found.squared + weights.mismatch(key, sample.key));
            let beyond = (found.squared.sqrt() - weights.limit).max(0.0);
            strays.push((
                number,
                found,
                mean + weights.penalty(sample.importance.get()) * beyond * beyond,
            ));
            true
        };
        let models = self.distance.meter().forward(&self.triangles, &self.samples, finds_another);
        (!models.is_empty() || !strays.is_empty() || self.samples.is_empty()).then_some(Outcome {
            models,
            strays,
            position,
        })
    }

    /// The edit with its vertex at `position`, measured both ways, if its energy is below `energy`.
    fn below(&mut self, position: Vec3, energy: f32) -> Option<Outcome> {
        let mut outcome = self.at(position).filter(|outcome| outcome.energy() < energy)?;
        self.measure_back(&mut outcome);
        (outcome.energy() < energy).then_some(outcome)
    }

    fn measure_back(&mut self, outcome: &mut Outcome) {
        if self.distance.weights.tests_corners || outcome.models.iter().any(|model| model.is_rough)
        {
            self.put_vertex(outcome.position);
            self.distance.meter().backward(&self.triangles, &mut outcome.models);
        }
    }

    /// What a peak that the edit leaves for good will cost in the end.
    fn closing_cost(&self) -> f32 {
        let Distance { reference, weights, .. } = self.distance;
        let gap = closing::gap(
            reference,
            self.view,
            self.patch,
            f64::from(weights.limit) / reference.scale,
        );
        gap.map_or(0.0, |gap| {
            PEAK_PENALTIES[1]
                * (weights.edge * ((gap * reference.scale) as f32 - weights.limit)).powi(2)
        })
    }

    /// Whether no point of the new faces is beyond the bound, or much farther than the old ones were.
    fn is_bounded(&self, outcome: &Outcome) -> bool {
        let Distance { reference, weights, .. } = self.distance;
        let Peaks::Capped { bound, .. } = weights.peaks else { return true };
        let bound = if self.cap > bound { 1.04 * self.cap } else { bound };
        let is_bounded = |(face, model): (_, &FaceModel)| {
            let is_safe = !model.is_rough && model.worst < SAFE * bound;
            is_safe
                || is_within(
                    &self.view.mesh.corners(self.patch, face),
                    &reference.target,
                    model.origin,
                    f64::from(bound) / reference.scale,
                )
        };
        bound.is_infinite() || self.patch.new.iter().zip(&outcome.models).all(is_bounded)
    }

    /// The model of the placed vertex.
    fn spring(&self, outcome: &Outcome) -> Spring {
        let (placed, mut spring) = (self.patch.edit.placed(), Spring::default());
        for (face, model) in self.patch.new.iter().zip(&outcome.models) {
            (0..3)
                .filter(|&k| Some(face.vertices[k]) == placed)
                .for_each(|k| spring += model.springs[k]);
        }
        spring
    }

    /// The rise in energy for each vertex that goes, less the `gain` from a step of the placed vertex
    /// and part of what those around it stand to gain by moving later.
    fn cost(&self, outcome: &Outcome, gain: f32) -> f32 {
        let (mesh, Patch { edit, old, new, .. }) = (self.view.mesh, &*self.patch);
        let mut ring = SmallVec::<[(u32, Spring); 12]>::new();
        for (face, model) in new.iter().zip(&outcome.models) {
            for (vertex, &spring) in face.vertices.into_iter().zip(&model.springs) {
                match ring.iter_mut().find(|(other, _)| *other == vertex) {
                    Some((_, sum)) => *sum += spring,
                    None if Some(vertex) == edit.placed() || !mesh.is_mobile(vertex) => {}
                    None => ring.push((vertex, spring)),
                }
            }
        }
        let later = |&(vertex, mut after): &(u32, Spring)| {
            let mut before = Spring::default();
            for &face in mesh.fan(vertex) {
                let spring = self.distance.corner(mesh, face, vertex);
                before += spring;
                after += if old.contains(&face) { Spring::default() } else { spring };
            }
            after.step().1 - before.step().1
        };
        let energy = outcome.energy();
        let hope = (gain + LOOKAHEAD * ring.iter().map(later).sum::<f32>()).min(0.9 * energy);
        // A part that vanishes frees its last three vertices at once.
        (energy - hope - self.before) / if new.is_empty() { 3.0 } else { 1.0 }
    }
}
