//! Moves texture coordinates to where the image itself comes out most like the source.
//!
//! An image has edges, at which a gradient says little. So each wedge tries a few steps of falling
//! length, and wedges that share no face do so at once.

use rayon::prelude::*;

use crate::table::{Row, mix};
use crate::texture::Layout;

/// The steps that are tried, as shares of the size of a wedge's faces in the texture. A longer one
/// finds texels that match by chance, and a shorter one changes nothing that shows.
const STEPS: [f64; 4] = [0.12, 0.06, 0.03, 0.015];

/// The penalty, as a colour error, for sliding the texture by a whole face. It keeps coordinates still
/// where the image is plain. It is higher if the material has other maps, which are not compared.
const SLIDE: f64 = 0.05;
const SLIDE_UNDER_OTHER_MAPS: f64 = 0.2;

/// A wedge is searched only if its faces' error is at least this share of the average wedge's. Nearly
/// all of the error is in a few wedges, and the rest have little to gain.
const LEAST_ERROR: f64 = 0.5;

/// No face shrinks in the texture below this share of its area.
const LEAST_AREA: f64 = 0.25;

/// Improves `values`, one for each wedge. `aligned` has those that slide least, were there no seams.
pub(crate) fn improve(layout: &Layout<'_>, aligned: &[Row], values: &mut [Row]) {
    let batches = batches(layout, values);
    for (round, share) in STEPS.into_iter().enumerate() {
        for batch in &batches {
            let search = |&wedge: &usize| {
                let corners = &layout.wedges.all[wedge];
                let sizes = corners.iter().map(|corner| layout.islands[corner.face()].size());
                let step = share * sizes.sum::<f64>() / corners.len() as f64;
                let mut best =
                    (values[wedge], cost(layout, values, wedge, values[wedge], f64::INFINITY));
                let improves = |best: &mut (Row, f64), uv: Row| {
                    let cost = cost(layout, values, wedge, uv, best.1);
                    (cost < best.1).then(|| *best = (uv, cost)).is_some()
                };
                if round < 2 {
                    improves(&mut best, aligned[wedge]);
                }
                for way in [Row::x() * step, Row::y() * step] {
                    let here = best.0;
                    let _ = improves(&mut best, here + way) || improves(&mut best, here - way);
                }
                best.0
            };
            let moved: Vec<Row> = batch.par_iter().with_min_len(8).map(search).collect();
            batch.iter().zip(moved).for_each(|(&wedge, uv)| values[wedge] = uv);
        }
    }
}

/// The wedges that are worth a search and whose faces all have an image, in sets whose members share
/// no face.
fn batches(layout: &Layout<'_>, values: &[Row]) -> Vec<Vec<usize>> {
    let faces = (0..layout.footprints.len()).into_par_iter().with_min_len(64);
    let errors: Vec<f64> =
        faces.map(|face| error(layout, face, &layout.wedges.gather(values, face))).collect();
    let least = LEAST_ERROR * 3.0 * errors.iter().sum::<f64>() / values.len() as f64;
    let (mut batches, mut taken) = (vec![Vec::new(); 32], vec![0u32; layout.footprints.len()]);
    for (index, wedge) in layout.wedges.all.iter().enumerate() {
        if wedge.iter().map(|corner| errors[corner.face()]).sum::<f64>() <= least {
            continue;
        }
        let free = wedge.iter().fold(0, |all, corner| all | taken[corner.face()]).trailing_ones();
        if free < 32 && wedge.iter().all(|corner| layout.footprints[corner.face()].paint.is_some())
        {
            wedge.iter().for_each(|corner| taken[corner.face()] |= 1 << free);
            batches[free as usize].push(index);
        }
    }
    batches
}

/// The error over the faces of `wedge` if it is at `uv`; or some value from `limit` on.
fn cost(layout: &Layout<'_>, values: &[Row], wedge: usize, uv: Row, limit: f64) -> f64 {
    let area = |[a, b, c]: &[Row; 3]| (b - a).xy().perp(&(c - a).xy());
    let mut sum = 0.0;
    for corner in &layout.wedges.all[wedge] {
        let (face, k) = (corner.face(), corner.index() % 3);
        let footprint = &layout.footprints[face];
        let Some(paint) = footprint.paint.filter(|_| sum < limit) else { break };
        let mut corners = layout.wedges.gather(values, face);
        let (first, before) = (area(&layout.wedges.gather(layout.starts, face)), area(&corners));
        corners[k] = uv;
        if area(&corners) * first < (LEAST_AREA * first * first).min(before * first) {
            return f64::INFINITY;
        }
        sum += error(layout, face, &corners);
        // No sample is at the very corner, which is the first place to leave the island.
        let tip = (paint.at(uv.xy()) - paint.at(layout.starts[wedge].xy())).norm_squared();
        sum += 0.25 * footprint.samples[0].weight() * f64::from(tip);
    }
    sum
}

/// The error of a face that has an image, if its `corners` are at these coordinates.
fn error(layout: &Layout<'_>, face: usize, corners: &[Row; 3]) -> f64 {
    let (footprint, island) = (&layout.footprints[face], &layout.islands[face]);
    let Some(paint) = footprint.paint else { return 0.0 };
    let slide = if paint.has_other_maps { SLIDE_UNDER_OTHER_MAPS } else { SLIDE };
    let slide = (slide / island.size().max(1e-6)).powi(2);
    let mut sum = 0.0;
    for (index, (sample, texel)) in footprint.samples.iter().zip(&footprint.texels).enumerate() {
        let shown = mix(corners, sample.at());
        let slid =
            if island.holds(index) { slide * (shown - texel.uv).norm_squared() } else { 0.0 };
        sum += sample.weight()
            * (f64::from((paint.at(shown.xy()) - texel.color).norm_squared()) + slid);
    }
    sum
}
