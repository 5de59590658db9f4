//! Meshes for solvers: well-shaped faces, with their vertices on the source.

use harmesh_measure::angles;
use harmesh_mesh::Mesh;
use harmesh_sdf::{GridTarget, MeshTarget};

use super::unit_steps::Steps;
use super::{UPRIGHT, engine};
use crate::constraint::{KeepTopology, NoNewCrossings, NoNewFolds, Orientation};
use crate::engine::{Engine, WorkingMesh};
use crate::job::{Job, Meshed};
use crate::objective::{Aims, Given, Scale, UNIT_AREA, UnitLength};
use crate::options::{Aim, Budget, MOST_VERTICES};
use crate::reference::{Reference, array};
use crate::signals::Signal;
use crate::tuning::CONTOUR_SHARE;
use crate::{Effort, RemeshError, RemeshOptions, RemeshWarning, Remeshed};

/// The least angle aimed for under a budget when none is asked, in degrees.
const DEFAULT_ANGLE: f64 = 8.0;

/// Lengths grow by this over the least angle, in degrees, times the distance. Faster leaves angles
/// under the bound, and slower spends vertices beside every small feature.
const GROWTH: f64 = 8.0;

/// An equilateral face may be stretched until half its sharpest angle is this share of the bound.
/// Faces vary, so at 0.5 half of them would be too thin.
const STRETCHED: f64 = 0.72;

/// What a flip's step toward six faces at a vertex is worth, as a share of its angle. Without it,
/// fans of five and seven stay side by side; with more, flips make thin faces.
const REGULARITY: f64 = 0.1;

/// The degrees by which an angle may readily fall short, in the first round of polishing and the last.
const LEEWAYS: [f64; 2] = [6.0, 0.15];

/// The share of the vertices that a round of polishing takes from one place to another. Fewer need
/// more rounds, and more undo what the last round gained.
const TRADED: f64 = 0.1;

/// Under a sizing, polishing leaves no edge longer than this, unless it cannot be split.
const LONGEST: f64 = 1.6;

/// What one run is to reach.
#[derive(Clone, Copy)]
struct Plan<'a> {
    scale: Scale<'a>,
    /// Absent under a sizing or a tolerance.
    budget: Option<Budget>,
    /// The budget that the mesh is brought to before it is polished, if that is another.
    refill: Option<Budget>,
    /// The mask whose labels get their volumes back in the end.
    mask: Option<&'a GridTarget>,
}

/// If `options` have a sizing, checks it on `source` and gives about its number of vertices.
pub(crate) fn aim(source: &Mesh, options: &RemeshOptions) -> Option<Result<Aim, RemeshError>> {
    let (sizing, target) = (options.sizing.as_ref()?, MeshTarget::new(source));
    Some(Given::new(&target, sizing).and_then(|given| match given.vertices(&target)? {
        needed if needed <= MOST_VERTICES as f64 => {
            Ok(Aim::Budget(Budget::Vertices(needed as usize + 1)))
        }
        needed => Err(RemeshError::TooManyVertices { needed, limit: MOST_VERTICES }),
    }))
}

/// With a sizing, `aim` is what [`aim`] gave. The labels of a `mask` then keep their volumes,
/// unless the options need the vertices on its surface.
pub(crate) fn meet(
    job: &Job<'_>,
    aim: Aim,
    mask: Option<&GridTarget>,
) -> Result<Remeshed, RemeshError> {
    let Job { reference, options, .. } = *job;
    let diagonal = reference.bounds.diagonal();
    let given =
        options.sizing.as_ref().map(|sizing| Given::new(&reference.target, sizing)).transpose()?;
    let (tolerance, budget, spacing) = match aim {
        Aim::Tolerance(tolerance) => {
            (Some(tolerance), None, (tolerance * diagonal).sqrt().max(diagonal / 256.0))
        }
        Aim::Budget(budget) => {
            let spacing = spacing(reference, budget);
            match given {
                Some(_) => {
                    (options.tolerance.map(|length| length.resolve(diagonal)), None, spacing)
                }
                None => (None, Some(budget), spacing),
            }
        }
    };
    // Repairs use up some of a tolerance, a contour strays from its field, and the last measurement
    // may overstate a distance by 0.2%.
    let share = if reference.field.is_some() { 1.0 - CONTOUR_SHARE } else { 0.997 };
    let left = tolerance
        .map(|whole| (share * whole - reference.moved).max(whole / 2.0).max(reference.rounding));
    let plan = Plan {
        scale: Scale {
            given: given.as_ref(),
            spacing,
            growth: GROWTH / graded_angle(options),
            tolerance: left,
        },
        budget,
        refill: None,
        mask: mask
            .filter(|_| tolerance.is_none() && !options.on_surface && options.min_angle.is_none()),
    };
    // Testing each edit for crossings costs more than all the rest, and few sources need it.
    let meshed =
        conform(job, plan, false).transpose().or_else(|| conform(job, plan, true).transpose());
    let meshed = match meshed {
        // How far collapses get depends on the way. One way is the same for every budget, so the
        // smallest budget that a refusal names can be met.
        Some(Err(RemeshError::BudgetTooSmall { .. })) => {
            let least = Budget::Vertices(4);
            let scale = Scale { spacing: self::spacing(reference, least), ..plan.scale };
            conform(job, Plan { scale, budget: Some(least), refill: budget, ..plan }, true)?
        }
        meshed => meshed.transpose()?,
    };
    let result = job.finish(meshed.ok_or(RemeshError::EmptySource)?)?;
    match (tolerance, result.error.hausdorff) {
        (Some(tolerance), reached) if reached > tolerance.max(2.0 * reference.rounding) => {
            Err(RemeshError::ToleranceNotReached { tolerance, reached })
        }
        _ => Ok(Remeshed { tolerance, ..result }),
    }
}

/// The angle that lengths are graded for. The wider, the more slowly they change with place and direction.
fn graded_angle(options: &RemeshOptions) -> f64 {
    options.min_angle.unwrap_or(0.0).max(if options.sizing.is_some() {
        20.0
    } else {
        DEFAULT_ANGLE
    })
}

/// The length of the edges if all are equal.
fn spacing(reference: &Reference<'_>, budget: Budget) -> f64 {
    (reference.area / (2 * budget.vertices().max(1)) as f64 / UNIT_AREA).sqrt()
}

/// The mesh that `plan` asks for. Unless it `avoids_crossings`, there is none once faces cross.
fn conform(
    job: &Job<'_>,
    plan: Plan<'_>,
    avoids_crossings: bool,
) -> Result<Option<Meshed>, RemeshError> {
    let (&Job { reference, options, control }, Plan { scale, budget, .. }) = (job, plan);
    // A tolerance draws vertices onto the wall of a step that is too low to keep. Its slivers must
    // turn by a right angle to leave it.
    let orientation = Orientation { sliver: scale.tolerance.map_or(0.0, |_| 0.15), ..UPRIGHT };
    let mut engine = engine(reference, reference.working_mesh(), orientation, control);
    if reference.is_free {
        engine.constraints.push(Box::new(KeepTopology));
    }
    if avoids_crossings {
        engine.collision = Some(Box::new(NoNewFolds(NoNewCrossings(reference))));
    }
    let mut unit = UnitLength::new(reference, &engine.mesh, scale, options.crease_degrees)?;
    let mut steps = Steps { engine: &mut engine, unit: &mut unit };
    let is_sized = scale.given.is_some();
    let mut fields = Vec::new();
    for name in options.follow.iter().filter(|_| !is_sized) {
        fields.extend(Signal::following(array(reference.mesh(), name, false)?));
    }
    let angle = options.min_angle.unwrap_or(if is_sized { 0.0 } else { DEFAULT_ANGLE });
    let stretched =
        30f64.to_radians().tan() / (STRETCHED * graded_angle(options)).to_radians().tan();
    let (alpha, aspect) = if is_sized { (0.5, 1.0) } else { (options.alpha, stretched.max(1.0)) };
    let is_adapted = !is_sized || scale.tolerance.is_some();
    let rounds = match options.effort {
        Effort::Fast => 4,
        Effort::Normal => 5,
        Effort::Best => 16,
    } + if budget.is_some() { 3 } else { usize::from(is_adapted) };
    for round in 0..rounds {
        control.report("flow", round as f64 / rounds as f64)?;
        // Under a budget the curvature is first measured on a finer mesh, which still has all details.
        let goal =
            budget.map(|budget| budget.scaled([3.0, 1.7].get(round).copied().unwrap_or(1.0)));
        if round > 0 && is_adapted {
            steps.unit.follow_curvature(&steps.engine.mesh, &fields, alpha, aspect);
        }
        // Two curves that run close together must get short edges at once, or long chords of one would
        // pass the other. A budget may have no room for that.
        if round > 0 || budget.is_none() {
            steps.unit.grade(&steps.engine.mesh);
        }
        if let Some(goal) = goal {
            steps.unit.normalize(&steps.engine.mesh, steps.faces_for(goal));
        }
        steps.resize(round < 2)?;
        if round > 1 {
            goal.map(|goal| steps.count_out(goal)).transpose()?;
        }
        if round + 2 == rounds {
            steps.land()?;
        }
        steps.unit.compact(steps.engine);
        steps.relax(if round + 2 < rounds { REGULARITY } else { 0.0 })?;
        if round == 0 && !avoids_crossings && has_crossing(steps.engine, reference) {
            return Ok(None);
        }
    }
    let budget = plan.refill.or(budget);
    if let Some(budget) = plan.refill {
        let (vertices, faces) = (steps.engine.mesh.vertex_count(), steps.engine.mesh.face_count());
        if steps.engine.mesh.excess(budget) > 0 {
            return Err(RemeshError::BudgetTooSmall { vertices, faces });
        }
    }
    // α = ½ is the metric of least error, so there the measured error takes its place.
    let accuracy =
        if budget.is_some() && fields.is_empty() { 4.0 * alpha * (1.0 - alpha) } else { 0.0 };
    let polishes = rounds - 2;
    for round in 0..polishes {
        control.report("polish", round as f64 / polishes as f64)?;
        // Angles are held ever more firmly, so that vertices can first pass each other.
        let leeway =
            LEEWAYS[0] * (LEEWAYS[1] / LEEWAYS[0]).powf(round as f64 / (polishes - 1) as f64);
        let is_settling = round + 2 >= polishes || plan.refill.is_some();
        let traded = budget
            .filter(|_| accuracy > 0.0 && !is_settling)
            .map(|budget| (budget.scaled(1.0 + (TRADED * accuracy) as f32), budget));
        if round + 1 == polishes && plan.mask.is_none() {
            steps.land_all(budget)?;
        }
        steps.unit.longest = if is_sized { LONGEST } else { f64::INFINITY };
        if is_sized {
            steps.split(LONGEST)?;
        }
        let may_resize = budget.is_none() || accuracy == 0.0 && !is_settling;
        steps.polish(Aims { angle, leeway, accuracy }, traded, may_resize)?;
        budget.map(|budget| steps.count_out(budget)).transpose()?;
    }
    let (vertices, faces) = (steps.engine.mesh.vertex_count(), steps.engine.mesh.face_count());
    if budget.is_some_and(|budget| steps.engine.mesh.excess(budget) > 0) {
        return Err(RemeshError::BudgetTooSmall { vertices, faces });
    }
    if let Some(bound) = scale.bound() {
        steps.prove(reference, bound, Aims { angle, leeway: 1.0, accuracy })?;
    }
    if !avoids_crossings && has_crossing(steps.engine, reference) {
        return Ok(None);
    }
    if let Some(mask) = plan.mask {
        steps.engine.collision = Some(Box::new(NoNewFolds(NoNewCrossings(reference))));
        steps.restore_volumes(reference, mask)?;
    }
    let [long_edges, needles] =
        if is_sized { unit.count_uneven(&engine.mesh, 2.0, 5.0) } else { [0; 2] };
    let uneven =
        (long_edges + needles > 0).then_some(RemeshWarning::Uneven { long_edges, needles });
    let small = options.min_angle.and_then(|bound| small_angles(&engine.mesh, bound));
    Ok(Some(Meshed { warnings: small.into_iter().chain(uneven).collect(), ..engine.mesh.into() }))
}

/// Whether any faces pass through each other where the source's do not.
fn has_crossing(engine: &mut Engine<'_>, reference: &Reference<'_>) -> bool {
    let (view, crossings) = (engine.indexed(), NoNewCrossings(reference));
    !crossings.offenders(&view, &Vec::from_iter(view.mesh.faces()), |_| true).is_empty()
}

/// The warning that is due if faces keep an angle under `min_angle`.
fn small_angles(mesh: &WorkingMesh, min_angle: f64) -> Option<RemeshWarning> {
    let least =
        mesh.faces().map(|face| angles(&mesh.triangle(face)).into_iter().fold(180.0, f64::min));
    let under: Vec<f64> = least.filter(|&angle| angle < min_angle).collect();
    let smallest = under.iter().copied().reduce(f64::min)?;
    Some(RemeshWarning::SmallAngles { faces: under.len(), min_angle, smallest })
}
