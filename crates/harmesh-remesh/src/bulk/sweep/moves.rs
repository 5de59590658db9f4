//! One damped Gauss–Newton step for all vertices at once.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::samples::Samples;
use super::{GRAIN, Small, Surface, TILT, shape, unit};
use crate::symmetric::Symmetric;

/// How firmly a face resists being strained, in its own energies. With less, vertices overshoot along
/// the surface; with more, they take many sweeps to reach a crease.
const DAMPING: f32 = 3.0;

/// How one face's energy changes as its corners move.
struct Element {
    normal: Small,
    /// The pull on each corner along the normal.
    pulls: Small,
    /// The stiffness between two corners along the normal, and in every direction.
    bending: Matrix3<f32>,
    strain: Matrix3<f32>,
}

/// Moves the free vertices. `closest` has a source face near each, and is kept up.
pub(super) fn step(surface: &mut Surface<'_>, samples: &Samples, closest: &mut [u32]) {
    let Surface { reference, mesh, fans, is_free, points, .. } = &*surface;
    let typical = samples.squared * (reference.area * reference.scale.powi(2)) as f32
        / mesh.faces.len() as f32;
    let faces = || (0..mesh.faces.len()).into_par_iter().with_min_len(GRAIN / 4);
    let elements: Vec<Element> = faces().map(|face| element(samples, face, typical)).collect();

    let solve = |(vertex, closest): (usize, &mut u32)| {
        if !is_free[vertex] {
            return (Symmetric::default(), Small::zeros());
        }
        let (mut block, mut force) = (Symmetric::default(), Small::zeros());
        for wedge in fans.at(vertex as u32) {
            let (element, k) = (&elements[wedge.face()], wedge.corner as usize % 3);
            block += Symmetric::outer(element.normal.cast()) * f64::from(element.bending[(k, k)]);
            block += Symmetric::IDENTITY * (1.1 * f64::from(element.strain[(k, k)]));
            force += element.normal * element.pulls[k];
        }
        // Samples seldom see a vertex that stands far off the source, so that is measured back.
        let point = reference.bounds.center() + points[vertex].cast() / reference.scale;
        let enough = 3.0 * f64::from(samples.squared.sqrt()) / reference.scale;
        let found = reference.target.approach(point, *closest, enough);
        let gap = ((found.point - point) * reference.scale).map(|x| x as f32);
        let weight = samples.pressure(gap.norm_squared());
        *closest = found.face;
        block += Symmetric::outer(unit(gap).cast()) * f64::from(weight);
        (block.tethered_inverse(1e-6), force + gap * weight)
    };
    let blocks: Vec<_> =
        closest.par_iter_mut().enumerate().with_min_len(GRAIN / 4).map(solve).collect();

    // Three of Jacobi's iterations, each of which tells a vertex how its neighbours will move.
    let mut moves = vec![Small::zeros(); points.len()];
    for round in 0..3 {
        let relax = |(vertex, &(inverse, mut force)): (usize, &(Symmetric, Small))| {
            for wedge in fans.at(vertex as u32).iter().filter(|_| round > 0 && is_free[vertex]) {
                let (element, k) = (&elements[wedge.face()], wedge.corner as usize % 3);
                for (other, j) in wedge.others.into_iter().zip([(k + 1) % 3, (k + 2) % 3]) {
                    let (shift, normal) = (moves[other as usize], element.normal);
                    force -= normal * (element.bending[(k, j)] * normal.dot(&shift))
                        + shift * element.strain[(k, j)];
                }
            }
            moves[vertex] * 0.3 + (inverse * force.cast()).map(|x| 0.7 * x as f32)
        };
        moves = blocks.par_iter().enumerate().with_min_len(GRAIN / 2).map(relax).collect();
    }

    // A move that turns, shrinks or thins a face too much is halved, and then dropped.
    let spoils = |moves: &[Small], face: usize| {
        let vertices = mesh.faces[face].0.map(|vertex| vertex as usize);
        let (old, new) = (vertices.map(|v| points[v]), vertices.map(|v| points[v] + moves[v]));
        let [before, after] = [old, new].map(|[a, b, c]| (b - a).cross(&(c - a)));
        let is_sound = after.dot(&before)
            >= before.norm() * (0.4 * before.norm()).max(0.8 * after.norm())
            && (shape(new) > 0.06 || shape(new) >= shape(old));
        new != old && !is_sound
    };
    let mut spoilt: Vec<usize> = faces().filter(|&face| spoils(&moves, face)).collect();
    for round in 0.. {
        let mut around: Vec<u32> = spoilt.iter().flat_map(|&face| mesh.faces[face].0).collect();
        around.retain(|&vertex| moves[vertex as usize] != Small::zeros());
        if around.is_empty() {
            break;
        }
        around.sort_unstable();
        around.dedup();
        for &vertex in &around {
            let shift = &mut moves[vertex as usize];
            *shift = if round < 3 { *shift / 2.0 } else { Small::zeros() };
        }
        let near = around.iter().flat_map(|&vertex| fans.at(vertex)).map(|wedge| wedge.face());
        spoilt = near.filter(|&face| spoils(&moves, face)).collect();
    }
    surface.points.iter_mut().zip(moves).for_each(|(point, shift)| *point += shift);
}

/// Sums the samples of a face, whose energy is `typical` if it is like the others.
#[inline]
fn element(samples: &Samples, face: usize, typical: f32) -> Element {
    let frame = &samples.frames[face];
    let (mut mass, mut pulls, mut normals) = (Matrix3::zeros(), Small::zeros(), Small::zeros());
    let (mut energy, mut area) = (0.0, 0.0);
    for sample in samples.on(face).filter(|sample| sample.weight > 0.0) {
        let [u, v, w, ..] = frame.at(sample.point);
        let shares = Small::from([u, v, w].map(|share| share.clamp(0.0, 1.0)));
        let weighed = shares * sample.weight;
        mass +=
            Matrix3::from_columns(&[weighed * shares.x, weighed * shares.y, weighed * shares.z]);
        pulls += weighed * sample.height;
        normals += sample.normal * sample.area;
        (energy, area) = (energy + sample.weight * sample.height.powi(2), area + sample.area);
    }
    // The gradients of the barycentric weights tell how a corner tilts and strains the face.
    let (gradients, tilt) = ([0, 1, 2].map(|k| frame.gradient(k)), TILT * samples.squared);
    let products = Matrix3::from_fn(|i, j| gradients[i].dot(&gradients[j]));
    Element {
        normal: frame.gradient(3),
        pulls: pulls - Small::from(gradients.map(|gradient| tilt * normals.dot(&gradient))),
        bending: mass + products * (tilt * area),
        strain: products * (DAMPING * (energy + 0.3 * typical)),
    }
}
