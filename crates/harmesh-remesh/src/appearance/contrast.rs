//! Small things that stand out from what lies behind them: an eyebrow, a sticker, a ring.
//!
//! Their outline shows far more than their area says, and a surface right under one shows wherever it
//! pokes through.

use harmesh_mesh::{Mesh, Vec3, area_vector};
use harmesh_spatial::{MeshIndex, Ray};
use rayon::prelude::*;

use crate::signals::Value;

/// How far behind a face, in diagonals, another part is its background; and how near that part may
/// come to poke through.
const REACH: f64 = 0.02;
const CLOSE: f64 = 0.002;

/// The most times that a face of full contrast counts.
const BOOST: f64 = 70.0;

/// For each face, how many times it counts. Each has a `part` and a `color`, and `is_seen` or not.
pub(super) fn boosts(
    index: &MeshIndex<'_>,
    diagonal: f64,
    part: impl Fn(u32) -> u32 + Sync,
    color: impl Fn(u32) -> Value + Sync,
    seen: &[f32],
) -> Vec<f32> {
    let (mesh, faces): (&Mesh, _) = (index.mesh(), 0..seen.len() as u32);
    let area = |face: u32| area_vector(&mesh.triangle(face as usize)).norm();
    let weight = |face: u32| area(face) * f64::from(seen[face as usize]);
    // For each part: what is seen of it; what of that has a background, and their contrast; and its
    // contrast with the whole, which is all there is to go by for a chain or a wire in the open.
    let mut parts =
        vec![[0.0; 4]; faces.clone().map(&part).max().map_or(0, |last| last as usize + 1)];
    let shown = |face: u32| (weight(face), color(face).xyz().cast::<f64>());
    let shown: Vec<_> = faces.clone().into_par_iter().with_min_len(1024).map(shown).collect();
    let whole: f64 = shown.iter().map(|(weight, _)| weight).sum();
    let mean = shown.iter().map(|(weight, color)| color * *weight).sum::<Vec3>() / whole;
    let against =
        |face: u32, back: Vec3| (shown[face as usize].1 - back).norm_squared().min(1.0).powi(2);
    for (face, &(weight, _)) in faces.clone().zip(&shown) {
        let [all, .., alone] = &mut parts[part(face) as usize];
        (*all, *alone) = (*all + weight, *alone + weight * against(face, mean));
    }
    // The outline of a large part is a small share of what is seen of it.
    let is_small = |all: f64| all < 0.02 * whole;
    let behind = |face: u32| {
        let triangle @ [a, b, c] = mesh.triangle(face as usize);
        let counts = is_small(parts[part(face) as usize][0]) && seen[face as usize] > 0.2;
        let inward = counts.then(|| -area_vector(&triangle))?;
        let ray = Ray::new((a + b + c) / 3.0, inward.try_normalize(0.0)?);
        let hit =
            index.first_hit(&ray, 0.0..REACH * diagonal, |hit| part(hit.face) != part(face))?;
        hit.is_front.then(|| (face, hit, against(face, shown[hit.face as usize].1)))
    };
    let found: Vec<_> =
        faces.clone().into_par_iter().with_min_len(256).filter_map(behind).collect();
    for &(face, _, contrast) in &found {
        let ([_, backed, sum, _], weight) =
            (&mut parts[part(face) as usize], shown[face as usize].0);
        (*backed, *sum) = (*backed + weight, *sum + weight * contrast);
    }
    let contrast = |[all, backed, sum, alone]: [f64; 4]| match is_small(all) && all > 0.0 {
        true => (sum / backed.max(all / 4.0)).max(alone / all / 2.0),
        false => 0.0,
    };
    // Where much stands out, by area or in number, none of it can have many more vertices.
    let standing: f64 = parts.iter().map(|&part| part[0] * contrast(part)).sum();
    let count: f64 = parts.iter().map(|&part| contrast(part)).sum();
    let boost = BOOST.min(0.4 * whole / standing).min(0.01 * seen.len() as f64 / count);
    let of_part = |face: u32| (1.0 + boost * contrast(parts[part(face) as usize])) as f32;
    let mut boosts: Vec<f32> = faces.map(of_part).collect();
    for (face, hit, _) in found.into_iter().filter(|(_, hit, _)| hit.distance < CLOSE * diagonal) {
        // What lies under it is hidden, and must count as if it were not.
        let share = (area(face) / area(hit.face)).min(1.0) as f32;
        let wanted = share * (of_part(face) - 1.0) * seen[face as usize] / seen[hit.face as usize];
        boosts[hit.face as usize] = boosts[hit.face as usize].max(wanted);
    }
    boosts
}
