//! The faces and edges of cells with a fixed number of corners, in VTK's order.

/// A cell's corners, by their place in its list of points.
pub(crate) struct Shape {
    pub(crate) corners: usize,
    /// One for a flat cell. A solid's all turn the same way, whichever that is.
    pub(crate) faces: &'static [&'static [usize]],
    /// The edges in the order of a quadratic cell's middle nodes, which follow its corners.
    pub(crate) edges: &'static [[usize; 2]],
}

impl Shape {
    pub(crate) fn is_solid(&self) -> bool {
        self.faces.len() > 1
    }
}

/// Which of a cell's nodes are used.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    Linear,
    /// Corners and the middles of edges.
    Quadratic,
    /// As `Quadratic`, leaving out nodes within faces.
    Biquadratic,
    /// Corners, leaving out all other nodes.
    Higher,
}

pub(crate) const PIXEL: Shape = Shape { corners: 4, faces: &[&[0, 1, 3, 2]], edges: &[] };

pub(crate) const TRIANGLE: Shape =
    Shape { corners: 3, faces: &[&[0, 1, 2]], edges: &[[0, 1], [1, 2], [2, 0]] };

pub(crate) const QUAD: Shape =
    Shape { corners: 4, faces: &[&[0, 1, 2, 3]], edges: &[[0, 1], [1, 2], [2, 3], [3, 0]] };

pub(crate) const TETRAHEDRON: Shape = Shape {
    corners: 4,
    faces: &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
    edges: &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
};

pub(crate) const PYRAMID: Shape = Shape {
    corners: 5,
    faces: &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
    edges: &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
};

pub(crate) const WEDGE: Shape = Shape {
    corners: 6,
    faces: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
    edges: &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
};

#[rustfmt::skip]
pub(crate) const HEXAHEDRON: Shape = Shape {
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
pub(crate) const VOXEL: Shape = Shape {
    corners: 8,
    faces: &[
        &[0, 2, 3, 1], &[4, 5, 7, 6],
        &[0, 1, 5, 4], &[1, 3, 7, 5], &[3, 2, 6, 7], &[2, 0, 4, 6],
    ],
    edges: &[],
};

#[rustfmt::skip]
pub(crate) const PENTAGONAL_PRISM: Shape = Shape {
    corners: 10,
    faces: &[
        &[0, 4, 3, 2, 1], &[5, 6, 7, 8, 9],
        &[0, 1, 6, 5], &[1, 2, 7, 6], &[2, 3, 8, 7], &[3, 4, 9, 8], &[4, 0, 5, 9],
    ],
    edges: &[],
};

#[rustfmt::skip]
pub(crate) const HEXAGONAL_PRISM: Shape = Shape {
    corners: 12,
    faces: &[
        &[0, 5, 4, 3, 2, 1], &[6, 7, 8, 9, 10, 11],
        &[0, 1, 7, 6], &[1, 2, 8, 7], &[2, 3, 9, 8], &[3, 4, 10, 9],
        &[4, 5, 11, 10], &[5, 0, 6, 11],
    ],
    edges: &[],
};
