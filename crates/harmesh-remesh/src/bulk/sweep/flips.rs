//! Flips the edges that gain by it, going by two plane tests for each sample.

use std::collections::HashSet;

use harmesh_mesh::Vec3;
use rayon::prelude::*;

use super::samples::Samples;
use super::{GRAIN, NONE, Surface, TILT, shape, unit};
use crate::engine::{Edit, Step};
use crate::tuning::NEGLIGIBLE;

/// The ends of the edge that starts at `corner`, and the apexes of its two faces.
#[inline]
fn quad(surface: &Surface<'_>, corner: usize) -> [u32; 4] {
    let at = |corner: usize, k: usize| surface.mesh.faces[corner / 3].0[(corner + k) % 3];
    [at(corner, 0), at(corner, 1), at(corner, 2), at(surface.twins[corner] as usize, 2)]
}

pub(super) fn flip(surface: &mut Surface<'_>, samples: &Samples) {
    let corners = (0..surface.twins.len()).into_par_iter().with_min_len(GRAIN);
    let mut gains: Vec<(f32, usize)> =
        corners.filter_map(|corner| Some((gain(surface, samples, corner)?, corner))).collect();
    gains.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut is_changed = vec![false; surface.mesh.faces.len()];
    let (mut made, mut steps) = (HashSet::new(), Vec::new());
    for (_, corner) in gains {
        let (left, right) = (corner / 3, surface.twins[corner] as usize / 3);
        let [a, b, c, d] = quad(surface, corner);
        let exists = || surface.fans.edges(c, d).chain(surface.fans.edges(d, c)).next().is_some();
        if !(is_changed[left] || is_changed[right] || c == d || exists())
            && made.insert([c.min(d), c.max(d)])
        {
            (surface.mesh.faces[left].0, surface.mesh.faces[right].0) = ([c, a, d], [d, b, c]);
            (is_changed[left], is_changed[right]) = (true, true);
            steps.push(Step::Edit(
                Edit::Flip([a, b].map(|end| surface.mesh.id(end))),
                Vec3::zeros(),
            ));
        }
    }
    surface.mesh.history.push(steps);
    surface.connect();
}

/// What flipping the edge at `corner` gains, if it may be flipped and that is worth it.
#[inline]
fn gain(surface: &Surface<'_>, samples: &Samples, corner: usize) -> Option<f32> {
    let twin =
        Some(surface.twins[corner]).filter(|&twin| twin != NONE && twin as usize > corner)?;
    let (vertices, faces) = (quad(surface, corner), [corner / 3, twin as usize / 3]);
    if !vertices[..2].iter().any(|&end| surface.is_free[end as usize]) {
        return None;
    }
    let [a, b, c, d] = vertices.map(|vertex| surface.points[vertex as usize]);
    let old = faces.map(|face| samples.frames[face].gradient(3));
    let (new, up) =
        ([(a - c).cross(&(d - c)), (b - d).cross(&(c - d))].map(unit), unit(old[0] + old[1]));
    if new[0].dot(&up).min(new[1].dot(&up)) < 0.5 {
        return None;
    }
    let (side, tilt) = ((d - c).cross(&(new[0] + new[1])), 2.0 * TILT * samples.squared);
    let (mut gain, mut before, mut after, mut weight) = (0.0, 0.0, 0.0, 0.0);
    for (face, old) in faces.into_iter().zip(old) {
        for sample in samples.on(face) {
            let normal = new[usize::from(side.dot(&(sample.point - c)) < 0.0)];
            let height = normal.dot(&(sample.point - c));
            gain += sample.weight * (sample.height.powi(2) - height * height)
                + tilt * sample.area.min(sample.weight) * sample.normal.dot(&(normal - old));
            (before, after) =
                (before + sample.weight * sample.height, after + sample.weight * height);
            weight += sample.weight;
        }
    }
    // Moves will take some of the mean height away, before the flip as after it.
    gain -= 0.7 * (before * before - after * after) / weight;
    let thinnest = || shape([a, b, c]).min(shape([a, b, d])).min(0.1);
    (gain > 2.0 * NEGLIGIBLE * weight * samples.squared
        && shape([c, a, d]).min(shape([d, b, c])) >= thinnest())
    .then_some(gain)
}
