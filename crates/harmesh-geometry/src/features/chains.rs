//! Joins edges into curves, and cuts the curves at their corners.

use std::collections::{BTreeMap, BTreeSet};

use harmesh_mesh::{Polyline, Vec3};

use super::{FeatureCurve, FeatureKind, FeatureOptions, Features, angle};

/// A turn of this many radians, between runs this many times straighter, is a polygon's corner.
const LONE_TURN: f64 = 0.05;
const LONE_CONTRAST: f64 = 20.0;

/// Edges, listed at both their ends.
pub(super) struct Network {
    links: BTreeMap<u32, Vec<(u32, FeatureKind)>>,
}

impl Network {
    /// Of an edge given twice, the first kind holds.
    pub(super) fn new(edges: impl IntoIterator<Item = ([u32; 2], FeatureKind)>) -> Self {
        let (mut links, mut seen) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
        for ([a, b], kind) in edges {
            if a != b && seen.insert((a.min(b), a.max(b))) {
                links.entry(a).or_default().push((b, kind));
                links.entry(b).or_default().push((a, kind));
            }
        }
        Self { links }
    }

    /// The vertices where curves end, meet or change kind.
    pub(super) fn junctions(&self) -> BTreeSet<u32> {
        let passes = |links: &[(u32, FeatureKind)]| matches!(links, [(_, a), (_, b)] if a == b);
        self.links.iter().filter(|(_, links)| !passes(links)).map(|(&vertex, _)| vertex).collect()
    }

    /// The curves between `stops`, which include the junctions, and the loops without a stop.
    pub(super) fn chains(&self, stops: &BTreeSet<u32>) -> Vec<FeatureCurve> {
        let (mut curves, mut walked) = (Vec::new(), BTreeSet::new());
        let ends = self.links.iter().filter(|(vertex, _)| stops.contains(vertex));
        for (&start, links) in ends.chain(&self.links) {
            for &(first, kind) in links {
                let (mut vertices, mut from, mut at) = (vec![start], start, first);
                while walked.insert((from.min(at), from.max(at))) {
                    vertices.push(at);
                    let onward = self.links[&at].iter().find(|(next, _)| *next != from);
                    let Some(&(next, _)) = onward.filter(|_| !stops.contains(&at)) else { break };
                    (from, at) = (at, next);
                }
                if vertices.len() > 1 {
                    let closed = !stops.contains(&start);
                    vertices.truncate(vertices.len() - usize::from(closed));
                    curves.push(FeatureCurve { kind, line: Polyline { vertices, closed } });
                }
            }
        }
        curves
    }

    /// The curves, cut at `points`, at junctions and at sharp turns.
    pub(super) fn cut(
        &self,
        positions: &[Vec3],
        points: Vec<u32>,
        options: &FeatureOptions,
    ) -> Features {
        let mut corners = self.junctions();
        corners.extend(points);
        for curve in self.chains(&corners) {
            corners.extend(sharp_turns(positions, &curve.line, options));
        }
        Features { curves: self.chains(&corners), corners: corners.into_iter().collect() }
    }
}

fn sharp_turns(positions: &[Vec3], line: &Polyline, options: &FeatureOptions) -> Vec<u32> {
    let count = line.vertices.len() as isize;
    let point = |at: isize| {
        let at = if line.closed { at.rem_euclid(count) } else { at.clamp(0, count - 1) };
        positions[line.vertices[at as usize] as usize]
    };
    let turn = |at: isize, reach: f64| {
        let arm = |way: isize| {
            let mut arms =
                (1..=(count / 3).max(1)).map(|steps| point(at + way * steps) - point(at));
            arms.clone().find(|arm| arm.norm() > reach).or(arms.next_back()).unwrap_or_default()
        };
        angle(-arm(-1), arm(1))
    };
    let least = options.corner_degrees.to_radians();
    let is_sharp = |&at: &isize| {
        let here = turn(at, 0.0);
        let beside = turn(at - 1, 0.0).max(turn(at + 1, 0.0));
        (here > least && turn(at, options.corner_reach) > least)
            || here > LONE_TURN.max(LONE_CONTRAST * beside)
    };
    (0..count).filter(is_sharp).map(|at| line.vertices[at as usize]).collect()
}
