//! The fields of the primitive solids, written as steps of a tape.

use super::number::{Binary, Unary};
use super::tape::{Builder, Slot};

#[derive(Clone, Copy)]
pub(crate) enum Primitive {
    Sphere,
    Ellipsoid,
    Torus,
    Box,
    Cylinder,
    Capsule,
}

impl Primitive {
    pub(super) fn size_names(self) -> &'static [&'static str] {
        match self {
            Self::Sphere => &["radius"],
            Self::Ellipsoid => &["a", "b", "c"],
            Self::Torus => &["major radius", "minor radius"],
            Self::Box => &["half x", "half y", "half z"],
            Self::Cylinder | Self::Capsule => &["radius", "half height"],
        }
    }

    /// The field at `point`: an exact distance, except that the ellipsoid's is a lower bound.
    pub(crate) fn write(self, tape: &mut Builder, point: [Slot; 3], sizes: &[Slot]) -> Slot {
        let [x, y, z] = point;
        match self {
            Self::Sphere => beyond(tape, &point, sizes[0]),
            Self::Ellipsoid => {
                let unit = [0, 1, 2].map(|k| tape.binary(Binary::Divide, point[k], sizes[k]));
                let one = tape.constant(1.0);
                let field = beyond(tape, &unit, one);
                let shortest = tape.fold(Binary::Min, sizes[0], &sizes[1..]);
                tape.binary(Binary::Multiply, field, shortest)
            }
            Self::Torus => {
                let ring = beyond(tape, &[x, y], sizes[0]);
                beyond(tape, &[ring, z], sizes[1])
            }
            Self::Box => {
                let slabs = [0, 1, 2].map(|k| beyond(tape, &[point[k]], sizes[k]));
                square_meeting(tape, &slabs)
            }
            Self::Cylinder => {
                let sides = [beyond(tape, &[x, y], sizes[0]), beyond(tape, &[z], sizes[1])];
                square_meeting(tape, &sides)
            }
            Self::Capsule => {
                let (along, zero) = (beyond(tape, &[z], sizes[1]), tape.constant(0.0));
                let past_end = tape.binary(Binary::Max, along, zero);
                beyond(tape, &[x, y, past_end], sizes[0])
            }
        }
    }
}

/// The length of `vector`, less `radius`.
fn beyond(tape: &mut Builder, vector: &[Slot], radius: Slot) -> Slot {
    let length = match vector {
        &[only] => tape.unary(Unary::Abs, only),
        _ => tape.fold(Binary::Hypot, vector[0], &vector[1..]),
    };
    tape.binary(Binary::Subtract, length, radius)
}

/// The distance to the intersection of solids whose sides meet at right angles.
fn square_meeting(tape: &mut Builder, sides: &[Slot]) -> Slot {
    let zero = tape.constant(0.0);
    let past: Vec<_> = sides.iter().map(|&side| tape.binary(Binary::Max, side, zero)).collect();
    let outside = tape.fold(Binary::Hypot, past[0], &past[1..]);
    let nearest = tape.fold(Binary::Max, sides[0], &sides[1..]);
    let inside = tape.binary(Binary::Min, nearest, zero);
    tape.binary(Binary::Add, outside, inside)
}
