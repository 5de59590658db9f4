//! The operations of a formula, on plain values and on values with gradients.

use harmesh_mesh::Vec3;

use crate::FieldValue;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Negate,
    Square,
    WholePower(i32),
    Sqrt,
    Cbrt,
    Abs,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Floor,
    Ceil,
    Round,
    Sign,
}

/// At a tie `Min` takes its first argument and `Max` its second, so that `max(q, 0) + min(q, 0)`
/// has the gradient of `q` at zero. The primitives rely on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Hypot,
    Atan2,
    Modulo,
}

/// What a tape can be evaluated on.
pub(super) trait Number: Copy {
    fn constant(value: f64) -> Self;
    fn unary(self, op: Unary) -> Self;
    fn binary(self, op: Binary, other: Self) -> Self;
}

impl Number for f64 {
    fn constant(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        match op {
            Unary::Negate => -self,
            Unary::Square => self * self,
            Unary::WholePower(n) => self.powi(n),
            Unary::Sqrt => self.sqrt(),
            Unary::Cbrt => self.cbrt(),
            Unary::Abs => self.abs(),
            Unary::Exp => self.exp(),
            Unary::Ln => self.ln(),
            Unary::Sin => self.sin(),
            Unary::Cos => self.cos(),
            Unary::Tan => self.tan(),
            Unary::Asin => self.asin(),
            Unary::Acos => self.acos(),
            Unary::Atan => self.atan(),
            Unary::Sinh => self.sinh(),
            Unary::Cosh => self.cosh(),
            Unary::Tanh => self.tanh(),
            Unary::Asinh => self.asinh(),
            Unary::Acosh => self.acosh(),
            Unary::Atanh => self.atanh(),
            Unary::Floor => self.floor(),
            Unary::Ceil => self.ceil(),
            Unary::Round => self.round(),
            Unary::Sign if self == 0.0 => 0.0,
            Unary::Sign => self.signum(),
        }
    }

    #[inline(always)]
    fn binary(self, op: Binary, other: Self) -> Self {
        match op {
            Binary::Add => self + other,
            Binary::Subtract => self - other,
            Binary::Multiply => self * other,
            Binary::Divide => self / other,
            Binary::Power => self.powf(other),
            Binary::Min => self.min(other),
            Binary::Max => self.max(other),
            Binary::Hypot => (self * self + other * other).sqrt(),
            Binary::Atan2 => self.atan2(other),
            Binary::Modulo => self - other * (self / other).floor(),
        }
    }
}

impl Number for FieldValue {
    fn constant(value: f64) -> Self {
        Self { value, gradient: Vec3::zeros() }
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        let (a, value) = (self.value, self.value.unary(op));
        let slope = match op {
            Unary::Negate => -1.0,
            Unary::Square => 2.0 * a,
            Unary::WholePower(0) | Unary::Floor | Unary::Ceil | Unary::Round | Unary::Sign => 0.0,
            Unary::WholePower(n) => f64::from(n) * a.powi(n - 1),
            Unary::Sqrt => 0.5 / value,
            Unary::Cbrt => 1.0 / (3.0 * value * value),
            Unary::Abs => a.signum(),
            Unary::Exp => value,
            Unary::Ln => 1.0 / a,
            Unary::Sin => a.cos(),
            Unary::Cos => -a.sin(),
            Unary::Tan => 1.0 + value * value,
            Unary::Asin => 1.0 / (1.0 - a * a).sqrt(),
            Unary::Acos => -1.0 / (1.0 - a * a).sqrt(),
            Unary::Atan => 1.0 / (1.0 + a * a),
            Unary::Sinh => a.cosh(),
            Unary::Cosh => a.sinh(),
            Unary::Tanh => a.cosh().powi(-2),
            Unary::Asinh => 1.0 / (a * a + 1.0).sqrt(),
            Unary::Acosh => 1.0 / (a * a - 1.0).sqrt(),
            Unary::Atanh => 1.0 / (1.0 - a * a),
        };
        Self { value, gradient: chain(slope, self.gradient) }
    }

    #[inline(always)]
    fn binary(self, op: Binary, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        let value = a.binary(op, b);
        let [by_a, by_b] = match op {
            Binary::Add => return Self { value, gradient: self.gradient + other.gradient },
            Binary::Subtract => return Self { value, gradient: self.gradient - other.gradient },
            Binary::Min => return if value == a { self } else { other },
            Binary::Max => return if value == b { other } else { self },
            Binary::Multiply => [b, a],
            Binary::Divide => [1.0 / b, -value / b],
            Binary::Power if value == 0.0 => [b * a.powf(b - 1.0), 0.0],
            Binary::Power => [b * a.powf(b - 1.0), value * a.ln()],
            Binary::Hypot if value == 0.0 => [0.0, 0.0],
            Binary::Hypot => [a / value, b / value],
            Binary::Atan2 => [b / (a * a + b * b), -a / (a * a + b * b)],
            Binary::Modulo => [1.0, -(a / b).floor()],
        };
        Self { value, gradient: chain(by_a, self.gradient) + chain(by_b, other.gradient) }
    }
}

/// The chain rule, in which an argument that stands still cancels even an infinite slope, as at
/// the tip of `sqrt(x^2 + y^2)`.
#[inline(always)]
fn chain(slope: f64, gradient: Vec3) -> Vec3 {
    if slope.is_finite() {
        gradient * slope
    } else {
        gradient.map(|part| if part == 0.0 { 0.0 } else { part * slope })
    }
}

/// The lesser of two fields, rounded by a parabola where they differ by less than `width`.
pub(crate) fn smooth_min(a: FieldValue, b: FieldValue, width: f64) -> FieldValue {
    let (low, high) = if a.value <= b.value || b.value.is_nan() { (a, b) } else { (b, a) };
    let overlap = 1.0 - (high.value - low.value) / width;
    if width > 0.0 && overlap > 0.0 {
        let value = low.value - overlap * overlap * width / 4.0;
        return FieldValue { value, gradient: low.gradient.lerp(&high.gradient, overlap / 2.0) };
    }
    low
}
