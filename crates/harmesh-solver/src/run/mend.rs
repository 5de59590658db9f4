//! Turns over the last flipped faces, which the flow leaves caught in crevices.

use harmesh_mesh::Vec3;
use harmesh_sdf::Foot;

use crate::problem::{Anchor, Problem};
use crate::state::{Probe, State};
use crate::step::Guard;

/// A face is at fault while the cosine between it and the surface is below this.
const WELL_FACING: f64 = 0.3;

/// More flipped faces than this share are a wall too thin for the mesh, which no move mends.
const FEW: f64 = 0.005;

/// Makes those moves of [`mend`] that `guard` allows, if the flipped faces are few.
pub(super) fn mend_guarded(problem: &Problem, state: State, guard: &mut Guard) -> State {
    let flipped = state.looking_flipped();
    if flipped == 0 || flipped > (FEW * state.probes.len() as f64).ceil() as usize {
        return state;
    }
    let mut mended = state.clone();
    mend(problem, &mut mended);
    let moves = mended.positions.iter().zip(&state.positions).map(|(new, old)| new != old);
    let mut shares: Vec<f64> = moves.map(f64::from).collect();
    let place = |vertex: usize, share: f64| {
        let chosen = if share < 1.0 { &state } else { &mended };
        (chosen.positions[vertex], chosen.vertices[vertex])
    };
    guard.step(problem, &state, &place, &mut shares)
}

/// Tries each vertex of a flipped face at places among its neighbours, and keeps the best.
pub(super) fn mend(problem: &Problem, state: &mut State) {
    for vertex in 0..state.positions.len() {
        let corners = problem.adjacency().corners_at(vertex as u32);
        let faces = || corners.iter().map(|corner| corner.face());
        let is_free = state.vertices[vertex].anchor == Anchor::Free;
        if !is_free || faces().all(|face| !state.probes[face].looks_flipped()) {
            continue;
        }
        let here = state.vertices[vertex].foot;
        let ring: Vec<Vec3> = corners
            .iter()
            .map(|at| state.positions[at.next().vertex(problem.faces()) as usize])
            .collect();
        let middle = ring.iter().sum::<Vec3>() / ring.len() as f64;
        let places =
            ring.iter().flat_map(|other| [middle.lerp(other, 0.5), here.point.lerp(other, 0.3)]);
        let from = problem.sheet_of(&here);
        let feet =
            places.chain([middle]).filter_map(|place| problem.surface().land(place, from).ok());
        let mut try_at = |foot: Foot| {
            (state.positions[vertex], state.vertices[vertex].foot) = (foot.point, foot);
            faces()
                .map(|face| Probe::of(problem, state, face, Some(&state.probes[face])))
                .collect::<Vec<_>>()
        };
        let trials = [here]
            .into_iter()
            .chain(feet)
            .map(|foot| (try_at(foot).iter().map(fault).sum::<f64>(), foot));
        let best = trials.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(here, |(_, foot)| foot);
        let probes = try_at(best);
        faces().zip(probes).for_each(|(face, probe)| state.probes[face] = probe);
    }
}

/// How bad a face is: first for being flipped, then for leaning, then for being thin.
fn fault(probe: &Probe) -> f64 {
    f64::from(probe.looks_flipped())
        + (WELL_FACING - probe.facing).max(0.0)
        + 0.1 * (1.0 - probe.roundness)
}
