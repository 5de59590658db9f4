//! Choosing a volume's level and its inside when the caller has not.

use rayon::prelude::*;

use super::Inside;
use crate::samples::{CHUNK, Sample, with_samples};
use crate::{Grid, Samples};

/// One for each value of a byte, so that a level between bins is between samples.
const BINS: usize = 256;

/// Air in a CT, in Hounsfield units. Scanners pad their round field of view with far less.
const AIR: [f64; 2] = [-1100.0, -900.0];

/// With this share of its samples at the value of air, a volume is taken for a CT.
const LEAST_AIR: f64 = 0.05;

/// The level that best parts the body in a scan from what is around it.
pub(super) fn of_scan(grid: &Grid, [low, high]: [f64; 2]) -> f64 {
    let samples = grid.samples();
    let air =
        || with_samples!(samples, all => histogram(all, AIR, (AIR[1] - AIR[0]) / BINS as f64));
    let is_padded = low < AIR[0]
        && high > AIR[1]
        && air().iter().sum::<f64>() > LEAST_AIR * samples.len() as f64;
    best_parting(samples, [if is_padded { AIR[0] } else { low }, high])
}

/// Otsu's threshold: the one with the greatest variance between the two classes.
fn best_parting(samples: &Samples, [low, high]: [f64; 2]) -> f64 {
    let width = (high - low) / (BINS - 1) as f64;
    let counts = with_samples!(samples, all => histogram(all, [low, high], width));
    let total: f64 = counts.iter().sum();
    let mean =
        counts.iter().zip(0..).map(|(count, bin)| count * f64::from(bin)).sum::<f64>() / total;
    let (mut below, mut moment, mut best, mut bins) = (0.0, 0.0, 0.0, [0, 0]);
    for (bin, count) in counts[..BINS - 1].iter().enumerate() {
        below += count;
        moment += count * (bin as f64 - mean);
        let variance = moment * moment / (below * (total - below));
        if variance > best {
            (best, bins) = (variance, [bin, bin]);
        } else if variance == best {
            // Across a gap in the histogram, the middle is taken.
            bins[1] = bin;
        }
    }
    low + width * (((bins[0] + bins[1]) / 2) as f64 + 0.5)
}

/// Counts the samples from `low` to `high`.
fn histogram<T: Sample>(all: &[T], [low, high]: [f64; 2], width: f64) -> [f64; BINS] {
    let count = |chunk: &[T]| {
        let mut counts = [0.0; BINS];
        for value in chunk.iter().map(|&value| value.into()).filter(|x| (low..=high).contains(x)) {
            counts[(((value - low) / width + 0.5) as usize).min(BINS - 1)] += 1.0;
        }
        counts
    };
    let add = |a: [f64; BINS], b: [f64; BINS]| std::array::from_fn(|bin| a[bin] + b[bin]);
    all.par_chunks(CHUNK).map(count).reduce(|| [0.0; BINS], add)
}

/// The side of `level` that most of the grid's border is not on.
pub(super) fn inside(grid: &Grid, level: f64) -> Inside {
    let [columns, rows, layers] = grid.dimensions();
    let mut above_less_below = 0i64;
    for index in 0..rows * layers {
        let (j, k) = (index % rows, index / rows);
        let on_border = j == 0 || k == 0 || j == rows - 1 || k == layers - 1;
        for i in (0..columns).step_by(if on_border { 1 } else { columns - 1 }) {
            let value = grid.samples().get(index * columns + i);
            above_less_below += value.partial_cmp(&level).map_or(0, |side| side as i64);
        }
    }
    if above_less_below >= 0 { Inside::Below } else { Inside::Above }
}
