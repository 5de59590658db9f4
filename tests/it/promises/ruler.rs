//! Measurements by brute force, which share no code with the program.

use std::collections::{HashMap, HashSet};

use harmesh::{Mesh, Vec3};

fn to_segment(point: Vec3, a: Vec3, b: Vec3) -> f64 {
    let along = (point - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
    (point - a - (b - a) * along.clamp(0.0, 1.0)).norm()
}

fn to_triangle(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let (normal, sides) = ((b - a).cross(&(c - a)), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|(p, q)| (q - p).cross(&(point - p)).dot(&normal) > 0.0) {
        return (point - a).dot(&normal).abs() / normal.norm();
    }
    sides.into_iter().map(|(p, q)| to_segment(point, p, q)).fold(f64::INFINITY, f64::min)
}

/// The largest distance of `points` from `mesh`.
pub(super) fn farthest(points: impl IntoIterator<Item = Vec3>, mesh: &Mesh) -> f64 {
    let triangles: Vec<_> = mesh.triangles().collect();
    let mut start = 0;
    points.into_iter().fold(0.0, |largest: f64, point| {
        // Neighbours have like faces, and a point that is nearer than the largest is of no interest.
        let mut least = f64::INFINITY;
        for face in (start..triangles.len()).chain(0..start) {
            let distance = to_triangle(point, triangles[face]);
            if distance < least {
                (least, start) = (distance, face);
            }
            if least <= largest {
                break;
            }
        }
        largest.max(least)
    })
}

/// The corners, the middles of the edges and the centre of each face.
pub(super) fn samples(mesh: &Mesh) -> impl Iterator<Item = Vec3> {
    let middle = |a: Vec3, b: Vec3| a + (b - a) / 2.0;
    let within = move |[a, b, c]: [Vec3; 3]| {
        [middle(a, b), middle(b, c), middle(c, a), a + ((b - a) + (c - a)) / 3.0]
    };
    mesh.positions().iter().copied().chain(mesh.triangles().flat_map(within))
}

/// The height of `mesh` over the place of `point`.
pub(super) fn height_at(mesh: &Mesh, point: Vec3) -> Option<f64> {
    mesh.triangles().find_map(|[a, b, c]| {
        let area = |p: Vec3, q: Vec3| (p - point).cross(&(q - point)).z;
        let weights = Vec3::new(area(b, c), area(c, a), area(a, b));
        let weights = weights / weights.sum();
        weights.iter().all(|&w| w > -1e-9).then(|| weights.dot(&Vec3::new(a.z, b.z, c.z)))
    })
}

/// How often `mesh` winds around `point`.
pub(super) fn winding(mesh: &Mesh, point: Vec3) -> f64 {
    let angle = |corners: [Vec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize());
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    mesh.triangles().map(angle).sum::<f64>() / std::f64::consts::TAU
}

pub(super) fn volume(mesh: &Mesh) -> f64 {
    let origin = mesh.positions()[0];
    let six = |[a, b, c]: [Vec3; 3]| (a - origin).dot(&(b - origin).cross(&(c - origin)));
    mesh.triangles().map(six).sum::<f64>() / 6.0
}

/// In degrees.
pub(super) fn least_angle(mesh: &Mesh) -> f64 {
    let at = |a: Vec3, b: Vec3, c: Vec3| (b - a).angle(&(c - a)).to_degrees();
    let least = |[a, b, c]: [Vec3; 3]| at(a, b, c).min(at(b, c, a)).min(at(c, a, b));
    mesh.triangles().map(least).fold(180.0, f64::min)
}

/// Whether an edge passes through the inside of a face, by more than rounding.
pub(super) fn crosses(mesh: &Mesh) -> bool {
    let places = mesh.positions();
    let edges: Vec<_> = edges(mesh).into_keys().collect();
    mesh.faces().iter().zip(mesh.triangles()).any(|(face, [a, b, c])| {
        let normal = (b - a).cross(&(c - a));
        let (area, clear) = (normal.norm_squared(), 1e-6 * normal.norm() * (b - a).norm());
        edges.iter().filter(|ends| !ends.iter().any(|end| face.contains(end))).any(|ends| {
            let [p, q] = ends.map(|end| places[end as usize]);
            let [from, to] = [p, q].map(|end| (end - a).dot(&normal));
            from.min(to) < -clear && from.max(to) > clear && {
                let hit = p + (q - p) * (from / (from - to));
                let sides = [(a, b), (b, c), (c, a)];
                sides.iter().all(|(u, v)| (v - u).cross(&(hit - u)).dot(&normal) > 1e-6 * area)
            }
        })
    })
}

/// For each edge, how many faces run along it upward and how many downward.
fn edges(mesh: &Mesh) -> HashMap<[u32; 2], [usize; 2]> {
    let mut edges = HashMap::<_, [usize; 2]>::new();
    for (p, q) in mesh.faces().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
        edges.entry([p.min(q), p.max(q)]).or_default()[usize::from(p > q)] += 1;
    }
    edges
}

pub(super) fn rim(mesh: &Mesh) -> Vec<[u32; 2]> {
    edges(mesh).into_iter().filter(|(_, [up, down])| up + down == 1).map(|(ends, _)| ends).collect()
}

/// Whether each edge has one face on each side, and the faces at each vertex make one fan.
pub(super) fn is_closed_manifold(mesh: &Mesh) -> bool {
    let mut links = HashMap::<_, Vec<_>>::new();
    for &[a, b, c] in mesh.faces() {
        for (vertex, edge) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
            links.entry(vertex).or_default().push(edge);
        }
    }
    edges(mesh).values().all(|uses| *uses == [1, 1]) && links.values().all(|link| pieces(link) == 1)
}

/// The Euler characteristic, and the numbers of parts and of rims.
pub(super) fn topology(mesh: &Mesh) -> (isize, usize, usize) {
    let all: Vec<_> = edges(mesh).into_keys().collect();
    let vertices = all.iter().flatten().collect::<HashSet<_>>().len();
    let euler = (vertices + mesh.faces().len()) as isize - all.len() as isize;
    (euler, pieces(&all), pieces(&rim(mesh)))
}

fn pieces(edges: &[[u32; 2]]) -> usize {
    let mut near = HashMap::<_, Vec<_>>::new();
    for &[a, b] in edges {
        near.entry(a).or_default().push(b);
        near.entry(b).or_default().push(a);
    }
    let mut pieces = 0;
    while let Some(&first) = near.keys().next() {
        let mut pending = vec![first];
        while let Some(vertex) = pending.pop() {
            pending.extend(near.remove(&vertex).into_iter().flatten());
        }
        pieces += 1;
    }
    pieces
}
