//! What VTK's cell types are.

use crate::formats::solids::shapes::*;

pub(super) enum Cell {
    Empty,
    Points,
    Line,
    /// A line that lists its two ends first.
    Curve,
    Polygon,
    /// A polygon that lists its corners, and then the middles of its edges.
    QuadraticPolygon,
    Strip,
    Polyhedron,
    Fixed(&'static Shape, Order),
}

impl Cell {
    /// The cell that VTK's type number stands for.
    pub(super) fn of_type(number: i64) -> Option<Self> {
        let shape = match number {
            0 => return Some(Self::Empty),
            1 | 2 => return Some(Self::Points),
            3 | 4 => return Some(Self::Line),
            21 | 35 | 68 | 75 => return Some(Self::Curve),
            5 | 7 | 9 => return Some(Self::Polygon),
            6 => return Some(Self::Strip),
            36 => return Some(Self::QuadraticPolygon),
            42 => return Some(Self::Polyhedron),
            8 => &PIXEL,
            11 => &VOXEL,
            15 => &PENTAGONAL_PRISM,
            16 => &HEXAGONAL_PRISM,
            22 | 34 | 69 | 76 => &TRIANGLE,
            23 | 28 | 30 | 70 | 77 => &QUAD,
            10 | 24 | 71 | 78 => &TETRAHEDRON,
            12 | 25 | 29 | 33 | 72 | 79 => &HEXAHEDRON,
            13 | 26 | 31 | 32 | 73 | 80 => &WEDGE,
            14 | 27 | 37 | 74 | 81 => &PYRAMID,
            _ => return None,
        };
        let order = match number {
            ..=16 => Order::Linear,
            22..=27 => Order::Quadratic,
            28 | 29 | 32..=34 | 37 => Order::Biquadratic,
            _ => Order::Higher,
        };
        Some(Self::Fixed(shape, order))
    }
}
