//! Points spread evenly over each new face, and their places on the source.

use harmesh_mesh::{Vec3, area_vector};
use rayon::prelude::*;

use crate::transfer::Transfer;

/// Samples for each source face that a new face covers. Fewer let a fit chase single samples, and
/// more change it by less than a percent.
const DENSITY: f64 = 3.0;

/// The least and the most rows of samples in a face. Two rows determine a linear function, and an
/// image needs more to show its detail.
const ROWS: [usize; 2] = [2, 10];
const LEAST_ROWS_ON_AN_IMAGE: usize = 4;

/// A face that counts for less than this share of the average one is too small or too hidden for
/// its image to need more samples.
const LEAST_PROMINENCE: f64 = 0.5;

/// A walk that ends this far away, as a share of the face's size, may be stuck behind a bump.
const STUCK: f64 = 0.25;

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    /// Its barycentric weights in the new face.
    at: [f32; 3],
    /// The source face under it, and its weights there.
    pub(crate) face: u32,
    on: [f32; 3],
    /// The area that it stands for, times the importance of that area.
    weight: f32,
}

impl Sample {
    #[inline]
    pub(crate) fn at(&self) -> [f64; 3] {
        [self.at[0].into(), self.at[1].into(), self.at[2].into()]
    }

    #[inline]
    pub(crate) fn on(&self) -> [f64; 3] {
        [self.on[0].into(), self.on[1].into(), self.on[2].into()]
    }

    #[inline]
    pub(crate) fn weight(&self) -> f64 {
        self.weight.into()
    }
}

/// The samples of each new face. Their weights are shares of the whole area, and never zero.
pub(crate) struct Samples(pub(crate) Vec<Vec<Sample>>);

impl Samples {
    pub(crate) fn new(transfer: &Transfer<'_>) -> Self {
        let Transfer { walker, index, mesh, .. } = transfer;
        let (old, labels) = (walker.mesh(), transfer.labels());
        let (area, old_faces) = (old.area().max(f64::MIN_POSITIVE), old.faces().len() as f64);
        let new_faces = mesh.faces().len() as f64;
        let lattices: Vec<_> = (0..=ROWS[1]).map(lattice).collect();
        let of_face = |face: usize| {
            let (triangle, center) = (mesh.triangle(face), transfer.centers[face].face);
            let normal = area_vector(&triangle);
            let share = normal.norm() / area;
            let importance =
                |face: u32| transfer.viewing.importance.get(face as usize).copied().unwrap_or(1.0);
            // 1 for a face that counts as much as the average one.
            let prominence = share * f64::from(importance(center)) * new_faces;
            let covered = old_faces / new_faces * (prominence + 1.0) / 2.0;
            let has_image = transfer.paint(center).is_some_and(|paint| paint.texture.is_some());
            let is_seen = has_image && prominence > LEAST_PROMINENCE;
            let least = if is_seen { LEAST_ROWS_ON_AN_IMAGE } else { ROWS[0] };
            let is_kept = old.triangle(center as usize).iter().all(|at| triangle.contains(at));
            let rows = ((DENSITY * covered).sqrt().round() as usize).clamp(least, ROWS[1]);
            let lattice = &lattices[if is_kept { ROWS[0] } else { rows }];
            let is_alike = |other: u32| {
                labels.iter().all(|label| label.rows_equal(other as usize, center as usize))
                    && area_vector(&old.triangle(other as usize)).dot(&normal) > 0.0
            };
            let (mut last, mut last_alike) = (center, None);
            let sample = |at: &[f64; 3]| {
                let point: Vec3 = triangle[0] * at[0] + triangle[1] * at[1] + triangle[2] * at[2];
                let mut place = walker.walk(point, last);
                let is_eligible = last_alike == Some(place.face) || is_alike(place.face);
                last_alike = is_eligible.then_some(place.face);
                if !is_eligible || place.squared_distance > STUCK * STUCK * normal.norm() {
                    let known = if is_eligible { place } else { index.closest_on(point, last) };
                    place = index.closest_where(point, Some(known), is_alike).unwrap_or(known);
                }
                last = place.face;
                let weight = ((share / lattice.len() as f64) as f32 * importance(last)).max(1e-20);
                Sample {
                    at: at.map(|x| x as f32),
                    face: last,
                    on: place.weights.map(|x| x as f32),
                    weight,
                }
            };
            lattice.iter().map(sample).collect()
        };
        Self((0..mesh.faces().len()).into_par_iter().map(of_face).collect())
    }
}

/// The centres of the `rows`² equal triangles in a face, each next to the one before.
fn lattice(rows: usize) -> Vec<[f64; 3]> {
    let row = |row: usize| {
        let count = 2 * (rows - row) - 1;
        (0..count).map(move |step| {
            let step = if row.is_multiple_of(2) { step } else { count - 1 - step };
            let inset = (1 + step % 2) as f64 / 3.0;
            let [v, w] = [step / 2, row].map(|cell| (cell as f64 + inset) / rows as f64);
            [1.0 - v - w, v, w]
        })
    };
    (0..rows).flat_map(row).collect()
}
