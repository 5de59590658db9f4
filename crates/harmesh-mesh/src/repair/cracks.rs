//! Closes cracks: rim vertices are merged with others, or put into the edges that they lie along.

use std::ops::ControlFlow;

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::layers::{Opposite, drop_redundant};
use super::rim::{Rim, neighbours};
use super::weld;
use super::working::Working;
use crate::{Across, Corner, DisjointSets, Face, Vec3};

/// The width of a crack that is rounding, as a share of the diagonal. Text with six decimals
/// reaches 2e-6 on a model of size 1; clearances that are meant start at about 1e-5.
const ROUNDING: f64 = 4e-6;

/// The same for single precision, as a share of the largest coordinate: two units in the last
/// place along each axis.
const SINGLE_ROUNDING: f64 = 3.5 * f32::EPSILON as f64;

/// How many others a vertex is offered to. It only has to link the copies of one point into a set,
/// and keeps thousands of them from costing their square.
const MOST_PARTNERS: usize = 64;

/// The cosine of the largest angle at which a rim runs along an edge. One that meets it more
/// steeply only touches it, as the tip of a leaf does.
const ALONG: f64 = 0.9;

/// Closes the cracks up to `weld` wide, and those of rounding size.
///
/// The reach doubles from pass to pass. What a pass has closed is no rim to the next, so the two
/// skins of a thin wall are each mended before they come within reach of each other.
pub(super) fn close(working: &mut Working, weld: f64) {
    if working.survey.rim.is_empty() {
        return;
    }
    let diagonal = working.input.bounds().diagonal();
    let widest = single_rounding(working).max(weld).min(diagonal).max(ROUNDING * diagonal);
    let doubled = |&reach: &f64| (0.0 < reach && reach < widest).then(|| widest.min(2.0 * reach));
    let reaches = std::iter::successors(Some(ROUNDING * diagonal), doubled);
    for reach in reaches.clone() {
        if let Some(sets) = vertices_to_merge(working, reach) {
            weld::with_layers(working, Some(sets));
        }
    }
    for reach in reaches {
        split_edges(working, junctions(working, reach));
    }
}

/// The width of a crack that single precision explains, if the rim was stored in it.
fn single_rounding(working: &Working) -> f64 {
    let mesh = &working.mesh;
    let points = working.survey.rim.iter().map(|edge| edge.vertex(mesh.faces()) as usize);
    let mut coordinates = points.flat_map(|vertex| mesh.positions()[vertex].iter());
    // Printed with nine digits, a single-precision number is this near to itself.
    let is_single = |x: f64| (f64::from(x as f32) - x).abs() <= 5e-9 * x.abs();
    let largest = coordinates.try_fold(0.0, |most, &x| is_single(x).then(|| x.abs().max(most)));
    SINGLE_ROUNDING * largest.unwrap_or(0.0)
}

/// Sets of rim vertices within `reach` of each other, nearest pairs first. No set has two vertices
/// from one side of a crack, so no edge or small feature collapses.
fn vertices_to_merge(working: &Working, reach: f64) -> Option<DisjointSets> {
    let (rim, positions) = (Rim::new(working, reach), working.mesh.positions());
    let vertex = |index: u32| rim.vertices[index as usize];
    let at = |index: u32| positions[vertex(index) as usize];
    let partners = |index: u32| {
        let mut pairs = SmallVec::<[(f64, u32, u32); 4]>::new();
        rim.tree.near([at(index); 2], reach, |other, point| {
            let gap = (point - at(index)).norm();
            if other < index
                && gap <= reach
                && rim.same_side(index, gap).all(|v| v != vertex(other))
            {
                pairs.push((gap, other, index));
            }
            if pairs.len() < MOST_PARTNERS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        pairs
    };
    let indices = 0..rim.vertices.len() as u32;
    let mut pairs: Vec<_> = indices.clone().into_par_iter().flat_map_iter(partners).collect();
    if pairs.is_empty() {
        return None;
    }
    pairs.par_sort_unstable_by_key(|&(gap, a, b)| (gap.to_bits(), a, b));

    let (mut sets, mut is_changed) = (DisjointSets::new(positions.len()), false);
    let mut clusters = DisjointSets::new(indices.len());
    // The member that each cluster will be merged into.
    let mut anchors = Vec::from_iter(indices.clone());
    let mut members: Vec<SmallVec<[u32; 4]>> = indices.map(|index| smallvec![index]).collect();
    for (gap, a, b) in pairs {
        let (a, b) = (clusters.lowest(a), clusters.lowest(b));
        let ends = [anchors[a as usize], anchors[b as usize]];
        let [is_a_held, is_b_held] = ends.map(|end| working.is_held(vertex(end)));
        let allowed = if is_a_held && is_b_held { 0.0 } else { reach };
        if a == b || (at(ends[0]) - at(ends[1])).norm() > allowed {
            continue;
        }
        let is_smaller = members[a as usize].len() <= members[b as usize].len();
        let (small, large) = if is_smaller { (a, b) } else { (b, a) };
        let collapses = (members[small as usize].iter())
            .flat_map(|&member| {
                neighbours(working, vertex(member)).chain(rim.same_side(member, gap))
            })
            .any(|near| sets.lowest(near) == vertex(large));
        if !collapses {
            let mut all = std::mem::take(&mut members[large as usize]);
            all.append(&mut members[small as usize]);
            members[a.min(b) as usize] = all;
            anchors[a.min(b) as usize] =
                ends[usize::from(if is_a_held == is_b_held { b < a } else { is_b_held })];
            clusters.join(a, b);
            is_changed |= sets.join(vertex(a), vertex(b));
        }
    }
    is_changed.then_some(sets)
}

/// A rim vertex that lies along a rim edge.
#[derive(Clone, Copy)]
struct Junction {
    edge: Corner,
    /// How far along the edge, between 0 and 1.
    share: f64,
    vertex: u32,
    gap: f64,
}

/// For each rim vertex that has one within `reach`, the nearest edge across a crack; in the order
/// of the edges, and along each.
fn junctions(working: &Working, reach: f64) -> Vec<Junction> {
    let (rim, mesh) = (Rim::new(working, reach), &working.mesh);
    let along = |&edge: &Corner| {
        let ends = edge.edge(mesh.faces());
        let [a, b] = ends.map(|end| mesh.positions()[end as usize]);
        let mut found = Vec::new();
        rim.tree.near([a, b], reach, |index, point| {
            let share = (point - a).dot(&(b - a)) / (b - a).norm_squared();
            let gap = (point - a - (b - a) * share).norm();
            let vertex = rim.vertices[index as usize];
            if (0.0 < share && share < 1.0 && gap <= reach)
                && rim.same_side(index, gap).all(|near| !ends.contains(&near))
                && is_across_crack(working, vertex, edge, b - a)
            {
                found.push(Junction { edge, share, vertex, gap });
            }
            ControlFlow::Continue(())
        });
        found
    };
    let mut all: Vec<Junction> = working.survey.rim.par_iter().flat_map_iter(along).collect();
    all.par_sort_unstable_by_key(|junction| {
        (junction.vertex, junction.gap.to_bits(), junction.edge)
    });
    all.dedup_by_key(|junction| junction.vertex);
    all.par_sort_unstable_by_key(|junction| {
        (junction.edge, junction.share.to_bits(), junction.vertex)
    });
    all
}

/// Whether the rim at `vertex` runs along `edge`, with no face between the two.
fn is_across_crack(working: &Working, vertex: u32, edge: Corner, direction: Vec3) -> bool {
    let (faces, positions) = (working.mesh.faces(), working.mesh.positions());
    let (ends, apex) = (edge.edge(faces), edge.previous().vertex(faces));
    if vertex == apex || ends.contains(&vertex) {
        return false;
    }
    let mut runs_along = false;
    for &corner in working.adjacency.corners_at(vertex) {
        for (spoke, end) in [(corner, corner.next()), (corner.previous(), corner.previous())] {
            let (end, is_rim) =
                (end.vertex(faces), working.adjacency.across(spoke) == Across::Boundary);
            if end == apex || (!is_rim && ends.contains(&end)) {
                return false;
            }
            let step = positions[end as usize] - positions[vertex as usize];
            runs_along |=
                is_rim && step.dot(&direction).abs() > ALONG * step.norm() * direction.norm();
        }
    }
    runs_along
}

fn split_edges(working: &mut Working, junctions: Vec<Junction>) {
    if junctions.is_empty() {
        return;
    }
    working.repairs.t_junctions += junctions.len();
    working.moved += junctions.iter().map(|junction| junction.gap).fold(0.0, f64::max);
    let on = |edge: Corner| {
        let rest = &junctions[junctions.partition_point(|junction| junction.edge < edge)..];
        &rest[..rest.iter().take_while(|junction| junction.edge == edge).count()]
    };
    working.rewrite(|number, face, origin| {
        let mut pieces = SmallVec::new();
        cut(face, [0, 1, 2].map(|k| on(Corner::new(number, k))), &mut pieces);
        pieces.into_iter().map(move |piece| (piece, origin))
    });
    drop_redundant(working, Opposite::Back);
}

/// Cuts `face` at the junctions on each of its edges. Every cut runs to the opposite corner, so no
/// piece has all its corners on one edge.
fn cut(mut face: Face, mut on: [&[Junction]; 3], pieces: &mut SmallVec<[Face; 2]>) {
    let Some(k) = (0..3).filter(|&k| !on[k].is_empty()).max_by_key(|&k| on[k].len()) else {
        return pieces.push(face);
    };
    face.rotate_left(k);
    on.rotate_left(k);
    let ([a, b, c], half) = (face, on[0].len() / 2);
    let middle = on[0][half].vertex;
    cut([a, middle, c], [&on[0][..half], &[], on[2]], pieces);
    cut([middle, b, c], [&on[0][half + 1..], on[1], &[]], pieces);
}
