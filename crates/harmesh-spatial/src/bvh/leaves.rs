//! Which items share a box. In a very large tree a few do, which makes it less than half the size.

use harmesh_mesh::Bounds;

/// The most items in a leaf. More save little, and each is visited whenever its leaf is.
const MOST_ITEMS: usize = 5;

/// The items of each leaf. While this is empty, each leaf is the item of its own number.
#[derive(Clone, Debug, Default)]
pub(super) struct Leaves {
    items: Vec<u32>,
    starts: Vec<u32>,
}

impl Leaves {
    /// Runs of the `sorted` items, each ended where the curve jumps most; and their places on it.
    pub(super) fn of_runs(sorted: &[(u64, u32)]) -> (Self, Vec<(u64, u32)>) {
        let jump = |end: &usize| match sorted.get(*end) {
            Some((next, _)) => (sorted[end - 1].0 ^ next).checked_ilog2(),
            None => Some(u32::MAX),
        };
        let end =
            |&start: &usize| (start + 1..=sorted.len().min(start + MOST_ITEMS)).max_by_key(jump);
        let starts: Vec<u32> = std::iter::successors(Some(0), end).map(|k| k as u32).collect();
        let places = starts[..starts.len() - 1].iter().map(|&start| sorted[start as usize].0);
        let places = places.zip(0..).collect();
        (Self { items: sorted.iter().map(|&(_, item)| item).collect(), starts }, places)
    }

    #[inline]
    pub(super) fn items<'a>(&'a self, leaf: &'a u32) -> &'a [u32] {
        match self.starts.get(*leaf as usize..*leaf as usize + 2) {
            Some(ends) => &self.items[ends[0] as usize..ends[1] as usize],
            None => std::slice::from_ref(leaf),
        }
    }

    /// The box around a leaf whose items have these `bounds`.
    #[inline]
    pub(super) fn around(&self, leaf: u32, bounds: impl Fn(usize) -> Bounds) -> Bounds {
        let boxes = self.items(&leaf).iter().map(|&item| bounds(item as usize));
        boxes.reduce(|all, next| all.union(&next)).unwrap_or(Bounds::EMPTY)
    }

    /// Calls `visit` on each pair within a leaf.
    pub(super) fn visit_pairs(&self, leaf: u32, visit: &mut impl FnMut([u32; 2])) {
        let items = self.items(&leaf);
        for (k, &first) in items.iter().enumerate() {
            items[k + 1..].iter().for_each(|&second| visit([first, second]));
        }
    }
}
