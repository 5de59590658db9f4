//! The pairs of items whose boxes overlap, found by descending the hierarchy against itself.

use rayon::prelude::*;
use wide::f32x4;

use super::{Bvh, Child};

impl Bvh {
    /// The pairs of items that `keep` accepts, among those whose boxes overlap or nearly do. Each
    /// comes once, and the order does not depend on the number of threads.
    pub fn overlapping_pairs(&self, keep: impl Fn([u32; 2]) -> bool + Sync) -> Vec<[u32; 2]> {
        // A pair is found at the node where the ways to its two items part.
        let parting_at = |node: usize| {
            let mut found = Vec::new();
            let mut visit = |pair| found.extend(keep(pair).then_some(pair));
            (0..3).for_each(|lane| self.against([node, lane], node, 0b1110 << lane, &mut visit));
            for link in self.nodes[node].children {
                if let Child::Item(leaf) = link.child() {
                    self.leaves.visit_pairs(leaf, &mut visit);
                }
            }
            found
        };
        (0..self.nodes.len()).into_par_iter().with_min_len(64).flat_map_iter(parting_at).collect()
    }

    /// Visits the pairs of an item in one lane of `own` and an item in the `lanes` of `other`.
    fn against(
        &self,
        [own, lane]: [usize; 2],
        other: usize,
        lanes: u32,
        visit: &mut impl FnMut([u32; 2]),
    ) {
        let (first, second) = (&self.nodes[own], &self.nodes[other]);
        let along = |k: usize| {
            let [min, max] = [&first.min[k], &first.max[k]];
            second.min[k].simd_le(f32x4::splat(max.as_array()[lane & 3]))
                & f32x4::splat(min.as_array()[lane & 3]).simd_le(second.max[k])
        };
        let mut open = (along(0) & along(1) & along(2)).to_bitmask() & lanes;
        while open != 0 {
            let hit = open.trailing_zeros() as usize & 3;
            match (first.children[lane & 3].child(), second.children[hit].child()) {
                (Child::Item(own), Child::Item(other)) => {
                    for &a in self.leaves.items(&own) {
                        self.leaves.items(&other).iter().for_each(|&b| visit([a, b]));
                    }
                }
                (Child::Node(below), _) => {
                    self.against([other, hit], below as usize, 0b1111, visit)
                }
                (_, Child::Node(below)) => self.against([own, lane], below as usize, 0b1111, visit),
                _ => {}
            }
            open &= open - 1;
        }
    }
}
