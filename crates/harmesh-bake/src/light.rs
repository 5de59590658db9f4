//! Between linear light, in which colours are averaged, and the bytes of an image.

use std::sync::LazyLock;

/// Where the sRGB curve turns from a line into a power, as a value on screen.
const KNEE: f32 = 0.04045;
const SLOPE: f32 = 12.92;

/// What the bytes of red, green and blue stand for. Opacity is always linear.
#[derive(Clone, Copy)]
pub(crate) enum Transfer {
    Srgb,
    Linear,
}

impl Transfer {
    /// The value of each byte.
    #[inline]
    pub(crate) fn levels(self) -> &'static [f32; 256] {
        static LEVELS: LazyLock<[[f32; 256]; 2]> = LazyLock::new(|| {
            let linear = std::array::from_fn(|byte| byte as f32 / 255.0);
            [linear.map(light_from_srgb), linear]
        });
        &LEVELS[self as usize]
    }
}

pub(crate) fn light_from_srgb(value: f32) -> f32 {
    if value <= KNEE { value / SLOPE } else { (1.0 + (value - 1.0) / 1.055).powf(2.4) }
}

pub(crate) fn srgb_byte(light: f32) -> u8 {
    byte(if light <= KNEE / SLOPE { light * SLOPE } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 })
}

/// A share from 0 to 1, rounded. Anything beyond is clamped, and NaN is 0.
pub(crate) fn byte(share: f32) -> u8 {
    (255.0 * share + 0.5) as u8
}
