//! The smallest mesh within a tolerance.

use harmesh_mesh::Control;

use super::audit::Audit;
use super::fitter::Fitter;
use super::plan::Plan;
use super::start;
use crate::bulk::{FlatMesh, Rules, reduce};
use crate::engine::Until;
use crate::job::Meshed;
use crate::objective::{Distance, Marking, Peaks, RESOLUTION};
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::reference::Reference;
use crate::signals::Kind;
use crate::{Effort, RemeshError};

/// Quadrics collapse up to this share of the tolerance. With more, the audit undoes much of their
/// work; with less, the slower measured collapses have to do it.
const QUADRIC_REACH: f64 = 0.8;

/// Curves weigh like strips of this many tolerances, about the length of an edge of the result.
const CURVE_WIDTH: f64 = 30.0;

/// Samples may come to this share of the tolerance. Nearer to 1, the peaks between them need mending
/// nearly everywhere.
const SAMPLED_REACH: f32 = 0.88;

/// An overshoot removes this share of the vertices at first, and lets the error rise to this many
/// tolerances meanwhile. More takes longer to mend than it gains.
const OVERSHOOT_SHARE: f32 = 0.16;
const OVERSHOOT_REACH: f32 = 1.3;

/// The RMS error that the weights are set for, in tolerances, and μ in faces' areas. They make moves
/// lower the peaks, and so make room, without giving up the mean altogether.
const TYPICAL: f32 = 0.14;
const PENALTY: f32 = 5.0;

/// Faults are mended in at most this many attempts. With fewer, the audit has much to undo.
const MENDS: usize = 14;

/// From this attempt on, a fault may be a fold, which only a collapse takes away. After it, edges are
/// split even if that gains nothing yet. Sooner wastes vertices.
const STUBBORN_FROM: usize = 3;

/// Every point of the result is within `tolerance` of the source, and the other way round.
pub(crate) fn meet(
    reference: &Reference<'_>,
    tolerance: f64,
    effort: Effort,
    control: &Control,
) -> Result<Meshed, RemeshError> {
    control.report("collapse", 0.0)?;
    let (pricing, mut flat) = (
        Pricing::by_distance(reference, CURVE_WIDTH * tolerance),
        FlatMesh::new(reference, &reference.roles()),
    );
    let ceiling = pricing.cost_of(QUADRIC_REACH * tolerance);
    reduce(&mut flat, Rules { ceiling, ..start::rules(&pricing, control) }, Budget::Vertices(0))?;
    let mut engine = start::replayed(reference, flat, control);
    Audit::of_edits(reference, &engine).within(tolerance).enforce(&mut engine)?;
    let cap = (tolerance * reference.scale) as f32;
    if cap < 10.0 * RESOLUTION {
        return Ok(engine.mesh.into());
    }

    control.report("thin", 0.0)?;
    let mut fitter = Fitter::new(reference, engine, cap / 5.0);
    renew(&mut fitter, 3.0, cap, SAMPLED_REACH, 0.999);
    fitter.thin()?;
    let mut audit = audit_of(&fitter, tolerance);
    if !mend(&mut fitter, &mut audit, tolerance)? {
        audit.enforce(&mut fitter.engine)?;
    }
    let mut largest = audit.largest();

    let Plan { overshoots: rounds, mut retries, .. } =
        Plan::new(reference, effort, fitter.engine.mesh.vertex_count());
    let mut share = OVERSHOOT_SHARE;
    for round in 0..rounds {
        control.report("thin", (round + 1) as f64 / (rounds + 1) as f64)?;
        let before = fitter.engine.mesh.clone();
        let (is_mended, reached) = overshoot(&mut fitter, tolerance, share)?;
        let gain = 1.0 - fitter.engine.mesh.vertex_count() as f32 / before.vertex_count() as f32;
        if gain <= 0.0 {
            fitter.engine.replace(before);
        } else {
            largest = reached;
        }
        // A round that lost its gain to one stubborn place says nothing of the next.
        if gain <= 0.0 || is_mended && gain < share / 2.0 {
            let Some(left) = retries.checked_sub(1) else { break };
            (retries, share) = (left, share / 2.0);
        }
    }
    if reference.signals.all.iter().any(|signal| signal.kind == Kind::Pose) {
        follow_poses(&mut fitter, tolerance)?;
        largest = None;
    }
    Ok(Meshed { largest, ..fitter.engine.mesh.into() })
}

/// An audit of the edits since the last samples were drawn. Some face nearly always comes close to
/// the tolerance, so this also finds the largest error, and the result need not be bounded again.
fn audit_of<'a>(fitter: &Fitter<'a>, tolerance: f64) -> Audit<'a> {
    Audit::of_edits(fitter.reference, &fitter.engine).of_peaks(0.97 * tolerance, tolerance)
}

/// Splits the faces that fresh samples find to be off in some pose. No audit looks at poses.
fn follow_poses(fitter: &mut Fitter<'_>, tolerance: f64) -> Result<(), RemeshError> {
    let cap = (tolerance * fitter.reference.scale) as f32;
    renew(fitter, 24.0, cap, SAMPLED_REACH, 0.999);
    let mut around = Vec::from_iter(fitter.engine.mesh.vertices());
    for _ in 0..3 {
        around = fitter.split_at(
            &around,
            |distance, face| distance.worst_pose(face) > SAMPLED_REACH * cap,
            0.0,
        )?;
    }
    let audit = Audit::of_edits(fitter.reference, &fitter.engine);
    audit.within(tolerance).enforce(&mut fitter.engine)
}

/// Draws new samples. Edits may raise them to `reach` times `cap`, and any point to `proven` times.
fn renew(fitter: &mut Fitter<'_>, samples: f32, cap: f32, reach: f32, proven: f32) {
    // Three samples would fit any signal.
    let samples = if fitter.reference.signals.all.is_empty() { samples } else { samples.max(8.0) };
    fitter.resample(samples, Marking::Dense);
    let mut weights = fitter.distance.weights_for(&fitter.engine.mesh, TYPICAL * cap, PENALTY);
    weights.peaks = Peaks::Capped { cap: reach * cap, bound: proven * cap };
    weights.tests_corners = true;
    fitter.distance.weigh(&mut fitter.engine.mesh, weights, 0.0);
}

/// Removes a `share` of the vertices although that breaks the tolerance, and lets the rest move
/// into the gaps: on a smooth surface no single collapse fits, long before the fewest vertices are
/// reached. What cannot then be mended is undone. Tells whether all could be, and the largest error.
fn overshoot(
    fitter: &mut Fitter<'_>,
    tolerance: f64,
    share: f32,
) -> Result<(bool, Option<f64>), RemeshError> {
    renew(fitter, 4.0, (tolerance * fitter.reference.scale) as f32, OVERSHOOT_REACH, f32::INFINITY);
    fitter.collapse(Until::Within(
        Budget::Vertices(fitter.engine.mesh.vertex_count()).scaled(1.0 - share),
    ))?;
    fitter.settle(None)?;
    let removed_to = fitter.engine.mesh.vertex_count();
    let mut audit = audit_of(fitter, tolerance);
    let is_sound = mend(fitter, &mut audit, tolerance)?;
    // Of the vertices that mending added, most are needless once the others have moved.
    if !is_sound || 50 * fitter.engine.mesh.vertex_count() > 51 * removed_to {
        fitter.thin()?;
        if !mend(fitter, &mut audit, tolerance)? {
            return audit.enforce(&mut fitter.engine).map(|()| (false, audit.largest()));
        }
    }
    Ok((true, audit.largest()))
}

/// Brings what is beyond the tolerance back by local edits, which costs a vertex or so where
/// undoing costs several. Tells whether `audit` then finds no fault.
fn mend(
    fitter: &mut Fitter<'_>,
    audit: &mut Audit<'_>,
    tolerance: f64,
) -> Result<bool, RemeshError> {
    // A flipped face can lie within the tolerance, so no audit would find it.
    let mesh = &fitter.engine.mesh;
    let flipped = mesh.faces().filter(|&face| fitter.distance.is_flipped(face));
    let around: Vec<u32> = flipped.flat_map(|face| mesh.face(face)).collect();
    fitter.settle(Some(&around))?;
    let cap = (tolerance * fitter.reference.scale) as f32;
    let mut weights = fitter.distance.weights;
    (weights.limit, weights.two_sided_from) = (SAMPLED_REACH * cap, 0.5 * cap);
    weights.peaks = Peaks::Capped { cap: 0.97 * cap, bound: 0.999 * cap };
    let is_beyond = |distance: &Distance<'_>, face| distance.worst(face) > cap;
    for attempt in 0..MENDS {
        audit.check(&mut fitter.engine)?;
        if audit.places.is_empty() {
            return Ok(true);
        }
        let mut around = audit.vertices();
        weights.penalty *= 2.0;
        let outdated = fitter.distance.weights.limit.min(weights.limit);
        fitter.distance.mark(&fitter.engine.view(), &audit.marks);
        fitter.distance.weigh(&mut fitter.engine.mesh, weights, outdated);
        if attempt >= STUBBORN_FROM {
            fitter.unfold(&around)?;
        }
        if attempt > STUBBORN_FROM {
            around.extend(fitter.split_at(&around, is_beyond, f32::INFINITY)?);
        }
        if attempt >= 1 {
            fitter.flip(Some(&around))?;
        }
        fitter.move_vertices(Some(&around))?;
        if attempt >= 1 {
            fitter.split_at(&around, is_beyond, 0.0)?;
        }
    }
    Ok(false)
}
