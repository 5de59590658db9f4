//! Takes vertices to their places on the source, and from a contour to its field.

use rayon::prelude::*;

use super::UnitLength;
use super::sites::Sites;
use crate::engine::{Candidate, Edit, Few, Objective, Patch, Verdict, View, WorkingMesh};

/// A vertex whose move is refused keeps its place in mind, until it lands or moves on.
pub(crate) struct Landing<'u, 'a>(&'u mut Sites<'a>);

impl<'u, 'a> Landing<'u, 'a> {
    /// From the first landing on, new vertices are put on the field at once.
    pub(crate) fn new(unit: &'u mut UnitLength<'a>, mesh: &WorkingMesh) -> Self {
        let Sites { reference, all, has_landed, .. } = &mut unit.sites;
        if !std::mem::replace(has_landed, true) {
            all.par_iter_mut().enumerate().for_each(|(vertex, site)| {
                let here = mesh.position(vertex as u32);
                let home = reference.on_field(site.home.unwrap_or(here), site.normal, site.face).0;
                site.home = (home != here).then_some(home);
            });
        }
        Self(&mut unit.sites)
    }

    /// The move of a vertex that has yet to land.
    pub(crate) fn propose(&self, _: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        (rank == 0 && self.0[vertex].home.is_some())
            .then_some(Candidate { edit: Edit::Move(vertex), cost: 0.0 })
    }

    /// Lands the vertices that are left, whatever stands in their way.
    pub(crate) fn force(self, mesh: &mut WorkingMesh) {
        for (vertex, site) in (0..).zip(&mut self.0.all) {
            site.home.take().into_iter().for_each(|home| mesh.place(vertex, home));
        }
    }
}

impl Objective for Landing<'_, '_> {
    /// The vertex that lands.
    type State = u32;

    fn judge(&self, _: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<u32> {
        let Edit::Move(vertex) = patch.edit else { return Verdict::Refuse };
        patch.position = self.0[vertex].home.unwrap_or(patch.position);
        Verdict::Accept { cost: f32::MIN, state: vertex, relies_on: Few::new() }
    }

    fn commit(&mut self, _: &mut WorkingMesh, _: &Patch, _: &[u32], vertex: &mut u32) {
        self.0.all[*vertex as usize].home = None;
    }
}
