//! Heights on a regular lattice in the plane.

use crate::GridError;
use crate::grid_data::{check_length, finite_range};

/// A terrain or an image: one height at each pixel centre, NaN where there is no data.
#[derive(Clone, Debug, PartialEq)]
pub struct HeightMap {
    dimensions: [usize; 2],
    origin: [f64; 2],
    cell_size: [f64; 2],
    heights: Vec<f64>,
}

impl HeightMap {
    /// Pixel (i, j) is at `origin + (i, j) * cell_size`, and i runs fastest in `heights`. Cell
    /// sizes are positive, so the first row is the lowest in y.
    pub fn new(
        dimensions: [usize; 2],
        origin: [f64; 2],
        cell_size: [f64; 2],
        heights: Vec<f64>,
    ) -> Result<Self, GridError> {
        check_length(&dimensions, heights.len())?;
        let sized = cell_size.iter().all(|&size| size.is_normal() && size > 0.0);
        if !sized || !origin.iter().all(|x| x.is_finite()) {
            return Err(GridError::BadPlacement);
        }
        Ok(Self { dimensions, origin, cell_size, heights })
    }

    /// The columns and the rows.
    pub fn dimensions(&self) -> [usize; 2] {
        self.dimensions
    }

    /// Where the centre of the first pixel is.
    pub fn origin(&self) -> [f64; 2] {
        self.origin
    }

    /// The distance between pixel centres along x and y.
    pub fn cell_size(&self) -> [f64; 2] {
        self.cell_size
    }

    /// The heights, row by row from the lowest y.
    pub fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// The least and greatest heights, leaving out pixels without data.
    pub fn range(&self) -> Option<[f64; 2]> {
        finite_range(self.heights.iter().copied())
    }
}
