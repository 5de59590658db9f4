//! A level surface of a volume's samples, interpolated with a continuous gradient.

use harmesh_mesh::{Bounds, Control, Mesh, Vec3};
use nalgebra::{Matrix3, Vector4};

use super::Inside;
use crate::project::{project, root_between};
use crate::samples::with_samples;
use crate::spline::Stencil;
use crate::voxels::{Class, Net, Voxels};
use crate::{ContourError, FieldValue, Foot, Grid, ProjectionError, Samples, Target};

/// Vertices keep this share of an edge from its ends. Nearer, single precision would merge those
/// around a sample that lies on the level; farther, the surface would move noticeably.
const CLEARANCE: f64 = 1e-3;

/// Steps of regula falsi for a vertex on its edge, which end far inside the clearance.
const ROOT_STEPS: usize = 6;

#[derive(Clone, Debug)]
pub(crate) struct Density {
    grid: Grid,
    pub(crate) to_index: Matrix3<f64>,
    /// The field is `sign * (sample - level)`.
    level: f64,
    sign: f64,
    /// For each sample, whether its value was only filled in; empty if none was.
    unknown: Vec<bool>,
}

impl Density {
    /// `grid` has one layer, whose finite samples span `range`.
    pub(super) fn new(
        mut grid: Grid,
        [low, high]: [f64; 2],
        level: f64,
        inside: Inside,
        unknown: Vec<bool>,
    ) -> Self {
        let (sign, outside) = if inside == Inside::Below { (1.0, high) } else { (-1.0, low) };
        if let Samples::F32(all) = grid.samples_mut() {
            for value in all.iter_mut().filter(|value| !value.is_finite()) {
                *value = if value.is_nan() { outside } else { f64::from(*value).clamp(low, high) }
                    as f32;
            }
        }
        // A grid's steps always span the space.
        let to_index = Matrix3::from_columns(&grid.steps()).try_inverse().unwrap_or_default();
        Self { grid, to_index, level, sign, unknown }
    }

    /// The surface with a vertex on each edge of the lattice that it crosses.
    pub(crate) fn mesh(&self, cap: bool, control: &Control) -> Result<Mesh, ContourError> {
        let mut net = Net::of(self, &self.grid, cap, control)?;
        net.place(|node, axis| self.root_on(node, axis));
        if !cap && !self.unknown.is_empty() {
            net.keep_between(|node| self.is_known(node));
        }
        Ok(net.without_specks(2.0 * CLEARANCE).into_mesh(None)?)
    }

    /// How far along the edge from `node` the spline is zero.
    fn root_on(&self, node: [usize; 3], axis: usize) -> f64 {
        let samples = [-1, 0, 1, 2].map(|step| {
            let mut node = node.map(|index| index as isize);
            node[axis] += step;
            self.continued(node)
        });
        let mut ends = [(0.0, samples[1]), (1.0, samples[2])];
        let secant = |[(a, at_a), (b, at_b)]: [(f64, f64); 2]| a + (b - a) * at_a / (at_a - at_b);
        for _ in 0..ROOT_STEPS {
            let share = secant(ends);
            let value = Stencil::at(share, 2).map_or(0.0, |stencil| stencil.blend(samples)[0]);
            ends[usize::from((value < 0.0) != (samples[1] < 0.0))] = (share, value);
        }
        secant(ends).clamp(CLEARANCE, 1.0 - CLEARANCE)
    }

    pub(crate) fn grid(&self) -> &Grid {
        &self.grid
    }

    #[inline]
    pub(crate) fn is_known(&self, node: [usize; 3]) -> bool {
        self.unknown.get(self.grid.index(node)) != Some(&true)
    }

    /// Whether the node nearest to `point` is known.
    pub(crate) fn is_known_near(&self, point: Vec3) -> bool {
        self.unknown.is_empty() || {
            let (index, counts) = (self.index_of(point), self.grid.dimensions());
            self.is_known([0, 1, 2].map(|k| ((index[k] + 0.5) as usize).min(counts[k] - 1)))
        }
    }

    /// The field at a node.
    #[inline]
    pub(crate) fn node(&self, node: [usize; 3]) -> f64 {
        self.sign * (self.grid.samples().get(self.grid.index(node)) - self.level)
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

    /// The field at four nodes in a row.
    #[inline]
    fn row_from(&self, [i, j, k]: [isize; 3]) -> Vector4<f64> {
        let counts = self.grid.dimensions();
        let within = |axis: usize, index: isize| (index as usize) < counts[axis];
        if !(within(0, i) && within(0, i + 3) && within(1, j) && within(2, k)) {
            return Vector4::from_fn(|n, _| self.continued([i + n as isize, j, k]));
        }
        let start = self.grid.index([i as usize, j as usize, k as usize]);
        Vector4::from(self.grid.samples().four(start)).add_scalar(-self.level) * self.sign
    }

    /// A point of the surface, found without the gradient: scans are flat or noisy away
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

    fn index_of(&self, point: Vec3) -> Vec3 {
        self.to_index * (point - self.grid.origin())
    }
}

impl Target for Density {
    /// Defined up to half a cell beyond the outermost nodes.
    fn field(&self, point: Vec3) -> FieldValue {
        let (index, counts) = (self.index_of(point), self.grid.dimensions());
        let stencil = |axis: usize| Stencil::at(index[axis], counts[axis]);
        let (Some(u), Some(v), Some(w)) = (stencil(0), stencil(1), stencil(2)) else {
            return FieldValue::UNDEFINED;
        };
        // Whole rows are blended at once. Taken relative to one, equal rows give no slope at all.
        let base = self.row_from([u.first, v.first + 1, w.first + 1]);
        let [mut blended, mut across_v, mut across_w] = [base, Vector4::zeros(), Vector4::zeros()];
        for k in 0..4 {
            let [mut layer, mut slope] = [Vector4::zeros(); 2];
            for j in 0..4 {
                let row =
                    self.row_from([u.first, v.first + j as isize, w.first + k as isize]) - base;
                layer += row * v.weights[j];
                slope += row * v.slopes[j];
            }
            blended += layer * w.weights[k];
            across_v += slope * w.weights[k];
            across_w += layer * w.slopes[k];
        }
        let [value, along_u] = u.blend(blended.into());
        let [along_v, along_w] =
            [across_v.dot(&Vector4::from(u.weights)), across_w.dot(&Vector4::from(u.weights))];
        FieldValue { value, gradient: self.to_index.tr_mul(&Vec3::new(along_u, along_v, along_w)) }
    }

    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        let searched = |value: f64| project(self, point, Some(&self.search(point, value)?)).ok();
        project(self, point, from).or_else(|error| match self.value(point) {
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
}

impl Voxels for Density {
    fn extent(&self) -> [[usize; 3]; 2] {
        [[0; 3], self.grid.dimensions().map(|count| count - 1)]
    }

    fn classify(&self, first: [usize; 3], row: &mut [Class]) {
        let (level, sign) = (self.level, self.sign);
        with_samples!(self.grid.samples(), all => {
            for (class, &value) in row.iter_mut().zip(&all[self.grid.index(first)..]) {
                *class = Class::from(sign * (f64::from(value) - level) < 0.0);
            }
        });
    }

    fn prevailing(&self, middle: Vec3, _: [Class; 2]) -> Class {
        Class::from(self.value(self.grid.position(middle.into())) < 0.0)
    }
}
