//! Surfaces that are the graph of a height over the plane.

use harmesh_mesh::{Bounds, Vec3};

use crate::spline::Stencil;
use crate::{FieldValue, Foot, Formula, FormulaError, HeightMap, ProjectionError, Target};

/// A height and its slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeightSample {
    /// The height.
    pub height: f64,
    /// Its derivatives along x and y.
    pub gradient: [f64; 2],
}

/// The surface z = f(x, y). Its field is z − f, and points project onto it vertically.
///
/// ```
/// let bowl = harmesh_sdf::HeightField::parse("x^2 + y^2")?.over([-2.0, -2.0], [2.0, 2.0]);
/// let sample = bowl.sample(1.0, 2.0).unwrap();
/// assert_eq!((sample.height, sample.gradient), (5.0, [2.0, 4.0]));
/// # Ok::<(), harmesh_sdf::FormulaError>(())
/// ```
#[derive(Clone, Debug)]
pub struct HeightField {
    heights: Heights,
    domain: Option<[[f64; 2]; 2]>,
}

#[derive(Clone, Debug)]
enum Heights {
    Formula(Formula),
    Map(HeightMap),
}

impl HeightField {
    /// The graph of a [`Formula`] in `x` and `y`, over the whole plane.
    pub fn parse(formula: &str) -> Result<Self, FormulaError> {
        Ok(Self { heights: Heights::Formula(Formula::parse_planar(formula)?), domain: None })
    }

    /// The surface through a map's pixels, with a continuous slope.
    pub fn from_map(map: HeightMap) -> Self {
        let domain = [map.origin(), map.position(map.dimensions().map(|n| n as f64 - 1.0))];
        Self { heights: Heights::Map(map), domain: Some(domain) }
    }

    /// The same heights, to be meshed over the rectangle from `min` to `max`. Of a map, the pixels
    /// in the rectangle are meshed.
    pub fn over(self, min: [f64; 2], max: [f64; 2]) -> Self {
        Self { domain: Some([min, max]), ..self }
    }

    /// The lowest and highest corners of the rectangle to mesh. A formula has none of its own.
    pub fn domain(&self) -> Option<[[f64; 2]; 2]> {
        self.domain
    }

    /// The pixels, if the heights come from a map.
    pub fn map(&self) -> Option<&HeightMap> {
        match &self.heights {
            Heights::Map(map) => Some(map),
            Heights::Formula(_) => None,
        }
    }

    /// The height and slopes at a place. There are none where a formula is not finite, where a map
    /// has no data, or more than half a cell outside it. A slope that is not finite is given as 0.
    pub fn sample(&self, x: f64, y: f64) -> Option<HeightSample> {
        let [height, along_x, along_y] = match &self.heights {
            Heights::Map(map) => interpolate(map, [x, y])?,
            Heights::Formula(formula) => {
                let FieldValue { value, gradient } = formula.field(Vec3::new(x, y, 0.0));
                [value, gradient.x, gradient.y]
            }
        };
        let gradient = [along_x, along_y].map(|slope| if slope.is_finite() { slope } else { 0.0 });
        height.is_finite().then_some(HeightSample { height, gradient })
    }

    /// The heights on a lattice over the domain, or over `region` if that is given: a map's own
    /// pixels, or a formula's values at `cells` steps along the longer side. None if there is no
    /// rectangle with an area, or it holds fewer than two rows or columns.
    pub fn to_map(&self, region: Option<[[f64; 2]; 2]>, cells: usize) -> Option<HeightMap> {
        let [min, max] = region.or(self.domain)?;
        let size = [0, 1].map(|axis| max[axis] - min[axis]);
        if !size.iter().all(|&side| side.is_finite() && side > 0.0) {
            return None;
        }
        let formula = match &self.heights {
            Heights::Map(map) => return map.cropped(min, max),
            Heights::Formula(formula) => formula,
        };
        // However long the rectangle, the formula may vary as much across it as along it.
        let share = size.map(|side| (side / size[0].max(size[1])).max(0.125));
        let steps = share.map(|share| (share * cells as f64).ceil().max(1.0));
        let cell_size = [0, 1].map(|axis| size[axis] / steps[axis]);
        let [columns, rows] = steps.map(|steps| steps as usize + 1);
        let height = |pixel: usize| {
            let index = [pixel % columns, pixel / columns];
            let [x, y] = [0, 1].map(|k| (min[k] + index[k] as f64 * cell_size[k]).min(max[k]));
            Some(formula.value(Vec3::new(x, y, 0.0))).filter(|z| z.is_finite()).unwrap_or(f64::NAN)
        };
        HeightMap::new([columns, rows], min, cell_size, (0..columns * rows).map(height).collect())
            .ok()
    }
}

impl Target for HeightField {
    fn field(&self, point: Vec3) -> FieldValue {
        match self.sample(point.x, point.y) {
            Some(HeightSample { height, gradient: [along_x, along_y] }) => {
                FieldValue { value: point.z - height, gradient: Vec3::new(-along_x, -along_y, 1.0) }
            }
            None => FieldValue::UNDEFINED,
        }
    }

    fn project(&self, point: Vec3, _: Option<&Foot>) -> Result<Foot, ProjectionError> {
        let missing = match self.heights {
            Heights::Map(_) => ProjectionError::OutsideGrid,
            Heights::Formula(_) => ProjectionError::Undefined,
        };
        let HeightSample { height, gradient } = self.sample(point.x, point.y).ok_or(missing)?;
        let normal = Vec3::new(-gradient[0], -gradient[1], 1.0).normalize();
        Ok(Foot::new(Vec3::new(point.x, point.y, height), normal))
    }

    /// A formula's least and greatest heights are taken from samples.
    fn bounds(&self) -> Option<Bounds> {
        let [min, max] = self.domain?;
        let [low, high] = match &self.heights {
            Heights::Map(map) => map.range()?,
            Heights::Formula(_) => self.to_map(None, 128)?.range()?,
        };
        Some(Bounds { min: Vec3::new(min[0], min[1], low), max: Vec3::new(max[0], max[1], high) })
    }

    fn as_height_field(&self) -> Option<&HeightField> {
        Some(self)
    }
}

fn interpolate(map: &HeightMap, place: [f64; 2]) -> Option<[f64; 3]> {
    let (origin, cell, dimensions) = (map.origin(), map.cell_size(), map.dimensions());
    let stencil = |k: usize| Stencil::at((place[k] - origin[k]) / cell[k], dimensions[k]);
    let (along, across) = (stencil(0)?, stencil(1)?);
    let pixel = |i: usize, j: usize| [along.first + i as isize, across.first + j as isize];
    let mut rows = [0, 1, 2, 3].map(|j| [0, 1, 2, 3].map(|i| map.height(pixel(i, j))));
    if rows.as_flattened().iter().any(|height| !height.is_finite()) {
        let [u, v] = [along.fraction, across.fraction].map(|t| [1.0 - t, t]);
        let known = |k: &usize| rows[1 + k / 2][1 + k % 2].is_finite();
        if (0..4).filter(known).map(|k| u[k % 2] * v[k / 2]).sum::<f64>() < 0.5 {
            return None;
        }
        rows = [0, 1, 2, 3].map(|j| [0, 1, 2, 3].map(|i| continued(map, pixel(i, j))));
    }
    let [height, along_x, along_y] = along.blend_rows(&across, rows);
    Some([height, along_x / cell[0], along_y / cell[1]])
}

/// A pixel's height, or where it has none, the surface around it carried on in straight lines.
/// It depends on the pixel alone, so the spline stays smooth up to the edge of the data.
fn continued(map: &HeightMap, [i, j]: [isize; 2]) -> f64 {
    let at = |di: isize, dj: isize| map.height([i + di, j + dj]);
    let square = |r: isize| (-r..=r).flat_map(move |dj| (-r..=r).map(move |di| (di, dj)));
    let line = |steps: isize| {
        let reach = steps as f64;
        finite_mean(square(1).map(|(di, dj)| {
            let [near, far] = [steps, steps + 1].map(|k| at(k * di, k * dj));
            near + reach * (near - far)
        }))
    };
    (Some(at(0, 0)).filter(|height| height.is_finite()))
        .or_else(|| line(1))
        .or_else(|| line(2))
        .or_else(|| finite_mean(square(2).map(|(di, dj)| at(di, dj))))
        .unwrap_or(f64::NAN)
}

fn finite_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let finite = values.filter(|value| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}
