//! Boxes of lattice nodes, and where they lie.

use harmesh_mesh::Vec3;
use nalgebra::Matrix3;

use crate::{Error, Result};

/// A box of lattice nodes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Extent {
    pub(super) first: [i64; 3],
    pub(super) nodes: [usize; 3],
}

impl Extent {
    /// From the first and the last node along each axis.
    pub(super) fn from_ends(ends: &[f64]) -> Result<Self> {
        if ends.len() != 6 || ends.iter().any(|&end| f64::from(end as i32) != end) {
            return Err(Error::malformed("an extent must be six whole numbers"));
        }
        let first = [0, 2, 4].map(|i| ends[i] as i64);
        Ok(Self { first, nodes: [0, 2, 4].map(|i| (ends[i + 1] - ends[i] + 1.0) as usize) })
    }

    /// The cells along each axis; a flat axis counts as one.
    pub(super) fn cells(&self) -> [usize; 3] {
        self.nodes.map(|nodes| if nodes > 1 { nodes - 1 } else { nodes })
    }
}

pub(super) fn product(sizes: [usize; 3]) -> usize {
    sizes.into_iter().fold(1, usize::saturating_mul)
}

/// Where the nodes of image data are.
pub(super) struct Lattice {
    pub(super) extent: Extent,
    pub(super) origin: Vec3,
    pub(super) spacing: Vec3,
    pub(super) direction: Matrix3<f64>,
}

impl Default for Lattice {
    fn default() -> Self {
        let (extent, origin) = Default::default();
        Self { extent, origin, spacing: Vec3::repeat(1.0), direction: Matrix3::identity() }
    }
}
