//! The smallest mesh within a tolerance.

use harmesh_measure::deviation;
use harmesh_mesh::{Control, Vec3};
use harmesh_sdf::MeshTarget;

use super::Optimizer;
use super::energy::Energy;
use super::plan::{Plan, ramp};
use super::trial::Care;
use crate::decimate::{Stop, decimate};
use crate::draft::Draft;
use crate::surface::Surface;
use crate::{Effort, RemeshError};

/// Attempts that keep more and more of the source where the last one failed. After them the source
/// itself is the answer.
const ATTEMPTS: i32 = 5;

/// An attempt is given up after this many rounds of mending, or this many in a row without gain.
const MENDS: usize = 60;
const PATIENCE: usize = 10;

/// A draft within `tolerance` of the source in both directions, over whole triangles.
pub(crate) fn minimize(
    surface: &Surface<'_>,
    tolerance: f64,
    effort: Effort,
    control: &Control,
) -> Result<Draft, RemeshError> {
    let mut pinned: Vec<u32> = Vec::new();
    for attempt in 1..=ATTEMPTS {
        let start = decimate(
            surface,
            Stop::Error(tolerance * 0.35 * 0.7f64.powi(attempt - 1)),
            &pinned,
            control,
        )?;
        let mut optimizer = Optimizer::new(surface, start, effort, control);
        optimizer.thin_out(tolerance, effort)?;
        let failures = optimizer.mend(tolerance)?;
        if failures.is_empty() {
            return Ok(optimizer.draft);
        }
        for point in failures {
            let reach =
                surface.target.closest(point, None).map_or(0.0, |nearest| nearest.distance());
            let squared = (reach + tolerance * 2f64.powi(attempt)).powi(2);
            surface.target.bvh().visit_near(point, squared, |face| {
                pinned.extend(surface.mesh().faces()[face as usize]);
                squared
            });
        }
    }
    Ok(Draft::new(surface.editable()))
}

impl Optimizer<'_> {
    fn energy_within(&self, tolerance: f64, penalty: f64) -> Energy {
        Energy { limit: 0.85 * tolerance, ..self.energy_for(tolerance * 0.2, penalty) }
    }

    /// Takes turns at removing vertices a little too boldly, and adding some where that went wrong.
    fn thin_out(&mut self, tolerance: f64, effort: Effort) -> Result<(), RemeshError> {
        let plan = Plan::new(effort, self.draft.mesh.vertex_count());
        let rounds = plan.breaths + 3;
        self.renew(self.energy_within(tolerance, 1.0), plan.samples)?;
        self.settle(0.7)?;
        let mut daring = 1.05;
        for round in 0..rounds {
            self.control.report("thin out", round as f64 / rounds as f64)?;
            let boldness = if round + 1 == rounds { 0.95 } else { daring };
            for _ in 0..12 {
                let count = self.draft.mesh.vertex_count();
                let edges = self.all_edges();
                let pool = (edges.len() as f64 * 0.3) as usize + 64;
                let mut proposals = self.collapses(edges, pool, Care { steps: 1, foresight: 0.7 });
                proposals.retain(|proposal| proposal.worst < boldness * tolerance);
                let around = self.commit(proposals, usize::MAX)?;
                self.relax(&around, 1)?;
                if (count - self.draft.mesh.vertex_count()) as f64 <= 0.05 * count as f64 {
                    break;
                }
            }
            self.is_strict = round + 1 == rounds;
            self.renew(
                self.energy_within(tolerance, ramp([1.0, 4.0], round, rounds)),
                plan.samples.max(if self.is_strict { plan.polish_samples } else { 0.0 }),
            )?;
            self.settle(0.7)?;
            self.keep_bounds(tolerance);
            let strained =
                self.faces_beyond(tolerance).len() as f64 / self.draft.mesh.face_count() as f64;
            daring = (daring * if strained < 0.12 { 1.2 } else { 0.85 }).clamp(1.0, 2.0);

            let around = self.rework(1.1 * tolerance, 0.0, 0.2)?;
            self.floor = None;
            self.relax(&around, 1)?;
        }
        Ok(())
    }

    /// Works on the faces beyond the tolerance until there are none. Returns the points that are
    /// still too far, of either surface, if it does not get there.
    fn mend(&mut self, tolerance: f64) -> Result<Vec<Vec3>, RemeshError> {
        // Measuring again, from another start, may give a bound that is 0.2% higher.
        let allowed = 0.995 * tolerance;
        let (suspect, floor) = (0.99 * tolerance, 0.95 * tolerance);
        self.keep_bounds(floor);
        self.ceiling = allowed;
        let (mut fewest, mut last_gain) = (usize::MAX, 0);
        for round in 0..MENDS {
            self.control.report("guarantee", round as f64 / MENDS as f64)?;
            self.unflip(allowed)?;
            self.review_changes(floor);
            let bad = self.faces_beyond(suspect);
            if bad.len() < fewest {
                (fewest, last_gain) = (bad.len(), round);
            } else if round > last_gain + PATIENCE {
                break;
            }
            // Samples can overstate a distance, so past a point the exact measure is asked anyway.
            if (bad.is_empty() || round % 6 == 5) && self.failures(allowed)?.is_empty() {
                return Ok(Vec::new());
            }

            let penalty = ramp([4.0, 40.0], round.min(8), 9) * self.face_area();
            self.tracker.set_limit(&self.draft.mesh, 0.9 * tolerance, penalty);
            let mut region = self.vertices_of(&self.faces_beyond(suspect));
            if round >= 3 && round % 2 == 1 {
                region.extend(self.rework(suspect, 0.01, 0.1)?);
            }
            self.ease(&region, suspect)?;
        }
        self.failures(allowed)
    }

    /// The peaks beyond `allowed` in both directions. Those of the source are given samples.
    fn failures(&mut self, allowed: f64) -> Result<Vec<Vec3>, RemeshError> {
        let mesh = &self.draft.mesh;
        let faces: Vec<u32> = mesh.faces().collect();
        let beyond = faces.iter().filter(|&&face| self.faces[face as usize].bound > allowed);
        let mut points: Vec<Vec3> = beyond
            .filter_map(|&face| self.peak_of(&mesh.triangle(face), mesh.label(face)))
            .map(|peak| peak.point)
            .collect();
        let own = MeshTarget::from(mesh.to_mesh()?.0);
        for peak in deviation(self.surface.mesh(), &own, allowed, self.control)?.peaks {
            self.mark(peak.point, faces[peak.nearest.face as usize]);
            points.push(peak.point);
        }
        Ok(points)
    }
}
