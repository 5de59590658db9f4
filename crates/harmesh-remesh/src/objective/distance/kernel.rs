//! The innermost loop: the closest of a few triangles to each of many points.
//!
//! It runs in single precision about a local origin, on eight points at a time, so that the compiler
//! makes vector instructions of it. Which ones is decided when the program runs. None is fused, so
//! every processor gives the same result.

use harmesh_mesh::Vec3;
use nalgebra::Vector3;
use smallvec::SmallVec;
use wide::f32x4;

use super::Weights;

pub(super) type Small = Vector3<f32>;

/// Points to a batch: about the samples around one vertex.
pub(super) const BATCH: usize = 64;
const LANES: usize = 8;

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
    /// Of the base, the height, and the squares of the left and the right side. Where a triangle has
    /// no area some are infinite, and no point is inside it.
    pub(super) reciprocals: [f32; 4],
    /// The unit normals of those two sides.
    pub(super) outwards: [[f32; 2]; 2],
}

impl Frame {
    #[inline]
    pub(super) fn new([a, b, c]: [Vec3; 3], key: u32) -> Self {
        let (ab, ac) = (b - a, c - a);
        let normal = ab.cross(&ac);
        let (base, doubled) = (ab.norm(), normal.norm());
        let (axes, base, height) = if doubled > 1e-10 * (base * base + ac.norm_squared()) + 1e-36 {
            let (x, normal) = (ab * (1.0 / base), normal * (1.0 / doubled));
            ([x, normal.cross(&x), normal], base, doubled / base)
        } else {
            let x =
                (if base > ac.norm() { ab } else { ac }).try_normalize(1e-18).unwrap_or(Vec3::x());
            let y = x.cross(&Vec3::ith(x.iamin(), 1.0)).normalize();
            ([x, y, x.cross(&y)], ab.dot(&x), 0.0)
        };
        let (base, cx, cy) = (base as f32, ac.dot(&axes[0]) as f32, height as f32);
        let lengths = [base, cy, cx * cx + cy * cy, (cx - base) * (cx - base) + cy * cy];
        let reciprocals = f32x4::ONE / f32x4::from_array(lengths);
        let [.., left, right] = reciprocals.sqrt().to_array();
        Self {
            origin: small(a),
            axes: [small(axes[0]), small(axes[1]), small(axes[2])],
            base,
            apex: [cx, cy],
            key,
            on_rim: [false; 3],
            reciprocals: reciprocals.to_array(),
            outwards: [[-cy * left, cx * left], [cy * right, (base - cx) * right]],
        }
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

/// What the search found for a point on its triangle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    /// The barycentric weights of the closest point.
    pub(super) shares: [f32; 3],
    pub(super) squared: f32,
    pub(super) height: f32,
    /// The cosine between the point's normal and the triangle's.
    pub(super) cosine: f32,
}

type Lanes = [f32; LANES];

/// Points that follow each other, and so mostly lie over the same few triangles.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Group {
    points: [Lanes; 3],
    normals: [Lanes; 3],
    keys: [u32; LANES],
    /// The best triangle so far, and the parts of its hit.
    costs: Lanes,
    frames: [u32; LANES],
    weights: [Lanes; 2],
    squared_distances: Lanes,
    heights: Lanes,
    cosines: Lanes,
}

/// Points, and what has been found for each.
#[derive(Default)]
pub(super) struct Batch([Group; BATCH / LANES]);

impl Batch {
    #[inline]
    pub(super) fn set(&mut self, index: usize, point: Small, normal: Small, key: u32) {
        let (group, lane) = (&mut self.0[index / LANES], index % LANES);
        for axis in 0..3 {
            (group.points[axis][lane], group.normals[axis][lane]) = (point[axis], normal[axis]);
        }
        group.keys[lane] = key;
    }

    #[inline]
    pub(super) fn point(&self, index: usize) -> Small {
        let ([x, y, z], lane) = (&self.0[index / LANES].points, index % LANES);
        Small::new(x[lane], y[lane], z[lane])
    }

    /// The number of a point's best triangle, and its place there.
    #[inline]
    pub(super) fn hit(&self, index: usize) -> (usize, Hit) {
        let (group, lane) = (&self.0[index / LANES], index % LANES);
        let (u, v) = (group.weights[0][lane], group.weights[1][lane]);
        let hit = Hit {
            shares: [1.0 - u - v, u, v],
            squared: group.squared_distances[lane],
            height: group.heights[lane],
            cosine: group.cosines[lane],
        };
        (group.frames[lane] as usize, hit)
    }

    /// Finds the best of `frames` for each of the first `count` points.
    #[inline]
    pub(super) fn search(&mut self, count: usize, frames: &[Frame], weights: &Weights) {
        // Spare lanes repeat a point, so that they ask for no other triangle.
        for spare in count..count.next_multiple_of(LANES) {
            let key = self.0[spare / LANES].keys[(count - 1) % LANES];
            self.set(spare, self.point(count - 1), Small::zeros(), key);
        }
        let terms = [2.0 * weights.normal, weights.limit * weights.limit, weights.key_bias()];
        search(&mut self.0[..count.div_ceil(LANES)], count, frames, terms);
    }
}

/// Each group is measured against the triangles that a point of it lies over, and then against those
/// that a cheap bound does not rule out.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn search(groups: &mut [Group], count: usize, frames: &[Frame], terms: [f32; 3]) {
    let mut beside = SmallVec::<[(u32, Lanes); 16]>::new();
    for (first, group) in (0..).step_by(LANES).zip(groups) {
        group.costs = std::array::from_fn(|i| pick(first + i < count, f32::INFINITY, -1.0));
        group.frames = [0; LANES];
        for (number, frame) in (0..).zip(frames) {
            let (mut bounds, mut is_over) = ([0.0; LANES], false);
            for (lane, bound) in bounds.iter_mut().enumerate() {
                let ([x, y, height], [left, right]) = (group.local(lane, frame), frame.outwards);
                let most = |a: f32, b: f32| pick(a > b, a, b);
                let past_sides =
                    most(x * left[0] + y * left[1], (x - frame.base) * right[0] + y * right[1]);
                let outside = most(most(past_sides, -y), 0.0);
                *bound = outside * outside * (1.0 - 1e-3) + height * height;
                is_over |= outside == 0.0;
            }
            match is_over {
                true => group.measure(number, frame, terms),
                false => beside.push((number, bounds)),
            }
        }
        for (number, bounds) in &beside {
            if (0..LANES).fold(false, |any, lane| any | (bounds[lane] <= group.costs[lane])) {
                group.measure(*number, &frames[*number as usize], terms);
            }
        }
        beside.clear();
    }
}

#[inline(always)]
fn pick(condition: bool, yes: f32, no: f32) -> f32 {
    if condition { yes } else { no }
}

#[inline(always)]
fn dot(axis: &Small, [x, y, z]: [f32; 3]) -> f32 {
    axis.x * x + axis.y * y + axis.z * z
}

impl Group {
    /// A point's coordinates in `frame`.
    #[inline(always)]
    fn local(&self, lane: usize, Frame { origin, axes, .. }: &Frame) -> [f32; 3] {
        let [x, y, z] = &self.points;
        let offset = [x[lane] - origin.x, y[lane] - origin.y, z[lane] - origin.z];
        [dot(&axes[0], offset), dot(&axes[1], offset), dot(&axes[2], offset)]
    }

    /// Gives the triangle `number` to each point for which it is better than the best so far.
    #[inline(always)]
    fn measure(&mut self, number: u32, frame: &Frame, [turn, limit, key_bias]: [f32; 3]) {
        let Frame { axes, base, apex: [cx, cy], key, .. } = *frame;
        let [per_base, per_height, per_left, per_right] = frame.reciprocals;
        let within = |t: f32| pick(t < 1.0, pick(t > 0.0, t, 0.0), 1.0);
        let gap = |dx: f32, dy: f32| dx * dx + dy * dy;
        for i in 0..LANES {
            let [x, y, height] = self.local(i, frame);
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
                dot(&axes[2], [self.normals[0][i], self.normals[1][i], self.normals[2][i]]);
            let beyond = pick(squared > limit, BEYOND_LIMIT * (squared - limit), 0.0);
            let cost =
                squared + beyond + turn * (1.0 - cosine) + pick(self.keys[i] == key, 0.0, key_bias);
            let (known, best) = (self.costs[i], self.frames[i]);
            let is_better = (cost < known) | (cost == known) & (number < best);
            self.costs[i] = pick(is_better, cost, known);
            self.frames[i] = if is_better { number } else { best };
            self.weights[0][i] = pick(is_better, u, self.weights[0][i]);
            self.weights[1][i] = pick(is_better, v, self.weights[1][i]);
            self.squared_distances[i] = pick(is_better, squared, self.squared_distances[i]);
            self.heights[i] = pick(is_better, height, self.heights[i]);
            self.cosines[i] = pick(is_better, cosine, self.cosines[i]);
        }
    }
}
