//! The items whose boxes a ray passes through.

use std::ops::Range;

use wide::f32x4;

use super::{Bvh, Child, Node, PADDING, nearest_lane};
use crate::Ray;

/// A ray in the tree's own coordinates, with a direction of unit length.
struct Beam {
    /// Its origin, moved a little forward and back on each axis to cover rounding.
    origins: [[f32x4; 3]; 2],
    inverse: [f32x4; 3],
    is_falling: [bool; 3],
    /// The caller's distance at that origin, and the length here of one unit of it.
    start: f64,
    unit: f64,
}

impl Beam {
    #[inline]
    fn local(&self, distance: f64) -> f32 {
        ((distance - self.start) * self.unit) as f32
    }
}

impl Bvh {
    /// Calls `visit` on the items whose boxes `ray` meets, or nearly meets, at a distance `within`
    /// the range, roughly nearest first. What `visit` returns is the end of the range from then on.
    #[inline]
    pub fn visit_along(&self, ray: &Ray, within: Range<f64>, mut visit: impl FnMut(u32) -> f64) {
        let length = ray.direction.norm();
        // Single precision suffices only near the boxes, so the origin is moved there first.
        let start = (self.center - ray.origin).dot(&ray.direction) / (length * length);
        if !start.is_finite() {
            return;
        }
        let origin = self.local(ray.at(start));
        let padding = PADDING + (4.0 * f64::EPSILON * ray.origin.amax() * self.scale) as f32;
        let direction = [0, 1, 2].map(|axis| (ray.direction[axis] / length) as f32);
        let moved =
            |by: f32| [0, 1, 2].map(|k| f32x4::splat(origin[k] + by * direction[k].signum()));
        let beam = Beam {
            origins: [moved(padding), moved(-padding)],
            inverse: direction.map(|part| f32x4::splat(part.signum() / part.abs().max(1e-20))),
            is_falling: direction.map(f32::is_sign_negative),
            start,
            unit: length * self.scale,
        };
        let (near, mut far) = (f32x4::splat(beam.local(within.start)), beam.local(within.end));
        self.pierce(self.nodes.len() - 1, &beam, near, &mut far, &mut visit);
    }

    fn pierce(
        &self,
        node: usize,
        beam: &Beam,
        near: f32x4,
        far: &mut f32,
        visit: &mut impl FnMut(u32) -> f64,
    ) {
        let Node { min, max, children } = &self.nodes[node];
        let (mut entry, mut exit) = (near, f32x4::splat(*far));
        for k in 0..3 {
            let (first, last) =
                if beam.is_falling[k] { (max[k], min[k]) } else { (min[k], max[k]) };
            entry = entry.fast_max((first - beam.origins[0][k]) * beam.inverse[k]);
            exit = exit.fast_min((last - beam.origins[1][k]) * beam.inverse[k]);
        }
        let (mut open, entry) = (entry.simd_le(exit).to_bitmask(), entry.to_array());
        while open != 0 {
            let lane = nearest_lane(open, &entry);
            if entry[lane] > *far {
                return;
            }
            open &= !(1 << lane);
            match children[lane].child() {
                Child::Empty => {}
                Child::Item(leaf) => {
                    self.leaves
                        .items(&leaf)
                        .iter()
                        .for_each(|&item| *far = beam.local(visit(item)));
                }
                Child::Node(child) => self.pierce(child as usize, beam, near, far, visit),
            }
        }
    }
}
