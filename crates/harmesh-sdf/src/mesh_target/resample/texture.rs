//! Shifts texture coordinates so that the texture slides least over whole faces, not only at their
//! corners.

use harmesh_mesh::{Attribute, Corner, Domain, Face, Values, area_vector};
use rayon::prelude::*;

use super::Places;

/// Where a face is compared with the source: its centre, and toward each corner and each edge.
const PROBES: [[f64; 3]; 7] = [
    [1.0 / 3.0; 3],
    [0.76, 0.12, 0.12],
    [0.12, 0.76, 0.12],
    [0.12, 0.12, 0.76],
    [0.08, 0.46, 0.46],
    [0.46, 0.08, 0.46],
    [0.46, 0.46, 0.08],
];

const SWEEPS: usize = 8;

/// A shift stays within this share of the way to the far edge of each face, so that no face turns
/// over in the texture.
const LONGEST_SHIFT: f64 = 0.3;

type Uv = nalgebra::Vector2<f64>;

/// A face's area, and how far the source's coordinates are from its own at each of the [`PROBES`].
struct Slide {
    area: f64,
    misses: [Uv; PROBES.len()],
}

impl Places<'_> {
    /// Coordinates on seams and rims stay as they are, so that a texture does not crack or bleed.
    pub(super) fn fitted_texture(&self, old: &Attribute, mut new: Attribute) -> Attribute {
        let probe = |face: usize| {
            let [a, b, c] = self.mesh.triangle(face);
            let place = |[u, v, w]: [f64; 3]| {
                self.source.walk_within(a * u + b * v + c * w, self.centers[face].face, |edge| {
                    self.seams[edge.index()]
                })
            };
            self.interpolate(old, &PROBES.map(place)).values
        };
        let Values::Real(values) = &mut new.values else { return new };
        let values = values.as_chunks_mut::<2>().0;
        let rows: Vec<Face> = match old.domain {
            Domain::Vertex => self.mesh.faces().to_vec(),
            _ => (0..self.mesh.faces().len() as u32)
                .map(|face| [0, 1, 2].map(|k| 3 * face + k))
                .collect(),
        };
        let slide = |(face, rows): (usize, &Face)| {
            let Values::Real(wanted) = probe(face) else { return None };
            let [a, b, c] = rows.map(|row| Uv::from(values[row as usize]));
            let miss = |k: usize| {
                Uv::from_column_slice(&wanted[2 * k..][..2])
                    - (a * PROBES[k][0] + b * PROBES[k][1] + c * PROBES[k][2])
            };
            Some(Slide {
                area: area_vector(&self.mesh.triangle(face)).norm(),
                misses: std::array::from_fn(miss),
            })
        };
        let Some(slides) = rows.par_iter().enumerate().map(slide).collect() else { return new };
        let free = (0..)
            .zip(&self.on_curve)
            .filter(|(_, on_curve)| !**on_curve)
            .map(|(vertex, _)| self.adjacency.corners_at(vertex));
        let free: Vec<&[Corner]> = free
            .filter(|corners| {
                !corners.is_empty()
                    && self
                        .adjacency
                        .is_manifold_at(self.mesh, corners[0].vertex(self.mesh.faces()))
            })
            .collect();
        lessen_slide(values, &rows, &free, slides);
        new
    }
}

/// Moves the rows of `values` to lessen the `slides`, whose faces use those `rows`. Each group of
/// `free` corners has one value, and the other corners keep theirs.
fn lessen_slide(
    values: &mut [[f64; 2]],
    rows: &[Face],
    free: &[&[Corner]],
    mut slides: Vec<Slide>,
) {
    let row = |corner: Corner| corner.vertex(rows) as usize;
    let reach = |corners: &&[Corner]| {
        let altitude = |&corner: &Corner| {
            let [a, b, c] =
                [corner, corner.next(), corner.previous()].map(|at| Uv::from(values[row(at)]));
            (b - a).perp(&(c - a)).abs() / (c - b).norm().max(f64::MIN_POSITIVE)
        };
        LONGEST_SHIFT * corners.iter().map(altitude).fold(f64::INFINITY, f64::min)
    };
    let reaches: Vec<f64> = free.iter().map(reach).collect();
    let mut shifts = vec![Uv::zeros(); free.len()];
    for _ in 0..SWEEPS {
        for ((corners, shift), &reach) in free.iter().zip(&mut shifts).zip(&reaches) {
            let (mut pull, mut stiffness) = (Uv::zeros(), 0.0);
            for corner in *corners {
                let Slide { area, misses } = &slides[corner.face()];
                for (miss, probe) in misses.iter().zip(PROBES) {
                    let share = probe[corner.index() % 3];
                    pull += miss * (area * share);
                    stiffness += area * share * share;
                }
            }
            let step = (*shift + pull / stiffness).cap_magnitude(reach) - *shift;
            // A texture that does not slide keeps its exact coordinates.
            if !step.norm().is_finite() || step.norm() <= 1e-9 * reach {
                continue;
            }
            *shift += step;
            for corner in *corners {
                let misses = slides[corner.face()].misses.iter_mut().zip(PROBES);
                misses.for_each(|(miss, probe)| *miss -= step * probe[corner.index() % 3]);
            }
        }
    }
    for (corners, shift) in free.iter().zip(shifts) {
        let shifted = (Uv::from(values[row(corners[0])]) + shift).into();
        corners.iter().for_each(|&corner| values[row(corner)] = shifted);
    }
}
