//! Line charts and histograms.

use super::{Align, Color, INK, Image};

const MARK: Color = [30.0, 80.0, 170.0];

/// The room for labels: left, top, right and bottom.
const MARGINS: [usize; 4] = [64, 14, 30, 30];

/// A pair of axes, each labelled at its two ends.
pub(crate) struct Chart {
    image: Image,
    heights: [f64; 2],
}

impl Chart {
    /// Empty axes. `across` labels the horizontal one, and `heights` is the range of the other.
    pub(crate) fn new(size: [usize; 2], across: [&str; 2], heights: [f64; 2]) -> Self {
        let mut chart = Self { image: Image::new(size[0], size[1]), heights };
        let ([left, bottom], [right, top]) = (chart.at(0.0, heights[0]), chart.at(1.0, heights[1]));
        chart.image.fill([left, bottom], [right - left, 1], INK);
        chart.image.fill([left, top], [1, bottom - top], INK);
        for (x, label) in [left, right].into_iter().zip(across) {
            chart.image.text([x, bottom + 5], Align::Center, label);
        }
        for (y, height) in [bottom, top].into_iter().zip(heights) {
            chart.image.text([left - 8, y - 12], Align::Right, &height.to_string());
        }
        chart
    }

    /// A line through `values`, which are evenly spaced from one end to the other.
    pub(crate) fn line(mut self, values: &[f64]) -> Image {
        const DOTS: usize = 40;
        for (step, pair) in values.windows(2).enumerate() {
            for share in (0..=DOTS).map(|dot| dot as f64 / DOTS as f64) {
                let along = (step as f64 + share) / (values.len() - 1) as f64;
                let [x, y] = self.at(along, pair[0] + share * (pair[1] - pair[0]));
                self.image.fill([x - 1, y - 1], [3, 3], MARK);
            }
        }
        self.image
    }

    /// One bar for each of `values`.
    pub(crate) fn bars(mut self, values: &[f64]) -> Image {
        let along = |bar: usize| bar as f64 / values.len() as f64;
        for (bar, &value) in values.iter().enumerate() {
            let [left, top] = self.at(along(bar), value);
            let [right, bottom] = self.at(along(bar + 1), self.heights[0]);
            self.image.fill([left + 1, top], [right - left - 1, bottom - top], MARK);
        }
        self.image
    }

    /// The pixel at a share of the way across and at a height, which is clamped to the range.
    fn at(&self, along: f64, height: f64) -> [usize; 2] {
        let ([left, top, right, bottom], [low, high]) = (MARGINS, self.heights);
        let down = ((high - height) / (high - low)).clamp(0.0, 1.0);
        [
            left + (along * (self.image.width - left - right) as f64) as usize,
            top + (down * (self.image.height - top - bottom) as f64) as usize,
        ]
    }
}
