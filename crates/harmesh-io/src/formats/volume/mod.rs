//! What the formats of medical imaging share. All of them are placed in LPS: x runs to the
//! patient's left, y to the back and z to the head.

mod fields;
mod samples;

pub(super) use fields::Fields;
use harmesh_mesh::Vec3;
use harmesh_sdf::{Grid, Samples};
pub(super) use samples::{Coding, Data, Packing};

use crate::{Error, Result};

/// Turns a point or a step in RAS into one in LPS, axis by axis.
pub(super) const RAS_TO_LPS: Vec3 = Vec3::new(-1.0, -1.0, 1.0);

/// The centre of the first voxel, and the step to the next along each axis.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub(super) origin: Vec3,
    pub(super) steps: [Vec3; 3],
}

impl Placement {
    /// Axes that run along x, y and z from the origin.
    pub(super) fn spaced(spacing: Vec3) -> Self {
        Self { origin: Vec3::zeros(), steps: [0, 1, 2].map(|axis| Vec3::ith(axis, spacing[axis])) }
    }

    /// The same with each coordinate of space multiplied by a factor.
    pub(super) fn scaled(self, factors: Vec3) -> Self {
        // Adding 0 turns -0 into 0.
        let scale = |vector: Vec3| vector.component_mul(&factors).add_scalar(0.0);
        Self { origin: scale(self.origin), steps: self.steps.map(scale) }
    }

    pub(super) fn grid(self, dimensions: [usize; 3], samples: Samples) -> Result<Grid> {
        Ok(Grid::from_samples(dimensions, self.origin, self.steps, samples)?)
    }
}

/// Refuses a detached header's data file if it is `LIST`, or a pattern such as `a%03d.raw 1 9 1`.
pub(super) fn check_one_file(name: &str) -> Result<()> {
    let is_number = |word: &&str| word.parse::<i64>().is_ok();
    let is_pattern =
        name.contains('%') && name.split_whitespace().rev().take_while(is_number).count() >= 2;
    if is_pattern || name.split_whitespace().next() == Some("LIST") {
        return Err(Error::unsupported("data split over several files cannot be read"));
    }
    Ok(())
}

/// The first three of `sizes`, if any further ones are 1.
pub(super) fn three_axes(sizes: &[usize]) -> Result<[usize; 3]> {
    match sizes.split_first_chunk() {
        Some((&three, rest)) if rest.iter().all(|&size| size == 1) => Ok(three),
        _ => Err(not_a_volume(sizes)),
    }
}

pub(super) fn not_a_volume(sizes: &[usize]) -> Error {
    Error::unsupported(format!(
        "the sizes are {sizes:?}, but a volume has three axes and one component"
    ))
}

/// How many samples there are, or the largest number if that is more.
pub(super) fn count_of(sizes: &[usize]) -> usize {
    sizes.iter().copied().fold(1, usize::saturating_mul)
}
