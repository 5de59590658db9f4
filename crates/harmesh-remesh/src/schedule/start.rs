//! Hands the mesh that bulk edits leave over to the engine.

use harmesh_mesh::Control;
use harmesh_mesh::shapes::icosphere;

use super::audit::Audit;
use super::{UPRIGHT, engine};
use crate::RemeshError;
use crate::bulk::{FlatMesh, Rules};
use crate::constraint::NoNewCrossings;
use crate::engine::{Engine, Journal, Pass, Until, WorkingMesh};
use crate::objective::{Quadrics, Shift};
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::reference::Reference;

/// The usual rules for collapses of any cost.
pub(super) fn rules<'a>(pricing: &'a Pricing<'a>, control: &'a Control) -> Rules<'a> {
    let (surgery, ceiling) = (pricing.reference.surgery, f32::INFINITY);
    Rules { pricing, orientation: UPRIGHT, surgery, ceiling, control }
}

/// An engine that has made the edits of `flat` again, and so can undo them.
pub(super) fn replayed<'a>(
    reference: &'a Reference<'a>,
    flat: FlatMesh,
    control: &'a Control,
) -> Engine<'a> {
    let history = flat.into_history();
    let mut engine = engine(reference, reference.working_mesh(), UPRIGHT, control);
    engine.journal = Some(Journal::default());
    history.for_each(|step| engine.replay(step));
    engine
}

/// An engine with the mesh of `flat`. Edits that made faces cross are undone, and others collapse in
/// their stead to come within `budget` again.
pub(super) fn untangled<'a>(
    reference: &'a Reference<'a>,
    flat: FlatMesh,
    Rules { pricing, .. }: Rules<'_>,
    budget: Budget,
    control: &'a Control,
) -> Result<Engine<'a>, RemeshError> {
    let mut engine = engine(reference, flat.to_working(reference), UPRIGHT, control);
    let mut audit = Audit::of_all(reference);
    audit.check(&mut engine)?;
    if audit.places.is_empty() {
        return Ok(engine);
    }
    let suspects: Vec<u32> = audit.vertices().into_iter().map(|vertex| flat.id(vertex)).collect();
    drop(engine);
    let mut engine = replayed(reference, flat, control);
    Audit::around(reference, &engine.mesh, suspects.into_iter()).enforce(&mut engine)?;
    let merged = engine.journal.take().unwrap_or_default().merged(engine.mesh.vertex_slots());
    let mut quadrics = Quadrics::new(pricing, &engine.mesh, &merged);
    super::guard(reference, &mut engine);
    engine.run(&mut quadrics, Pass::cheapest_until(Until::Within(budget)), Quadrics::collapse)?;
    Ok(engine)
}

/// Moves vertices out of crossings, for a budget that leaves no room to undo edits. Steps are tried in
/// twelve directions, the short ones first. The guard passes only one that frees all of a vertex's faces.
pub(super) fn parted<'a>(
    reference: &'a Reference<'a>,
    mut engine: Engine<'a>,
) -> Result<WorkingMesh, RemeshError> {
    let (ways, mut audit) = (icosphere(0), Audit::of_all(reference));
    let steps =
        (1..=5).rev().flat_map(|k| ways.positions().iter().map(move |way| way / f64::from(1 << k)));
    for step in steps {
        // The audit looks for no crossings under a guard.
        engine.collision = None;
        audit.check(&mut engine)?;
        let at_crossings = audit.vertices();
        if at_crossings.is_empty() {
            break;
        }
        engine.collision = Some(Box::new(NoNewCrossings(reference)));
        let pass = Pass { around: Some(&at_crossings), ..Pass::SWEEP };
        engine.run(&mut Shift(step), pass, Shift::propose)?;
    }
    Ok(engine.mesh)
}
