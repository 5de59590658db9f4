//! What a measurement gives, and the sums over samples that it is made from.

use harmesh_mesh::{Cancelled, Control, Mesh, Vec3};
use harmesh_sdf::ProjectionError;
use rayon::prelude::*;

/// Samples to a parallel job. Fixed, so that sums do not depend on the number of threads.
pub(crate) const CHUNK: usize = 512;

/// How many points the means are taken over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// 5,000 points a side or more: means to about 2%, and no bound against a mesh.
    Glance,
    /// 20,000 points a side or more: means to about 1%.
    Quick,
    /// 200,000 points a side or more: means to about 0.3%.
    Thorough,
}

impl Sampling {
    pub(crate) fn count(self, mesh: &Mesh) -> usize {
        let least = match self {
            Self::Glance => 5_000,
            Self::Quick => 20_000,
            Self::Thorough => 200_000,
        };
        least.max(mesh.faces().len().min(5 * least))
    }
}

/// How far a mesh is from a surface, in model units. From a height field, distances are vertical.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Distances {
    /// The root mean square distance, by area, with both directions weighted equally.
    pub rms: f64,
    /// The mean distance, weighted in the same way.
    pub mean: f64,
    /// The largest distance in either direction.
    pub hausdorff: f64,
    /// Whether `hausdorff` is an upper bound over whole triangles (against a mesh) or over every
    /// pixel (against a height map). Otherwise it is the largest among samples.
    pub bounded: bool,
    /// The root mean square angle between the mesh's faces and the surface, in degrees.
    pub normal_degrees: f64,
}

/// Why a distance could not be measured.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeasureError {
    /// The mesh has no face with an area.
    #[error("the mesh has no face with an area")]
    EmptyMesh,
    /// The surface to measure against has no face with an area.
    #[error("the reference has no face with an area")]
    EmptyTarget,
    /// No point of the mesh has a place on the surface.
    #[error("the mesh cannot be projected onto the surface: at its first point, {0}")]
    Unreachable(ProjectionError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Running sums over the samples of one direction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gaps {
    pub(crate) count: f64,
    pub(crate) largest: f64,
    sum: f64,
    squares: f64,
    squared_angles: f64,
}

impl Gaps {
    /// Sums what `measure` adds for each chunk of `items`.
    pub(crate) fn over<T: Sync>(
        items: &[T],
        control: &Control,
        measure: impl Fn(&[T], &mut Self) + Sync,
    ) -> Result<Self, Cancelled> {
        let chunk = |chunk| {
            let mut gaps = Self::default();
            control.check().map(|()| measure(chunk, &mut gaps)).map(|()| gaps)
        };
        let chunks = items.par_chunks(CHUNK).map(chunk).collect::<Result<Vec<_>, _>>()?;
        Ok(chunks.into_iter().fold(Self::default(), |all, part| Self {
            count: all.count + part.count,
            largest: all.largest.max(part.largest),
            sum: all.sum + part.sum,
            squares: all.squares + part.squares,
            squared_angles: all.squared_angles + part.squared_angles,
        }))
    }

    /// Adds a sample with the normals, of any length, at its two ends.
    pub(crate) fn add(&mut self, distance: f64, [first, second]: [Vec3; 2]) {
        self.count += 1.0;
        self.largest = self.largest.max(distance);
        self.sum += distance;
        self.squares += distance * distance;
        let cosine = first.dot(&second) / (first.norm() * second.norm());
        if cosine.is_finite() {
            self.squared_angles += cosine.clamp(-1.0, 1.0).acos().powi(2);
        }
    }
}

impl Distances {
    /// From the samples of the mesh and those of the surface.
    pub(crate) fn two_sided(out: &Gaps, back: &Gaps) -> Self {
        Self {
            rms: ((out.squares / out.count + back.squares / back.count) / 2.0).sqrt(),
            mean: (out.sum / out.count + back.sum / back.count) / 2.0,
            hausdorff: out.largest.max(back.largest),
            bounded: false,
            normal_degrees: (out.squared_angles / out.count).sqrt().to_degrees(),
        }
    }
}
