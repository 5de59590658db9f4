//! Samples of a field on a regular lattice in space.

use harmesh_mesh::Vec3;
use nalgebra::Matrix3;

/// Samples that do not make a grid or a height map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// The number of samples is not the product of the dimensions.
    #[error("dimensions {dimensions:?} do not match the {found} samples given")]
    WrongLength {
        /// The samples along each axis.
        dimensions: Vec<usize>,
        /// How many samples there are.
        found: usize,
    },
    /// The origin or the steps are not finite, or the steps do not span the space.
    #[error("the grid's origin and spacing must be finite, and its cells must not be flat")]
    BadPlacement,
}

pub(crate) fn check_length(dimensions: &[usize], found: usize) -> Result<(), GridError> {
    let expected = dimensions.iter().try_fold(1usize, |product, &n| product.checked_mul(n));
    if expected != Some(found) || found == 0 {
        return Err(GridError::WrongLength { dimensions: dimensions.to_vec(), found });
    }
    Ok(())
}

/// The least and greatest finite values.
pub(crate) fn finite_range(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    (values.filter(|value| value.is_finite()).map(|value| [value; 2]))
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// A volume: one sample at each node of a lattice.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    dimensions: [usize; 3],
    origin: Vec3,
    steps: Matrix3<f64>,
    values: Vec<f32>,
}

impl Grid {
    /// Node (i, j, k) is at `origin + i * steps[0] + j * steps[1] + k * steps[2]`, and i runs
    /// fastest in `values`.
    pub fn new(
        dimensions: [usize; 3],
        origin: Vec3,
        steps: [Vec3; 3],
        values: Vec<f32>,
    ) -> Result<Self, GridError> {
        check_length(&dimensions, values.len())?;
        let steps = Matrix3::from_columns(&steps);
        if !steps.determinant().is_normal() || !origin.iter().all(|x| x.is_finite()) {
            return Err(GridError::BadPlacement);
        }
        Ok(Self { dimensions, origin, steps, values })
    }

    /// The nodes along each axis.
    pub fn dimensions(&self) -> [usize; 3] {
        self.dimensions
    }

    /// Where the first node is.
    pub fn origin(&self) -> Vec3 {
        self.origin
    }

    /// The step from a node to the next along each axis.
    pub fn steps(&self) -> [Vec3; 3] {
        [0, 1, 2].map(|axis| self.steps.column(axis).into())
    }

    /// The samples, with the first axis running fastest.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The least and greatest finite samples.
    pub fn range(&self) -> Option<[f64; 2]> {
        finite_range(self.values.iter().map(|&value| value.into()))
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    /// Where a node, whole or not, is in space.
    pub(crate) fn position(&self, node: [f64; 3]) -> Vec3 {
        self.origin + self.steps * Vec3::from(node)
    }
}
