//! The nodes at which a field is sampled.

use harmesh_mesh::{Bounds, Vec3};
use nalgebra::Matrix3;

use super::ContourError;
use crate::{GridTarget, Target};

/// Inner nodes are moved by these shares of a cell. Formulas are full of round numbers, and
/// would otherwise put their planes and creases right through nodes.
const SHIFT: [f64; 3] = [0.1372, 0.0871, 0.1913];

/// A flat box still gets this many cells across.
const FEWEST_CELLS: usize = 8;

pub(super) type Node = [usize; 3];

#[derive(Clone, Copy)]
pub(super) struct Lattice<'a> {
    pub(super) cells: [usize; 3],
    origin: Vec3,
    steps: Matrix3<f64>,
    /// The grid whose nodes these are.
    grid: Option<&'a GridTarget>,
}

impl<'a> Lattice<'a> {
    pub(super) fn of_grid(target: &'a GridTarget) -> Self {
        let grid = target.grid();
        let (cells, steps) =
            (grid.dimensions().map(|n| n - 1), Matrix3::from_columns(&grid.steps()));
        Self { cells, origin: grid.origin(), steps, grid: Some(target) }
    }

    pub(super) fn in_box(bounds: &Bounds, resolution: usize) -> Result<Self, ContourError> {
        let size = bounds.max - bounds.min;
        if !size.iter().all(|&side| side.is_finite() && side > 0.0) {
            return Err(ContourError::BadBounds);
        }
        let count = |side: f64| (side / size.max() * resolution as f64).ceil() as usize;
        let cells = [0, 1, 2].map(|axis| count(size[axis]).max(FEWEST_CELLS.min(resolution)));
        let steps = Matrix3::from_diagonal(&Vec3::from_fn(|k, _| size[k] / cells[k] as f64));
        Ok(Self { cells, origin: bounds.min, steps, grid: None })
    }

    pub(super) fn position(&self, node: Node) -> Vec3 {
        let index = Vec3::from_fn(|axis, _| {
            let inner = self.grid.is_none() && node[axis] > 0 && node[axis] < self.cells[axis];
            node[axis] as f64 + if inner { SHIFT[axis] } else { 0.0 }
        });
        self.origin + self.steps * index
    }

    pub(super) fn value(&self, target: &dyn Target, node: Node) -> f64 {
        match self.grid {
            Some(grid) => grid.node(node),
            None => target.value(self.position(node)),
        }
    }

    /// Whether the axes are left-handed, which turns faces over.
    pub(super) fn is_mirrored(&self) -> bool {
        self.steps.determinant() < 0.0
    }
}
