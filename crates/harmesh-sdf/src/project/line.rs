//! Zeros of a field along a line. These go by signs, so no scaling or kink misleads them.

use harmesh_mesh::Vec3;

use super::rounding;
use crate::{FieldValue, Foot, Target};

/// Halving alone would reach the last bit in about half as many.
const MOST_STEPS: usize = 120;

/// The zero between two points, each with its value, of which just one is negative.
pub(crate) fn root_between<T: Target + ?Sized>(
    target: &T,
    ends: [(Vec3, f64); 2],
) -> (Vec3, FieldValue) {
    let [(start, at_start), (end, at_end)] = ends;
    let line = end - start;
    let precision = (rounding(&start) / line.amax()).max(4.0 * f64::EPSILON);
    let ([mut low, mut high], mut last_step) = ([0.0, 1.0], 1.0_f64);
    let secant = at_start / (at_start - at_end);
    let mut t = if (0.0..=1.0).contains(&secant) { secant } else { 0.5 };
    let mut field = target.field(start + line * t);
    for _ in 0..MOST_STEPS {
        *if (field.value < 0.0) == (at_start < 0.0) { &mut low } else { &mut high } = t;
        let slope = field.gradient.dot(&line);
        let newton = -field.value / slope;
        let settled = field.value == 0.0 || (newton.abs() <= precision && slope.is_finite());
        if settled || high - low <= precision {
            break;
        }
        let useful = low < t + newton && t + newton < high && newton.abs() < last_step.abs() / 2.0;
        last_step = if useful { newton } else { (low + high) / 2.0 - t };
        t += last_step;
        field = target.field(start + line * t);
    }
    (start + line * t, field)
}

/// The nearest place within `reach` where the line through `point` meets the surface. `outward` is
/// a unit vector along the line, and the way it says the surface lies is tried first.
pub(crate) fn cast<T: Target + ?Sized>(
    target: &T,
    point: Vec3,
    outward: Vec3,
    reach: f64,
) -> Option<Foot> {
    let here = target.field(point);
    let (normal, distance) = here.linearised().ok()?;
    if distance.abs() <= rounding(&point) {
        return Some(Foot::new(point, normal));
    }
    let forward = if here.value < 0.0 { outward } else { -outward };
    let mut length = (1.5 * distance.abs()).max(1e-9 * reach).min(reach / 8.0);
    loop {
        for end in [point + forward * length, point - forward * length] {
            let value = target.value(end);
            if !value.is_nan() && (value < 0.0) != (here.value < 0.0) {
                let (root, field) = root_between(target, [(point, here.value), (end, value)]);
                return Some(Foot::new(root, field.linearised().ok()?.0));
            }
        }
        if length >= reach || !reach.is_normal() {
            return None;
        }
        length = (2.0 * length).max(reach / 1024.0).min(reach);
    }
}
