//! Collapses in passes: all vertices bid in parallel, and the cheapest bids are carried out.

use harmesh_mesh::{Cancelled, Control, Face, Freedom, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Decimated, Quadric, Stop};
use crate::draft::Draft;
use crate::edit::Edit;
use crate::guard::Guard;

#[allow(dead_code)]
/// The share of the bids that a pass tries, while the mesh is far above its budget and near it.
/// A large share saves passes; a small one follows the order of cost more closely.
const SHARES: [f64; 2] = [0.6, 0.3];

/// Ties a collapsed vertex to its edge where the planes hardly do, as on a cylinder.
const TETHER: f64 = 1e-3;

/// Makes shorter edges cheaper where the error is nil, so that flat regions coarsen evenly.
const LENGTH_BIAS: f64 = 1e-14;

/// The least cosine of the turn of a face's normal, unless collapsing has stalled.
const TURN_COSINE: f64 = 0.3;

/// A vertex's cheapest way out.
#[derive(Clone, Copy, Debug)]
struct Bid {
    cost: f32,
    to: u32,
}

#[derive(Clone, Debug, Default)]
struct Standing {
    bid: Option<Bid>,
    is_current: bool,
    /// The neighbours that it could not be merged into.
    refused: SmallVec<[u32; 2]>,
}

pub(super) struct Decimator {
    draft: Draft,
    quadrics: Vec<Quadric>,
    standings: Vec<Standing>,
    /// The vertices that remain, in order.
    remaining: Vec<u32>,
    /// The vertices whose collapses are tested for crossings.
    watched: Vec<bool>,
    merges: Vec<[u32; 2]>,
    rounding: f64,
    /// Makes costs independent of units, so that they fit single precision.
    cost_scale: f64,
    /// The vertices that are held or on a feature curve.
    is_bound: Vec<bool>,
    /// Whether the careful collapses ran out before the budget was met.
    is_stalled: bool,
}

impl Decimator {
    pub(super) fn new(draft: Draft, watched: Vec<bool>, rounding: f64, curve_width: f64) -> Self {
        let count = draft.mesh.positions().len();
        let quadrics = (0..count as u32)
            .into_par_iter()
            .map(|v| Quadric::at_vertex(&draft.mesh, v, curve_width))
            .collect();
        Self {
            quadrics,
            standings: vec![Standing::default(); count],
            remaining: draft.mesh.vertices().collect(),
            watched,
            merges: Vec::new(),
            rounding,
            cost_scale: curve_width.powi(-4),
            is_bound: (0..count as u32)
                .map(|vertex| draft.mesh.freedom(vertex) != Freedom::Surface)
                .collect(),
            is_stalled: false,
            draft,
        }
    }

    pub(super) fn run(mut self, stop: Stop, control: &Control) -> Result<Decimated, Cancelled> {
        for is_stalled in [false, true] {
            self.is_stalled = is_stalled && matches!(stop, Stop::Budget(_));
            // A refusal may be out of date, so go on until a fresh start changes nothing.
            loop {
                let before = self.merges.len();
                while self.pass(stop, control)? {}
                self.remaining
                    .iter()
                    .for_each(|&vertex| self.standings[vertex as usize] = Standing::default());
                if self.merges.len() == before || matches!(stop, Stop::Error(_)) {
                    break;
                }
            }
        }
        let mut owners: Vec<u32> = (0..self.quadrics.len() as u32).collect();
        for &[from, to] in self.merges.iter().rev() {
            owners[from as usize] = owners[to as usize];
        }
        let sum = |part: fn(&Quadric) -> f64| -> f64 {
            self.draft.mesh.vertices().map(|vertex| part(&self.quadrics[vertex as usize])).sum()
        };
        let error =
            (sum(|quadric| quadric.at(Vec3::zeros())).max(0.0) / sum(Quadric::weight)).sqrt();
        Ok(Decimated { draft: self.draft, owners, error })
    }

    fn excess(&self, stop: Stop) -> usize {
        match stop {
            Stop::Budget(budget) => self.draft.excess(budget).max(0) as usize,
            Stop::Error(_) => self.remaining.len(),
        }
    }

    /// Tries the cheapest bids, and tells whether there were any.
    fn pass(&mut self, stop: Stop, control: &Control) -> Result<bool, Cancelled> {
        let excess = self.excess(stop);
        if excess == 0 {
            return Ok(false);
        }
        let done = self.merges.len() as f64;
        control.report("collapse", done / (done + excess as f64))?;
        self.renew_bids(stop);
        let chosen = self.cheapest(excess);
        let (watched, free): (Vec<u32>, Vec<u32>) =
            chosen.iter().partition(|&&v| self.watched[v as usize]);
        self.carry_out(&free, None, stop, control)?;
        if !watched.is_empty() {
            let mesh = &self.draft.mesh;
            let is_watched =
                |&face: &u32| mesh.face(face).iter().any(|&v| self.watched[v as usize]);
            let guard = Guard::over(&self.draft, mesh.faces().filter(is_watched).collect());
            self.carry_out(&watched, Some(guard), stop, control)?;
        }
        self.remaining.retain(|&vertex| !self.draft.mesh.fan(vertex).is_empty());
        Ok(!chosen.is_empty())
    }

    fn renew_bids(&mut self, stop: Stop) {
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
    fn cheapest(&self, excess: usize) -> Vec<u32> {
        let key =
            |&vertex: &u32| Some((self.standings[vertex as usize].bid?.cost.to_bits(), vertex));
        let mut bids: Vec<(u32, u32)> = self.remaining.iter().filter_map(key).collect();
        let is_near = 4 * excess < 3 * self.remaining.len();
        let share = [0.6, 0.3][usize::from(is_near)] * self.remaining.len() as f64;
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

    fn carry_out(
        &mut self,
        vertices: &[u32],
        mut guard: Option<Guard>,
        stop: Stop,
        control: &Control,
    ) -> Result<(), Cancelled> {
        for &from in vertices {
            control.check()?;
            let Standing { bid: Some(Bid { to, .. }), is_current: true, .. } =
                self.standings[from as usize]
            else {
                continue;
            };
            if !self.standings[to as usize].is_current || self.excess(stop) == 0 {
                continue;
            }
            if self.collapse(from, to, guard.as_ref()) {
                guard
                    .iter_mut()
                    .for_each(|guard| guard.update(&self.draft, self.draft.mesh.fan(to)));
                self.standings[to as usize].refused.clear();
                self.standings[to as usize].is_current = false;
            } else {
                self.standings[from as usize].refused.push(to);
            }
            self.standings[from as usize].is_current = false;
        }
        Ok(())
    }

    fn collapse(&mut self, from: u32, to: u32, guard: Option<&Guard>) -> bool {
        let mesh = &self.draft.mesh;
        let edge = mesh.position(from) - mesh.position(to);
        let quadric = self.quadrics[to as usize].merged(&self.quadrics[from as usize], edge);
        let best = quadric.least_near(edge, TETHER);
        // An end that is as good keeps its exact coordinates, so a cube's corners come back as given.
        let as_good = quadric.at(best)
            + quadric.weight() * (self.rounding.powi(2) + 1e-14 * edge.norm_squared());
        let ends = [(Vec3::zeros(), mesh.position(to)), (edge, mesh.position(from))];
        let choices = match ends.into_iter().find(|&(offset, _)| quadric.at(offset) <= as_good) {
            _ if mesh.freedom(to) == Freedom::Held => &ends[..1],
            _ if self.is_stalled => &[(best, mesh.position(to) + best), ends[0], ends[1]],
            Some(end) => &[end],
            None => &[(best, mesh.position(to) + best)],
        };
        let edit = |position| Edit::Collapse { from, to, position };
        let is_sound = |&&(_, position): &&(Vec3, Vec3)| {
            self.keeps_shapes(from, to, position)
                && self.keeps_shapes(to, from, position)
                && guard.is_none_or(|guard| {
                    guard.allows(
                        &self.draft,
                        &edit(position).old_faces(mesh),
                        &edit(position).new_faces(mesh),
                    )
                })
        };
        let Some(&(offset, position)) = choices.iter().find(is_sound) else { return false };
        if !self.draft.apply(edit(position)) {
            return false;
        }
        self.quadrics[to as usize] = quadric.about(offset);
        self.watched[to as usize] |= self.watched[from as usize];
        self.merges.push([from, to]);
        true
    }

    /// Whether the faces at `vertex` that are not on its edge to `other` neither turn over nor are
    /// crushed to a line if it moves to `position`.
    #[inline]
    fn keeps_shapes(&self, vertex: u32, other: u32, position: Vec3) -> bool {
        let mesh = &self.draft.mesh;
        let (start, least_cosine) =
            (mesh.position(vertex), if self.is_stalled { 0.0 } else { TURN_COSINE });
        let keeps_shape = |[b, c]: [u32; 2]| {
            let (b, c) = (mesh.position(b), mesh.position(c));
            let (old, new) = ((b - start).cross(&(c - b)), (b - position).cross(&(c - b)));
            let is_crushed = |normal: &Vec3, apex: Vec3| {
                normal.norm_squared()
                    <= 1e-12 * ((b - apex).norm_squared() + (c - b).norm_squared()).powi(2)
            };
            let cosine = old.dot(&new);
            let stays_up = cosine * cosine.abs()
                > least_cosine * least_cosine * old.norm_squared() * new.norm_squared();
            (stays_up && !is_crushed(&new, position)) || is_crushed(&old, start)
        };
        let mut rims = mesh.fan(vertex).iter().map(|&face| rim(mesh.face(face), vertex));
        rims.all(|rim| rim[0] == other || rim[1] == other || keeps_shape(rim))
    }
}

/// The two vertices of `face` that follow `vertex`.
#[inline]
fn rim([a, b, c]: Face, vertex: u32) -> [u32; 2] {
    if vertex == a {
        [b, c]
    } else if vertex == b {
        [c, a]
    } else {
        [a, b]
    }
}
