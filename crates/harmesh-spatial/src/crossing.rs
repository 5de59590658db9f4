//! Exact tests of whether faces pass through each other.

use harmesh_mesh::{Face, Vec3, area_vector};
use robust::{Coord, Coord3D};

type Triangle = [Vec3; 3];

/// Whether two faces, given with their corners, meet anywhere but at the vertices and the edge that
/// they share. Touching counts. A face of no area meets nothing.
pub fn faces_cross(first: Face, p: &[Vec3; 3], second: Face, q: &[Vec3; 3]) -> bool {
    let own = |face: Face, other: Face| face.map(|vertex| !other.contains(&vertex));
    let (own_p, own_q) = (own(first, second), own(second, first));
    let index = |flags: [bool; 3], wanted| flags.iter().position(|&f| f == wanted).unwrap_or(0);
    let opposite = |triangle: &Triangle, k: usize| [triangle[(k + 1) % 3], triangle[(k + 2) % 3]];
    let (normal_p, normal_q) = (area_vector(p), area_vector(q));
    if normal_p == Vec3::zeros() || normal_q == Vec3::zeros() {
        return false;
    }
    match own_p.iter().filter(|own| **own).count() {
        0 => false,
        1 => {
            let (k, apex) = (index(own_p, true), q[index(own_q, true)]);
            let [a, b] = opposite(p, k);
            (b - a).cross(&(apex - a)).dot(&normal_p) > 0.0 && side(p, apex) == 0
        }
        2 => {
            let (rim_p, rim_q) =
                (opposite(p, index(own_p, false)), opposite(q, index(own_q, false)));
            let hub = p[index(own_p, false)];
            !fans_apart(hub, rim_p, rim_q) && (segment_meets(rim_p, q) || segment_meets(rim_q, p))
        }
        _ => {
            let meets =
                |a: &Triangle, b: &Triangle| (0..3).any(|k| segment_meets(opposite(a, k), b));
            !clearly_apart(p, &normal_p, q)
                && !clearly_apart(q, &normal_q, p)
                && (meets(p, q) || meets(q, p))
        }
    }
}

/// A quick test that a plane through `hub` has one rim clearly on each side.
fn fans_apart(hub: Vec3, first: [Vec3; 2], second: [Vec3; 2]) -> bool {
    let [a, b, c, d] = [first[0], first[1], second[0], second[1]].map(|p| (p - hub).normalize());
    let across = (a + b).normalize() - (c + d).normalize();
    [a, b, -c, -d].iter().all(|spoke| spoke.dot(&across) > 1e-9)
}

/// A quick test that `other` lies clearly beyond the plane of `triangle`, or beyond an edge.
fn clearly_apart(triangle: &Triangle, normal: &Vec3, other: &Triangle) -> bool {
    let (ab, ac) = (triangle[1] - triangle[0], triangle[2] - triangle[0]);
    let [p, q, r] = [other[0] - triangle[0], other[1] - triangle[0], other[2] - triangle[0]];
    // Far above the rounding of any height below, for a direction whose largest part is 1.
    let margin = 1e-9 * largest_part(&(p.abs() + q.abs() + r.abs() + ab.abs() + ac.abs()));
    let is_gap_along = |direction: Vec3| {
        let own = [0.0, ab.dot(&direction), ac.dot(&direction)];
        let others = [p.dot(&direction), q.dot(&direction), r.dot(&direction)];
        let gap = margin * largest_part(&direction.abs());
        least(others) - most(own) > gap || least(own) - most(others) > gap
    };
    is_gap_along(*normal) || [ab, ac, ac - ab].iter().any(|edge| is_gap_along(edge.cross(normal)))
}

#[inline]
fn largest_part(vector: &Vec3) -> f64 {
    most([vector.x, vector.y, vector.z])
}

/// Comparisons make one instruction each, where `f64::max` would also look for NaN.
#[inline]
fn most([a, b, c]: [f64; 3]) -> f64 {
    let larger = if a > b { a } else { b };
    if larger > c { larger } else { c }
}

#[inline]
fn least([a, b, c]: [f64; 3]) -> f64 {
    -most([-a, -b, -c])
}

fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

fn side([a, b, c]: &Triangle, point: Vec3) -> i8 {
    let exact = |p: &Vec3| Coord3D { x: p.x, y: p.y, z: p.z };
    sign(robust::orient3d(exact(a), exact(b), exact(c), exact(&point)))
}

fn agree(signs: [i8; 3]) -> bool {
    !(signs.contains(&1) && signs.contains(&-1))
}

fn segment_meets([p, q]: [Vec3; 2], triangle: &Triangle) -> bool {
    match (side(triangle, p), side(triangle, q)) {
        (0, 0) => segment_meets_in_plane([p, q], triangle),
        (start, end) if start == end => false,
        _ => agree([0, 1, 2].map(|k| side(&[p, q, triangle[k]], triangle[(k + 1) % 3]))),
    }
}

fn segment_meets_in_plane([p, q]: [Vec3; 2], triangle: &Triangle) -> bool {
    let dropped = area_vector(triangle).iamax();
    let flat = |p: Vec3| Coord { x: p[(dropped + 1) % 3], y: p[(dropped + 2) % 3] };
    let turn = |a, b, c| sign(robust::orient2d(flat(a), flat(b), flat(c)));
    let [a, b, c] = *triangle;
    let outside = -turn(a, b, c);
    let past_an_edge = [(a, b), (b, c), (c, a)]
        .into_iter()
        .any(|(from, to)| turn(from, to, p) == outside && turn(from, to, q) == outside);
    let corners = triangle.map(|corner| turn(p, q, corner));
    !past_an_edge && corners != [1; 3] && corners != [-1; 3]
}
