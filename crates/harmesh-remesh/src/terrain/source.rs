//! The pixels to fit: a map's own, or a lattice of a formula's values that is fine enough.

use std::borrow::Cow;

use harmesh_mesh::{Control, Vec3};
use harmesh_sdf::{ContourError, HeightField, HeightMap};
use rayon::prelude::*;

use super::raster::Raster;
use crate::engine::WorkingMesh;
use crate::options::Aim;
use crate::{Boundary, RemeshError, RemeshOptions, RemeshWarning};

/// The cells along a formula's lattice: those of its default contour, and the most that are taken.
const CELLS: [usize; 2] = [256, 4096];

/// A formula's lattice has about this many nodes for each vertex of a budget.
const NODES_PER_VERTEX: f64 = 128.0;

/// For a tolerance, second differences on the lattice are at most this share of it, so that an
/// edge spans a dozen cells or more.
const BEND_SHARE: f64 = 0.05;

pub(super) struct Source<'a> {
    pub(super) map: Cow<'a, HeightMap>,
    pub(super) aim: Aim,
    /// Errors up to this may be rounding, of the heights or of the vertices' places in the world.
    pub(super) noise: f64,
    pub(super) is_formula: bool,
    /// The least and the greatest height.
    pub(super) range: [f64; 2],
    has_gaps: bool,
}

impl<'a> Source<'a> {
    pub(super) fn new(
        field: &'a HeightField,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Self, RemeshError> {
        let region = options.bounds.map(|bounds| [bounds.min, bounds.max].map(|p| [p.x, p.y]));
        let mut region = region.or(field.domain()).ok_or(ContourError::Unbounded)?;
        if let (Boundary::Shared, Some(map)) = (options.boundary, field.map()) {
            region = region.map(|corner| nearest_pixel(map, corner));
        }
        let sample = |cells| field.to_map(Some(region), cells).ok_or(ContourError::BadBounds);
        let mut map = match field.map() {
            Some(map) if region == corners(map) && map.dimensions().iter().all(|&n| n > 1) => {
                Cow::Borrowed(map)
            }
            _ => Cow::Owned(sample(CELLS[0])?),
        };
        let [low, high] = map.range().ok_or(RemeshError::EmptySource)?;
        let [min, max] = corners(&map);
        let diagonal = Vec3::new(max[0] - min[0], max[1] - min[1], high - low).norm();
        let pixels = map.heights().par_iter().filter(|height| height.is_finite()).count();
        let [columns, rows] = map.dimensions();
        let cells = (0..rows).flat_map(|j| (0..columns).map(move |i| [i, j]));
        let faces = || cells.map(|cell| map.triangles_in(cell).count()).sum();
        let aim = options.aim(pixels, faces, diagonal)?;
        let (is_formula, has_gaps) = (field.map().is_none(), pixels < map.heights().len());
        if is_formula {
            if let (Aim::Tolerance(tolerance), least) = (aim, least_tolerance(&map))
                && tolerance < least
            {
                return Err(RemeshError::ToleranceTooSmall { tolerance, least });
            }
            let mut cells = CELLS[0];
            while let Some(finer) = finer_cells(&map, cells, aim) {
                control.check()?;
                (map, cells) = (Cow::Owned(sample(finer)?), finer);
            }
        }
        let cell = map.cell_size();
        let reach = [0, 1].map(|axis| min[axis].abs().max(max[axis].abs()) / cell[axis]);
        let noise = 16.0
            * f64::EPSILON
            * (low.abs().max(high.abs()) + (high - low) * (reach[0] + reach[1]));
        Ok(Self { map, aim, noise, is_formula, range: [low, high], has_gaps })
    }

    /// A warning if some of a map's pixels are in no cell that has an area.
    pub(super) fn uncovered(&self) -> Option<RemeshWarning> {
        let (heights, [columns, _]) = (self.map.heights(), self.map.dimensions());
        if self.is_formula || !self.has_gaps {
            return None;
        }
        let covered = |[i, j]: [usize; 2]| {
            let cells =
                [[i, j], [i.max(1) - 1, j], [i, j.max(1) - 1], [i.max(1) - 1, j.max(1) - 1]];
            cells.into_iter().any(|cell| self.map.triangles_in(cell).next().is_some())
        };
        let lost = |&k: &usize| heights[k].is_finite() && !covered([k % columns, k / columns]);
        let pixels = (0..heights.len()).into_par_iter().filter(lost).count();
        (pixels > 0).then_some(RemeshWarning::IsolatedPixels { pixels })
    }
}

fn corners(map: &HeightMap) -> [[f64; 2]; 2] {
    [map.origin(), map.position(map.dimensions().map(|count| count as f64 - 1.0))]
}

/// The pixel centre that is nearest to `place`. Two tiles that are cut there both get its pixels.
fn nearest_pixel(map: &HeightMap, place: [f64; 2]) -> [f64; 2] {
    map.position([0, 1].map(|k| ((place[k] - map.origin()[k]) / map.cell_size()[k]).round()))
}

/// An error that stays even if every node of the finest lattice is a vertex, judged on the coarsest
/// `map`. Only a bend that goes on for four nodes counts, since a mesh can follow a kink exactly.
fn least_tolerance(map: &HeightMap) -> f64 {
    let (heights, [columns, rows]) = (map.heights(), map.dimensions());
    let bend = |node: usize, step: usize| {
        let second = |k: usize| {
            heights[node + k * step] - 2.0 * heights[node + (k + 1) * step]
                + heights[node + (k + 2) * step]
        };
        (0..4).map(|k| second(k).abs().max(0.0)).fold(f64::INFINITY, f64::min)
    };
    let nodes = (0..rows - 5).flat_map(|row| (0..columns - 5).map(move |k| row * columns + k));
    let bends = nodes.flat_map(|node| [1, columns, columns + 1].map(|step| bend(node, step)));
    // An edge sags by an eighth of the second difference, and the best edges by a quarter of that.
    bends.fold(0.0, f64::max) / 32.0 * (CELLS[0] as f64 / CELLS[1] as f64).powi(2)
}

/// The cells that `aim` needs, if `map` with its `cells` is too coarse.
fn finer_cells(map: &HeightMap, cells: usize, aim: Aim) -> Option<usize> {
    let shortfall = match aim {
        Aim::Budget(budget) => {
            NODES_PER_VERTEX * budget.vertices() as f64 / map.heights().len() as f64
        }
        Aim::Tolerance(tolerance) => sharpest_bend(map) / (BEND_SHARE * tolerance),
    };
    // An even count puts nodes on the middle lines, where formulas like to have their kinks.
    let finer = ((1.05 * shortfall.sqrt() * cells as f64).min(CELLS[1] as f64) as usize)
        .next_multiple_of(16);
    (shortfall > 1.0 && finer > cells).then_some(finer)
}

/// The largest second difference along a row or a column.
fn sharpest_bend(map: &HeightMap) -> f64 {
    let (heights, [columns, _]) = (map.heights(), map.dimensions());
    let bend = |a: f64, b: f64, c: f64| (a - 2.0 * b + c).abs();
    let along =
        heights.chunks(columns).flat_map(|row| row.windows(3)).map(|w| bend(w[0], w[1], w[2]));
    let across = heights.windows(2 * columns + 1).map(|w| bend(w[0], w[columns], w[2 * columns]));
    along.chain(across).fold(0.0, f64::max)
}

/// The largest error against the formula itself, at 45 points of each face and its edges.
pub(super) fn formula_error(raster: &Raster, mesh: &WorkingMesh) -> f64 {
    const STEPS: u8 = 8;
    let errors = mesh.faces().collect::<Vec<_>>().into_par_iter().flat_map_iter(|face| {
        let [a, b, c] = mesh.triangle(face);
        let steps = (0..=STEPS).flat_map(|i| (0..=STEPS - i).map(move |j| [i, j].map(f64::from)));
        let points = steps.map(move |[i, j]| a + ((b - a) * i + (c - a) * j) / f64::from(STEPS));
        points.filter_map(|point| Some((raster.height_under(point)? - point.z).abs()))
    });
    errors.reduce(|| 0.0, f64::max)
}
