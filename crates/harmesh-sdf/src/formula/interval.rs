//! The operations of a formula on ranges of values, to rule out the surface in a whole box.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::number::{Binary, Number, Unary};

/// Holds every value that is defined, up to rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ALL;
        }
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        Self { low, high: values.into_iter().fold(low, f64::max) }
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    /// Whether `phase` plus some whole number of periods is in the range.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    fn clamped(self, low: f64, high: f64) -> Self {
        Self { low: self.low.clamp(low, high), high: self.high.clamp(low, high) }
    }

    fn magnitude(self) -> Self {
        let ends = Self::around([self.low.abs(), self.high.abs()]);
        if self.holds_zero() { Self { low: 0.0, ..ends } } else { ends }
    }

    fn monotone(self, op: Unary) -> Self {
        Self::around([self.low.unary(op), self.high.unary(op)])
    }

    fn wave(self, op: Unary, crest: f64) -> Self {
        let ends = self.monotone(op);
        Self {
            low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
        }
    }

    /// For an operation that is monotone in each argument.
    fn corners(self, op: Binary, other: Self) -> Self {
        let [a, b] = [self.low, self.high];
        let pairs = [(a, other.low), (a, other.high), (b, other.low), (b, other.high)];
        Self::around(pairs.map(|(a, b)| a.binary(op, b)))
    }

    fn modulo(self, period: Self) -> Self {
        if period.low <= 0.0 {
            Self::ALL
        } else if period.low == period.high && !self.meets(0.0, period.low) {
            self.corners(Binary::Modulo, period)
        } else {
            Self { low: 0.0, high: period.high }
        }
    }
}

impl Number for Interval {
    fn constant(value: f64) -> Self {
        Self::around([value])
    }

    fn unary(self, op: Unary) -> Self {
        match op {
            Unary::WholePower(n) if n < 0 && self.holds_zero() => Self::ALL,
            Unary::WholePower(n) if n % 2 == 0 => self.magnitude().monotone(op),
            Unary::Square | Unary::Abs | Unary::Cosh => self.magnitude().monotone(op),
            Unary::Sqrt | Unary::Ln => self.clamped(0.0, f64::INFINITY).monotone(op),
            Unary::Acosh => self.clamped(1.0, f64::INFINITY).monotone(op),
            Unary::Asin | Unary::Acos | Unary::Atanh => self.clamped(-1.0, 1.0).monotone(op),
            Unary::Sin => self.wave(op, FRAC_PI_2),
            Unary::Cos => self.wave(op, 0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::ALL,
            _ => self.monotone(op),
        }
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        match op {
            Binary::Add | Binary::Min | Binary::Max => {
                Self::around([self.low.binary(op, other.low), self.high.binary(op, other.high)])
            }
            Binary::Subtract => Self::around([self.low - other.high, self.high - other.low]),
            Binary::Divide if other.holds_zero() => Self::ALL,
            Binary::Multiply | Binary::Divide => self.corners(op, other),
            // A negative base has a power only at whole exponents.
            Binary::Power if self.low < 0.0 && other.meets(0.0, 1.0) => Self::ALL,
            Binary::Power => self.clamped(0.0, f64::INFINITY).corners(op, other),
            Binary::Hypot => self.magnitude().corners(op, other.magnitude()),
            Binary::Atan2 if self.holds_zero() && other.low <= 0.0 => Self { low: -PI, high: PI },
            Binary::Atan2 => self.corners(op, other),
            Binary::Modulo => self.modulo(other),
        }
    }
}
