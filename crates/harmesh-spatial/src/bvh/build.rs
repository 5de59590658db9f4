//! Builds the hierarchy from items that are sorted along a Z curve.

use rayon::prelude::*;
use wide::f32x4;

use super::{Child, Link, Node, SmallBox};

/// From this many items on, a node's four branches are built in parallel.
const PARALLEL: usize = 1 << 14;

/// Up to this many items are packed four to a node, in the curve's order. Larger runs are split where
/// the curve jumps; doing that all the way down would leave half of the lowest nodes' boxes empty.
const PACKED: usize = 16;

/// A place on the curve, and the item there.
type Item = (u64, u32);
type Lane = (SmallBox, Child);

const EMPTY: Lane = ([[f32::INFINITY; 3], [f32::NEG_INFINITY; 3]], Child::Empty);

/// The nodes over `items`, each after its children. An item without a box is left out.
pub(super) fn nodes(items: &[Item], box_of: impl Fn(u32) -> Option<SmallBox> + Sync) -> Vec<Node> {
    let plan = Plan::of(items);
    let blank = (0..plan.nodes.max(1)).into_par_iter().with_min_len(PARALLEL);
    let mut nodes: Vec<Node> = blank.map(|_| node(&[EMPTY; 4]).0).collect();
    fill(items, &plan, &mut nodes, 0, &box_of);
    nodes
}

/// Gives each item its new box, and then each node the box around its children.
pub(super) fn refit(nodes: &mut [Node], box_of: impl Fn(u32) -> Option<SmallBox> + Sync) {
    let lane = |link: Link| match link.child() {
        child @ Child::Item(item) => (box_of(item).unwrap_or(EMPTY.0), child),
        child => (EMPTY.0, child),
    };
    let with_items = |old: &mut Node| {
        let around;
        (*old, around) = node(&old.children.map(lane));
        around
    };
    let mut boxes: Vec<SmallBox> =
        nodes.par_iter_mut().with_min_len(1024).map(with_items).collect();
    for (index, Node { min, max, children }) in nodes.iter_mut().enumerate() {
        for (lane, link) in children.iter().enumerate() {
            let Child::Node(child) = link.child() else { continue };
            let ([low, high], [least, most]) = (boxes[child as usize], &mut boxes[index]);
            for axis in 0..3 {
                min[axis].as_mut_array()[lane] = low[axis];
                max[axis].as_mut_array()[lane] = high[axis];
                (least[axis], most[axis]) =
                    (least[axis].min(low[axis]), most[axis].max(high[axis]));
            }
        }
    }
}

/// How many nodes a branch has, and the same for its own branches if those are built in parallel.
struct Plan {
    nodes: usize,
    branches: Vec<Plan>,
}

impl Plan {
    fn of(items: &[Item]) -> Self {
        if items.len() < PARALLEL {
            return Self { nodes: node_count(items), branches: Vec::new() };
        }
        let branches: Vec<Self> = quarters(items).into_par_iter().map(Self::of).collect();
        Self { nodes: 1 + branches.iter().map(|branch| branch.nodes).sum::<usize>(), branches }
    }
}

fn node_count(items: &[Item]) -> usize {
    match items.len() {
        count @ ..=PACKED => count.saturating_sub(1).div_ceil(3),
        _ => 1 + quarters(items).into_iter().map(node_count).sum::<usize>(),
    }
}

/// Writes the node over `items` and those below it to the start of `nodes`, whose own number is
/// `first`. Returns its lane, and how many nodes there are.
fn fill(
    items: &[Item],
    plan: &Plan,
    nodes: &mut [Node],
    first: usize,
    box_of: &(impl Fn(u32) -> Option<SmallBox> + Sync),
) -> (Lane, usize) {
    let branch = |part: &[Item], plan, nodes: &mut [Node], first| match *part {
        [] => (EMPTY, 0),
        [(_, item)] => (box_of(item).map_or(EMPTY, |around| (around, Child::Item(item))), 0),
        _ => fill(part, plan, nodes, first, box_of),
    };
    let (parts, mut lanes, mut used) = (quarters(items), [EMPTY; 4], 0);
    if plan.branches.is_empty() {
        for (lane, part) in lanes.iter_mut().zip(parts) {
            let (filled, count) = branch(part, plan, &mut nodes[used..], first + used);
            (*lane, used) = (filled, used + count);
        }
    } else {
        let mut rest = &mut *nodes;
        let shares = [0, 1, 2, 3].map(|k| {
            let own;
            (own, rest) = std::mem::take(&mut rest).split_at_mut(plan.branches[k].nodes);
            used += own.len();
            (k, first + used - own.len(), own)
        });
        let shares = shares.into_par_iter().zip(&mut lanes);
        shares.for_each(|((k, first, own), lane)| {
            *lane = branch(parts[k], &plan.branches[k], own, first).0
        });
    }
    let around;
    (nodes[used], around) = node(&lanes);
    ((around, Child::Node((first + used) as u32)), used + 1)
}

/// The node with these children, and the box around them.
#[inline]
fn node([a, b, c, d]: &[Lane; 4]) -> (Node, SmallBox) {
    let children = [Link::to(a.1), Link::to(b.1), Link::to(c.1), Link::to(d.1)];
    let mut node = Node { min: [f32x4::ZERO; 3], max: [f32x4::ZERO; 3], children };
    let mut around = EMPTY.0;
    for (axis, (min, max)) in node.min.iter_mut().zip(&mut node.max).enumerate() {
        let ends = |end: usize| [a.0[end][axis], b.0[end][axis], c.0[end][axis], d.0[end][axis]];
        (*min, *max) = (f32x4::from_array(ends(0)), f32x4::from_array(ends(1)));
        around[0][axis] = ends(0).into_iter().fold(f32::INFINITY, f32::min);
        around[1][axis] = ends(1).into_iter().fold(f32::NEG_INFINITY, f32::max);
    }
    (node, around)
}

/// Splits sorted items in four, each time cutting the largest part where its codes first differ.
fn quarters(mut items: &[Item]) -> [&[Item]; 4] {
    if items.len() <= PACKED {
        return [3, 2, 1, 0].map(|lanes_left| {
            let count = items.len().saturating_sub(lanes_left).clamp(1, 4);
            items.split_off(..count).unwrap_or_default()
        });
    }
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
