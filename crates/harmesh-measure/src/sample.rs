//! Points spread evenly over a mesh.

use harmesh_mesh::{Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// A point on a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Where it is.
    pub point: Vec3,
    /// The face it is on.
    pub face: u32,
}

/// About `count` points that each stand for the same area, in the order of their faces. The same
/// mesh always gives the same points, and a mesh of no area gives none.
pub fn sample_evenly(mesh: &Mesh, count: usize) -> Vec<Sample> {
    let faces = (0..mesh.faces().len()).into_par_iter().with_min_len(1 << 14);
    let areas: Vec<f64> = faces.map(|face| area_vector(&mesh.triangle(face)).norm()).collect();
    let density = count as f64 / areas.iter().sum::<f64>();
    let mut samples = Vec::with_capacity(count + 1);
    if !density.is_finite() {
        return samples;
    }
    let mut covered = 0.0;
    for (face, area) in (0..).zip(areas) {
        covered += area * density;
        while (samples.len() as f64 + 0.5) < covered {
            let ([a, b, c], [_, u, v]) =
                (mesh.triangle(face as usize), scatter(samples.len() as u32 + 1));
            samples.push(Sample { point: a + (b - a) * u + (c - a) * v, face });
        }
    }
    samples
}

/// The barycentric weights of the `index`-th point of a low-discrepancy sequence in a triangle.
#[inline]
pub fn scatter(index: u32) -> [f64; 3] {
    /// The reciprocals of the plastic number and of its square, as fractions of 2^32.
    const STEPS: [u32; 2] = [0xC13F_A9A9, 0x91E1_0DA5];
    let [u, v] = STEPS.map(|step| f64::from(step.wrapping_mul(index)) / 2f64.powi(32));
    let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
    [1.0 - u - v, u, v]
}

/// The places, besides the insides of faces, where a mesh tends to be farthest from a surface.
pub(crate) fn corners_and_midpoints(mesh: &Mesh) -> impl Iterator<Item = Vec3> + '_ {
    mesh.triangles().flat_map(|[a, b, c]| [a, b, c, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0])
}
