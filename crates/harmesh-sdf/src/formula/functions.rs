//! The functions that a formula can call by name.

use std::f64::consts::{LN_2, LN_10};

use super::number::{Binary, Unary};
use super::primitives::Primitive;
use super::tape::{Builder, COORDINATES, Slot};

#[derive(Clone, Copy)]
pub(super) enum Function {
    One(Unary),
    Two(Binary),
    Many(Binary),
    /// Holds the natural logarithm of the base.
    Logarithm(f64),
    Clamp,
    Difference,
    /// Every boolean is a union, with these arguments and the result turned inside out.
    Smooth([bool; 2]),
    Primitive(Primitive),
}

impl Function {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "sqrt" => Self::One(Unary::Sqrt),
            "cbrt" => Self::One(Unary::Cbrt),
            "abs" => Self::One(Unary::Abs),
            "exp" => Self::One(Unary::Exp),
            "ln" | "log" => Self::One(Unary::Ln),
            "log2" => Self::Logarithm(LN_2),
            "log10" => Self::Logarithm(LN_10),
            "sin" => Self::One(Unary::Sin),
            "cos" => Self::One(Unary::Cos),
            "tan" => Self::One(Unary::Tan),
            "asin" => Self::One(Unary::Asin),
            "acos" => Self::One(Unary::Acos),
            "atan" => Self::One(Unary::Atan),
            "sinh" => Self::One(Unary::Sinh),
            "cosh" => Self::One(Unary::Cosh),
            "tanh" => Self::One(Unary::Tanh),
            "asinh" => Self::One(Unary::Asinh),
            "acosh" => Self::One(Unary::Acosh),
            "atanh" => Self::One(Unary::Atanh),
            "floor" => Self::One(Unary::Floor),
            "ceil" => Self::One(Unary::Ceil),
            "round" => Self::One(Unary::Round),
            "sign" => Self::One(Unary::Sign),
            "pow" => Self::Two(Binary::Power),
            "atan2" => Self::Two(Binary::Atan2),
            "mod" => Self::Two(Binary::Modulo),
            "min" | "union" => Self::Many(Binary::Min),
            "max" | "intersection" => Self::Many(Binary::Max),
            "hypot" | "length" => Self::Many(Binary::Hypot),
            "clamp" => Self::Clamp,
            "difference" => Self::Difference,
            "smin" | "smooth_union" => Self::Smooth([false, false]),
            "smax" | "smooth_intersection" => Self::Smooth([true, true]),
            "smooth_difference" => Self::Smooth([true, false]),
            "sphere" => Self::Primitive(Primitive::Sphere),
            "ellipsoid" => Self::Primitive(Primitive::Ellipsoid),
            "torus" => Self::Primitive(Primitive::Torus),
            "box" => Self::Primitive(Primitive::Box),
            "cylinder" => Self::Primitive(Primitive::Cylinder),
            "capsule" => Self::Primitive(Primitive::Capsule),
            _ => return None,
        })
    }

    /// Writes the call, or says which arguments the function takes.
    pub(super) fn apply(
        self,
        tape: &mut Builder,
        arguments: &[Slot],
        variables: usize,
    ) -> Result<Slot, String> {
        Ok(match (self, arguments) {
            (Self::One(op), &[a]) => tape.unary(op, a),
            (Self::Logarithm(base), &[a]) => {
                let (natural, base) = (tape.unary(Unary::Ln, a), tape.constant(base));
                tape.binary(Binary::Divide, natural, base)
            }
            (Self::Two(op), &[a, b]) => tape.binary(op, a, b),
            (Self::Many(op), &[a, _, ..]) => tape.fold(op, a, &arguments[1..]),
            (Self::Clamp, &[a, low, high]) => {
                let raised = tape.binary(Binary::Max, low, a);
                tape.binary(Binary::Min, raised, high)
            }
            (Self::Difference, &[a, b, ..]) => {
                let removed = tape.fold(Binary::Min, b, &arguments[2..]);
                let kept = tape.unary(Unary::Negate, removed);
                tape.binary(Binary::Max, a, kept)
            }
            (Self::Smooth(inverted), &[a, b, width]) => smooth(tape, [a, b], inverted, width),
            (Self::Primitive(primitive), _) => {
                return place(primitive, tape, arguments, variables);
            }
            (Self::One(_) | Self::Logarithm(_), _) => return Err("one argument".into()),
            (Self::Two(_), _) => return Err("two arguments".into()),
            (Self::Many(_) | Self::Difference, _) => return Err("two or more arguments".into()),
            (Self::Clamp, _) => return Err("a value, its least and its greatest".into()),
            (Self::Smooth(_), _) => return Err("two fields and the width of their blend".into()),
        })
    }
}

fn place(
    primitive: Primitive,
    tape: &mut Builder,
    arguments: &[Slot],
    variables: usize,
) -> Result<Slot, String> {
    let names = primitive.size_names();
    let (point, sizes) = match arguments {
        sizes if sizes.len() == names.len() && variables == 3 => (COORDINATES, sizes),
        [x, y, z, sizes @ ..] if sizes.len() == names.len() => ([*x, *y, *z], sizes),
        _ if variables == 3 => return Err(format!("({0}) or (x, y, z, {0})", names.join(", "))),
        _ => return Err(format!("three coordinates, then ({})", names.join(", "))),
    };
    if sizes.iter().any(|&size| tape.value_of(size).is_some_and(|size| size <= 0.0)) {
        return Err("sizes above zero".into());
    }
    Ok(primitive.write(tape, point, sizes))
}

/// The same blend as [`smooth_min`](super::smooth_min), in steps.
fn smooth(tape: &mut Builder, fields: [Slot; 2], inverted: [bool; 2], width: Slot) -> Slot {
    let turn = |tape: &mut Builder, k: usize, slot| match inverted[k] {
        true => tape.unary(Unary::Negate, slot),
        false => slot,
    };
    let [a, b] = [0, 1].map(|k| turn(tape, k, fields[k]));
    let mut union = tape.binary(Binary::Min, a, b);
    if tape.value_of(width).is_none_or(|width| width > 0.0) {
        let [zero, four] = [0.0, 4.0].map(|value| tape.constant(value));
        // Unlike `abs(a - b)`, this breaks a tie as `union` does, which keeps the gradient right.
        let high = tape.binary(Binary::Max, a, b);
        let gap = tape.binary(Binary::Subtract, high, union);
        let overlap = tape.binary(Binary::Subtract, width, gap);
        let overlap = tape.binary(Binary::Max, overlap, zero);
        let square = tape.unary(Unary::Square, overlap);
        let fillet = tape.fold(Binary::Divide, square, &[width, four]);
        union = tape.binary(Binary::Subtract, union, fillet);
    }
    turn(tape, 0, union)
}
