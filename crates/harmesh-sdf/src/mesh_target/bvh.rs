//! A four-way hierarchy of boxes, tested four at a time.

use harmesh_mesh::{Bounds, Mesh, Vec3, z_order};
use wide::f32x4;

/// Covers the rounding of unit-sized coordinates to single precision.
const PADDING: f32 = 4.0 * f32::EPSILON;

/// What one of a node's four boxes holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Child {
    Empty,
    Item(u32),
    Node(u32),
}

#[derive(Clone, Debug)]
struct Node {
    min: [f32x4; 3],
    max: [f32x4; 3],
    children: [Child; 4],
}

type SmallBox = [[f32; 3]; 2];
const EMPTY_BOX: SmallBox = [[f32::INFINITY; 3], [f32::NEG_INFINITY; 3]];

/// Finds the nearest of many numbered items, or those in a box, given a box around each.
#[derive(Clone, Debug)]
pub struct Bvh {
    /// Children come before their parent, so the root is last.
    nodes: Vec<Node>,
    center: Vec3,
    scale: f64,
}

impl Bvh {
    /// The hierarchy of items `0..count`. Those with an empty box are never found.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds + Sync) -> Self {
        let all = (0..count).fold(Bounds::EMPTY, |all, item| all.union(&bounds(item)));
        Self::inside(&all, count, bounds)
    }

    /// The hierarchy of a mesh's faces.
    pub fn of_faces(mesh: &Mesh) -> Self {
        Self::inside(&mesh.bounds(), mesh.faces().len(), |face| Bounds::around(mesh.triangle(face)))
    }

    fn inside(all: &Bounds, count: usize, bounds: impl Fn(usize) -> Bounds + Sync) -> Self {
        let scale = if all.diagonal() > 0.0 { 1.0 / all.diagonal() } else { 1.0 };
        let nodes = Vec::with_capacity(count / 2 + 1);
        let mut bvh = Self { nodes, center: all.center(), scale };
        bvh.add_node(&z_order(count, all, |item| bounds(item).center()), &bounds);
        bvh
    }

    fn local(&self, point: Vec3) -> [f32; 3] {
        ((point - self.center) * self.scale).map(|x| x as f32).into()
    }

    fn small_box(&self, bounds: &Bounds) -> SmallBox {
        [self.local(bounds.min).map(|x| x - PADDING), self.local(bounds.max).map(|x| x + PADDING)]
    }

    fn add_node(&mut self, items: &[(u64, u32)], bounds: &impl Fn(usize) -> Bounds) -> SmallBox {
        let mut children = [Child::Empty; 4];
        let mut boxes = [EMPTY_BOX; 4];
        for (lane, part) in quarters(items).into_iter().enumerate() {
            (boxes[lane], children[lane]) = match *part {
                [] => continue,
                [(_, item)] => match bounds(item as usize) {
                    around if around.is_empty() => continue,
                    around => (self.small_box(&around), Child::Item(item)),
                },
                _ => (self.add_node(part, bounds), Child::Node(self.nodes.len() as u32 - 1)),
            };
        }
        let lanes = |end: usize, axis: usize| boxes.map(|b| b[end][axis]);
        let [min, max] =
            [0, 1].map(|end| [0, 1, 2].map(|axis| f32x4::from_array(lanes(end, axis))));
        self.nodes.push(Node { min, max, children });
        [
            [0, 1, 2].map(|axis| lanes(0, axis).into_iter().fold(f32::INFINITY, f32::min)),
            [0, 1, 2].map(|axis| lanes(1, axis).into_iter().fold(f32::NEG_INFINITY, f32::max)),
        ]
    }

    /// Calls `visit` on the items whose boxes are within the square root of `squared_limit` of
    /// `point`, roughly nearest first. What `visit` returns is the squared limit from then on.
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
            let mut lane = open.trailing_zeros() as usize & 3;
            let mut rest = open & (open - 1);
            while rest != 0 {
                let other = rest.trailing_zeros() as usize & 3;
                lane = if squared[other] < squared[lane] { other } else { lane };
                rest &= rest - 1;
            }
            if squared[lane] > *limit {
                return;
            }
            open &= !(1 << lane);
            match children[lane] {
                Child::Empty => {}
                Child::Item(item) => *limit = self.local_limit(visit(item)),
                Child::Node(child) => self.descend(child as usize, point, limit, visit),
            }
        }
    }

    /// Calls `visit` on every item whose box overlaps `bounds`, and on a few that nearly do.
    #[inline]
    pub fn visit_overlapping(&self, bounds: &Bounds, mut visit: impl FnMut(u32)) {
        let query = self.small_box(bounds).map(|corner| corner.map(f32x4::splat));
        self.overlap(self.nodes.len() - 1, &query, &mut visit);
    }

    fn overlap(&self, node: usize, query: &[[f32x4; 3]; 2], visit: &mut impl FnMut(u32)) {
        let Node { min, max, children } = &self.nodes[node];
        let along = |k: usize| min[k].simd_le(query[1][k]) & query[0][k].simd_le(max[k]);
        let mut open = (along(0) & along(1) & along(2)).to_bitmask();
        while open != 0 {
            match children[open.trailing_zeros() as usize & 3] {
                Child::Empty => {}
                Child::Item(item) => visit(item),
                Child::Node(child) => self.overlap(child as usize, query, visit),
            }
            open &= open - 1;
        }
    }

    /// Each node's children. A node comes after its children, and the root is last.
    pub(super) fn nodes(&self) -> impl Iterator<Item = [Child; 4]> + '_ {
        self.nodes.iter().map(|node| node.children)
    }
}

/// Splits sorted items in four, each time cutting the largest part where its codes first differ.
fn quarters(items: &[(u64, u32)]) -> [&[(u64, u32)]; 4] {
    let mut parts = [items, &[], &[], &[]];
    for free in 1..4 {
        let largest = (0..free).max_by_key(|&part| parts[part].len()).unwrap_or(0);
        let part @ [(first, _), .., (last, _)] = parts[largest] else { break };
        let cut = match (first ^ last).checked_ilog2() {
            Some(bit) => part.partition_point(|(code, _)| code >> bit & 1 == 0),
            None => part.len() / 2,
        };
        (parts[largest], parts[free]) = part.split_at(cut);
    }
    parts
}
