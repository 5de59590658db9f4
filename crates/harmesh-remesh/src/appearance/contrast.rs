//! Small things that stand out from what lies behind them: an eyebrow, a sticker, a ring.
//!
//! Their outline shows far more than their area says, and a surface right under one shows wherever it
//! pokes through.

use harmesh_mesh::{Mesh, area_vector};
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
    // For each part: what is seen of it, what of that has a background, and their contrast.
    let mut parts =
        vec![[0.0; 3]; faces.clone().map(&part).max().map_or(0, |last| last as usize + 1)];
    faces.clone().for_each(|face| parts[part(face) as usize][0] += weight(face));
    let whole: f64 = parts.iter().map(|part| part[0]).sum();
    let behind = |face: u32| {
        let triangle @ [a, b, c] = mesh.triangle(face as usize);
        // The outline of a large part is a small share of what is seen of it.
        let is_small = parts[part(face) as usize][0] < 0.02 * whole;
        let inward = (is_small && seen[face as usize] > 0.2).then(|| -area_vector(&triangle))?;
        let ray = Ray::new((a + b + c) / 3.0, inward.try_normalize(0.0)?);
        let hit =
            index.first_hit(&ray, 0.0..REACH * diagonal, |hit| part(hit.face) != part(face))?;
        let contrast = f64::from((color(face) - color(hit.face)).xyz().norm_squared()).min(1.0);
        hit.is_front.then_some((face, hit, contrast * contrast))
    };
    let found: Vec<_> =
        faces.clone().into_par_iter().with_min_len(256).filter_map(behind).collect();
    for &(face, _, contrast) in &found {
        let [_, backed, sum] = &mut parts[part(face) as usize];
        (*backed, *sum) = (*backed + weight(face), *sum + weight(face) * contrast);
    }
    let contrast =
        |[all, backed, sum]: [f64; 3]| sum / backed.max(all / 4.0).max(f64::MIN_POSITIVE);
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
