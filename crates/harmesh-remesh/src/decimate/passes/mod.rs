//! Collapses in passes: all vertices bid in parallel, and the cheapest bids are carried out.

mod bids;
mod collapse;

use harmesh_mesh::{Cancelled, Control, Freedom, Vec3};
use rayon::prelude::*;

use super::{Decimated, Quadric, Stop};
use crate::draft::Draft;
use crate::guard::Guard;
use crate::surface::Surface;
use bids::{Bid, Standing};

/// How firmly an unevenly laid texture ties a vertex to its place.
const TEXTURE_TIE: f64 = 0.1;

/// Under [`Stop::Error`], one collapse lifts a vertex by at most this many times that error. A
/// quadric is a mean over its planes, and would let a small feature go unnoticed.
const LONGEST_STEP: f64 = 3.0;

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
    /// How far one collapse may lift a vertex off the plane of any of its faces.
    longest_step: f64,
}

impl Decimator {
    pub(super) fn new(
        draft: Draft,
        watched: Vec<bool>,
        surface: &Surface<'_>,
        curve_width: f64,
    ) -> Self {
        let count = draft.mesh.positions().len();
        let quadrics = (0..count as u32)
            .into_par_iter()
            .map(|v| {
                Quadric::at_vertex(&draft.mesh, v, curve_width).tied(
                    TEXTURE_TIE * f64::from(surface.warp(v)) * curve_width * curve_width
                        / surface.area,
                )
            })
            .collect();
        Self {
            quadrics,
            standings: vec![Standing::default(); count],
            remaining: draft.mesh.vertices().collect(),
            watched,
            merges: Vec::new(),
            rounding: surface.rounding,
            cost_scale: curve_width.powi(-4),
            is_bound: (0..count as u32)
                .map(|vertex| draft.mesh.freedom(vertex) != Freedom::Surface)
                .collect(),
            is_stalled: false,
            longest_step: f64::INFINITY,
            draft,
        }
    }

    pub(super) fn run(mut self, stop: Stop, control: &Control) -> Result<Decimated, Cancelled> {
        if let Stop::Error(rms) = stop {
            self.longest_step = LONGEST_STEP * rms;
        }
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
}
