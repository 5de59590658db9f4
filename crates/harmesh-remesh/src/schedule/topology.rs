//! What keeping the topology costs: the smallest budget that it allows, and the vertices that it holds.

use harmesh_mesh::{Cancelled, Control};

use super::{LENIENT, UPRIGHT, engine, start};
use crate::bulk::{FlatMesh, Rules, reduce};
use crate::engine::{Role, WorkingMesh};
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::reference::{Reference, Surgery};
use crate::{RemeshError, RemeshWarning};

/// The warning that is due if a free topology would release many vertices of `flat` under `rules`.
pub(super) fn cost_of_topology(
    flat: &FlatMesh,
    rules: Rules<'_>,
) -> Result<Option<RemeshWarning>, Cancelled> {
    let (of, rules) = (flat.vertex_count(), Rules { surgery: Surgery::Any, ..rules });
    if rules.pricing.reference.is_free {
        return Ok(None);
    }
    let mut trial = flat.trial();
    reduce(&mut trial, rules, Budget::Vertices(0))?;
    let vertices = of - trial.vertex_count();
    // A few holes at a tiny budget are nobody's surprise.
    Ok((vertices >= 50.max(of / 20)).then_some(RemeshWarning::CostlyTopology { vertices, of }))
}

/// The dearest collapse that would bring `flat` within `budget`; infinite if none do.
pub(super) fn cost_of_budget(
    flat: &FlatMesh,
    rules: Rules<'_>,
    budget: Budget,
) -> Result<f32, Cancelled> {
    if flat.excess(rules.pricing.reference, budget) <= 0 {
        return Ok(0.0);
    }
    let mut trial = flat.trial();
    let cost = reduce(&mut trial, rules, budget)?;
    Ok(if trial.excess(rules.pricing.reference, budget) > 0 { f32::INFINITY } else { cost })
}

/// Whether the source's counts rule `budget` out: each part keeps a face, or a tetrahedron if it is
/// closed, and each vertex that is held stays.
pub(super) fn is_out_of_reach(reference: &Reference<'_>, roles: &[Role], budget: Budget) -> bool {
    let parts = if reference.is_free { 0 } else { reference.part_count() };
    let (mut is_open, mut held) = (vec![false; parts], 0);
    for (vertex, role) in (0..).zip(roles).filter(|(_, role)| role.held || role.singular) {
        held += usize::from(role.held);
        let part = is_open.get_mut(reference.part_at(vertex) as usize);
        part.into_iter().for_each(|is_open| *is_open |= role.singular);
    }
    let closed = is_open.iter().filter(|is_open| !**is_open).count();
    match budget {
        Budget::Vertices(count) => count < held.max(3 * parts + closed),
        Budget::Faces(count) => count < parts + 3 * closed,
    }
}

/// A mesh within `budget` whatever the cost, or the error that names the smallest budget that works.
/// The collapses do not depend on the budget, so the one that is named is always met.
pub(super) fn smallest(
    reference: &Reference<'_>,
    budget: Budget,
    control: &Control,
) -> Result<WorkingMesh, RemeshError> {
    let (pricing, mut flat) = (
        Pricing::for_faces_of(reference, reference.area / 1000.0),
        FlatMesh::new(reference, &reference.roles()),
    );
    // Under a free topology, a closed source opens only if nothing else meets the budget.
    let (usual, last) =
        (reference.surgery, if reference.is_free { Surgery::Any } else { Surgery::None });
    for (orientation, surgery) in [(UPRIGHT, usual), (LENIENT, usual), (LENIENT, last)] {
        let rules = Rules { orientation, surgery, ..start::rules(&pricing, control) };
        reduce(&mut flat, rules, Budget::Vertices(0))?;
    }
    if flat.excess(reference, budget) > 0 {
        let (vertices, faces) = (flat.vertex_count(), flat.face_count(reference));
        return Err(RemeshError::BudgetTooSmall { vertices, faces });
    }
    let mut engine = engine(reference, reference.working_mesh(), UPRIGHT, control);
    for step in flat.into_history() {
        if engine.mesh.excess(budget) > 0 {
            engine.replay(step);
        }
    }
    Ok(engine.mesh)
}
