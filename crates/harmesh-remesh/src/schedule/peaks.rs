//! Lowers the largest error, by working only where it is.

use harmesh_mesh::Cancelled;

use super::audit::Audit;
use super::fitter::Fitter;
use super::plan::{Plan, ramp};
use crate::RemeshError;
use crate::engine::{Until, WorkingMesh};
use crate::objective::{Peaks, RESOLUTION};
use crate::options::Budget;
use crate::tuning::PEAK_PENALTIES;

/// The share of the faces that a round works on at most. More is slower and no better.
const PEAK_SHARE: f32 = 0.02;

/// A peak stands alone if it is this many times as high as the least of those faces' errors.
const LONE_PEAK: f32 = 1.15;

/// A round for lone peaks works on no more faces than this. More take time, and raise the mean error
/// by as much as they lower the largest.
const LONE_FACES: f32 = 24.0;

/// τ goes no lower than this many RMS errors. The best mesh of a sphere has peaks of nearly 4.
const LOWEST_LIMIT: f32 = 3.2;

/// A mesh is better if its largest error is lower by this many percent for each that its RMS error is
/// higher, and by a tenth for each of its first flipped faces.
const PRICE_OF_RMS: i32 = 3;

/// The factor by which the rounds may raise the RMS error. With less, a lost ear or horn stays lost.
const MOST_RISE: f32 = 1.05;

/// A flat shape has all its error at its rim, where few samples fall, so its RMS error says nothing.
/// Its peaks are at least about this many RMS errors; those of a curved shape are under ten.
const FLAT: f32 = 30.0;

/// Runs its rounds under an ever higher penalty, and leaves the best mesh met, which has no samples.
/// Returns its largest distance in model units, if that became known.
pub(super) fn lower(
    fitter: &mut Fitter<'_>,
    budget: Budget,
    plan: &Plan,
) -> Result<Option<f64>, RemeshError> {
    let (reference, rms) = (fitter.reference, fitter.distance.rms());
    let most = plan.share * PEAK_SHARE * fitter.engine.mesh.face_count() as f32 + 3.0;
    let (lowest, rounds) = (LOWEST_LIMIT * rms, plan.peak_rounds);
    let (price, lowest) =
        if fitter.is_coarse() { (1, 0.8 * lowest) } else { (PRICE_OF_RMS, lowest) };
    let mut floor = (0.95 * ranked(fitter, most).0).max(1.2 * lowest);
    let above = |floor: f32| {
        let floor = (f64::from(floor) / reference.scale).max(10.0 * reference.rounding);
        Audit::of_all(reference).of_peaks(floor, floor)
    };
    let mut audit = above(floor);
    let mut best = None::<(f32, Option<f64>, WorkingMesh)>;
    for round in 0..=2 * rounds {
        fitter.engine.control.report("peaks", round as f64 / (2 * rounds) as f64)?;
        audit.check(&mut fitter.engine)?;
        if audit.largest().is_none() && round < rounds && floor > 1.3 * lowest {
            floor *= 0.85;
            audit = above(floor);
            audit.check(&mut fitter.engine)?;
        }
        fitter.distance.mark(&fitter.engine.view(), &audit.marks);
        let (least, largest) =
            ranked(fitter, if round < rounds { most } else { most.min(LONE_FACES) });
        let mut weights = fitter.distance.weights_for(
            &fitter.engine.mesh,
            rms,
            ramp(PEAK_PENALTIES, round.min(rounds), rounds + 1),
        );
        weights.limit = (0.8 * least).max(0.5 * largest).max(lowest);
        (weights.two_sided_from, weights.tests_corners) = (0.8 * weights.limit, true);
        let outdated = fitter.distance.weights.limit.min(weights.two_sided_from);
        fitter.distance.weigh(&mut fitter.engine.mesh, weights, outdated);

        let (mesh, distance) = (&fitter.engine.mesh, &fitter.distance);
        let flipped = mesh.faces().filter(|&face| distance.is_flipped(face)).count();
        let rise = (distance.rms() / rms.max(largest / FLAT).max(RESOLUTION)).max(1.0);
        if rise.powi(price) > MOST_RISE.powi(PRICE_OF_RMS) && best.is_some() {
            break;
        }
        let score = audit.largest().map_or(floor, |largest| (largest * reference.scale) as f32)
            * rise.powi(price)
            * (1.0 + 0.1 * flipped.min(3) as f32);
        if best.as_ref().is_none_or(|(least, ..)| score < *least) {
            best = Some((score, audit.largest(), mesh.clone()));
        }
        // While the highest peak stands well above the rest, up to twice the rounds are made. Those
        // work on few faces, and so are cheap.
        let is_last = round == 2 * rounds || round >= rounds && largest < LONE_PEAK * least;
        if is_last
            || (flipped == 0 && audit.largest().is_none())
            || !rework(fitter, budget, [least, largest], round)?
        {
            break;
        }
    }
    let Some((_, largest, mesh)) = best else { return Ok(None) };
    fitter.engine.replace(mesh);
    Ok(largest)
}

/// Edits around the faces that are flipped, or whose error lies from `least` to `largest`. Every
/// other round also takes vertices there from elsewhere. Tells whether the budget is met.
fn rework(
    fitter: &mut Fitter<'_>,
    budget: Budget,
    [least, largest]: [f32; 2],
    round: usize,
) -> Result<bool, Cancelled> {
    let (mesh, distance, limit) =
        (&fitter.engine.mesh, &fitter.distance, fitter.distance.weights.limit);
    let between = |share: f32| limit + share * (largest - limit).max(0.1 * limit);
    let cap = |fitter: &mut Fitter<'_>, share| {
        let cap = between(share);
        fitter.distance.weights.peaks = Peaks::Capped { cap, bound: 1.05 * cap };
    };
    let is_bad =
        |&face: &u32| distance.worst(face) > between(0.25).max(least) || distance.is_flipped(face);
    let mut around: Vec<u32> =
        mesh.faces().filter(is_bad).flat_map(|face| mesh.face(face)).collect();
    cap(fitter, 0.4);
    fitter.settle(Some(&around))?;
    if round.is_multiple_of(2) {
        // A peak that stands far above the rest may need two more vertices, the first of no use alone.
        if round > 0 && largest > LONE_PEAK * least {
            around.extend(fitter.split_at(
                &around,
                |d, face| d.worst(face) > between(0.8),
                f32::INFINITY,
            )?);
        }
        fitter.unfold(&around)?;
        fitter.refine(&around, budget.scaled(1.02))?;
        cap(fitter, 0.8);
        fitter.collapse(Until::Within(budget))?;
        cap(fitter, 0.4);
        fitter.split(budget)?;
    }
    fitter.move_vertices(Some(&around))?;
    Ok(fitter.engine.mesh.excess(budget) <= 0)
}

/// The least and the largest error among the worst faces, up to the `most` of them.
fn ranked(fitter: &Fitter<'_>, most: f32) -> (f32, f32) {
    let faces = fitter.engine.mesh.face_count() as f32;
    let exceeded_by = |share| fitter.distance.exceeded_by(&fitter.engine.mesh, share);
    (exceeded_by(most / faces), exceeded_by(0.0))
}
