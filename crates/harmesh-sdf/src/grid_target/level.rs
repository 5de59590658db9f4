//! Choosing a volume's level and its inside when the caller has not.

use super::Inside;
use crate::Grid;

/// One for each value of a byte, so that a level between bins is between samples.
const BINS: usize = 256;

pub(super) fn default(grid: &Grid, [low, high]: [f64; 2], mask: bool) -> f64 {
    if mask {
        (low + high) / 2.0
    } else if low < 0.0 && high > 0.0 {
        0.0
    } else {
        best_parting(grid.values(), [low, high])
    }
}

/// Otsu's threshold: the one with the greatest variance between the two classes.
fn best_parting(values: &[f32], [low, high]: [f64; 2]) -> f64 {
    let width = (high - low) / (BINS - 1) as f64;
    let mut counts = [0.0; BINS];
    for &value in values.iter().filter(|value| value.is_finite()) {
        counts[(((f64::from(value) - low) / width + 0.5) as usize).min(BINS - 1)] += 1.0;
    }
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

pub(super) fn inside(grid: &Grid, level: f64) -> Inside {
    let [columns, rows, layers] = grid.dimensions();
    let mut above_less_below = 0i64;
    for (index, row) in grid.values().chunks(columns).enumerate() {
        let (j, k) = (index % rows, index / rows);
        let on_border = j == 0 || k == 0 || j == rows - 1 || k == layers - 1;
        for &value in row.iter().step_by(if on_border { 1 } else { columns - 1 }) {
            above_less_below += f64::from(value).partial_cmp(&level).map_or(0, |side| side as i64);
        }
    }
    if above_less_below >= 0 { Inside::Below } else { Inside::Above }
}
