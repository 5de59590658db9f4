//! The faces and edges of VTK's cell types.

/// A cell's corners, by their place in its list of points.
pub(super) struct Shape {
    pub(super) corners: usize,
    /// One for a flat cell. A solid's all turn the same way, whichever that is.
    pub(super) faces: &'static [&'static [usize]],
    /// The edges in the order of a quadratic cell's middle nodes, which follow its corners.
    pub(super) edges: &'static [[usize; 2]],
}

/// Which of a cell's nodes are used.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Linear,
    /// Corners and the middles of edges.
    Quadratic,
    /// As `Quadratic`, leaving out nodes within faces.
    Biquadratic,
    /// Corners, leaving out all other nodes.
    Higher,
}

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

const PIXEL: Shape = Shape { corners: 4, faces: &[&[0, 1, 3, 2]], edges: &[] };

const TRIANGLE: Shape =
    Shape { corners: 3, faces: &[&[0, 1, 2]], edges: &[[0, 1], [1, 2], [2, 0]] };

const QUAD: Shape =
    Shape { corners: 4, faces: &[&[0, 1, 2, 3]], edges: &[[0, 1], [1, 2], [2, 3], [3, 0]] };

const TETRAHEDRON: Shape = Shape {
    corners: 4,
    faces: &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
    edges: &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
};

const PYRAMID: Shape = Shape {
    corners: 5,
    faces: &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
    edges: &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
};

const WEDGE: Shape = Shape {
    corners: 6,
    faces: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
    edges: &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
};

#[rustfmt::skip]
const HEXAHEDRON: Shape = Shape {
    corners: 8,
    faces: &[
        &[0, 3, 2, 1], &[4, 5, 6, 7],
        &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7],
    ],
    edges: &[
        [0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4],
        [0, 4], [1, 5], [2, 6], [3, 7],
    ],
};

#[rustfmt::skip]
const VOXEL: Shape = Shape {
    corners: 8,
    faces: &[
        &[0, 2, 3, 1], &[4, 5, 7, 6],
        &[0, 1, 5, 4], &[1, 3, 7, 5], &[3, 2, 6, 7], &[2, 0, 4, 6],
    ],
    edges: &[],
};

#[rustfmt::skip]
const PENTAGONAL_PRISM: Shape = Shape {
    corners: 10,
    faces: &[
        &[0, 4, 3, 2, 1], &[5, 6, 7, 8, 9],
        &[0, 1, 6, 5], &[1, 2, 7, 6], &[2, 3, 8, 7], &[3, 4, 9, 8], &[4, 0, 5, 9],
    ],
    edges: &[],
};

#[rustfmt::skip]
const HEXAGONAL_PRISM: Shape = Shape {
    corners: 12,
    faces: &[
        &[0, 5, 4, 3, 2, 1], &[6, 7, 8, 9, 10, 11],
        &[0, 1, 7, 6], &[1, 2, 8, 7], &[2, 3, 9, 8], &[3, 4, 10, 9],
        &[4, 5, 11, 10], &[5, 0, 6, 11],
    ],
    edges: &[],
};
