//! Recognising a volume of signed distances, and filling in where it has none.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::{Grid, Samples};

/// At most this many lines of samples across each side of the volume are looked at.
const MOST_LINES: usize = 128;

/// A change of slope counts as an edge from this many times the mean slope at zero. That of distances
/// is at most 3, where it reverses; at a CT's skin it is about 10.
const EDGE: f64 = 4.0;

/// Distances have fewer edges than this for each crossing of zero. Those are stray samples.
const MOST_EDGES: f64 = 0.02;

/// Whether the samples look like signed distances: they cross zero, and nowhere change much more
/// abruptly than they do there. A scan's sharpest edges are at some other level.
pub(super) fn are_signed(grid: &Grid, [low, high]: [f64; 2]) -> bool {
    if low >= 0.0 || high <= 0.0 {
        return false;
    }
    let [crossings, slopes] = sum_along_lines(grid, |[a, b, _], step| {
        match (a < 0.0 && b >= 0.0) || (b < 0.0 && a >= 0.0) {
            true => [1.0, (b - a).abs() / step],
            false => [0.0; 2],
        }
    });
    // Distances are often cut off at some value, and may jump to it.
    let is_cut_off = |value: &f64| value.abs() == high;
    let least = EDGE * slopes / crossings;
    let [edges, _] = sum_along_lines(grid, |three @ [a, b, c], step| {
        let is_edge = (a - 2.0 * b + c).abs() > least * step && !three.iter().any(is_cut_off);
        [f64::from(u8::from(is_edge)), 0.0]
    });
    edges < MOST_EDGES * crossings
}

/// Sums what `term` gives for three samples in a row and the length of a step between them. Infinite
/// samples, and those past the end of a row, are NaN.
fn sum_along_lines(grid: &Grid, term: impl Fn([f64; 3], f64) -> [f64; 2] + Sync) -> [f64; 2] {
    let counts = grid.dimensions();
    let add = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a + c, b + d];
    let some = |axis: usize| (0..counts[axis]).step_by(counts[axis].div_ceil(MOST_LINES));
    let layer = |(axis, at): (usize, usize)| {
        let (u, v, step) = ((axis + 1) % 3, (axis + 2) % 3, grid.steps()[axis].norm());
        let mut sums = [0.0; 2];
        for across in some(v) {
            let sample = |along: usize| {
                let mut node = [0; 3];
                (node[axis], node[u], node[v]) = (along, at, across);
                let value = (along < counts[axis]).then(|| grid.samples().get(grid.index(node)));
                value.filter(|value| value.is_finite()).unwrap_or(f64::NAN)
            };
            let mut three = [f64::NAN, sample(0), sample(1)];
            for next in 2..=counts[axis] {
                three = [three[1], three[2], sample(next)];
                sums = add(sums, term(three, step));
            }
        }
        sums
    };
    let layers = Vec::from_iter((0..3).flat_map(|k| some((k + 1) % 3).map(move |at| (k, at))));
    // Added in a fixed order, so that the number of threads does not matter.
    layers.into_par_iter().map(layer).collect::<Vec<_>>().into_iter().fold([0.0; 2], add)
}

/// Gives each NaN the value of a nearest sample that has one, and tells for each sample whether it
/// was NaN. The list is empty if none was.
pub(super) fn fill_unknown(grid: &mut Grid) -> Vec<bool> {
    let [columns, rows, layers] = grid.dimensions();
    let Samples::F32(all) = grid.samples_mut() else { return Vec::new() };
    if !all.iter().any(|value| value.is_nan()) {
        return Vec::new();
    }
    let unknown = Vec::from_iter(all.iter().map(|value| value.is_nan()));
    let neighbours = |index: usize| {
        let axes = [(1, columns), (columns, rows), (columns * rows, layers)];
        axes.into_iter().flat_map(move |(stride, count)| {
            let at = index / stride % count;
            (at > 0)
                .then(|| index - stride)
                .into_iter()
                .chain((at + 1 < count).then_some(index + stride))
        })
    };
    let is_shore = |&index: &usize| !unknown[index] && neighbours(index).any(|next| unknown[next]);
    let mut queue = VecDeque::from_iter((0..all.len()).filter(is_shore));
    while let Some(index) = queue.pop_front() {
        for next in neighbours(index) {
            if all[next].is_nan() {
                all[next] = all[index];
                queue.push_back(next);
            }
        }
    }
    unknown
}
