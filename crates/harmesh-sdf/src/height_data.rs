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

    /// Where a column and a row, whole or not, are in the plane.
    pub fn position(&self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.origin[axis] + pixel[axis] * self.cell_size[axis])
    }

    /// The part of a cell that has data, as counter-clockwise triangles of pixels: two if all four
    /// of its corners have a height, and one if three do. The cell is named by its lowest pixel.
    pub fn triangles_in(&self, [i, j]: [usize; 2]) -> impl Iterator<Item = [[usize; 2]; 3]> {
        let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
        let mut known =
            corners.into_iter().filter(|p| self.height(p.map(|k| k as isize)).is_finite());
        let [a, b, c, d] = std::array::from_fn(|_| known.next());
        [[a, b, c], [a, c, d]].into_iter().filter_map(|[a, b, c]| Some([a?, b?, c?]))
    }

    /// The height at a column and a row; NaN outside the map.
    #[inline]
    pub(crate) fn height(&self, [i, j]: [isize; 2]) -> f64 {
        let ([columns, rows], i, j) = (self.dimensions, i as usize, j as usize);
        if i < columns && j < rows { self.heights[j * columns + i] } else { f64::NAN }
    }

    /// The pixels from `min` to `max`, if they span a cell.
    pub(crate) fn cropped(&self, min: [f64; 2], max: [f64; 2]) -> Option<Self> {
        // The slack keeps a pixel that only rounding puts outside.
        let index = |place: [f64; 2], k: usize| (place[k] - self.origin[k]) / self.cell_size[k];
        let first = [0, 1].map(|k| (index(min, k) - 1e-3).ceil() as usize);
        let end = [0, 1].map(|k| ((index(max, k) + 1.001) as usize).min(self.dimensions[k]));
        let dimensions = [0, 1].map(|k| end[k].saturating_sub(first[k]));
        if dimensions.iter().any(|&count| count < 2) {
            return None;
        }
        let rows = self.heights.chunks(self.dimensions[0]).skip(first[1]).take(dimensions[1]);
        let heights = rows.map(|row| &row[first[0]..end[0]]).collect::<Vec<_>>().concat();
        let origin = self.position(first.map(|index| index as f64));
        Some(Self { dimensions, origin, cell_size: self.cell_size, heights })
    }
}
