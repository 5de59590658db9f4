//! Convex polygons in space, and cuts through them.

use harmesh_mesh::Vec3;
use smallvec::SmallVec;

pub(crate) type Polygon = SmallVec<[Vec3; 6]>;

/// Halves a polygon across the line from its first corner's farthest corner to that one's farthest.
pub(crate) fn bisect(polygon: &[Vec3]) -> [Polygon; 2] {
    let farthest = |from: Vec3| {
        let gap = |corner: &Vec3| (corner - from).norm_squared();
        polygon.iter().copied().max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(from)
    };
    let a = farthest(polygon[0]);
    let b = farthest(a);
    split(polygon, |point| (point - (a + b) / 2.0).dot(&(b - a)))
}

/// The parts of a convex polygon where the linear function `side` is negative and positive.
#[inline]
pub(crate) fn split(polygon: &[Vec3], side: impl Fn(&Vec3) -> f64) -> [Polygon; 2] {
    let mut halves = [Polygon::new(), Polygon::new()];
    let mut previous = polygon[polygon.len() - 1];
    let mut before = side(&previous);
    for corner in polygon {
        let now = side(corner);
        if (before > 0.0) != (now > 0.0) {
            let crossing = previous + (corner - previous) * (before / (before - now));
            halves.iter_mut().for_each(|half| half.push(crossing));
        }
        halves[usize::from(now > 0.0)].push(*corner);
        (previous, before) = (*corner, now);
    }
    halves
}
