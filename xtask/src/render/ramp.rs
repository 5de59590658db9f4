//! Colours for numbers.

use super::image::mix;
use super::{Align, Color, Image};

/// Five colours, evenly spaced from 0 to 1.
#[derive(Clone, Copy)]
pub(crate) struct Ramp([[u8; 3]; 5]);

impl Ramp {
    /// Blue through white at 0.5 to red, for values on either side of a middle.
    pub(crate) const DIVERGING: Self =
        Self([[30, 80, 170], [115, 170, 225], [246, 245, 242], [240, 150, 105], [180, 30, 40]]);

    /// The colour at `share`, which is clamped to the ramp.
    pub(crate) fn at(self, share: f64) -> Color {
        let along = 4.0 * share.clamp(0.0, 1.0) as f32;
        let stop = (along as usize).min(3);
        mix(self.0[stop].map(f32::from), self.0[stop + 1].map(f32::from), along - stop as f32)
    }

    /// A bar of the ramp with a label at each end and `title` under it.
    pub(crate) fn legend(self, low: &str, high: &str, title: &str) -> Image {
        let (margin, bar) = (180, 320);
        let mut image = Image::new(2 * margin + bar, 34);
        for x in 0..bar {
            image.fill([margin + x, 9], [1, 16], self.at(x as f64 / (bar - 1) as f64));
        }
        image.text([margin - 10, 7], Align::Right, low);
        image.text([margin + bar + 10, 7], Align::Left, high);
        image.captioned(title)
    }
}
