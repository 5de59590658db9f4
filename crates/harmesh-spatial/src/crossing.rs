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
    let beyond = |direction: Vec3| {
        let height = |point: &Vec3| (point - triangle[0]).dot(&direction);
        let top = height(&triangle[1]).max(height(&triangle[2])).max(0.0);
        let margin = |point: &Vec3| 1e-9 * direction.amax() * (point - triangle[0]).amax();
        other.iter().all(|point| height(point) - top > margin(point))
    };
    beyond(*normal)
        || beyond(-normal)
        || (0..3).any(|k| beyond((triangle[(k + 1) % 3] - triangle[k]).cross(normal)))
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
