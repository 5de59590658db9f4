//! Polylines in space.

use crate::mesh::{check_indices, check_moved, check_positions};
use crate::{MeshError, Vec3};

/// A chain of vertices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polyline {
    /// The vertices in order. A closed line does not repeat its first.
    pub vertices: Vec<u32>,
    /// Whether the last vertex is joined to the first.
    pub closed: bool,
}

impl Polyline {
    /// Each pair of joined vertices, in order.
    pub fn segments(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        let count = self.vertices.len();
        let segments = if self.closed { count } else { count.saturating_sub(1) };
        (0..segments).map(move |i| [self.vertices[i], self.vertices[(i + 1) % count]])
    }
}

/// Polylines over shared vertices, with finite coordinates and indices in range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curves {
    positions: Vec<Vec3>,
    lines: Vec<Polyline>,
}

impl Curves {
    /// Checks the arrays and makes curves of them.
    pub fn new(positions: Vec<Vec3>, lines: Vec<Polyline>) -> Result<Self, MeshError> {
        check_positions(&positions)?;
        check_indices(lines.iter().map(|line| &line.vertices[..]), positions.len())?;
        Ok(Self { positions, lines })
    }

    /// The vertices.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The polylines.
    pub fn lines(&self) -> &[Polyline] {
        &self.lines
    }

    /// The same lines on other positions.
    pub fn with_positions(&self, positions: Vec<Vec3>) -> Result<Self, MeshError> {
        check_moved(&positions, self.positions.len())?;
        Ok(Self { positions, lines: self.lines.clone() })
    }
}
