//! The heights to fit, and the pixels under a triangle.
//!
//! Points here are (column, row, height).

use harmesh_mesh::Vec3;
use harmesh_sdf::{HeightField, HeightMap};

/// A pixel this far beyond the outline, in pixels, is on it.
pub(super) const ON_OUTLINE: f64 = 1e-7;

pub(super) struct Raster<'a> {
    pub(super) field: &'a HeightField,
    pub(super) map: &'a HeightMap,
    /// A cell's height over its width.
    aspect: f64,
}

/// A triangle, counter-clockwise, and whether the side from each corner is on the outline.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub(super) points: [Vec3; 3],
    pub(super) outline: [bool; 3],
}

/// A linear function of column and row.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    through: Vec3,
    pub(super) slope: [f64; 2],
}

impl Plane {
    #[inline]
    pub(super) fn through([a, b, c]: &[Vec3; 3]) -> Self {
        let normal = (b - a).cross(&(c - a));
        Self { through: *a, slope: [-normal.x / normal.z, -normal.y / normal.z] }
    }

    #[inline]
    pub(super) fn at(&self, x: f64, y: f64) -> f64 {
        self.through.z + self.slope[0] * (x - self.through.x) + self.slope[1] * (y - self.through.y)
    }
}

/// Twice the area in plan, negative if the triangle faces down.
#[inline]
pub(super) fn doubled_area([a, b, c]: &[Vec3; 3]) -> f64 {
    (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
}

impl<'a> Raster<'a> {
    pub(super) fn new(field: &'a HeightField, map: &'a HeightMap) -> Self {
        Self { field, map, aspect: map.cell_size()[1] / map.cell_size()[0] }
    }

    /// The point of the source over a place.
    pub(super) fn point_at(&self, x: f64, y: f64) -> Option<Vec3> {
        let (column, row, [columns, rows]) = (x as usize, y as usize, self.map.dimensions());
        let height = if column as f64 == x && row as f64 == y && column < columns && row < rows {
            self.map.heights()[row * columns + column]
        } else {
            let [x, y] = self.map.position([x, y]);
            self.field.sample(x, y)?.height
        };
        height.is_finite().then(|| Vec3::new(x, y, height))
    }

    /// The source's rise over a column and over a row.
    pub(super) fn slope_at(&self, point: Vec3) -> [f64; 2] {
        let ([x, y], cell) = (self.map.position([point.x, point.y]), self.map.cell_size());
        let gradient = self.field.sample(x, y).map_or([0.0; 2], |sample| sample.gradient);
        [gradient[0] * cell[0], gradient[1] * cell[1]]
    }

    /// `vector` in true proportions, with a cell's width as the unit.
    #[inline]
    pub(super) fn to_scale(&self, vector: Vec3) -> Vec3 {
        Vec3::new(vector.x, vector.y * self.aspect, vector.z / self.map.cell_size()[0])
    }

    /// The squared length of `vector` seen from above, with a cell's width as the unit.
    #[inline]
    pub(super) fn plan_square(&self, vector: Vec3) -> f64 {
        vector.x * vector.x + (vector.y * self.aspect).powi(2)
    }

    /// A triangle's least height over its longest side, in plan; negative if it faces down.
    #[inline]
    pub(super) fn fatness(&self, points: &[Vec3; 3]) -> f64 {
        let [a, b, c] = points;
        let longest = self.plan_square(b - a).max(self.plan_square(c - b));
        (doubled_area(points) * self.aspect / longest.max(self.plan_square(a - c))).max(-1.0)
    }

    /// Calls `visit` with the first column, the row and the heights of each run of pixels under
    /// `facet`, on every `stride`th row. A pixel on a shared side goes to just one of the faces.
    #[inline]
    pub(super) fn scan(
        &self,
        facet: &Facet,
        stride: usize,
        mut visit: impl FnMut(f64, f64, &[f64]),
    ) {
        let ([columns, rows], points) = (self.map.dimensions(), &facet.points);
        let lowest = (0..3).fold(0, |low, k| if points[k].y < points[low].y { k } else { low });
        let (mut left, mut right) = (lowest, lowest);
        let mut row = ceiling(
            points[lowest].y - ON_OUTLINE * f64::from(u8::from(facet.outline != [false; 3])),
        );
        if stride > 1 {
            row = row.next_multiple_of(stride);
        }
        let top = points[0].y.max(points[1].y).max(points[2].y);
        // Counter-clockwise, the right side climbs through the next corners and the left through
        // the previous ones.
        let next = |k: usize| if k == 2 { 0 } else { k + 1 };
        let previous = |k: usize| if k == 0 { 2 } else { k - 1 };
        let closed_top =
            (0..3).any(|k| facet.outline[k] && points[k].y.max(points[next(k)].y) == top);
        for _ in 0..3 {
            let (left_end, right_end) = (points[previous(left)], points[next(right)]);
            let level = left_end.y.min(right_end.y);
            if left_end.y > points[left].y && right_end.y > points[right].y {
                let left_side =
                    Side::new(points[left], left_end, facet.outline[previous(left)], -1.0);
                let right_side = Side::new(points[right], right_end, facet.outline[right], 1.0);
                let end =
                    ceiling(if closed_top && level == top { top + ON_OUTLINE } else { level });
                while row < end.min(rows) {
                    let y = row as f64;
                    let (first, last) = (left_side.column(y), right_side.column(y).min(columns));
                    if first < last {
                        visit(first as f64, y, &self.map.heights()[row * columns..][first..last]);
                    }
                    row += stride;
                }
            }
            if level == top {
                break;
            }
            if left_end.y <= right_end.y { left = previous(left) } else { right = next(right) }
        }
    }

    /// The pixel under `facet` that is farthest from it, with its height, and how far it is.
    pub(super) fn worst_pixel(&self, facet: &Facet) -> (Vec3, f64) {
        let (plane, mut worst) = (Plane::through(&facet.points), (facet.points[0], 0.0));
        self.scan(facet, 1, |mut x, y, heights| {
            let mut level = plane.at(x, y);
            for &height in heights {
                if (level - height).abs() > worst.1 {
                    worst = (Vec3::new(x, y, height), (level - height).abs());
                }
                level += plane.slope[0];
                x += 1.0;
            }
        });
        worst
    }
}

/// A side of a triangle, from its lower end, so that both its faces find the very same columns.
struct Side {
    x: f64,
    y: f64,
    run: f64,
}

impl Side {
    #[inline]
    fn new(low: Vec3, high: Vec3, on_outline: bool, outward: f64) -> Self {
        let x = if on_outline { low.x + outward * ON_OUTLINE } else { low.x };
        Self { x, y: low.y, run: (high.x - low.x) / (high.y - low.y) }
    }

    /// The first column that is not left of the side.
    #[inline]
    fn column(&self, y: f64) -> usize {
        ceiling(self.x + self.run * (y - self.y))
    }
}

/// As `x.ceil() as usize`, which is a call to a library on plain x86-64.
#[inline]
fn ceiling(x: f64) -> usize {
    let whole = x as i32;
    (whole + i32::from(f64::from(whole) < x)).max(0) as usize
}
