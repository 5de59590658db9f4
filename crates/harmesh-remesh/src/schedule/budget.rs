//! The most accurate mesh for a budget.

use harmesh_mesh::{Cancelled, Control};

use super::audit::Audit;
use super::fitter::Fitter;
use super::plan::{Plan, ramp};
use super::topology::{cost_of_budget, cost_of_topology, is_out_of_reach, smallest};
use super::{LENIENT, UPRIGHT, engine, peaks, start};
use crate::bulk::{FlatMesh, Rules, reduce, sweep};
use crate::engine::{Pass, Until, WorkingMesh};
use crate::job::Meshed;
use crate::objective::{Halving, Marking};
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::reference::{Reference, Surgery};
use crate::{Effort, RemeshError, RemeshWarning};

/// μ in the first round of relocation and the last, and in the fit, in faces' areas.
const PENALTIES: [f32; 2] = [0.3, 1.0];
const FIT_PENALTY: f32 = 4.0;

/// The share of the vertices that the first and the last round of relocation move.
const RELOCATED: [f32; 2] = [0.12, 0.04];

/// A fitted mesh's error is about this share of what quadrics leave.
const FITTED: f32 = 0.7;

pub(crate) fn meet(
    reference: &Reference<'_>,
    budget: Budget,
    effort: Effort,
    control: &Control,
) -> Result<Meshed, RemeshError> {
    let meshed = reduced(reference, budget, effort, control)?;
    let mut engine = engine(reference, meshed.mesh, LENIENT, control);
    let pass = Pass { stage: Some("refine"), ..Pass::cheapest_until(Until::Filled(budget)) };
    engine.run(&mut Halving { unit: 1.0 / reference.scale }, pass, Halving::split)?;
    Ok(Meshed { mesh: engine.mesh, ..meshed })
}

/// The most accurate mesh that is within the budget.
fn reduced(
    reference: &Reference<'_>,
    budget: Budget,
    effort: Effort,
    control: &Control,
) -> Result<Meshed, RemeshError> {
    let roles = reference.roles();
    // All that is left to do then is to find the smallest budget, for the refusal to name.
    if is_out_of_reach(reference, &roles, budget) {
        return Ok(smallest(reference, budget, control)?.into());
    }
    let mut flat = FlatMesh::new(reference, &roles);
    if flat.excess(reference, budget) <= 0 {
        return Ok(flat.to_working(reference).into());
    }
    control.report("collapse", 0.0)?;
    let plan = Plan::new(reference, effort, budget.vertices());
    let pricing =
        Pricing::for_faces_of(reference, reference.area / (2 * budget.vertices().max(1)) as f64);
    let (rules, start) = (start::rules(&pricing, control), budget.scaled(plan.start));
    let dearest = reduce(&mut flat, rules, start)?;
    let warning = cost_of_topology(&flat, Rules { ceiling: dearest / 4.0, ..rules })?;
    reduce(&mut flat, Rules { ceiling: pricing.nil_cost(), ..rules }, budget)?;
    // A budget that handles or holes stand in the way of is refused before any dearer work.
    let cost = cost_of_budget(&flat, rules, budget)?;
    let forced = cost.is_infinite().then(|| smallest(reference, budget, control)).transpose()?;
    // Judged edits drop no closed part, so they must not start where that is the cheaper way
    // by more than they gain themselves.
    if rules.surgery == Surgery::Closed
        && cost_of_budget(&flat, Rules { surgery: Surgery::None, ..rules }, budget)? > 1.3 * cost
    {
        reduce(&mut flat, rules, budget)?;
    }
    let rms = flat.rms(&pricing);
    sweep(&mut flat, &pricing, plan.sweeps, control)?;
    let size = if flat.excess(reference, budget) <= 0 { budget } else { start };
    let engine = start::untangled(reference, flat, rules, size, control)?;
    let is_done = engine.mesh.excess(budget) <= 0 && (rms == 0.0 || plan.share == 0.0);
    let improved = match is_done {
        true => Some(engine.mesh.into()),
        false => improve(Fitter::new(reference, engine, rms), budget, &plan)?,
    };
    let mut meshed = match improved {
        Some(meshed) => meshed,
        None => {
            let mesh = forced.map_or_else(|| smallest(reference, budget, control), Ok)?;
            force(reference, mesh, budget, &plan, rms, control)?
        }
    };
    meshed.warnings.extend(warning);
    Ok(meshed)
}

/// Lowers the measured error while it brings the mesh within the budget; `None` if it cannot.
fn improve(
    mut fitter: Fitter<'_>,
    budget: Budget,
    plan: &Plan,
) -> Result<Option<Meshed>, RemeshError> {
    let control = fitter.engine.control;
    control.report("relocate", 0.0)?;
    if plan.share < 1.0 {
        fitter.tries = (plan.share * budget.vertices() as f32) as usize;
    }
    if !shrink(&mut fitter, budget, plan)? {
        return Ok(None);
    }
    for round in 0..plan.relocations {
        control.report("relocate", (round + 1) as f64 / (plan.relocations + 1) as f64)?;
        fitter.renew(
            plan.samples[0],
            Marking::Far,
            ramp(PENALTIES, round + 1, plan.relocations + 1),
            1.0,
        );
        if !relocate(&mut fitter, budget, ramp(RELOCATED, round, plan.relocations))? {
            break;
        }
    }
    for round in 0..plan.fits {
        control.report("fit", round as f64 / plan.fits as f64)?;
        fitter.renew_thoroughly(plan.samples[1], FIT_PENALTY);
        fitter.split(budget)?;
        fitter.settle(None)?;
        fitter.move_vertices(None)?;
    }
    let largest =
        if plan.peak_rounds > 0 { peaks::lower(&mut fitter, budget, plan)? } else { None };
    Ok(Some(Meshed { largest, ..fitter.engine.mesh.into() }))
}

/// Collapses by the measured error, and tells whether the budget was reached.
fn shrink(fitter: &mut Fitter<'_>, budget: Budget, plan: &Plan) -> Result<bool, Cancelled> {
    // The error grows as the number of vertices falls.
    let growth = (fitter.engine.mesh.vertex_count() as f32 / budget.vertices().max(1) as f32)
        .clamp(1.0, 3.0);
    fitter.renew(
        plan.samples[0],
        if plan.peak_rounds > 0 { Marking::Far } else { Marking::None },
        PENALTIES[0],
        FITTED * growth,
    );
    fitter.collapse(Until::Within(budget))?;
    let tries = std::mem::replace(&mut fitter.tries, usize::MAX);
    // Sheets that lie closer than the error stop each other, until they are moved apart.
    while fitter.engine.mesh.excess(budget) > 0 {
        let before = fitter.engine.mesh.vertex_count();
        fitter.renew(plan.samples[0], Marking::Far, PENALTIES[0], 1.5);
        fitter.settle(None)?;
        fitter.distance.lifts_clear = true;
        fitter.collapse(Until::Within(budget))?;
        fitter.distance.lifts_clear = false;
        if fitter.engine.mesh.excess(budget) > 0
            && 20 * (before - fitter.engine.mesh.vertex_count()) < before
        {
            return Ok(false);
        }
    }
    fitter.tries = tries;
    // A fit does the same, and on finer samples.
    if plan.fits == 0 {
        fitter.settle(None)?;
    }
    Ok(true)
}

/// Adds a `share` of vertices where they help most, and removes those that are missed least. If the
/// budget cannot be met again, the mesh is put back and must be sampled anew.
fn relocate(fitter: &mut Fitter<'_>, budget: Budget, share: f32) -> Result<bool, Cancelled> {
    let before = fitter.engine.mesh.clone();
    let grown = fitter.split(budget.scaled(1.0 + share))?;
    fitter.settle(Some(&grown))?;
    fitter.collapse(Until::Within(budget))?;
    if fitter.engine.mesh.excess(budget) > 0 {
        fitter.engine.replace(before);
        return Ok(false);
    }
    fitter.settle(None).map(|_| true)
}

/// Meets a budget that only the topology may stand in the way of, even if faces then cross.
fn force(
    reference: &Reference<'_>,
    mesh: WorkingMesh,
    budget: Budget,
    plan: &Plan,
    rms: f32,
    control: &Control,
) -> Result<Meshed, RemeshError> {
    let with = |mesh| engine(reference, mesh, UPRIGHT, control);
    let mesh = start::parted(reference, engine(reference, mesh, LENIENT, control))?;
    let improved = improve(Fitter::new(reference, with(mesh.clone()), rms), budget, plan)?;
    let Meshed { mesh, largest, .. } = improved.unwrap_or_else(|| mesh.into());
    let mut engine = with(mesh);
    let mut audit = Audit::of_all(reference);
    audit.check(&mut engine)?;
    let warnings = Some(audit.places.len())
        .filter(|&faces| faces > 0)
        .map(|faces| RemeshWarning::Crossings { faces });
    Ok(Meshed { mesh: engine.mesh, warnings: warnings.into_iter().collect(), largest })
}
