//! The marks on points and cells that are blanked, or that are copies from another piece.

use super::model::{Array, Piece, integers};

const TYPES: &str = "vtkGhostType";
/// What files had before VTK 6.3: how many layers beyond its piece a copy lies.
const LEVELS: &str = "vtkGhostLevels";

const HIDDEN_POINT: u8 = 2;
const DUPLICATE_CELL: u8 = 1;
/// A cell that finer ones stand in for.
const REFINED_CELL: u8 = 8;
const HIDDEN_CELL: u8 = 32;

/// Whether an array of this name holds marks, and no data.
pub(super) fn is_mark(name: &str) -> bool {
    name == TYPES || name == LEVELS
}

/// The marks for an old file's `BLANKING`, which is 0 at hidden points.
pub(super) fn from_visibility(visible: &[i64]) -> Array {
    let marks = visible.iter().map(|&visible| if visible == 0 { HIDDEN_POINT } else { 0 });
    Array::new(TYPES, 1, marks.collect())
}

/// A piece's marks. Either list is empty if the piece has none.
pub(super) struct Ghosts {
    points: Vec<u8>,
    cells: Vec<u8>,
}

fn has(marks: &[u8], index: usize, bits: u8) -> bool {
    marks.get(index).is_some_and(|mark| mark & bits != 0)
}

impl Ghosts {
    pub(super) fn of(piece: &Piece) -> Self {
        let marks = |arrays: &[Array], name, mark: fn(i64) -> u8| {
            let array = arrays.iter().find(|array| array.name == name)?;
            Some(integers(&array.data).into_iter().map(mark).collect())
        };
        let copies =
            || marks(&piece.cell_data, LEVELS, |level| DUPLICATE_CELL * u8::from(level > 0));
        let [points, cells] =
            [&piece.point_data, &piece.cell_data].map(|all| marks(all, TYPES, |bits| bits as u8));
        Self {
            points: points.unwrap_or_default(),
            cells: cells.or_else(copies).unwrap_or_default(),
        }
    }

    pub(super) fn hides_point(&self, point: usize) -> bool {
        has(&self.points, point, HIDDEN_POINT)
    }

    pub(super) fn hides_any_point(&self) -> bool {
        (0..self.points.len()).any(|point| self.hides_point(point))
    }

    pub(super) fn hides_cell(&self, cell: usize) -> bool {
        has(&self.cells, cell, HIDDEN_CELL | REFINED_CELL)
    }

    pub(super) fn is_copy(&self, cell: usize) -> bool {
        has(&self.cells, cell, DUPLICATE_CELL)
    }

    /// Takes the value from each hidden sample of an image.
    pub(super) fn blank<T: From<f32>>(&self, samples: &mut [T], on_cells: bool) {
        let (marks, bits) =
            if on_cells { (&self.cells, HIDDEN_CELL) } else { (&self.points, HIDDEN_POINT) };
        let hidden = samples.iter_mut().zip(marks).filter(|(_, mark)| *mark & bits != 0);
        hidden.for_each(|(sample, _)| *sample = f32::NAN.into());
    }
}
