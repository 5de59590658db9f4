//! Collapses by quadrics, for the few that have to be tested for crossings one by one.

use rayon::prelude::*;

use crate::engine::{Candidate, Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};
use crate::link::Link;
use crate::operator::{collapses, ranked};
use crate::pricing::Pricing;
use crate::quadric::Quadric;

pub(crate) struct Quadrics<'a> {
    pricing: &'a Pricing<'a>,
    quadrics: Vec<Quadric>,
}

impl<'a> Quadrics<'a> {
    /// For the vertices of `mesh`, given the vertices of the source that have merged into each.
    pub(crate) fn new(pricing: &'a Pricing<'a>, mesh: &WorkingMesh, merged: &[Vec<u32>]) -> Self {
        let of_vertex = |(vertex, merged): (usize, &Vec<u32>)| {
            merged.iter().fold(Quadric::default(), |sum, &source| {
                let position = pricing.reference.mesh().positions()[source as usize];
                sum.merged(&pricing.of_source(source).0, position - mesh.position(vertex as u32))
            })
        };
        Self { pricing, quadrics: merged.par_iter().enumerate().map(of_vertex).collect() }
    }

    /// A collapse of an edge at `vertex` to the best point near it.
    pub(crate) fn collapse(&self, view: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        let candidate = |edit| {
            let Edit::Collapse { from, to, moves } = edit else { return None };
            let edge = view.mesh.position(from) - view.mesh.position(to);
            Some(Candidate { edit, cost: self.pricing.cost(self.at([to, from]), edge, moves) })
        };
        ranked(collapses(view.mesh, vertex).filter_map(candidate), rank)
    }

    fn at(&self, ends: [u32; 2]) -> [&Quadric; 2] {
        ends.map(|end| &self.quadrics[end as usize])
    }
}

impl Objective for Quadrics<'_> {
    type State = Quadric;

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<Quadric> {
        let Edit::Collapse { from, to, moves } = patch.edit else { return Verdict::Refuse };
        let (link, position) = (Link::of(view.mesh, [from, to]), |v| view.mesh.position(v));
        let gap = if link.keeps_topology() { 0.0 } else { link.gap(position) };
        let allowed = |position| {
            patch.position = position;
            view.allows_shape(patch)
        };
        let (quadrics, ends) = (self.at([to, from]), [to, from].map(position));
        match self.pricing.place(quadrics, ends, moves, allowed) {
            Some((at, state)) => {
                let cost =
                    self.pricing.cost_of(gap).max(self.pricing.cost_in_flat(quadrics, ends, at));
                Verdict::Accept { cost, state, relies_on: Few::new() }
            }
            None => Verdict::Refuse,
        }
    }

    fn commit(&mut self, _: &mut WorkingMesh, patch: &Patch, _: &[u32], quadric: &mut Quadric) {
        if let Edit::Collapse { to, .. } = patch.edit {
            self.quadrics[to as usize] = *quadric;
        }
    }
}
