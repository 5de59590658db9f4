//! Undoes folds: those of a tangled start by the flow, and the last few vertex by vertex.

use harmesh_mesh::Vec3;
use harmesh_sdf::Foot;

use super::record::{Run, has_stalled};
use crate::error::AdaptError;
use crate::metric::Metric;
use crate::problem::{Constraint, Problem, WorkingMesh};
use crate::state::{Facing, State};
use crate::step::{Blend, Guard, Stepper, Weights, step_freely};
use crate::tuning::{FEW_FLIPPED, SEARCH_EVERY, UNFLIP_FROM, UNTANGLED};

/// Runs the flow of `metric` without guards, since a fold can only leave through sound faces.
/// Returns the start unless it finds a mesh with fewer flipped faces and no larger errors.
pub(crate) fn untangle(
    run: &mut Run,
    mut state: State,
    metric: &dyn Metric,
) -> Result<WorkingMesh, AdaptError> {
    let (problem, most) = (run.problem, run.problem.options.iterations);
    let (first, flipped_at_first) = (run.visit(&state, false)?.1, state.looking_flipped().len());
    let (mut best, mut lowest, mut scores) = (state.mesh.clone(), f64::INFINITY, Vec::new());
    let mut stepper = Stepper::<2>::new(&state);
    while run.steps() < most && !has_stalled(&scores, UNTANGLED) {
        run.report("unfold", run.steps() / 4, most)?;
        let weights = Weights::of(problem, &state, metric, 1)?;
        state = stepper.step(&weights, Blend::new(0.0, 0.0, &first), None);
        if run.steps() >= UNFLIP_FROM {
            let mesh = unflipped(problem, &state, &state.looking_flipped());
            state = step_freely(problem, &state, &|v, _| (mesh.positions[v], mesh.vertices[v]));
        }
        // Vertices jump between sheets here, so walks go stale twice as fast.
        if run.steps().is_multiple_of(SEARCH_EVERY / 2) {
            state.search(problem);
        }
        let (errors, flipped) = (run.visit(&state, true)?.1, state.looking_flipped().len());
        // Five is added to the count of flipped faces, so that the last few do not outweigh the error.
        let score = (flipped + 5) as f64 * errors.score().max(problem.noise);
        scores.push(score);
        let is_closer = errors.rms <= first.rms + problem.noise
            && errors.largest <= first.largest + problem.noise;
        let is_better = flipped < flipped_at_first && (is_closer || !run.lowers_error);
        if is_better && score < lowest {
            (best, lowest, run.record.chosen) = (state.mesh.clone(), score, run.steps());
        }
        if is_better && flipped == 0 {
            break;
        }
    }
    Ok(best)
}

/// Makes those moves of [`unflipped`] that `guard` allows, if the flipped faces are few.
pub(super) fn unflip_guarded(problem: &Problem, state: State, guard: &mut Guard) -> State {
    let flipped = state.looking_flipped();
    if flipped.is_empty()
        || flipped.len() > (FEW_FLIPPED * state.faces.len() as f64).ceil() as usize
    {
        return state;
    }
    let mesh = unflipped(problem, &state, &flipped);
    let moves =
        mesh.positions.iter().zip(&state.mesh.positions).map(|(new, old)| f64::from(new != old));
    let place = |vertex: usize, share: f64| {
        let chosen = if share < 1.0 { &state.mesh } else { &mesh };
        (chosen.positions[vertex], chosen.vertices[vertex])
    };
    guard.step(problem, &state, &place, &mut moves.collect::<Vec<_>>())
}

/// Tries each free vertex of the `flipped` faces at places among its neighbours, and keeps the best.
fn unflipped(problem: &Problem, state: &State, flipped: &[u32]) -> WorkingMesh {
    let mut mesh = state.mesh.clone();
    let vertices =
        flipped.iter().flat_map(|&face| problem.faces()[face as usize]).map(|v| v as usize);
    for vertex in vertices.filter(|&v| state.mesh.vertices[v].constraint == Constraint::Free) {
        let (corners, here) = (problem.corners_at(vertex), mesh.vertices[vertex].foot);
        let ring: Vec<Vec3> = corners
            .iter()
            .map(|at| mesh.positions[at.next().vertex(problem.faces()) as usize])
            .collect();
        let middle = ring.iter().sum::<Vec3>() / ring.len() as f64;
        let mut put = |foot: Foot| {
            (mesh.positions[vertex], mesh.vertices[vertex].foot) = (foot.point, foot);
            let facing =
                |face: usize| Facing::of(problem, &mesh, face, Some(&state.faces[face].facing));
            corners.iter().map(|at| facing(at.face())).collect::<Vec<_>>()
        };
        if put(here).iter().any(Facing::looks_flipped) {
            let places = ring
                .iter()
                .flat_map(|other| [middle.lerp(other, 0.5), here.point.lerp(other, 0.3)]);
            let feet = places.chain([middle]).filter_map(|place| problem.project(place, &here));
            let trials = [here]
                .into_iter()
                .chain(feet)
                .map(|foot| (put(foot).iter().map(fault).sum::<f64>(), foot));
            let best = trials.min_by(|a, b| a.0.total_cmp(&b.0));
            put(best.map_or(here, |(_, foot)| foot));
        }
    }
    mesh
}

/// How bad a face is: first for being flipped, then for leaning by over 70°, then for being thin.
fn fault(face: &Facing) -> f64 {
    f64::from(face.looks_flipped()) + (0.3 - face.cosine).max(0.0) + 0.1 * (1.0 - face.roundness)
}
