//! Finds the vertices near a point or a segment.

use std::ops::ControlFlow;

use crate::buckets::GRAIN;
use crate::{Bounds, Vec3};

/// Up to this many points are tried one by one, which is quicker than splitting them further.
const LEAF: usize = 8;

/// A balanced k-d tree, stored in place: the middle of each range splits the rest of it.
pub(super) struct KdTree(Vec<Node>);

struct Node {
    point: Vec3,
    item: u32,
    axis: u8,
}

impl KdTree {
    pub(super) fn new(points: impl Iterator<Item = (u32, Vec3)>) -> Self {
        let mut nodes: Vec<_> = points.map(|(item, point)| Node { point, item, axis: 0 }).collect();
        build(&mut nodes);
        Self(nodes)
    }

    /// Visits every item within `reach` of `segment`, and some a little farther, until told to stop.
    pub(super) fn near(
        &self,
        segment: [Vec3; 2],
        reach: f64,
        mut visit: impl FnMut(u32, Vec3) -> ControlFlow<()>,
    ) {
        let _ = search(&self.0, segment, reach, &mut visit);
    }
}

fn build(nodes: &mut [Node]) {
    if nodes.len() <= LEAF {
        return;
    }
    let bounds = Bounds::around(nodes.iter().map(|node| node.point));
    let axis = (bounds.max - bounds.min).imax();
    let (below, middle, above) = nodes
        .select_nth_unstable_by(nodes.len() / 2, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    middle.axis = axis as u8;
    if below.len() > GRAIN {
        rayon::join(|| build(below), || build(above));
    } else {
        build(below);
        build(above);
    }
}

fn search(
    mut nodes: &[Node],
    [a, b]: [Vec3; 2],
    reach: f64,
    visit: &mut impl FnMut(u32, Vec3) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let Bounds { min, max } = Bounds::around([a, b]).padded(reach);
    let holds = |p: &Vec3| {
        (min.x <= p.x)
            & (p.x <= max.x)
            & (min.y <= p.y)
            & (p.y <= max.y)
            & (min.z <= p.z)
            & (p.z <= max.z)
    };
    while nodes.len() > LEAF {
        let middle = nodes.len() / 2;
        let Node { point, item, axis } = nodes[middle];
        let (below, above, axis) = (&nodes[..middle], &nodes[middle + 1..], usize::from(axis));
        let (is_below, is_above) = (max[axis] < point[axis], min[axis] > point[axis]);
        if is_below | is_above {
            nodes = if is_below { below } else { above };
            continue;
        }
        if holds(&point) {
            visit(item, point)?;
        }
        // Each half is searched with the part of the segment that is within reach of it.
        for (half, sign) in [(below, 1.0), (above, -1.0)] {
            let beyond = |end: Vec3| sign * (end[axis] - point[axis]) - reach;
            let (from, to) = (beyond(a), beyond(b));
            let cut = || a + (b - a) * (from / (from - to));
            match (from <= 0.0, to <= 0.0) {
                (true, true) => search(half, [a, b], reach, visit)?,
                (true, false) => search(half, [a, cut()], reach, visit)?,
                (false, true) => search(half, [cut(), b], reach, visit)?,
                (false, false) => {}
            }
        }
        return ControlFlow::Continue(());
    }
    nodes.iter().filter(|node| holds(&node.point)).try_for_each(|node| visit(node.item, node.point))
}
