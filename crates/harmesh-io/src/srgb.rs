//! Between the values that a screen is given and the light that it makes.

/// Where the sRGB curve turns from a line into a power, as a value on screen.
const KNEE: f64 = 0.04045;
const SLOPE: f64 = 12.92;

// Both are arranged so that white stays exactly 1.

pub(crate) fn linear_from_srgb(value: f64) -> f64 {
    if value <= KNEE { value / SLOPE } else { (1.0 + (value - 1.0) / 1.055).powf(2.4) }
}

pub(crate) fn srgb_from_linear(light: f64) -> f64 {
    if light <= KNEE / SLOPE { light * SLOPE } else { 1.0 + 1.055 * (light.powf(1.0 / 2.4) - 1.0) }
}
