//! What a face costs: its errors, and for simulation its shape.

use harmesh_mesh::Vec3;

use super::raster::{Facet, Plane, Raster};

/// Angles in space count in full up to this slope, 56°, and fade out beyond it. On a cliff, or in an
/// image whose heights are not to scale, no face is fat both in space and in plan.
const STEEPEST: f64 = 1.5;

/// Each pixel costs its squared error, plus `penalty` times the square of what exceeds `cap`.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) cap: f64,
    pub(super) penalty: f64,
    /// Only every so many rows are read.
    pub(super) stride: usize,
    /// How far a vertex may be from the source, which no pixel would notice between pixels.
    pub(super) leeway: f64,
    /// Present if vertices stay on the source.
    pub(super) shape: Option<Shape>,
}

/// The terms that make faces even and fat.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The weight of the cube of the sum of a face's squared sides, which grows with size as the
    /// squared error on a sphere does.
    pub(super) evenness: f64,
    /// The cosine of the least angle wanted, and the weight of the square of any excess.
    pub(super) cosine: f64,
    pub(super) strictness: f64,
}

/// A face's cost, and half its first two derivatives by the height of the first corner.
#[derive(Default)]
pub(super) struct Expansion {
    pub(super) cost: f64,
    pub(super) slope: f64,
    pub(super) curvature: f64,
}

impl Cost {
    pub(super) fn new(cap: f64, penalty: f64, leeway: f64) -> Self {
        Self { cap, penalty, stride: 1, leeway, shape: None }
    }

    /// The same with the weights of small `angles` and of large `errors` multiplied by these.
    pub(super) fn stricter(&self, angles: f64, errors: f64) -> Self {
        let shape =
            self.shape.map(|shape| Shape { strictness: angles * shape.strictness, ..shape });
        Self { penalty: errors * self.penalty, shape, ..*self }
    }

    pub(super) fn of(&self, raster: &Raster, facet: &Facet) -> f64 {
        let plane = Plane::through(&facet.points);
        let (mut squares, mut excesses) = (0.0, 0.0);
        raster.scan(facet, self.stride, |x, y, heights| {
            let mut level = plane.at(x, y);
            for height in heights {
                let error = (level - height).abs();
                if error <= self.cap {
                    squares += error * error;
                } else if !error.is_nan() {
                    squares += error * error;
                    excesses += (error - self.cap).powi(2);
                }
                level += plane.slope[0];
            }
        });
        (squares + self.penalty * excesses) * self.stride as f64 + self.of_shape(raster, facet)
    }

    pub(super) fn expand(&self, raster: &Raster, facet: &Facet) -> Expansion {
        let plane = Plane::through(&facet.points);
        let mut unit = facet.points;
        [unit[0].z, unit[1].z, unit[2].z] = [1.0, 0.0, 0.0];
        let hat = Plane::through(&unit);
        let (mut cost, mut slope, mut curvature) = (0.0, 0.0, 0.0);
        raster.scan(facet, self.stride, |x, y, heights| {
            let (mut level, mut share) = (plane.at(x, y), hat.at(x, y));
            for height in heights {
                let error = level - height;
                if error.abs() <= self.cap {
                    cost += error * error;
                    slope += error * share;
                    curvature += share * share;
                } else if !error.is_nan() {
                    let excess = error - self.cap.copysign(error);
                    cost += error * error + self.penalty * excess * excess;
                    slope += (error + self.penalty * excess) * share;
                    curvature += (1.0 + self.penalty) * share * share;
                }
                level += plane.slope[0];
                share += hat.slope[0];
            }
        });
        let rows = self.stride as f64;
        let cost = cost * rows + self.of_shape(raster, facet);
        Expansion { cost, slope: slope * rows, curvature: curvature * rows }
    }

    fn of_shape(&self, raster: &Raster, facet: &Facet) -> f64 {
        let squares = |shape: Shape| shape.residuals(raster, &facet.points).map(|r| r * r);
        self.shape.map_or(0.0, |shape| squares(shape).iter().sum())
    }
}

impl Shape {
    /// The numbers whose squares add up to the cost of a face's shape.
    pub(super) fn residuals(&self, raster: &Raster, points: &[Vec3; 3]) -> [f64; 4] {
        let [a, b, c] = cosines(raster, points)
            .map(|cosine| (cosine - self.cosine).max(0.0) * self.strictness.sqrt());
        [(self.evenness * bulk(raster, points)).sqrt(), a, b, c]
    }
}

/// The cube of the sum of a face's squared sides in plan.
pub(super) fn bulk(raster: &Raster, [a, b, c]: &[Vec3; 3]) -> f64 {
    (raster.plan_square(b - a) + raster.plan_square(c - b) + raster.plan_square(a - c)).powi(3)
}

/// The cosine of each angle, in plan or in space, whichever makes it smaller.
pub(super) fn cosines(raster: &Raster, points: &[Vec3; 3]) -> [f64; 3] {
    let mut sides = [0, 1, 2].map(|k| raster.to_scale(points[(k + 1) % 3] - points[k]));
    let normal = sides[0].cross(&sides[1]);
    let flattening = (STEEPEST * normal.z).powi(2) / normal.xy().norm_squared();
    sides.iter_mut().for_each(|side| side.z *= flattening.min(1.0));
    [0, 1, 2].map(|k| {
        let (u, v) = (sides[k], -sides[(k + 2) % 3]);
        let plan = u.xy().dot(&v.xy()) / (u.xy().norm_squared() * v.xy().norm_squared()).sqrt();
        plan.max(u.dot(&v) / (u.norm_squared() * v.norm_squared()).sqrt())
    })
}
