//! Collapses edges by their quadrics, in passes: price them, sort them into buckets, collapse the
//! cheapest whose ends have not changed, and close the gaps.

use harmesh_mesh::{Cancelled, Control};
use rayon::prelude::*;

use super::fans::Fans;
use super::pass::Pass;
use super::{FlatMesh, GRAIN};
use crate::constraint::Orientation;
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::reference::Surgery;

/// Leaves a cost's exponent and three digits: eight buckets to an octave.
const BUCKET_SHIFT: u32 = 20;

/// The shares of the edges that a pass tries, near the goal and far from it. More strays from the
/// order of cost; less makes more passes, each of which reads the whole mesh.
const SHARES: [f32; 2] = [0.1, 0.45];

/// The bucket of an edge's cost.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Price(u16);

impl Price {
    /// One of its ends has changed.
    pub(super) const UNKNOWN: Self = Self(u16::MAX);
}

/// What may collapse.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub(crate) pricing: &'a Pricing<'a>,
    pub(crate) orientation: Orientation,
    pub(crate) surgery: Surgery,
    /// No collapse may cost more.
    pub(crate) ceiling: f32,
    pub(crate) control: &'a Control,
}

/// Collapses `mesh` until it is within `goal`, or a pass removes less than the share `least` of it.
/// The order of cost matters less if it `is_far` from its last size. Returns the dearest cost.
pub(super) fn collapse(
    mesh: &mut FlatMesh,
    rules: Rules<'_>,
    goal: Budget,
    least: f32,
    is_far: bool,
) -> Result<f32, Cancelled> {
    mesh.weigh(rules.pricing);
    let (mut fans, mut dearest) = (Fans::default(), 0.0f32);
    let mut buckets = vec![Vec::new(); bucket(f32::INFINITY) + 1];
    let mut prices = vec![[Price::UNKNOWN; 3]; mesh.faces.len()];
    loop {
        rules.control.check()?;
        let (before, excess) = (mesh.vertices.len(), mesh.excess(rules.pricing.reference, goal));
        if excess <= 0 {
            return Ok(dearest);
        }
        fans.rebuild(before, &mesh.faces);
        price(mesh, &rules, &mut prices, &mut buckets);
        // About three edges go with each vertex, so all of these would go in the order of cost too.
        let wanted = excess as f32 / if matches!(goal, Budget::Faces(_)) { 2.0 } else { 1.0 };
        let edges = 1.5 * mesh.faces.len() as f32;
        let share = SHARES[usize::from(is_far)];
        let tries = (share * edges).min(1.5 * wanted + 0.01 * edges).ceil() as usize;
        let mut pass = Pass::new(mesh, &fans, rules, goal, excess);
        dearest = dearest.max(pass.run(&mut buckets, tries));
        pass.close_gaps(&mut prices);
        if (before - mesh.vertices.len()) as f32 <= least * before as f32 {
            return Ok(dearest);
        }
    }
}

#[inline]
pub(super) fn bucket(cost: f32) -> usize {
    (cost.to_bits() >> BUCKET_SHIFT) as usize
}

/// The least cost in a bucket.
pub(super) fn cost_in(bucket: usize) -> f32 {
    f32::from_bits((bucket as u32) << BUCKET_SHIFT)
}

/// The end of an edge that goes and the one that stays, and whether that moves.
#[inline]
pub(super) fn directed(mesh: &FlatMesh, [a, b]: [u32; 2]) -> Option<([u32; 2], bool)> {
    let [first, second] = [a, b].map(|end| &mesh.vertices[end as usize]);
    let ends = if first.role.held { [b, a] } else { [a, b] };
    let is_stuck = first.role.held & second.role.held | first.is_shared | second.is_shared;
    (!is_stuck).then_some((ends, !(first.role.held | second.role.held)))
}

/// Sorts the edges that may collapse into `buckets` by their `prices`, and finds those not yet known.
fn price(
    mesh: &FlatMesh,
    rules: &Rules<'_>,
    prices: &mut [[Price; 3]],
    buckets: &mut [Vec<[u32; 2]>],
) {
    let of_edge = |edge @ [a, b]: [u32; 2]| {
        // An edge is priced for one of its two faces. One between rims may have no other.
        let is_singular = |end: u32| mesh.vertices[end as usize].role.singular;
        let ([from, to], moves) =
            (a < b || is_singular(a) && is_singular(b)).then(|| directed(mesh, edge))??;
        let quadrics = [to, from].map(|end| &mesh.quadrics[end as usize]);
        let cost = rules.pricing.cost(quadrics, mesh.position(from) - mesh.position(to), moves);
        (cost <= rules.ceiling).then(|| bucket(cost) as u16)
    };
    let edges = |[a, b, c]: [u32; 3]| [[a, b], [b, c], [c, a]];
    let none = buckets.len() as u16;
    prices.par_iter_mut().zip(&mesh.faces).with_min_len(2 * GRAIN).for_each(
        |(prices, &(face, _))| {
            for (price, edge) in prices.iter_mut().zip(edges(face)) {
                if *price == Price::UNKNOWN {
                    *price = Price(of_edge(edge).unwrap_or(none));
                }
            }
        },
    );
    buckets.iter_mut().for_each(Vec::clear);
    for (&(face, _), prices) in mesh.faces.iter().zip(prices) {
        for (edge, Price(key)) in edges(face).into_iter().zip(*prices) {
            buckets.get_mut(usize::from(key)).into_iter().for_each(|bucket| bucket.push(edge));
        }
    }
}
