//! A solid grown or shrunk.

use std::f64::consts::PI;
use std::hash::BuildHasher;
use std::sync::Mutex;

use harmesh_measure::sample_evenly;
use harmesh_mesh::{Across, Adjacency, Bounds, Control, Corner, Mesh, Vec3, area_vector};
use harmesh_sdf::{ContourError, ContourOptions, FieldValue, Target, contour};
use harmesh_spatial::{MeshIndex, Nearest};
use rayon::prelude::*;

use crate::SolidError;
use crate::dilate::dilate;
use crate::error::Result;
use crate::sides::Sides;
use crate::soup::{Soup, centroid, unit};

/// The most cells along the longest side. A growth of less than one cell could slip between the
/// nodes around a thin part, so the faces themselves are moved for it.
pub(crate) const FINEST: f64 = 160.0;
const COARSEST: f64 = 64.0;

/// Points to a side, for measuring.
const SAMPLES: usize = 20_000;

/// The signed distance to a solid, less an offset.
pub(crate) struct OffsetField<'a> {
    index: MeshIndex<'a>,
    adjacency: Adjacency,
    vertex_normals: Vec<Vec3>,
    distance: f64,
}

impl<'a> OffsetField<'a> {
    pub(crate) fn new(solid: &'a Mesh, distance: f64) -> Self {
        let vertex_normals = Soup::of(solid).vertex_normals();
        Self {
            index: MeshIndex::new(solid),
            adjacency: Adjacency::of(solid),
            vertex_normals,
            distance,
        }
    }

    /// The normal of the face, edge or vertex that is `nearest`. On a closed manifold it tells the
    /// side (Bærentzen and Aanæs 2005).
    fn normal_at(&self, nearest: &Nearest) -> Vec3 {
        let (mesh, face) = (self.index.mesh(), nearest.face as usize);
        let normal = |face| unit(area_vector(&mesh.triangle(face)));
        match nearest.weights.map(|weight| weight > 1e-9) {
            [true, true, true] => normal(face),
            counts if let Some(k) = (0..3).find(|k| counts[*k] && counts[(k + 1) % 3]) => {
                match self.adjacency.across(Corner::new(face, k)) {
                    Across::Face(twin) => normal(face) + normal(twin.face()),
                    _ => normal(face),
                }
            }
            [a, b, _] => {
                let k = if a { 0 } else { 2 - usize::from(b) };
                self.vertex_normals[mesh.faces()[face][k] as usize]
            }
        }
    }

    /// The field at a `point`, given the solid's `nearest` one.
    fn at(&self, point: Vec3, nearest: Option<Nearest>) -> FieldValue {
        let Some(nearest) = nearest else {
            return FieldValue { value: f64::NAN, gradient: Vec3::zeros() };
        };
        let normal = self.normal_at(&nearest);
        let away = (point - nearest.point).try_normalize(0.0).unwrap_or_else(|| unit(normal));
        let sign = away.dot(&normal).signum();
        FieldValue { value: sign * nearest.distance() - self.distance, gradient: sign * away }
    }

    pub(crate) fn value(&self, point: Vec3) -> f64 {
        self.at(point, self.index.closest(point, None)).value
    }

    /// The offset surface to within `deviation`, with the solid's faces as origins. It may cross itself.
    pub(crate) fn surface(&self, deviation: f64, control: &Control) -> Result<Soup> {
        let solid = self.index.mesh();
        let bounds = solid.bounds().padded(self.distance.max(0.0));
        let size = (bounds.max - bounds.min).max();
        let cells = 1.25 * size / self.distance.abs();
        if self.distance > 0.0 && cells > FINEST {
            return Ok(dilated(solid, self.distance, Some(deviation)));
        }
        let cells = cells.clamp(COARSEST, FINEST);
        let mut options = ContourOptions::default();
        options.bounds = Some(bounds.padded(1.3 * size / cells));
        (options.resolution, options.deviation) = (Some(cells as usize + 3), Some(deviation));
        let mut soup =
            Soup::of(&contour(&Remembered::new(self), &options, control).map_err(|error| {
                match error {
                    ContourError::NoSurface => SolidError::NothingLeft(self.distance),
                    error => error.into(),
                }
            })?);
        let under = |face| self.index.closest(centroid(&soup.triangle(face)), None);
        let origin = |face| under(face).map_or(0, |nearest| nearest.face);
        soup.origins = (0..soup.faces.len()).into_par_iter().map(origin).collect();
        Ok(soup)
    }

    /// How far `mesh` is from the true offset, both ways. `filled` is the offset as it was built:
    /// what that has inside it is the wall of a cavity, and is not asked for.
    pub(crate) fn deviation(&self, mesh: &Mesh, filled: &Mesh) -> Deviation {
        let error = |point: &Vec3| self.value(*point).abs();
        let samples = sample_evenly(mesh, SAMPLES.max(mesh.faces().len()));
        let out: Vec<f64> = samples.par_iter().map(|sample| error(&sample.point)).collect();
        let at_vertices = mesh.positions().par_iter().map(error).reduce(|| 0.0, f64::max);

        let (solid, index) = (self.index.mesh(), MeshIndex::new(mesh));
        let built = OffsetField::new(filled, 0.0);
        let gap = |p| index.closest(p, None).map_or(0.0, |n| n.distance());
        let missed = |sample: &harmesh_measure::Sample| {
            let normal = unit(area_vector(&solid.triangle(sample.face as usize)));
            let point = sample.point + self.distance * normal;
            let is_buried = || self.distance > 0.0 && built.value(point) < -0.05 * self.distance;
            (error(&point) < 1e-6 * self.distance.abs() && !is_buried()).then(|| gap(point))
        };
        let back: Vec<f64> = sample_evenly(solid, SAMPLES).par_iter().filter_map(missed).collect();

        let ways = [&out, &back].into_iter().filter(|way| !way.is_empty());
        let mean = |power: i32| {
            let of =
                |way: &Vec<f64>| way.iter().map(|x| x.powi(power)).sum::<f64>() / way.len() as f64;
            ways.clone().map(of).sum::<f64>() / ways.clone().count().max(1) as f64
        };
        let largest = out.iter().chain(&back).copied().fold(at_vertices, f64::max);
        Deviation { rms: mean(2).sqrt(), mean: mean(1), largest }
    }
}

/// A field that remembers the faces it found. Contouring asks about the same points again and again,
/// and at some distance from long faces each search is dear.
struct Remembered<'a> {
    field: &'a OffsetField<'a>,
    /// For each hash, the last point that had it and its closest face.
    found: Vec<Mutex<(Vec3, u32)>>,
}

impl<'a> Remembered<'a> {
    fn new(field: &'a OffsetField<'a>) -> Self {
        let unknown = |_| Mutex::new((Vec3::repeat(f64::NAN), 0));
        Self { field, found: (0..1 << 21).into_par_iter().map(unknown).collect() }
    }

    fn closest_face(&self, point: Vec3) -> Option<u32> {
        let hash = foldhash::fast::FixedState::default().hash_one(point.map(f64::to_bits));
        let mut found = self.found[hash as usize % self.found.len()].lock().ok()?;
        if found.0 != point {
            *found = (point, self.field.index.closest(point, None)?.face);
        }
        Some(found.1)
    }
}

impl Target for Remembered<'_> {
    fn field(&self, point: Vec3) -> FieldValue {
        let nearest = self.closest_face(point).map(|face| self.field.index.closest_on(point, face));
        self.field.at(point, nearest)
    }

    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        let (middle, radius) = (self.value(region.center()), region.diagonal() / 2.0);
        Some([middle - radius, middle + radius])
    }
}

/// Sampled distances between a mesh and a true offset, with both directions weighted equally.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// Their root mean square.
    pub rms: f64,
    /// Their mean.
    pub mean: f64,
    /// The largest.
    pub largest: f64,
}

/// The faces of `solid` moved out by `distance`, with creases rounded to within `deviation`.
pub(crate) fn dilated(solid: &Mesh, distance: f64, deviation: Option<f64>) -> Soup {
    let (soup, widest) = (Soup::of(solid), 0.51 * PI);
    let step =
        deviation.map_or(widest, |gap| (8.0 * gap / distance).sqrt().clamp(PI / 16.0, widest));
    dilate(&soup, &Sides::of_soup(&soup), |side| side % 2 == 0, distance, step)
}
