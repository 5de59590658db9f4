//! The rim vertices of a mesh, and how near they are in space and over the surface.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use rayon::prelude::*;

use super::kd_tree::KdTree;
use super::working::Working;

/// Two places are on one side of a crack, or of a small feature, if the way between them over the
/// surface is at most this many times their distance. It is above the 1.41 of a square corner, and
/// a larger value would leave more of a crack's tip open.
const DETOUR: f64 = 2.0;

/// A vertex is left alone once its search for detours has met this many others: the gap is then
/// some ten edges wide, which is a hole and no crack. It bounds the time for any weld distance.
const MOST_SEARCHED: usize = 1024;

/// The vertices that a crack up to some width may join.
pub(super) struct Rim {
    /// In increasing order.
    pub(super) vertices: Vec<u32>,
    /// Holds places in `vertices`.
    pub(super) tree: KdTree,
    /// For each of `vertices`, the rim vertices that a short way leads to, with its length.
    ways: Vec<Vec<(u32, f64)>>,
}

impl Rim {
    pub(super) fn new(working: &Working, reach: f64) -> Self {
        let (faces, positions) = (working.mesh.faces(), working.mesh.positions());
        let mut is_on_rim = vec![false; positions.len()];
        for edge in &working.survey.rim {
            edge.edge(faces).iter().for_each(|&end| is_on_rim[end as usize] = true);
        }
        let all = Vec::from_iter((0..positions.len() as u32).filter(|&v| is_on_rim[v as usize]));
        let search = |&vertex: &u32| {
            let mut ways = short_ways(working, vertex, DETOUR * reach)?;
            ways.retain(|(end, _)| is_on_rim[*end as usize]);
            ways.shrink_to_fit();
            Some((vertex, ways))
        };
        let (vertices, ways): (Vec<u32>, _) = all.par_iter().filter_map(search).unzip();
        let tree = KdTree::new((0..).zip(vertices.iter().map(|&v| positions[v as usize])));
        Self { vertices, tree, ways }
    }

    /// The rim vertices that are on the same side as `vertices[index]` of a crack `gap` wide.
    pub(super) fn same_side(&self, index: u32, gap: f64) -> impl Iterator<Item = u32> {
        let ways = self.ways[index as usize].iter();
        ways.filter(move |(_, length)| *length <= DETOUR * gap).map(|(vertex, _)| *vertex)
    }
}

/// The other ends of the edges at `vertex`, most of them twice.
pub(super) fn neighbours(working: &Working, vertex: u32) -> impl Iterator<Item = u32> {
    let faces = working.mesh.faces();
    let corners = working.adjacency.corners_at(vertex).iter();
    corners.flat_map(|corner| [corner.next().vertex(faces), corner.previous().vertex(faces)])
}

/// The vertices within `radius` of `start` along edges, with their distances (Dijkstra's search);
/// `None` if they are too many.
fn short_ways(working: &Working, start: u32, radius: f64) -> Option<Vec<(u32, f64)>> {
    let positions = working.mesh.positions();
    let gap = |next: u32| (positions[next as usize] - positions[start as usize]).norm_squared();
    if neighbours(working, start).all(|next| gap(next) > 2.0 * radius * radius) {
        return Some(Vec::new());
    }
    let (mut found, mut queue) = (HashMap::new(), BinaryHeap::new());
    let (mut vertex, mut length) = (start, 0.0);
    loop {
        for next in neighbours(working, vertex).filter(|&next| next != start) {
            let way = length + (positions[next as usize] - positions[vertex as usize]).norm();
            if way <= radius && found.get(&next).is_none_or(|&known| way < known) {
                found.insert(next, way);
                // The bits of numbers that are not negative sort as the numbers do.
                queue.push(Reverse((way.to_bits(), next)));
            }
        }
        if found.len() > MOST_SEARCHED {
            return None;
        }
        let Some(Reverse((bits, next))) = queue.pop() else {
            return Some(found.into_iter().collect());
        };
        (vertex, length) = (next, f64::from_bits(bits));
    }
}
