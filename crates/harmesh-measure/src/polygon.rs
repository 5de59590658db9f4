//! Convex polygons in space, and cuts through them.

use harmesh_mesh::Vec3;
use harmesh_sdf::Nearest;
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

/// Cuts a polygon where it is equally far from the sheets that two of its points are nearest to,
/// taking both as flat. Halving would need hundreds of cuts to follow such a ridge.
pub(crate) fn split_at_ridge(
    polygon: &[Vec3],
    first: (Vec3, Nearest),
    second: (Vec3, Nearest),
) -> Option<[Polygon; 2]> {
    let away = |(point, nearest): (Vec3, Nearest)| (point - nearest.point).try_normalize(0.0);
    let (from_first, from_second) = (away(first)?, away(second)?);
    let side = |point: &Vec3| {
        (point - first.1.point).dot(&from_first) - (point - second.1.point).dot(&from_second)
    };
    let is_between =
        side(&second.0) > 1e-3 * second.1.distance() && side(&first.0) < 0.5 * side(&second.0);
    Some(split(polygon, side))
        .filter(|halves| is_between && halves.iter().all(|half| !half.is_empty()))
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
