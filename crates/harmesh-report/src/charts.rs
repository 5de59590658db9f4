//! The data of the line charts and histograms.

use std::ops::Range;

use serde::Serialize;

const BINS: usize = 36;

/// Named values by iteration.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) lines: Vec<(String, Vec<(usize, f64)>)>,
}

/// The share of each pane's values in each of some equal bins.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Histogram {
    title: String,
    range: [f64; 2],
    shares: [Vec<f64>; 2],
}

impl Histogram {
    pub(crate) fn new(title: String, range: Range<f64>, values: [&[f64]; 2]) -> Self {
        let shares = values.map(|values| shares(values, &range));
        Self { title, range: [range.start, range.end], shares }
    }
}

/// Values beyond the range count in the bin at that end; NaN counts nowhere.
fn shares(values: &[f64], range: &Range<f64>) -> Vec<f64> {
    let mut counts = [0usize; BINS];
    for value in values.iter().filter(|value| !value.is_nan()) {
        let bin = (value - range.start) / (range.end - range.start) * BINS as f64;
        counts[(bin as usize).min(BINS - 1)] += 1;
    }
    let total = counts.iter().sum::<usize>().max(1);
    counts.iter().map(|&count| count as f64 / total as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_beyond_the_range_land_in_the_end_bins() {
        let shares = shares(&[-3.0, 62.0, 500.0, f64::INFINITY, f64::NAN], &(0.0..180.0));
        assert_eq!((shares[0], shares[12], shares[35]), (0.25, 0.25, 0.5));
    }
}
