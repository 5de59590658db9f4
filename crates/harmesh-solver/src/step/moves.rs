//! Which way a vertex may move, and where it ends.

use harmesh_geometry::{FeatureKind, Geometry};
use harmesh_mesh::Vec3;

use super::system::Frame;
use crate::Space;
use crate::problem::{Anchor, Problem};
use crate::state::{State, Vertex};

/// The direction of a track at a vertex, of unit length.
fn heading(problem: &Problem, track: usize, along: f64, spacing: f64) -> Vec3 {
    let chord = problem.tracks[track].chord(along, spacing / 4.0);
    let length = problem.geometry().length(chord);
    if length > 0.0 { chord / length } else { Vec3::zeros() }
}

/// The directions that a vertex may move in: two along the surface, and the third off it.
pub(super) fn frame<const D: usize>(problem: &Problem, vertex: &Vertex, spacing: f64) -> Frame<D> {
    let (geometry, normal, none) = (problem.geometry(), vertex.foot.normal, Vec3::zeros());
    let ([first, second], up) = (geometry.tangents(normal), geometry.perpendicular(normal));
    let columns = match vertex.anchor {
        _ if vertex.is_drawn => [none; 3],
        Anchor::Free => [first, second, up],
        Anchor::Point(_) => [none; 3],
        Anchor::Track { track, along } => match problem.tracks[track].kind {
            // The faces on both sides keep a fitted vertex at its crease.
            FeatureKind::Crease if D == 3 => [first, second, up],
            _ if D == 3 => [none, none, up],
            FeatureKind::Crease => [heading(problem, track, along, spacing), none, none],
            _ => {
                let heading = heading(problem, track, along, spacing);
                [
                    if problem.surface().space == Space::Isotropic {
                        geometry.onto_plane(heading, normal)
                    } else {
                        heading
                    },
                    none,
                    none,
                ]
            }
        },
    };
    Frame::from_fn(|row, column| columns[column][row])
}

/// Where a vertex lands on the surface after a share of a move. It stays put if it cannot land.
pub(super) fn land(
    problem: &Problem,
    state: &State,
    number: usize,
    shift: Vec3,
    share: f64,
) -> (Vec3, Vertex) {
    let (old, mut new) = (state.vertices[number], state.vertices[number]);
    new.is_drawn &= share < 1.0;
    if let Anchor::Track { track, along } = &mut new.anchor
        && !old.is_drawn
    {
        let heading = heading(problem, *track, *along, state.spacing(problem, number));
        let advance = problem.geometry().flatten(heading).dot(&shift) * share;
        *along = problem.tracks[*track].wrap(*along + advance);
    }
    let goal = problem.goal(new.anchor).filter(|_| !new.is_drawn);
    let point = goal.unwrap_or(old.foot.point + shift * share);
    match problem.surface().land(point, problem.sheet_of(&old.foot)) {
        Ok(foot) if point != old.foot.point => (foot.point, Vertex { foot, ..new }),
        _ => (old.foot.point, old),
    }
}

/// Where a vertex that need not stay on the surface is after a move.
pub(super) fn lift(problem: &Problem, state: &State, number: usize, shift: Vec3) -> (Vec3, Vertex) {
    let (old, point) = (state.vertices[number], state.positions[number] + shift);
    match problem.surface().land(point, Some(&old.foot)) {
        Ok(foot) => (point, Vertex { foot, ..old }),
        Err(_) => (state.positions[number], old),
    }
}
