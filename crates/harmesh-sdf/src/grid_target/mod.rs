//! The level surface of a volume.

mod level;
mod mask;

use harmesh_mesh::{Bounds, Vec3};
use nalgebra::Matrix3;

use crate::project::{project, root_between};
use crate::spline::Stencil;
use crate::{FieldValue, Foot, Grid, ProjectionError, Target};

/// This close to a mask's surface its smoothed field is still a ramp, and its gradient a sure guide.
const NEAR_CELLS: f64 = 1.5;

/// Which samples are inside the solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inside {
    /// Those below the level, as in a signed distance.
    Below,
    /// Those above the level, as in a density or a mask.
    Above,
}

/// How a grid is read as a solid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GridOptions {
    /// The value on the surface. By default: midway in a grid of two values, zero if samples have
    /// both signs, and otherwise the level that best parts the samples into two classes.
    pub level: Option<f64>,
    /// By default, the side of the level that most of the grid's border is not on.
    pub inside: Option<Inside>,
}

/// A grid that has no level surface.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LevelError {
    /// An axis has a single node.
    #[error("a volume needs two samples or more along each axis, and this one has {0:?}")]
    Flat([usize; 3]),
    /// No two finite samples differ.
    #[error("the volume has no surface, since no two of its samples differ")]
    Constant,
    /// The level does not part the samples.
    #[error(
        "the level {level} is not between the volume's least and greatest samples, {low} and {high}"
    )]
    OutOfRange {
        /// The level asked for.
        level: f64,
        /// The least sample.
        low: f64,
        /// The greatest sample.
        high: f64,
    },
}

/// The level surface of a [`Grid`], interpolated with a continuous gradient.
///
/// The field is negative inside, whichever way the samples run. A grid of just two values is a
/// mask: it is smoothed, with every sample kept on its side. Samples without a value are outside.
#[derive(Clone, Debug)]
pub struct GridTarget {
    grid: Grid,
    pub(crate) to_index: Matrix3<f64>,
    /// The field is `sign * (sample - zero)`.
    zero: f64,
    sign: f64,
    level: f64,
    mask: bool,
}

impl GridTarget {
    /// Reads `grid` as a solid.
    pub fn new(mut grid: Grid, options: &GridOptions) -> Result<Self, LevelError> {
        let dimensions = grid.dimensions();
        let inverse = Matrix3::from_columns(&grid.steps()).try_inverse();
        let to_index = (inverse.filter(|_| dimensions.iter().all(|&count| count > 1)))
            .ok_or(LevelError::Flat(dimensions))?;
        let [low, high] = grid.range().filter(|r| r[0] < r[1]).ok_or(LevelError::Constant)?;
        let extreme = |value: f64| value == low || value == high || !value.is_finite();
        let mask = grid.values().iter().all(|&value| extreme(value.into()));
        let level = options.level.unwrap_or_else(|| level::default(&grid, [low, high], mask));
        if !(low < level && level < high) {
            return Err(LevelError::OutOfRange { level, low, high });
        }
        let inside = options.inside.unwrap_or_else(|| level::inside(&grid, level));
        let (sign, outside) = if inside == Inside::Below { (1.0, high) } else { (-1.0, low) };
        for value in grid.values_mut().iter_mut().filter(|value| !value.is_finite()) {
            *value =
                if value.is_nan() { outside } else { f64::from(*value).clamp(low, high) } as f32;
        }
        if mask {
            mask::smooth(&mut grid, level);
        }
        Ok(Self { grid, to_index, zero: if mask { 0.0 } else { level }, sign, level, mask })
    }

    /// The level that was given or chosen.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The side of the level that was given or chosen as the inside.
    pub fn inside(&self) -> Inside {
        if self.sign > 0.0 { Inside::Below } else { Inside::Above }
    }

    /// Whether the grid had just two values, and was smoothed.
    pub fn is_mask(&self) -> bool {
        self.mask
    }

    pub(crate) fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The field at a node.
    #[inline]
    pub(crate) fn node(&self, [i, j, k]: [usize; 3]) -> f64 {
        let [columns, rows, _] = self.grid.dimensions();
        self.sign * (f64::from(self.grid.values()[(k * rows + j) * columns + i]) - self.zero)
    }

    /// The field at a node, carried on past the border by a parabola, or a line on a short axis.
    fn continued(&self, node: [isize; 3]) -> f64 {
        let counts = self.grid.dimensions().map(|count| count as isize);
        let Some(axis) = (0..3).find(|&axis| !(0..counts[axis]).contains(&node[axis])) else {
            return self.node(node.map(|index| index as usize));
        };
        let inward = |steps: isize| {
            let mut inner = node;
            inner[axis] += if node[axis] < 0 { steps } else { -steps };
            self.continued(inner)
        };
        match counts[axis] {
            2 => 2.0 * inward(1) - inward(2),
            _ => 3.0 * (inward(1) - inward(2)) + inward(3),
        }
    }

    fn samples_from(&self, first: [isize; 3]) -> [[[f64; 4]; 4]; 4] {
        let counts = self.grid.dimensions();
        let mut samples = [[[0.0; 4]; 4]; 4];
        let within = |axis: usize, index: isize| (0..counts[axis] as isize).contains(&index);
        let whole_rows = within(0, first[0]) && within(0, first[0] + 3);
        for (index, row) in samples.as_flattened_mut().iter_mut().enumerate() {
            let [i, j, k] =
                [first[0], first[1] + index as isize % 4, first[2] + index as isize / 4];
            *row = if whole_rows && within(1, j) && within(2, k) {
                let start = (k as usize * counts[1] + j as usize) * counts[0] + i as usize;
                let values = &self.grid.values()[start..start + 4];
                std::array::from_fn(|n| self.sign * (f64::from(values[n]) - self.zero))
            } else {
                std::array::from_fn(|n| self.continued([i + n as isize, j, k]))
            };
        }
        samples
    }

    /// A point of the surface, found without the gradient: masks and scans are flat or noisy away
    /// from it. Searches shells of nodes around `point`, more sparsely the wider they are.
    fn search(&self, point: Vec3, value: f64) -> Option<Foot> {
        let (centre, counts) = (self.index_of(point), self.grid.dimensions());
        let mut spacing = 1;
        while spacing <= counts.into_iter().max()? {
            let nodes = |axis: usize| {
                let indices =
                    (-8..=8).map(move |n| centre[axis].round() + n as f64 * spacing as f64);
                indices.filter(move |&i| i >= 0.0 && i < counts[axis] as f64).map(|i| i as usize)
            };
            let all =
                nodes(2).flat_map(|k| nodes(1).flat_map(move |j| nodes(0).map(move |i| [i, j, k])));
            let across = all.filter(|&node| (self.node(node) < 0.0) != (value < 0.0));
            let ends =
                across.map(|node| (self.grid.position(node.map(|i| i as f64)), self.node(node)));
            let distance = |end: &(Vec3, f64)| (end.0 - point).norm_squared();
            if let Some(end) = ends.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                let (root, field) = root_between(self, [(point, value), end]);
                return Some(Foot::new(root, field.linearised().ok()?.0));
            }
            spacing *= 2;
        }
        None
    }

    /// Whether the gradient at `point` promises the surface within [`NEAR_CELLS`].
    fn is_near(&self, point: Vec3) -> bool {
        let step = self.field(point).linearised().map(|(normal, distance)| normal * distance);
        step.is_ok_and(|step| (self.to_index * step).norm() <= NEAR_CELLS)
    }

    fn index_of(&self, point: Vec3) -> Vec3 {
        self.to_index * (point - self.grid.origin())
    }
}

impl Target for GridTarget {
    /// Defined up to half a cell beyond the outermost nodes.
    fn field(&self, point: Vec3) -> FieldValue {
        let (index, counts) = (self.index_of(point), self.grid.dimensions());
        let [Some(u), Some(v), Some(w)] = [0, 1, 2].map(|k| Stencil::at(index[k], counts[k]))
        else {
            return FieldValue::UNDEFINED;
        };
        let layers = self.samples_from([u.first, v.first, w.first]).map(|s| u.blend_rows(&v, s));
        let [[value, along_w], [along_u, _], [along_v, _]] =
            [0, 1, 2].map(|part| w.blend(layers.map(|layer| layer[part])));
        FieldValue { value, gradient: self.to_index.tr_mul(&Vec3::new(along_u, along_v, along_w)) }
    }

    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        let searched = |value: f64| project(self, point, Some(&self.search(point, value)?)).ok();
        // Away from a mask's surface the gradient is only the ripple of its smoothing.
        let direct = match from {
            None if self.mask && !self.is_near(point) => Err(ProjectionError::NoZeroCrossing),
            _ => project(self, point, from),
        };
        direct.or_else(|error| match self.value(point) {
            value if value.is_nan() => Err(ProjectionError::OutsideGrid),
            value => searched(value).ok_or(error),
        })
    }

    /// The box around the grid.
    fn bounds(&self) -> Option<Bounds> {
        let last = self.grid.dimensions().map(|count| count - 1);
        let corner = |bits: usize| [0, 1, 2].map(|axis| ((bits >> axis & 1) * last[axis]) as f64);
        Some(Bounds::around((0..8).map(|bits| self.grid.position(corner(bits)))))
    }

    fn as_grid(&self) -> Option<&GridTarget> {
        Some(self)
    }
}
