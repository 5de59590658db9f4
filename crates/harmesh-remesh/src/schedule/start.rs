//! Hands the mesh that bulk edits leave over to the engine.

use harmesh_mesh::Control;

use super::audit::Audit;
use super::{UPRIGHT, engine};
use crate::RemeshError;
use crate::bulk::{FlatMesh, Rules};
use crate::engine::{Engine, Journal, Pass, Until};
use crate::objective::Quadrics;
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
