//! The nodes at which a field is sampled.

use harmesh_mesh::{Bounds, Vec3};
use nalgebra::Matrix3;

use super::ContourError;
use crate::grid_target::Density;
use crate::project::rounding;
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
    to_index: Matrix3<f64>,
    /// The grid whose nodes these are.
    grid: Option<&'a Density>,
}

impl<'a> Lattice<'a> {
    pub(super) fn of_grid(target: &'a Density) -> Self {
        let grid = target.grid();
        let (cells, steps) =
            (grid.dimensions().map(|n| n - 1), Matrix3::from_columns(&grid.steps()));
        Self { cells, origin: grid.origin(), steps, to_index: target.to_index, grid: Some(target) }
    }

    /// The same extent and directions, with `resolution` cells along the longest side.
    pub(super) fn resampled(self, resolution: usize) -> Self {
        let sides =
            Vec3::from_fn(|axis, _| self.steps.column(axis).norm() * self.cells[axis] as f64);
        let cells = cells_across(sides, resolution);
        let growth = Vec3::from_fn(|axis, _| self.cells[axis] as f64 / cells[axis] as f64);
        let steps = self.steps * Matrix3::from_diagonal(&growth);
        let to_index = Matrix3::from_diagonal(&growth.map(f64::recip)) * self.to_index;
        Self { cells, origin: self.origin, steps, to_index, grid: None }
    }

    pub(super) fn in_box(bounds: &Bounds, resolution: usize) -> Result<Self, ContourError> {
        let size = bounds.max - bounds.min;
        if !size.iter().all(|&side| side.is_finite() && side > 0.0) {
            return Err(ContourError::BadBounds);
        }
        let cells = cells_across(size, resolution);
        let steps = Matrix3::from_diagonal(&Vec3::from_fn(|k, _| size[k] / cells[k] as f64));
        let to_index = Matrix3::from_diagonal(&steps.diagonal().map(f64::recip));
        Ok(Self { cells, origin: bounds.min, steps, to_index, grid: None })
    }

    pub(super) fn position(&self, node: Node) -> Vec3 {
        let index = Vec3::from_fn(|axis, _| {
            let inner = self.grid.is_none() && node[axis] > 0 && node[axis] < self.cells[axis];
            node[axis] as f64 + if inner { SHIFT[axis] } else { 0.0 }
        });
        self.origin + self.steps * index
    }

    /// The field at a node; NaN where a volume has no data.
    pub(super) fn value(&self, target: &dyn Target, node: Node) -> f64 {
        if let Some(grid) = self.grid {
            return if grid.is_known(node) { grid.node(node) } else { f64::NAN };
        }
        let (point, density) =
            (self.position(node), target.as_grid().and_then(GridTarget::density));
        if density.is_none_or(|grid| grid.is_known_near(point)) {
            target.value(point)
        } else {
            f64::NAN
        }
    }

    /// Whether the axes are left-handed, which turns faces over.
    pub(super) fn is_mirrored(&self) -> bool {
        self.steps.determinant() < 0.0
    }

    /// The longest side of a cell.
    pub(super) fn cell_size(&self) -> f64 {
        self.steps.column_iter().map(|step| step.norm()).fold(0.0, f64::max)
    }

    /// The length of `vector` in cells.
    pub(super) fn cells_along(&self, vector: Vec3) -> f64 {
        (self.to_index * vector).norm()
    }

    /// The nodes in `region`. The lattice must be one [`in_box`](Self::in_box).
    pub(super) fn nodes_in(&self, region: Bounds) -> impl Iterator<Item = Node> {
        let [low, high] = [region.min, region.max].map(|end| self.to_index * (end - self.origin));
        let first = [0, 1, 2].map(|axis| low[axis] as usize);
        let last = [0, 1, 2].map(|axis| (high[axis].ceil() as usize).min(self.cells[axis]));
        nodes_below([0, 1, 2].map(|axis| (last[axis] + 1).saturating_sub(first[axis])))
            .map(move |node| [0, 1, 2].map(|axis| first[axis] + node[axis]))
            .filter(move |&node| region.overlaps(&Bounds::around([self.position(node)])))
    }

    /// For each axis, whether `point` is on one of the two walls of the lattice across it.
    pub(super) fn walls_at(&self, point: Vec3) -> [bool; 3] {
        let (index, slack) = self.index_and_slack(point);
        [0, 1, 2]
            .map(|k| index[k].abs() <= slack || (index[k] - self.cells[k] as f64).abs() <= slack)
    }

    pub(super) fn contains(&self, point: Vec3) -> bool {
        let (index, slack) = self.index_and_slack(point);
        (0..3).all(|axis| (-slack..=self.cells[axis] as f64 + slack).contains(&index[axis]))
    }

    /// The part of `direction` that keeps `point` on the walls that it is on.
    pub(super) fn along_walls(&self, point: Vec3, direction: Vec3) -> Vec3 {
        let (walls, index) = (self.walls_at(point), self.to_index * direction);
        self.steps * Vec3::from_fn(|axis, _| if walls[axis] { 0.0 } else { index[axis] })
    }

    fn index_and_slack(&self, point: Vec3) -> (Vec3, f64) {
        let slack = 1e-9 + 4.0 * rounding(&point) * self.to_index.amax();
        (self.to_index * (point - self.origin), slack)
    }
}

fn cells_across(sides: Vec3, resolution: usize) -> [usize; 3] {
    let count = |side: f64| (side / sides.max() * resolution as f64).ceil() as usize;
    [0, 1, 2].map(|axis| count(sides[axis]).max(FEWEST_CELLS.min(resolution)))
}

/// Every node with each index below its count, the first running fastest.
pub(super) fn nodes_below([columns, rows, layers]: [usize; 3]) -> impl Iterator<Item = Node> {
    (0..layers).flat_map(move |k| (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j, k])))
}
