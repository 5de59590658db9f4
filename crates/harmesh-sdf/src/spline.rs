//! The Catmull–Rom spline, which passes through its samples with a continuous slope.

/// The four samples around a place on one axis, and their weights.
pub(crate) struct Stencil {
    /// The index of the first sample, which may lie before the axis begins.
    pub(crate) first: isize,
    /// How far the place is from the second sample towards the third.
    pub(crate) fraction: f64,
    pub(crate) weights: [f64; 4],
    /// The derivatives of the weights.
    pub(crate) slopes: [f64; 4],
}

impl Stencil {
    /// The stencil at `index` among `count` samples; none more than half a step past the ends.
    #[inline]
    pub(crate) fn at(index: f64, count: usize) -> Option<Self> {
        if !(-0.5..=count as f64 - 0.5).contains(&index) {
            return None;
        }
        let cell = (index as isize).min(count as isize - 2).max(0);
        let t = index - cell as f64;
        let s = 1.0 - t;
        let weights = [
            -0.5 * t * s * s,
            1.0 + t * t * (1.5 * t - 2.5),
            1.0 + s * s * (1.5 * s - 2.5),
            -0.5 * s * t * t,
        ];
        let slopes =
            [s * (1.5 * t - 0.5), t * (4.5 * t - 5.0), s * (5.0 - 4.5 * s), t * (0.5 - 1.5 * s)];
        Some(Self { first: cell - 1, fraction: t, weights, slopes })
    }

    /// The value and the slope that four samples give.
    #[inline]
    pub(crate) fn blend(&self, samples: [f64; 4]) -> [f64; 2] {
        // Taken relative to one sample, equal samples give a slope of exactly zero.
        let [a, _, c, d] = samples.map(|sample| sample - samples[1]);
        let [value, slope] = [self.weights, self.slopes].map(|w| w[0] * a + w[2] * c + w[3] * d);
        [samples[1] + value, slope]
    }

    /// The value and the slopes along this axis and `across`, from rows that run along this one.
    #[inline]
    pub(crate) fn blend_rows(&self, across: &Self, rows: [[f64; 4]; 4]) -> [f64; 3] {
        let rows = rows.map(|row| self.blend(row));
        let [value, slope_across] = across.blend(rows.map(|row| row[0]));
        [value, across.blend(rows.map(|row| row[1]))[0], slope_across]
    }
}
