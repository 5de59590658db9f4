//! A four-way hierarchy of boxes, tested four at a time.

mod along;
mod build;
mod growing;
mod leaves;
mod pairs;

pub use growing::GrowingBvh;
use harmesh_mesh::{Bounds, Mesh, Vec3, z_order};
use leaves::Leaves;
use rayon::prelude::*;
use wide::f32x4;

/// Covers the rounding of unit-sized coordinates to single precision.
const PADDING: f32 = 4.0 * f32::EPSILON;

/// From this many faces on, a tree's size matters more than the last of its speed.
const MANY_FACES: usize = 1 << 20;

/// What one of a node's four boxes holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Child {
    Empty,
    Item(u32),
    Node(u32),
}

/// A [`Child`] packed in 32 bits: the top bit marks a node, and all bits set mark an empty box.
#[derive(Clone, Copy, Debug)]
struct Link(u32);

impl Link {
    const NODE: u32 = 1 << 31;

    #[inline]
    fn to(child: Child) -> Self {
        match child {
            Child::Empty => Self(u32::MAX),
            Child::Item(item) => Self(item),
            Child::Node(node) => Self(node | Self::NODE),
        }
    }

    #[inline]
    fn child(self) -> Child {
        match self.0 {
            u32::MAX => Child::Empty,
            item @ ..Self::NODE => Child::Item(item),
            node => Child::Node(node ^ Self::NODE),
        }
    }
}

#[derive(Clone, Debug)]
struct Node {
    min: [f32x4; 3],
    max: [f32x4; 3],
    children: [Link; 4],
}

type SmallBox = [[f32; 3]; 2];

/// A tree of boxes around numbered items, which finds those near a point, in a box or along a ray.
#[derive(Clone, Debug)]
pub struct Bvh {
    /// Children come before their parent, so the root is last.
    nodes: Vec<Node>,
    leaves: Leaves,
    center: Vec3,
    scale: f64,
}

impl Bvh {
    /// The hierarchy of items `0..count`. Those with an empty box are never found.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds + Sync) -> Self {
        let all = (0..count).fold(Bounds::EMPTY, |all, item| all.union(&bounds(item)));
        Self::inside(
            &all,
            z_order(count, &all, |item| bounds(item).center()),
            Leaves::default(),
            bounds,
        )
    }

    /// The hierarchy of a mesh's faces.
    pub fn of_faces(mesh: &Mesh) -> Self {
        let (all, bounds) = (mesh.bounds(), |face| Bounds::around(mesh.triangle(face)));
        let (mut order, mut leaves) =
            (z_order(mesh.faces().len(), &all, |face| bounds(face).center()), Leaves::default());
        if order.len() >= MANY_FACES {
            (leaves, order) = Leaves::of_runs(&order);
        }
        Self::inside(&all, order, leaves, bounds)
    }

    /// The hierarchy of `leaves`, which have this `order` along a curve through `all`.
    fn inside(
        all: &Bounds,
        order: Vec<(u64, u32)>,
        leaves: Leaves,
        bounds: impl Fn(usize) -> Bounds + Sync,
    ) -> Self {
        let mut bvh =
            Self { nodes: Vec::new(), leaves, center: all.center(), scale: scale_of(all) };
        bvh.nodes = build::nodes(&order, |leaf| match bvh.leaves.around(leaf, &bounds) {
            around if around.is_empty() => None,
            around => Some(bvh.small_box(&around)),
        });
        bvh
    }

    /// Fits the boxes to items that have moved, and keeps the tree's shape. That is several times
    /// quicker than building anew, but queries slow down once neighbours have moved far apart. An
    /// item whose box was empty when the tree was built stays left out.
    pub fn refit(&mut self, bounds: impl Fn(usize) -> Bounds + Sync) {
        let of_child = |link: Link| match link.child() {
            Child::Item(leaf) => self.leaves.around(leaf, &bounds),
            _ => Bounds::EMPTY,
        };
        let all = (self.nodes.par_iter().with_min_len(1024))
            .map(|node| node.children.iter().fold(Bounds::EMPTY, |all, &l| all.union(&of_child(l))))
            .reduce(|| Bounds::EMPTY, |a, b| a.union(&b));
        let mut nodes = std::mem::take(&mut self.nodes);
        (self.center, self.scale) = (all.center(), scale_of(&all));
        build::refit(&mut nodes, |leaf| {
            Some(self.leaves.around(leaf, &bounds))
                .filter(|b| !b.is_empty())
                .map(|b| self.small_box(&b))
        });
        self.nodes = nodes;
    }

    fn local(&self, point: Vec3) -> [f32; 3] {
        ((point - self.center) * self.scale).map(|x| x as f32).into()
    }

    fn small_box(&self, bounds: &Bounds) -> SmallBox {
        [self.local(bounds.min).map(|x| x - PADDING), self.local(bounds.max).map(|x| x + PADDING)]
    }

    /// Calls `visit` on the items whose boxes are within the square root of `squared_limit` of
    /// `point`, and on a few beside them, roughly nearest first. What `visit` returns is the squared limit from then on.
    #[inline]
    pub fn visit_near(&self, point: Vec3, squared_limit: f64, mut visit: impl FnMut(u32) -> f64) {
        let point = self.local(point).map(f32x4::splat);
        let mut limit = self.local_limit(squared_limit);
        self.descend(self.nodes.len() - 1, &point, &mut limit, &mut visit);
    }

    fn local_limit(&self, squared: f64) -> f32 {
        (squared * self.scale * self.scale) as f32 * (1.0 + 16.0 * f32::EPSILON)
    }

    fn descend(
        &self,
        node: usize,
        point: &[f32x4; 3],
        limit: &mut f32,
        visit: &mut impl FnMut(u32) -> f64,
    ) {
        let Node { min, max, children } = &self.nodes[node];
        let gap = |k: usize| (min[k] - point[k]).fast_max(point[k] - max[k]).fast_max(f32x4::ZERO);
        let (x, y, z) = (gap(0), gap(1), gap(2));
        let squared = x * x + y * y + z * z;
        let mut open = squared.simd_le(f32x4::splat(*limit)).to_bitmask();
        let squared = squared.to_array();
        while open != 0 {
            let lane = nearest_lane(open, &squared);
            if squared[lane] > *limit {
                return;
            }
            open &= !(1 << lane);
            match children[lane].child() {
                Child::Empty => {}
                Child::Item(leaf) => {
                    for &item in self.leaves.items(&leaf) {
                        *limit = self.local_limit(visit(item));
                    }
                }
                Child::Node(child) => self.descend(child as usize, point, limit, visit),
            }
        }
    }

    /// Calls `visit` on every item whose box overlaps `bounds`, and on a few that nearly do.
    #[inline]
    pub fn visit_overlapping(&self, bounds: &Bounds, mut visit: impl FnMut(u32)) {
        self.any_overlapping(bounds, |item| (visit(item), false).1);
    }

    /// Whether `test` holds for one of the items that [`visit_overlapping`](Self::visit_overlapping)
    /// would visit. The search ends at the first.
    #[inline]
    pub fn any_overlapping(&self, bounds: &Bounds, mut test: impl FnMut(u32) -> bool) -> bool {
        let query = self.small_box(bounds).map(|corner| corner.map(f32x4::splat));
        self.overlap(self.nodes.len() - 1, &query, &mut test)
    }

    fn overlap(
        &self,
        node: usize,
        query: &[[f32x4; 3]; 2],
        test: &mut impl FnMut(u32) -> bool,
    ) -> bool {
        let Node { min, max, children } = &self.nodes[node];
        let along = |k: usize| min[k].simd_le(query[1][k]) & query[0][k].simd_le(max[k]);
        let mut open = (along(0) & along(1) & along(2)).to_bitmask();
        while open != 0 {
            match children[open.trailing_zeros() as usize & 3].child() {
                Child::Item(leaf) if self.leaves.items(&leaf).iter().any(|&item| test(item)) => {
                    return true;
                }
                Child::Node(child) if self.overlap(child as usize, query, test) => return true,
                _ => open &= open - 1,
            }
        }
        false
    }

    /// Each node's children. A node comes after its children, and the root is last.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = [Child; 4]> + '_ {
        self.nodes.iter().map(|node| node.children.map(Link::child))
    }
}

/// The factor that gives `all` a diagonal of 1.
fn scale_of(all: &Bounds) -> f64 {
    if all.diagonal() > 0.0 { 1.0 / all.diagonal() } else { 1.0 }
}

/// Of the lanes whose bits are set in `open`, the one with the least key.
#[inline]
fn nearest_lane(open: u32, keys: &[f32; 4]) -> usize {
    let mut lane = open.trailing_zeros() as usize & 3;
    let mut rest = open & (open - 1);
    while rest != 0 {
        let other = rest.trailing_zeros() as usize & 3;
        lane = if keys[other] < keys[lane] { other } else { lane };
        rest &= rest - 1;
    }
    lane
}
