//! What each vertex's collapse would cost, and which are tried in a pass.

use harmesh_mesh::Freedom;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Decimator, Stop};
use crate::edit::rim;

/// The share of the bids that a pass tries, while the mesh is far above its budget and near it.
/// A large share saves passes; a small one follows the order of cost more closely.
const SHARES: [f64; 2] = [0.6, 0.3];

/// Makes shorter edges cheaper where the error is nil, so that flat regions coarsen evenly.
const LENGTH_BIAS: f64 = 1e-14;

/// A vertex's cheapest way out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bid {
    cost: f32,
    pub(super) to: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Standing {
    pub(super) bid: Option<Bid>,
    pub(super) is_current: bool,
    /// The neighbours that it could not be merged into.
    pub(super) refused: SmallVec<[u32; 2]>,
}

impl Decimator {
    pub(super) fn renew_bids(&mut self, stop: Stop) {
        let is_stale = |&vertex: &u32| {
            let standing = &self.standings[vertex as usize];
            let partner_moved = |bid: Bid| !self.standings[bid.to as usize].is_current;
            !standing.is_current || standing.bid.is_some_and(partner_moved)
        };
        let stale = self.remaining.par_iter().with_min_len(256).copied().filter(is_stale);
        let bids: Vec<_> = stale.map(|vertex| (vertex, self.bid(vertex, stop))).collect();
        for (vertex, bid) in bids {
            let standing = &mut self.standings[vertex as usize];
            (standing.bid, standing.is_current) = (bid, true);
        }
    }

    fn bid(&self, from: u32, stop: Stop) -> Option<Bid> {
        let mesh = &self.draft.mesh;
        let (own, refused) =
            (&self.quadrics[from as usize], &self.standings[from as usize].refused);
        let most = if let Stop::Error(rms) = stop { rms * rms } else { f64::INFINITY };
        let mut best = Bid { cost: f32::INFINITY, to: from };
        let mut consider = |to: u32, slides: bool| {
            let (other, edge) =
                (&self.quadrics[to as usize], mesh.position(from) - mesh.position(to));
            let (error, weight) =
                (other.least_with(own, edge, slides).max(0.0), own.weight() + other.weight());
            let cost =
                ((error + LENGTH_BIAS * weight * edge.norm_squared()) * self.cost_scale) as f32;
            if cost < best.cost
                && (error == 0.0 || error <= weight * most)
                && !refused.contains(&to)
            {
                best = Bid { cost, to };
            }
        };
        match mesh.freedom(from) {
            Freedom::Held => {}
            Freedom::Curve(ends) => {
                ends.into_iter().for_each(|to| consider(to, mesh.freedom(to) != Freedom::Held))
            }
            Freedom::Surface => {
                for &face in mesh.fan(from) {
                    let to = rim(mesh.face(face), from)[0];
                    // Between two free vertices the direction does not matter, so only one bids.
                    if self.is_bound[to as usize] {
                        consider(to, mesh.freedom(to) != Freedom::Held);
                    } else if (to ^ from).count_ones() & 1 == u32::from(to > from) {
                        consider(to, true);
                    }
                }
            }
        }
        Some(best).filter(|best| best.to != from)
    }

    /// The vertices to try, roughly cheapest first, but in memory order among similar costs.
    pub(super) fn cheapest(&self, excess: usize) -> Vec<u32> {
        let key =
            |&vertex: &u32| Some((self.standings[vertex as usize].bid?.cost.to_bits(), vertex));
        let mut bids: Vec<(u32, u32)> = self.remaining.iter().filter_map(key).collect();
        let is_near = 4 * excess < 3 * self.remaining.len();
        let share = SHARES[usize::from(is_near)] * self.remaining.len() as f64;
        let count = (share as usize + 1).min(2 * excess + 8);
        if count < bids.len() {
            bids.select_nth_unstable(count);
            bids.truncate(count);
        }
        let octave = |cost: u32| cost >> (f32::MANTISSA_DIGITS - 1);
        let mut keys: Vec<u64> =
            bids.iter().map(|&(c, v)| u64::from(octave(c)) << 32 | u64::from(v)).collect();
        keys.par_sort_unstable();
        keys.into_iter().map(|key| key as u32).collect()
    }
}
