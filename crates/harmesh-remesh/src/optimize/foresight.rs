//! Predicts how much better an edit will look once the vertices around it have settled.

use harmesh_mesh::{Few, Vec3};
use smallvec::SmallVec;

use super::Optimizer;
use super::patch::Patch;
use crate::edit::Edit;
use crate::symmetric::Symmetric;

impl Optimizer<'_> {
    /// What the vertices of an edit would gain by moving once it is made: each goes where it would
    /// go alone, and all by the share of that which is best together.
    pub(super) fn gain_by_moving(
        &self,
        edit: Edit,
        placed_compliance: Symmetric,
        old_faces: &[u32],
        patch: &Patch,
    ) -> f64 {
        let mesh = &self.draft.mesh;
        let placed = edit.placed(mesh).map(|(vertex, _)| vertex);
        let (mut around, mut slopes) = (Few::new(), SmallVec::<[Vec3; 12]>::new());
        for (face, model) in self.models(patch) {
            for (k, vertex) in face.into_iter().enumerate() {
                match around.iter().position(|&other| other == vertex) {
                    Some(slot) => slopes[slot] += model.slope(k),
                    None => (around.push(vertex), slopes.push(model.slope(k))).0,
                }
            }
        }
        let slot = |vertex: u32| around.iter().position(|&other| other == vertex);
        let ring_slot = |vertex: u32| slot(vertex).filter(|_| Some(vertex) != placed);
        for &face in old_faces {
            for (k, vertex) in mesh.face(face).into_iter().enumerate() {
                ring_slot(vertex)
                    .into_iter()
                    .for_each(|slot| slopes[slot] -= self.tracker.model(face).slope(k));
            }
        }
        let step = |(&vertex, &slope): (&u32, &Vec3)| {
            -(if Some(vertex) == placed {
                placed_compliance
            } else {
                self.vertices[vertex as usize].compliance
            } * slope)
        };
        let steps: SmallVec<[Vec3; 12]> = around.iter().zip(&slopes).map(step).collect();
        let alone: f64 = steps.iter().zip(&slopes).map(|(step, slope)| -step.dot(slope)).sum();
        let step_at = |slot: Option<usize>| slot.map_or_else(Vec3::zeros, |slot| steps[slot]);
        // The compliances already hold the old faces' stiffness, and the placed vertex's own.
        let mut curvature =
            alone + placed.and_then(slot).map_or(0.0, |slot| steps[slot].dot(&slopes[slot]));
        for (face, model) in self.models(patch) {
            curvature +=
                model.curvature(face.map(|vertex| step_at(slot(vertex)))).iter().sum::<f64>();
        }
        for &face in old_faces {
            curvature -= self
                .tracker
                .model(face)
                .curvature(mesh.face(face).map(|vertex| step_at(ring_slot(vertex))))[0];
        }
        if alone > 0.0 { alone * alone / curvature.max(0.7 * alone) } else { 0.0 }
    }
}
