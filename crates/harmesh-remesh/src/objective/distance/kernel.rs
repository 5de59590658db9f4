//! The innermost loop: the closest of a few triangles to each of many points.
//!
//! It runs in single precision about a local origin, and has no branch, so that the compiler makes
//! vector instructions of it. Which ones is decided when the program runs. None is fused, so every
//! processor gives the same result.

use harmesh_mesh::Vec3;
use nalgebra::Vector3;

use super::Weights;

pub(super) type Small = Vector3<f32>;

/// Points to a batch: four of the widest vectors, and about the samples around one vertex.
pub(super) const BATCH: usize = 64;
const LANES: usize = 16;

/// How much more a squared distance counts beyond the limit when a point chooses its triangle, so
/// that there the distance decides and not the normal.
const BEYOND_LIMIT: f32 = 20.0;

/// A triangle in a frame of its own, where its corners are (0, 0), (`base`, 0) and `apex`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) origin: Small,
    /// Along the first edge, toward the third corner, and the normal.
    pub(super) axes: [Small; 3],
    pub(super) base: f32,
    pub(super) apex: [f32; 2],
    pub(super) key: u32,
    /// Which corners are on a rim.
    pub(super) on_rim: [bool; 3],
}

impl Frame {
    #[inline]
    pub(super) fn new([a, b, c]: [Vec3; 3], key: u32) -> Self {
        let (ab, ac) = (b - a, c - a);
        let normal = ab.cross(&ac);
        let (base, doubled) = (ab.norm(), normal.norm());
        if doubled > 1e-10 * (base * base + ac.norm_squared()) + 1e-36 {
            let (x, normal) = (ab * (1.0 / base), normal * (1.0 / doubled));
            let (axes, apex) = (
                [small(x), small(normal.cross(&x)), small(normal)],
                [ac.dot(&x) as f32, (doubled / base) as f32],
            );
            return Self {
                origin: small(a),
                axes,
                base: base as f32,
                apex,
                key,
                on_rim: [false; 3],
            };
        }
        let x = (if base > ac.norm() { ab } else { ac }).try_normalize(1e-18).unwrap_or(Vec3::x());
        let y = x.cross(&Vec3::ith(x.iamin(), 1.0)).normalize();
        let (axes, apex) = ([small(x), small(y), small(x.cross(&y))], [ac.dot(&x) as f32, 0.0]);
        Self { origin: small(a), axes, base: ab.dot(&x) as f32, apex, key, on_rim: [false; 3] }
    }

    #[inline]
    pub(super) fn area(&self) -> f32 {
        self.base * self.apex[1] / 2.0
    }

    /// The point where the second and third corner have these weights.
    #[inline]
    pub(super) fn at(&self, v: f32, w: f32) -> Small {
        self.origin
            + self.axes[0] * (v * self.base + w * self.apex[0])
            + self.axes[1] * (w * self.apex[1])
    }
}

#[inline]
pub(super) fn small(v: Vec3) -> Small {
    Small::new(v.x as f32, v.y as f32, v.z as f32)
}

/// Points, and what has been found for each.
#[repr(align(64))]
pub(super) struct Batch {
    points: [[f32; BATCH]; 3],
    normals: [[f32; BATCH]; 3],
    keys: [u32; BATCH],
    costs: [f32; BATCH],
    /// The number of the best triangle, and the weights of its second and third corner.
    pub(super) frames: [u32; BATCH],
    pub(super) weights: [[f32; BATCH]; 2],
    pub(super) squared_distances: [f32; BATCH],
    /// The height over that triangle's plane, and the cosine between their normals.
    pub(super) heights: [f32; BATCH],
    pub(super) cosines: [f32; BATCH],
}

impl Batch {
    #[inline]
    pub(super) fn new() -> Self {
        let (real, whole) = ([0.0; BATCH], [0; BATCH]);
        Self {
            points: [real; 3],
            normals: [real; 3],
            keys: whole,
            costs: real,
            frames: whole,
            weights: [real; 2],
            squared_distances: real,
            heights: real,
            cosines: real,
        }
    }

    #[inline]
    pub(super) fn set(&mut self, lane: usize, point: Small, normal: Small, key: u32) {
        for axis in 0..3 {
            (self.points[axis][lane], self.normals[axis][lane]) = (point[axis], normal[axis]);
        }
        self.keys[lane] = key;
    }

    #[inline]
    pub(super) fn point(&self, lane: usize) -> Small {
        Small::new(self.points[0][lane], self.points[1][lane], self.points[2][lane])
    }

    /// Finds the best of `frames` for each of the first `count` points.
    #[inline]
    pub(super) fn search(&mut self, count: usize, frames: &[Frame], weights: &Weights) {
        let terms = [2.0 * weights.normal, weights.limit * weights.limit, weights.key_bias()];
        search(self, count.next_multiple_of(LANES), frames, terms);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn search(batch: &mut Batch, count: usize, frames: &[Frame], [turn, limit, key_bias]: [f32; 3]) {
    let pick = |condition: bool, yes: f32, no: f32| if condition { yes } else { no };
    let within = |t: f32| pick(t < 1.0, pick(t > 0.0, t, 0.0), 1.0);
    batch.costs = [f32::INFINITY; BATCH];
    batch.frames = [0; BATCH];
    for (number, &Frame { origin, axes, base, apex: [cx, cy], key, .. }) in (0..).zip(frames) {
        // Where a triangle has no area these are infinite, and no point is inside it.
        let (per_base, per_height) = (1.0 / base, 1.0 / cy);
        let (per_left, per_right) =
            (1.0 / (cx * cx + cy * cy), 1.0 / ((cx - base) * (cx - base) + cy * cy));
        for i in 0..count.min(BATCH) {
            let dot = |axis: &Small, [x, y, z]: [f32; 3]| axis.x * x + axis.y * y + axis.z * z;
            let offset = [
                batch.points[0][i] - origin.x,
                batch.points[1][i] - origin.y,
                batch.points[2][i] - origin.z,
            ];
            let (x, y, height) =
                (dot(&axes[0], offset), dot(&axes[1], offset), dot(&axes[2], offset));
            let gap = |dx: f32, dy: f32| dx * dx + dy * dy;

            let mut u = within(x * per_base);
            let mut squared = gap(x - u * base, y);
            let t = within((x * cx + y * cy) * per_left);
            let left = gap(x - t * cx, y - t * cy);
            let mut v = pick(left < squared, t, 0.0);
            (u, squared) = (pick(left < squared, 0.0, u), pick(left < squared, left, squared));
            let t = within(((x - base) * (cx - base) + y * cy) * per_right);
            let right = gap(x - base - t * (cx - base), y - t * cy);
            (u, v) = (pick(right < squared, 1.0 - t, u), pick(right < squared, t, v));
            squared = pick(right < squared, right, squared);

            let inner_v = y * per_height;
            let inner_u = (x - inner_v * cx) * per_base;
            let is_inside = (inner_u >= 0.0) & (inner_v >= 0.0) & (inner_u + inner_v <= 1.0);
            (u, v) = (pick(is_inside, inner_u, u), pick(is_inside, inner_v, v));
            squared = pick(is_inside, 0.0, squared) + height * height;

            let cosine =
                dot(&axes[2], [batch.normals[0][i], batch.normals[1][i], batch.normals[2][i]]);
            let beyond = pick(squared > limit, BEYOND_LIMIT * (squared - limit), 0.0);
            let cost = squared
                + beyond
                + turn * (1.0 - cosine)
                + pick(batch.keys[i] == key, 0.0, key_bias);
            let (known, frame) = (batch.costs[i], batch.frames[i]);
            let is_better = cost < known;
            batch.costs[i] = pick(is_better, cost, known);
            batch.frames[i] = if is_better { number } else { frame };
            batch.weights[0][i] = pick(is_better, u, batch.weights[0][i]);
            batch.weights[1][i] = pick(is_better, v, batch.weights[1][i]);
            batch.squared_distances[i] = pick(is_better, squared, batch.squared_distances[i]);
            batch.heights[i] = pick(is_better, height, batch.heights[i]);
            batch.cosines[i] = pick(is_better, cosine, batch.cosines[i]);
        }
    }
}
