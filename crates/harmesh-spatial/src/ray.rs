//! Where a ray meets one triangle.
//!
//! Corners are sheared into a frame in which the ray is the third axis. Faces that share an edge
//! then compute the same number for it, so the test is watertight.

use harmesh_mesh::Vec3;
use robust::Coord;

/// A line with a start and a direction. Distances along it are in lengths of that direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// The point at distance 0.
    pub origin: Vec3,
    /// The step from there to distance 1. If it is zero, the ray hits nothing.
    pub direction: Vec3,
}

/// A place where a ray meets a face.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The face.
    pub face: u32,
    /// How far along the ray it is, in lengths of the ray's direction.
    pub distance: f64,
    /// Where it is.
    pub point: Vec3,
    /// Its barycentric weights in the face.
    pub weights: [f64; 3],
    /// Whether the ray arrives on the side that the face's normal points to.
    pub is_front: bool,
}

impl Ray {
    /// The ray from `origin` along `direction`.
    #[inline]
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction }
    }

    /// The point at `distance`.
    #[inline]
    pub fn at(&self, distance: f64) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// Where the whole line meets `triangle`, edges included; the hit is given the number `face`.
    /// A line in the triangle's plane misses it.
    #[inline]
    pub fn hit(&self, triangle: &[Vec3; 3], face: u32) -> Option<Hit> {
        Sight::along(self).hit(triangle, face, Edges::Included)
    }
}

/// What a ray hits when it runs exactly through an edge.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edges {
    /// The faces on both sides.
    Included,
    /// The face on one side, the same side for every face.
    Shared,
}

/// The frame of a ray.
pub(crate) struct Sight {
    origin: Vec3,
    /// The two axes across the ray and the one most along it, right-handed when seen down the ray.
    axes: [usize; 3],
    shear: [f64; 3],
}

impl Sight {
    #[inline]
    pub(crate) fn along(&Ray { origin, direction }: &Ray) -> Self {
        let z = direction.iamax();
        let (x, y) = ((z + 1) % 3, (z + 2) % 3);
        let (x, y) = if direction[z] < 0.0 { (y, x) } else { (x, y) };
        let shear = [direction[x], direction[y], 1.0].map(|part| part / direction[z]);
        Self { origin, axes: [x, y, z], shear }
    }

    #[inline]
    pub(crate) fn hit(&self, triangle: &[Vec3; 3], face: u32, edges: Edges) -> Option<Hit> {
        let ([x, y, z], [shear_x, shear_y, shear_z]) = (self.axes, self.shear);
        let seen = |corner: &Vec3| {
            let p = corner - self.origin;
            Vec3::new(p[x] - shear_x * p[z], p[y] - shear_y * p[z], shear_z * p[z])
        };
        let [a, b, c] = [seen(&triangle[0]), seen(&triangle[1]), seen(&triangle[2])];
        let areas = [turn(&b, &c), turn(&c, &a), turn(&a, &b)];
        let side = |area: f64, from: &Vec3, to: &Vec3| match (area == 0.0, edges) {
            // The side that the ray is on after a tiny step along x, and a far tinier one along y.
            (true, Edges::Shared) if from.y != to.y => from.y - to.y,
            (true, Edges::Shared) => to.x - from.x,
            _ => area,
        };
        let sides = [side(areas[0], &b, &c), side(areas[1], &c, &a), side(areas[2], &a, &b)];
        let total = areas[0] + areas[1] + areas[2];
        let is_inside = sides.iter().all(|&s| s >= 0.0) || sides.iter().all(|&s| s <= 0.0);
        if !is_inside || total == 0.0 {
            return None;
        }
        let weights @ [_, v, w] = areas.map(|area| area / total);
        let point = triangle[0] + (triangle[1] - triangle[0]) * v + (triangle[2] - triangle[0]) * w;
        let distance = a.z + (b.z - a.z) * v + (c.z - a.z) * w;
        Some(Hit { face, distance, point, weights, is_front: total < 0.0 })
    }
}

/// Twice the signed area that an edge spans with the ray. Rounding can make it zero but never
/// changes its sign, so only a zero is computed again, exactly.
#[inline]
fn turn(from: &Vec3, to: &Vec3) -> f64 {
    let area = from.x * to.y - from.y * to.x;
    if area != 0.0 {
        return area;
    }
    let flat = |p: &Vec3| Coord { x: p.x, y: p.y };
    robust::orient2d(flat(from), flat(to), Coord { x: 0.0, y: 0.0 })
}
