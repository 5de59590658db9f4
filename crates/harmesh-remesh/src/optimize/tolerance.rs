//! The smallest mesh within a tolerance, by steps that each stay within it.

use harmesh_measure::deviation;
use harmesh_mesh::{Bounds, Cancelled, Control, Mesh, MeshError, Vec3};
use harmesh_sdf::{MeshTarget, closest_on_triangle};

use super::Optimizer;
use super::energy::Energy;
use super::plan::Plan;
use super::trial::{Care, Proposal};
use crate::decimate::{Stop, decimate};
use crate::draft::Draft;
use crate::surface::Surface;
use crate::{Effort, RemeshError};

/// The share of the tolerance that is used. Measuring again may give a bound that is 0.2% higher.
const ALLOWED: f64 = 0.995;

/// How far an edit's samples may be, in tolerances. The rest is for the gaps between them.
const SAMPLED: f64 = 0.98;

/// The quadric errors, in tolerances, of the collapses that are tried as a start. The first that is
/// within the tolerance is taken.
const STARTS: [f64; 5] = [0.32, 0.18, 0.08, 0.01, 0.0];

/// The RMS error of a mesh that just meets its tolerance, and the energy's limit, in tolerances.
const EXPECTED_RMS: f64 = 0.35;
const LIMIT: f64 = 0.9;

/// μ, in faces' areas. Only the largest error matters here, so it is high from the start.
const PENALTY: f64 = 30.0;

/// Samples a face in the first round, which has many small faces, and in the others.
const SAMPLES: [f64; 2] = [4.0, 12.0];

/// The share of the edges whose collapse is measured in one batch.
const POOL: f64 = 0.2;

/// A round ends when a batch removes less than this share of the vertices.
const LEAST_PROGRESS: f64 = 0.03;

/// A step that still leaves a part of the source behind after this many tries is dropped.
const TRIES: usize = 5;

/// A draft within `tolerance` of the source in both directions, over whole triangles.
pub(crate) fn minimize(
    surface: &Surface<'_>,
    tolerance: f64,
    effort: Effort,
    control: &Control,
) -> Result<Draft, RemeshError> {
    let allowed = ALLOWED * tolerance;
    for share in STARTS {
        let start = decimate(surface, Stop::Error(share * tolerance), &[], control)?;
        let mesh = start.draft.mesh.to_mesh()?.0;
        let is_within =
            |from, to| deviation(from, to, allowed, control).map(|found| found.peaks.is_empty());
        if is_within(&mesh, &surface.target)? && is_within(surface.mesh(), &MeshTarget::new(&mesh))?
        {
            let plan = Plan::new(effort, mesh.positions().len());
            return Optimizer::new(surface, start, effort, control).thin(tolerance, &plan);
        }
    }
    Ok(Draft::new(surface.editable()))
}

impl Optimizer<'_> {
    /// Takes turns at collapsing edges, and at making room for more by flips and moves.
    fn thin(mut self, tolerance: f64, plan: &Plan) -> Result<Draft, RemeshError> {
        (self.is_strict, self.cap) = (true, ALLOWED * tolerance);
        let rounds = plan.thinnings;
        for round in 0..rounds {
            self.control.report("thin out", round as f64 / rounds as f64)?;
            let start = self.draft.mesh.vertex_count();
            let energy = self.energy_for(EXPECTED_RMS * tolerance, PENALTY);
            self.renew(Energy { limit: LIMIT * tolerance, ..energy }, SAMPLES[round.min(1)])?;
            self.keep_bounds(0.97 * tolerance);
            if round > 0 {
                self.make_room(tolerance)?;
            }
            loop {
                let (before, edges) = (self.draft.mesh.vertex_count(), self.all_edges());
                let pool = (edges.len() as f64 * POOL) as usize + 256;
                self.commit_within(
                    self.collapses(edges, pool, Care { steps: 1 + round.min(1), foresight: 0.0 }),
                    tolerance,
                )?;
                if (before - self.draft.mesh.vertex_count()) as f64
                    <= LEAST_PROGRESS * before as f64
                {
                    break;
                }
            }
            if round > 0 && self.draft.mesh.vertex_count() == start {
                break;
            }
        }
        Ok(self.draft)
    }

    fn make_room(&mut self, tolerance: f64) -> Result<(), RemeshError> {
        self.commit_within(self.gainful_flips(self.all_edges(), 0.0), tolerance)?;
        self.step_within(tolerance, |this, frozen| {
            let is_free = |vertex: &u32| {
                !this.draft.mesh.fan(*vertex).iter().any(|&face| frozen[face as usize])
            };
            let region: Vec<u32> = this.draft.mesh.vertices().filter(is_free).collect();
            this.relax(&region, 3)
        })?;
        let mut moves = self.rescuing_moves(&self.flipped_faces());
        moves.retain(|proposal| proposal.cost < 0.0);
        self.commit_within(moves, tolerance)
    }

    fn commit_within(
        &mut self,
        mut proposals: Vec<Proposal>,
        tolerance: f64,
    ) -> Result<(), RemeshError> {
        proposals.retain(|proposal| proposal.worst < SAMPLED * tolerance);
        if proposals.is_empty() {
            return Ok(());
        }
        self.step_within(tolerance, |this, frozen| {
            proposals
                .retain(|proposal| !proposal.old_faces.iter().any(|&face| frozen[face as usize]));
            this.commit(proposals.clone(), usize::MAX).map(drop)
        })
    }

    /// Takes a `step` that is told which faces to leave alone. The faces' bounds keep the mesh near
    /// the source; where the source is left behind, the step is taken again with those faces frozen.
    fn step_within(
        &mut self,
        tolerance: f64,
        mut step: impl FnMut(&mut Self, &[bool]) -> Result<(), Cancelled>,
    ) -> Result<(), RemeshError> {
        let before = self.clone();
        let (mut frozen, mut lost) = (vec![false; before.draft.mesh.face_slots()], Vec::new());
        for _ in 0..TRIES {
            step(self, &frozen)?;
            let own = MeshTarget::from(self.draft.mesh.to_mesh()?.0);
            let exposed = before.source_near_changes(&self.draft, tolerance)?;
            let known = lost.len();
            for peak in deviation(&exposed, &own, ALLOWED * tolerance, self.control)?.peaks {
                // If the faces that covered it were frozen, it is as near as it was.
                let covering = before.faces_within(peak.point, tolerance);
                lost.extend(
                    covering
                        .iter()
                        .find(|&&face| !frozen[face as usize])
                        .map(|&face| (peak.point, face)),
                );
                covering.into_iter().for_each(|face| frozen[face as usize] = true);
            }
            if lost.len() == known {
                break;
            }
            self.clone_from(&before);
        }
        lost.into_iter().for_each(|(point, face)| self.mark(point, face));
        Ok(())
    }

    /// The part of the source within `distance` of the faces that are different in `later`. The rest
    /// is as near to the mesh as it was.
    fn source_near_changes(&self, later: &Draft, distance: f64) -> Result<Mesh, MeshError> {
        let (mesh, source) = (&self.draft.mesh, self.surface.mesh());
        let differs = |&face: &u32| {
            !later.mesh.has_face(face) || later.mesh.triangle(face) != mesh.triangle(face)
        };
        let changed: Vec<u32> = mesh.faces().filter(differs).collect();
        // When much has changed, looking at everything is quicker than finding out what to skip.
        let is_all = 4 * changed.len() > mesh.face_count();
        let mut is_near = vec![is_all; source.faces().len()];
        for face in changed.into_iter().filter(|_| !is_all) {
            let around = Bounds::around(mesh.triangle(face)).padded(distance);
            self.surface
                .target
                .bvh()
                .visit_overlapping(&around, |near| is_near[near as usize] = true);
        }
        let near = source.faces().iter().zip(is_near).filter(|(_, is_near)| *is_near);
        Mesh::new(source.positions().to_vec(), near.map(|(face, _)| *face).collect())
    }

    fn faces_within(&self, point: Vec3, distance: f64) -> Vec<u32> {
        let mut faces = Vec::new();
        self.guard.visit(&self.draft, &Bounds::around([point]).padded(distance), |face| {
            let (closest, _) = closest_on_triangle(point, &self.draft.mesh.triangle(face));
            faces.extend(((closest - point).norm() <= distance).then_some(face));
        });
        faces
    }
}
