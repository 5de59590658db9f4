//! The distance to the source, measured on samples of it (Hoppe et al. 1993).
//!
//! Each face owns the samples that are closest to it. An edit shares the samples of its old faces
//! among its new ones, and costs the difference in their energy.

pub(crate) mod candidates;
mod kernel;
mod meter;
mod model;
mod sampling;
mod signal;
mod spring;
mod trial;
mod weights;

use harmesh_mesh::{Vec3, area_vector};
use rayon::prelude::*;

use meter::{Meter, Triangle};
use model::FaceModel;
use sampling::{Found, Kind, Located, Sample, Sampler};
use spring::Spring;
use trial::{Outcome, Trial};
pub(crate) use weights::{Peaks, RESOLUTION, Weights};

use crate::engine::{Objective, Patch, Verdict, View, WorkingMesh, opposite};
use crate::quadric::Quadric;
use crate::reference::Reference;

/// A point of the source or of the mesh that was found far from the other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(crate) point: Vec3,
    pub(crate) distance: f64,
    /// The working face that it is on or closest to.
    pub(crate) face: u32,
    /// The face that it is on, if it is a point of the source.
    pub(crate) source_face: Option<u32>,
}

/// Which vertices of the source become markers.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Marking {
    None,
    /// On each face, a few of those that are far from it.
    Far,
    /// All that a face has use for.
    Dense,
}

/// More markers to a face than this cost time and save hardly a vertex; with fewer, the audit
/// finds much to mend.
const DENSE_MARKERS: usize = 8;

pub(crate) struct Distance<'a> {
    reference: &'a Reference<'a>,
    pub(crate) weights: Weights,
    /// Whether a collapse that would cross another sheet lifts its vertex until it does not.
    pub(crate) lifts_clear: bool,
    samples: Vec<Sample>,
    /// For each face.
    models: Vec<FaceModel>,
    /// How large the faces were when samples were first drawn.
    sizes: Option<(usize, Vec<f64>)>,
    draws: u32,
    /// The points of the source that were marked, and so are likely to be far again.
    landmarks: Vec<Sample>,
}

impl<'a> Distance<'a> {
    /// An objective without samples, for a mesh whose error is guessed to be `rms`, in diagonals.
    pub(crate) fn new(reference: &'a Reference<'a>, mesh: &WorkingMesh, rms: f32) -> Self {
        let (samples, models) = Default::default();
        let mut distance = Self {
            reference,
            weights: Weights::default(),
            samples,
            models,
            sizes: None,
            draws: 0,
            landmarks: Vec::new(),
            lifts_clear: false,
        };
        distance.weights = distance.weights_for(mesh, rms, 1.0);
        distance
    }

    /// The weights for an error of about `rms`, with a `penalty` on peaks in faces' areas.
    pub(crate) fn weights_for(&self, mesh: &WorkingMesh, rms: f32, penalty: f32) -> Weights {
        let area = self.reference.area * self.reference.scale.powi(2) / mesh.face_count() as f64;
        Weights::new(rms, area as f32, penalty, self.reference)
    }

    /// Draws new samples, about `per_face` for each face, and markers.
    /// Keeping the old ones would fit the mesh to them. `view` needs an index.
    pub(crate) fn resample(&mut self, view: &View<'_>, per_face: f32, marking: Marking) {
        let weights = self.weights;
        let sampler = Sampler { reference: self.reference, view: *view, weights: &weights };
        self.draws += 1;
        // The old ones go first, and leave their memory to the new.
        self.samples.clear();
        self.models.clear();
        self.models.par_extend(rayon::iter::repeat_n(FaceModel::default(), view.mesh.face_slots()));
        let sizes = self.sizes.take().unwrap_or_else(|| sampler.sizes());
        sampler.spread(&sizes, per_face.into(), self.draws).for_each(|wave| self.insert(&wave));
        self.sizes = Some(sizes);
        let wanted = match marking {
            Marking::None => None,
            Marking::Far => Some((0.5 * self.weights.limit, 3)),
            Marking::Dense => Some((0.0, DENSE_MARKERS)),
        };
        if let Some((floor, most)) = wanted {
            sampler.markers(floor, most, self.draws).for_each(|wave| self.insert(&wave));
        }
        let found: Vec<Located> =
            self.landmarks.par_chunks(1).map(|landmark| sampler.locate(landmark)).collect();
        self.insert(&found);
    }

    /// Gives a sample to each of `marks` that its face does not know of. The faces must be weighed.
    pub(crate) fn mark(&mut self, view: &View<'_>, marks: &[Mark]) {
        let sampler = Sampler { reference: self.reference, view: *view, weights: &self.weights };
        let mark = |&Mark { point, distance, face, source_face }: &Mark| {
            let distance = Some((distance * self.reference.scale) as f32)
                .filter(|&distance| distance > 1.01 * self.worst(face))?;
            let (kind, origin) =
                (source_face.map_or(Kind::Overhang, |_| Kind::Marker), view.mesh.origin(face));
            let sample = Sample { kind, ..sampler.marker(point, origin) };
            Some((sample, Found { face, squared: distance * distance, corner: (0, 0.0) }))
        };
        let samples: Located = marks.iter().filter_map(mark).collect();
        self.landmarks.extend(
            samples.iter().map(|(sample, _)| sample).filter(|sample| sample.kind == Kind::Marker),
        );
        self.insert(&[samples]);
    }

    fn insert(&mut self, located: &[Located]) {
        let (first, Self { samples, models, .. }) = (self.samples.len() as u32, self);
        let give = || {
            for (number, (sample, found)) in (first..).zip(located.iter().flatten()) {
                let model = &mut models[found.face as usize];
                model.samples.push(number);
                model.worst = model.worst.max(found.squared.sqrt());
                model.area += sample.area();
                model.squares += sample.area() * found.squared;
            }
        };
        rayon::join(give, || samples.extend(located.iter().flatten().map(|(sample, _)| *sample)));
    }

    /// Measures the faces anew under `weights`, but for those whose error is known to be under `floor`.
    pub(crate) fn weigh(&mut self, mesh: &mut WorkingMesh, weights: Weights, floor: f32) {
        let meter = Meter { reference: self.reference, samples: &self.samples, weights: &weights };
        self.models
            .par_iter_mut()
            .enumerate()
            .with_min_len(64)
            .filter(|(face, _)| mesh.has_face(*face as u32))
            .filter(|(_, model)| model.worst >= floor || model.is_flipped)
            .for_each(|(face, model)| {
                let face = face as u32;
                let triangle = [Triangle {
                    vertices: mesh.face(face),
                    corners: mesh.triangle(face),
                    origin: mesh.origin(face),
                    under: model.under,
                    closest: model.closest,
                    settled: 0,
                    on_rim: mesh.face(face).map(|vertex| mesh.role(vertex).singular),
                    overhung: model.overhangs && model.worst > weights.limit,
                }];
                let mut models = meter.forward(&triangle, &model.samples, |_, _| false);
                meter.backward(&triangle, &mut models);
                *model = models.swap_remove(0);
            });
        (0..).zip(&self.models).for_each(|(face, model)| {
            if mesh.has_face(face) {
                mesh.set_origin(face, model.origin)
            }
        });
        self.weights = weights;
    }

    /// The root mean square error of the samples, in diagonals.
    pub(crate) fn rms(&self) -> f32 {
        let sum = |part: fn(&FaceModel) -> f32| {
            self.models.iter().map(|model| f64::from(part(model))).sum::<f64>()
        };
        (sum(|model| model.squares) / sum(|model| model.area).max(f64::MIN_POSITIVE)).sqrt() as f32
    }

    /// The error that only this `share` of the faces exceed, in diagonals.
    pub(crate) fn exceeded_by(&self, mesh: &WorkingMesh, share: f32) -> f32 {
        let mut errors: Vec<f32> = mesh.faces().map(|face| self.worst(face)).collect();
        let rank = ((share * errors.len() as f32).ceil() as usize).min(errors.len() - 1);
        *errors.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1
    }

    /// The largest distance that is known on a face, in diagonals.
    pub(crate) fn worst(&self, face: u32) -> f32 {
        self.models[face as usize].worst
    }

    /// The most that a pose changes the error of one of a face's samples, in diagonals.
    pub(crate) fn worst_pose(&self, face: u32) -> f32 {
        self.models[face as usize].worst_pose
    }

    /// Whether a face looks away from the source under it.
    pub(crate) fn is_flipped(&self, face: u32) -> bool {
        self.models[face as usize].is_flipped
    }

    fn meter(&self) -> Meter<'_> {
        Meter { reference: self.reference, samples: &self.samples, weights: &self.weights }
    }

    #[inline]
    fn spring(&self, mesh: &WorkingMesh, vertex: u32) -> Spring {
        let mut spring = Spring::default();
        mesh.fan(vertex).iter().for_each(|&face| spring += self.corner(mesh, face, vertex));
        spring
    }

    #[inline]
    fn corner(&self, mesh: &WorkingMesh, face: u32, vertex: u32) -> Spring {
        let [_, b, c] = mesh.face(face);
        self.models[face as usize].springs[usize::from(b == vertex) + 2 * usize::from(c == vertex)]
    }

    /// The planes of the faces at a vertex, and planes upright on their rims and borders.
    #[inline]
    fn planes(&self, mesh: &WorkingMesh, vertex: u32) -> Quadric {
        let mut quadric = Quadric::of_fan(mesh, vertex, |face| {
            self.reference.appearance.importance(mesh.origin(face)).into()
        });
        let label = |face| self.reference.label(mesh.origin(face));
        let fan = mesh.fan(vertex);
        if mesh.role(vertex).singular || fan.iter().any(|&face| label(face) != label(fan[0])) {
            for (&face, end) in fan
                .iter()
                .flat_map(|face| opposite(mesh.face(*face), vertex).map(|end| (face, end)))
            {
                if mesh.wings([vertex, end]).filter(|&other| label(other) == label(face)).count()
                    == 1
                {
                    let area = area_vector(&mesh.triangle(face));
                    let across = area.cross(&(mesh.position(end) - mesh.position(vertex)));
                    quadric.add_plane(
                        across.try_normalize(0.0).unwrap_or_default() * area.norm().sqrt(),
                    );
                }
            }
        }
        quadric
    }
}

impl Objective for Distance<'_> {
    type State = Outcome;

    fn judge(&self, view: &View<'_>, patch: &mut Patch, ceiling: f32) -> Verdict<Outcome> {
        Trial::new(self, view, patch).judge(ceiling).unwrap_or(Verdict::Refuse)
    }

    fn commit(
        &mut self,
        mesh: &mut WorkingMesh,
        patch: &Patch,
        slots: &[u32],
        outcome: &mut Outcome,
    ) {
        self.models.resize_with(mesh.face_slots(), FaceModel::default);
        patch
            .old
            .iter()
            .filter(|&&face| !mesh.has_face(face))
            .for_each(|&face| self.models[face as usize] = FaceModel::default());
        for (&face, model) in slots.iter().zip(&mut outcome.models) {
            mesh.set_origin(face, model.origin);
            std::mem::swap(&mut self.models[face as usize], model);
        }
        for &(number, found, energy) in &outcome.strays {
            let model = &mut self.models[found.face as usize];
            model.samples.push(number);
            (model.energy, model.worst) =
                (model.energy + energy, model.worst.max(found.squared.sqrt()));
        }
    }
}
