//! Turning a mask's staircase into a smooth field.

use rayon::prelude::*;

use crate::Grid;

/// The width of the blur, in cells. Narrower leaves terraces, and wider rounds off more detail.
const SIGMA: f32 = 2.25;

/// Taps on each side; the kernel is negligible beyond.
const RADIUS: usize = 10;

/// Keeps the surface from passing through a node, where it would pinch.
const LEAST_MAGNITUDE: f32 = 0.005;

/// Replaces the samples by a smooth field that is positive just where they were above `level`.
pub(super) fn smooth(grid: &mut Grid, level: f64) {
    let [columns, rows, _] = grid.dimensions();
    let above: Vec<bool> = grid.values().iter().map(|&value| f64::from(value) > level).collect();
    let sign = |above: bool| if above { 1.0 } else { -1.0 };
    let values = grid.values_mut();
    values.iter_mut().zip(&above).for_each(|(value, &above)| *value = sign(above));
    let kernel = kernel();
    values.par_chunks_mut(columns * rows).for_each(|layer| {
        layer.chunks_mut(columns).for_each(|row| blur(row, 1, &kernel));
        blur(layer, columns, &kernel);
    });
    blur(values, columns * rows, &kernel);
    // Mirroring a value that the blur took across zero gives thin parts their body back.
    for (value, above) in values.iter_mut().zip(above) {
        *value = sign(above) * value.abs().max(LEAST_MAGNITUDE);
    }
}

/// A Gaussian times a parabola that cancels its second moment, so that round shapes do not shrink.
fn kernel() -> [f32; 2 * RADIUS + 1] {
    let taps = std::array::from_fn(|tap| {
        let square = ((tap as f32 - RADIUS as f32) / SIGMA).powi(2);
        (3.0 - square) * (-square / 2.0).exp()
    });
    let sum: f32 = taps.iter().sum();
    taps.map(|tap| tap / sum)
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
