//! Moves many vertices at once, by damped Gauss–Newton steps.

use harmesh_mesh::{Cancelled, Freedom, Vec3};
use rayon::prelude::*;

use super::Optimizer;
use super::model::Spring;
use super::system::{Coupling, System};
use crate::symmetric::Symmetric;

/// A move that changes the energy by less than this share of a typical face's is skipped, so that
/// settled regions cost nothing.
const NEGLIGIBLE: f64 = 0.01;

/// A move is taken back if the energy around it rises by this share. Some rise is allowed, since
/// samples pass between neighbours.
const SETBACK: f64 = 0.15;

impl Optimizer<'_> {
    /// Fits the vertices of `region` for some steps, keeping every promise.
    pub(super) fn relax(&mut self, region: &[u32], steps: usize) -> Result<(), Cancelled> {
        let before = self.draft.mesh.positions().to_vec();
        for _ in 0..steps {
            self.control.check()?;
            self.fit(region);
        }
        self.undo_damage(&before, region);
        Ok(())
    }

    /// Takes one step, and takes back the moves that made things worse.
    fn fit(&mut self, region: &[u32]) {
        let before = self.draft.mesh.positions().to_vec();
        let states: Vec<_> =
            region.par_iter().with_min_len(64).map(|&vertex| self.state(vertex)).collect();
        let system = self.system(region, states.iter().map(|state| state.0).collect());
        let moves = system.solve();
        let negligible = NEGLIGIBLE * self.tracker.energy.typical;
        let mut moved = Vec::new();
        for (slot, &vertex) in region.iter().enumerate() {
            let (step, (spring, energy, foot)) = (moves[slot], states[slot]);
            let notes = &mut self.vertices[vertex as usize];
            (notes.foot, notes.compliance) = (foot, system.compliances[slot]);
            if step.dot(&(spring.stiffness * step)) > negligible {
                self.move_vertex(vertex, before[vertex as usize] + step);
                moved.push((vertex, energy));
            }
        }
        self.undo_folds(&before);
        self.tracker.refresh(&self.draft.mesh);
        let allowance = self.tracker.energy.typical;
        let is_worse = |&(vertex, old): &(u32, f64)| {
            self.energy_at(vertex) > old + SETBACK * (old + allowance)
        };
        let worse: Vec<bool> = moved.par_iter().with_min_len(64).map(is_worse).collect();
        for ((vertex, _), is_worse) in moved.into_iter().zip(worse) {
            let caution = &mut self.vertices[vertex as usize].caution;
            *caution = if is_worse { 3.0 * *caution + 0.5 } else { 0.5 * *caution };
            if is_worse {
                self.move_vertex(vertex, before[vertex as usize]);
            }
        }
        self.tracker.refresh(&self.draft.mesh);
    }

    pub(super) fn move_vertex(&mut self, vertex: u32, position: Vec3) {
        self.draft.mesh.set_position(vertex, position);
        self.tracker.touch(self.draft.mesh.fan(vertex));
        for &face in self.draft.mesh.fan(vertex) {
            self.faces[face as usize].has_changed = true;
        }
    }

    /// The energy of the faces at a vertex, and of its own distance from the source.
    fn energy_at(&self, vertex: u32) -> f64 {
        let mesh = &self.draft.mesh;
        let foot = self.foot(mesh.position(vertex), self.vertices[vertex as usize].foot);
        self.tracker.energy_of(mesh.fan(vertex))
            + self.tracker.energy.at_vertex().excess(foot.distance())
    }

    /// The energy of a vertex at `position` for being far from `foot` on the source, and its model.
    pub(super) fn leash(&self, position: Vec3, foot: Vec3) -> (f64, Spring) {
        let (distance, energy) = ((position - foot).norm(), self.tracker.energy.at_vertex());
        if distance <= energy.limit {
            return (0.0, Spring::default());
        }
        let outward = (position - foot) / distance;
        let slope = outward * (energy.penalty * (distance - energy.limit));
        (
            energy.excess(distance),
            Spring { slope, stiffness: Symmetric::outer(outward) * energy.penalty },
        )
    }

    /// A vertex's model when it moves alone, the energy around it, and the source face under it.
    fn state(&self, vertex: u32) -> (Spring, f64, u32) {
        let mesh = &self.draft.mesh;
        let foot = self.foot(mesh.position(vertex), self.vertices[vertex as usize].foot);
        let (mut energy, mut spring) = self.leash(mesh.position(vertex), foot.point);
        for &face in mesh.fan(vertex) {
            let model = self.tracker.model(face);
            spring += model
                .spring(mesh.face(face).iter().position(|&corner| corner == vertex).unwrap_or(0));
            energy += model.energy();
        }
        (spring, energy, foot.face)
    }

    fn system(&self, region: &[u32], mut springs: Vec<Spring>) -> System {
        let mesh = &self.draft.mesh;
        // Vertices outside the region share one last slot, which never moves.
        let mut slots = vec![region.len() as u32; mesh.positions().len()];
        let mut compliances = Vec::with_capacity(region.len() + 1);
        for (slot, (&vertex, spring)) in (0..).zip(region.iter().zip(&mut springs)) {
            slots[vertex as usize] = slot;
            spring.stiffness = spring.stiffness * (1.0 + self.vertices[vertex as usize].caution);
            compliances.push(if mesh.freedom(vertex) == Freedom::Held {
                Symmetric::default()
            } else {
                spring.compliance()
            });
        }
        springs.push(Spring::default());
        compliances.push(Symmetric::default());
        let coupling = |face: u32| {
            Coupling::new(
                mesh.face(face).map(|vertex| slots[vertex as usize]),
                &self.tracker.model(face),
            )
        };
        let couplings =
            self.faces_at(region).into_par_iter().with_min_len(256).map(coupling).collect();
        System { springs, compliances, couplings }
    }
}
