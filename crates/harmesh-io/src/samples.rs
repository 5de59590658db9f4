//! Holding a volume's samples so that no two labels merge.

use harmesh_sdf::Samples;

use crate::{Input, WarningKind};

/// Single precision holds every whole number up to this.
const EXACT_IN_SINGLE: f64 = (1 << f32::MANTISSA_DIGITS) as f64;

/// Double precision holds only whole numbers from this on, so those are no labels.
const EXACT_IN_DOUBLE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// Single precision, or 32-bit integers where those are exact and it is not.
pub(crate) fn narrowed(values: impl Iterator<Item = f64> + Clone, input: &mut Input) -> Samples {
    let is_large = |x: f64| (EXACT_IN_SINGLE..EXACT_IN_DOUBLE).contains(&x.abs());
    let mut has_large = false;
    let singles = values.clone().inspect(|&x| has_large |= is_large(x)).map(|x| x as f32).collect();
    if has_large && values.clone().all(|x| f64::from(x as i32) == x) {
        drop(singles);
        return Samples::I32(values.map(|x| x as i32).collect());
    }
    if has_large && values.filter(|x| x.is_finite()).all(|x| x.fract() == 0.0) {
        warn_of_rounding(input);
    }
    Samples::F32(singles)
}

pub(crate) fn warn_of_rounding(input: &mut Input) {
    let message = "whole numbers are rounded to seven digits, as not all samples fit in 32 bits";
    input.warn(WarningKind::Precision, message);
}
