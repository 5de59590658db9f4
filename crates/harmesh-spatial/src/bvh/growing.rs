//! A tree whose boxes follow items that move a few at a time.

use harmesh_mesh::Bounds;

use super::{Bvh, Child, Node};

/// A [`Bvh`] whose items' boxes can be enlarged.
#[derive(Clone, Debug)]
pub struct GrowingBvh {
    bvh: Bvh,
    /// For each item and then each node, four times the node that holds it, plus its lane there.
    holders: Vec<u32>,
    items: usize,
}

impl GrowingBvh {
    /// As [`Bvh::new`]. An item with an empty box cannot grow.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds + Sync) -> Self {
        let bvh = Bvh::new(count, bounds);
        let mut holders = vec![u32::MAX; count + bvh.nodes.len()];
        for (lane, child) in (0..).zip(bvh.nodes().flatten()) {
            match child {
                Child::Empty => {}
                Child::Item(item) => holders[item as usize] = lane,
                Child::Node(node) => holders[count + node as usize] = lane,
            }
        }
        Self { bvh, holders, items: count }
    }

    /// The hierarchy as it is now.
    #[inline]
    pub fn bvh(&self) -> &Bvh {
        &self.bvh
    }

    /// As [`Bvh::refit`].
    pub fn refit(&mut self, bounds: impl Fn(usize) -> Bounds + Sync) {
        self.bvh.refit(bounds);
    }

    /// Enlarges the box of `item` to hold `bounds` too.
    pub fn grow(&mut self, item: u32, bounds: &Bounds) {
        let [low, high] = self.bvh.small_box(bounds);
        let mut holder = self.holders[item as usize] as usize;
        while let Some(Node { min, max, .. }) = self.bvh.nodes.get_mut(holder / 4) {
            let mut has_grown = false;
            for axis in 0..3 {
                let (min, max) = (
                    &mut min[axis].as_mut_array()[holder % 4],
                    &mut max[axis].as_mut_array()[holder % 4],
                );
                has_grown |= (low[axis] < *min) | (high[axis] > *max);
                (*min, *max) = (min.min(low[axis]), max.max(high[axis]));
            }
            if !has_grown {
                return;
            }
            holder = self.holders[self.items + holder / 4] as usize;
        }
    }
}
