//! A quick bound for a triangle that lies over one sheet of a mesh.
//!
//! The sheet is projected onto the triangle's plane. If its shadow covers the triangle, no point of
//! that is farther from the sheet than the sheet is high. Nothing needs cutting where it is low.

use harmesh_mesh::{Across, Corner, Vec3};
use harmesh_sdf::MeshTarget;
use nalgebra::{Matrix4x3, Vector4};
use smallvec::SmallVec;

/// The triangle's corners are drawn in by this share of the limit, so that a rim or a crease right
/// under its edge is out of the way. That costs half a percent of the limit.
const INSET: f64 = 0.1;

/// A thinner triangle has too uncertain a plane. For the others, rounding adds less than this share
/// of their size to a height.
const LEAST_ASPECT: f64 = 1e-5;
const ROUNDING: f64 = 1e-10;

/// A point's three barycentric weights in the inset triangle, and its height over that.
type Projected = Vector4<f64>;

/// A bound of at most `limit` on the distance from `triangle` to `to`, if the sheet that has the face
/// `start` shows one.
pub(crate) fn bound(
    triangle: &[Vec3; 3],
    to: &MeshTarget<'_>,
    start: u32,
    limit: f64,
) -> Option<f64> {
    let [a, b, c] = triangle;
    let (ab, ac) = (b - a, c - a);
    let (normal, size) = (ab.cross(&ac), (ab.norm_squared() + ac.norm_squared()).sqrt());
    let (doubled_area, noise) = (normal.norm(), ROUNDING * size);
    let inset = (INSET * limit).min(size / 2.0);
    if !(doubled_area > LEAST_ASPECT * size * size && inset > noise) {
        return None;
    }
    let (per_area, edge) = (1.0 / doubled_area, inset / size / 3.0);
    let normal = normal * per_area;
    let (toward_b, toward_c) = (ac.cross(&normal) * per_area, normal.cross(&ab) * per_area);
    let rows = [-toward_b - toward_c, toward_b, toward_c, normal].map(|row| row.transpose());
    let (matrix, shift) = (Matrix4x3::from_rows(&rows), Vector4::new(edge - 1.0, edge, edge, 0.0));
    let highest = ((limit - noise).powi(2) - inset * inset).sqrt();
    let height = height(to, start, highest, |point| matrix * (point - a) - shift)?;
    Some(((height * height + inset * inset).sqrt() + noise).min(limit))
}

/// At least the height of the sheet over the triangle, if it covers that and is nowhere above `highest`.
///
/// The search spreads across every edge whose shadow meets the triangle. So the faces that it finds
/// have no border there, and if they cover the middle an odd number of times, they cover every point.
fn height(
    to: &MeshTarget<'_>,
    start: u32,
    highest: f64,
    project: impl Fn(Vec3) -> Projected,
) -> Option<f64> {
    let (mesh, adjacency) = (to.mesh(), to.adjacency());
    let mut faces = SmallVec::<[u32; 128]>::from_slice(&[start]);
    let (mut height, mut is_covered) = (0.0f64, false);
    // Breadth first, a known neighbour is in the last ring, this one or the next.
    let (mut last_ring, mut ring) = (0, 0..1);
    while !ring.is_empty() {
        for at in ring.clone() {
            let face = faces[at] as usize;
            let [a, b, c] = mesh.triangle(face);
            let corners = [project(a), project(b), project(c)];
            let sides = [0, 1, 2].map(|k| corners[k].xyz().cross(&corners[(k + 1) % 3].xyz()));
            // The part of a face over the triangle is highest at a corner of that, or on an edge.
            let tallest = tallest(&corners);
            let is_low = tallest <= highest;
            height = most(height, if is_low { tallest } else { over_corners(&corners, &sides) });
            for k in 0..3 {
                let (from, to) = (&corners[k], &corners[(k + 1) % 3]);
                if !meets(from, to, &sides[k]) {
                    is_covered ^= crosses_ray(from, to);
                    continue;
                }
                let Across::Face(twin) = adjacency.across(Corner::new(face, k)) else {
                    return None;
                };
                if !is_low && face < twin.face() {
                    height = most(height, along_edge(from, to));
                }
                let next = twin.face() as u32;
                if !faces[last_ring..].iter().fold(false, |known, &face| known | (face == next)) {
                    faces.push(next);
                }
            }
            if height > highest {
                return None;
            }
        }
        (last_ring, ring) = (ring.start, ring.end..faces.len());
    }
    is_covered.then_some(height)
}

/// The larger, or `known` if the other is NaN.
#[inline]
fn most(known: f64, other: f64) -> f64 {
    if other > known { other } else { known }
}

#[inline]
fn tallest([a, b, c]: &[Projected; 3]) -> f64 {
    most(most(a.w.abs(), b.w.abs()), c.w.abs())
}

/// The largest height of a face over those corners of the triangle that its shadow holds. The `sides`
/// of its edges are their barycentric weights in the face, up to a factor.
#[inline]
fn over_corners([a, b, c]: &[Projected; 3], sides: &[Vec3; 3]) -> f64 {
    let over = |corner: usize| {
        let [w, u, v] = [sides[0][corner], sides[1][corner], sides[2][corner]];
        let is_held = (u >= 0.0) & (v >= 0.0) & (w >= 0.0) | (u <= 0.0) & (v <= 0.0) & (w <= 0.0);
        let height = ((u * a.w + v * b.w + w * c.w) / (u + v + w)).abs();
        if is_held { height } else { 0.0 }
    };
    most(most(most(0.0, over(0)), over(1)), over(2))
}

/// The largest height of the part of an edge that is over the triangle.
#[inline]
fn along_edge(from: &Projected, to: &Projected) -> f64 {
    let (mut enters, mut leaves) = (0.0, 0.0);
    for side in 0..3 {
        let share = from[side] / (from[side] - to[side]);
        enters = most(enters, if from[side] < 0.0 { share } else { 0.0 });
        leaves = most(leaves, if to[side] < 0.0 { 1.0 - share } else { 0.0 });
    }
    let rise = to.w - from.w;
    most((from.w + rise * enters).abs(), (to.w - rise * leaves).abs())
}

/// Whether the shadow of an edge meets the triangle. Its direction does not matter. The `sides` tell
/// on which side of the edge's line each corner of the triangle is.
#[inline]
fn meets(from: &Projected, to: &Projected, sides: &Vec3) -> bool {
    let is_beyond = |side: usize| (from[side] < 0.0) & (to[side] < 0.0);
    let are_all =
        |sign: f64| (sign * sides.x > 0.0) & (sign * sides.y > 0.0) & (sign * sides.z > 0.0);
    !(is_beyond(0) | is_beyond(1) | is_beyond(2) | are_all(1.0) | are_all(-1.0))
}

/// Whether the shadow of an edge crosses the ray from the triangle's middle through its third corner.
#[inline]
fn crosses_ray(from: &Projected, to: &Projected) -> bool {
    let [(x0, y0), (x1, y1)] = [from, to].map(|p| (p.x - p.y, 2.0 * p.z - p.x - p.y));
    ((x0 > 0.0) != (x1 > 0.0)) & ((y0 * x1 > y1 * x0) == (x1 > 0.0))
}

#[cfg(test)]
mod tests {
    use harmesh_mesh::Mesh;

    use super::*;

    /// Ten by ten unit squares on the ground, with the middle vertex raised by `spike`.
    fn sheet(spike: f64, has_hole: bool) -> Mesh {
        let point = |k: u32| {
            Vec3::new(f64::from(k % 11), f64::from(k / 11), if k == 60 { spike } else { 0.0 })
        };
        let squares = (0..110).filter(|&k| k % 11 < 10 && !(has_hole && k == 60));
        let faces = squares.flat_map(|k| [[k, k + 1, k + 12], [k, k + 12, k + 11]]);
        Mesh::new((0..121).map(point).collect(), faces.collect()).unwrap()
    }

    /// The bound for a triangle that floats 0.1 above the middle of `mesh`, and reaches to `x`.
    fn bound_over(mesh: &Mesh, x: f64) -> Option<f64> {
        let triangle = [[1.2, 1.3], [x, 4.4], [3.1, 9.2]].map(|[x, y]| Vec3::new(x, y, 0.1));
        let target = MeshTarget::new(mesh);
        let start = target.closest(Vec3::new(3.0, 4.0, 0.0), None).unwrap().face;
        bound(&triangle, &target, start, 0.2)
    }

    #[test]
    fn a_sheet_under_the_whole_triangle_bounds_it_by_its_height() {
        for (spike, height) in [(0.0, 0.1), (-0.05, 0.15)] {
            let found = bound_over(&sheet(spike, false), 9.3).unwrap();
            assert!((height..height + 0.003).contains(&found), "{found}");
        }
    }

    #[test]
    fn a_pit_a_hole_or_a_rim_under_the_triangle_gives_no_bound() {
        assert_eq!(bound_over(&sheet(-0.15, false), 9.3), None);
        assert_eq!(bound_over(&sheet(0.0, true), 9.3), None);
        assert_eq!(bound_over(&sheet(0.0, false), 10.5), None);
    }
}
