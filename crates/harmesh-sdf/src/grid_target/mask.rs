//! Turning a mask's staircase into a smooth field.

use rayon::prelude::*;

use crate::Grid;

/// The widths of the two blurs, in cells. Narrower leaves terraces, and wider rounds off more detail.
const NARROW: f32 = 2.2;
const WIDE: f32 = 2.8;

/// Taps on each side; the kernels are negligible beyond.
const RADIUS: usize = 10;

/// Keeps the surface from passing through a node, where it would pinch.
const LEAST_MAGNITUDE: f32 = 0.005;

/// A sample that the blur takes this little across zero is only a corner of the staircase.
/// Mirroring it would leave a bump.
const NEAR_MISS: f32 = 0.2;

/// Replaces the samples by a smooth field that is positive just where they were above `level`.
pub(super) fn smooth(grid: &mut Grid, level: f64) {
    let dimensions = grid.dimensions();
    let above: Vec<bool> = grid.values().iter().map(|&value| f64::from(value) > level).collect();
    let sign = |above: bool| if above { 1.0 } else { -1.0 };
    let values = grid.values_mut();
    values.iter_mut().zip(&above).for_each(|(value, &above)| *value = sign(above));
    let mut wide = values.to_vec();
    blur_volume(&mut wide, dimensions, WIDE);
    blur_volume(values, dimensions, NARROW);
    for ((value, wide), above) in values.iter_mut().zip(wide).zip(above) {
        // On a curved surface a blur's value is off in proportion to its width, so this mix cancels
        // the shrinking whichever way the surface faces.
        let toward = sign(above) * (WIDE * *value - NARROW * wide) / (WIDE - NARROW);
        // Mirroring a value that the blur took across zero gives thin parts their body back.
        *value = sign(above) * toward.max(-toward - NEAR_MISS).max(LEAST_MAGNITUDE);
    }
}

/// Applies a Gaussian of width `sigma` along each axis.
fn blur_volume(values: &mut [f32], [columns, rows, _]: [usize; 3], sigma: f32) {
    let taps: [f32; 2 * RADIUS + 1] =
        std::array::from_fn(|tap| (-((tap as f32 - RADIUS as f32) / sigma).powi(2) / 2.0).exp());
    let kernel = taps.map(|tap| tap / taps.iter().sum::<f32>());
    values.par_chunks_mut(columns * rows).for_each(|layer| {
        layer.chunks_mut(columns).for_each(|row| blur(row, 1, &kernel));
        blur(layer, columns, &kernel);
    });
    blur(values, columns * rows, &kernel);
}

/// Blurs across the slices of `width` values that make up `values`, repeating the outermost.
fn blur(values: &mut [f32], width: usize, kernel: &[f32]) {
    let source = values.to_vec();
    let last = source.len() / width - 1;
    for (index, slice) in values.chunks_mut(width).enumerate() {
        slice.fill(0.0);
        for (tap, weight) in kernel.iter().enumerate() {
            let from = (index + tap).saturating_sub(RADIUS).min(last) * width;
            slice.iter_mut().zip(&source[from..]).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
