//! Guesses which edits will lower the measured error most, so that few need be tried.

use super::{Distance, Peaks};
use crate::engine::{Candidate, Edit, View};
use crate::operator::{collapses, edges, joins, ranked};
use crate::reference::Surgery;
use crate::tuning::NEGLIGIBLE;

/// Trying an edit takes time in the square of its faces. Curved surfaces need a third as many.
const MOST_FACES: usize = 64;

/// A flip is not tried if it moves the surface by this many times its faces' energy, nor a collapse if
/// its planes are this many caps away. Less misses some that gain; more finds none.
const HOPELESS_FLIP: f32 = 3.0;
const HOPELESS_MERGE: f32 = 1.5;

/// Under a cap, a vertex tries this many collapses. If they fail, so do the dearer ones.
const TRIES_UNDER_CAP: usize = 2;

/// A collapse's cost for each of its planes' error. It is hopeful, for a guess that is too low is only
/// tried early, and one too high never.
const MERGE_COST: f32 = 0.025;

pub(crate) fn moves(
    distance: &Distance<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    let gain = (rank == 0 && view.mesh.is_mobile(vertex))
        .then(|| distance.spring(view.mesh, vertex).step().1)?;
    (gain > NEGLIGIBLE * distance.weights.typical)
        .then_some(Candidate { edit: Edit::Move(vertex), cost: -gain })
}

pub(crate) fn flips(
    distance: &Distance<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    let (mesh, scale) = (view.mesh, distance.reference.scale);
    let candidate = |edge @ [a, b]: [u32; 2]| {
        let mut wings = mesh.wings(edge);
        let faces = [wings.next()?, wings.next()?];
        let energy: f32 = faces.iter().map(|&face| distance.models[face as usize].energy).sum();
        // A flip moves the surface by the depth of the tetrahedron between the two diagonals.
        let [a, b, c, d] = [a, b, mesh.apex(faces[0], edge), mesh.apex(faces[1], edge)]
            .map(|v| mesh.position(v) * scale);
        let normal = (b - a).cross(&(d - c));
        let change =
            ((c - a).dot(&normal).powi(2) / normal.norm().max(f64::MIN_POSITIVE) / 12.0) as f32;
        let has_hope =
            energy > NEGLIGIBLE * distance.weights.typical && change < HOPELESS_FLIP * energy;
        has_hope.then_some(Candidate { edit: Edit::Flip(edge), cost: -energy })
    };
    ranked(edges(mesh, vertex).filter_map(candidate), rank)
}

pub(crate) fn splits(
    distance: &Distance<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    let (mesh, scale) = (view.mesh, distance.reference.scale);
    let candidate = |edge @ [a, b]: [u32; 2]| {
        let length = (mesh.position(a) - mesh.position(b)).norm_squared();
        let gain = |face: u32| {
            let apex = mesh.position(mesh.apex(face, edge));
            let others =
                (mesh.position(a) - apex).norm_squared() + (mesh.position(b) - apex).norm_squared();
            distance.models[face as usize].energy
                * (length / (length + others).max(1e-30 / scale)) as f32
        };
        Candidate { edit: Edit::Split(edge), cost: -mesh.wings(edge).map(gain).sum::<f32>() }
    };
    ranked(edges(mesh, vertex).map(candidate), rank)
}

/// Collapses are ranked by the planes of the faces that are there now (Lindstrom and Turk 1998).
pub(crate) fn merges(
    distance: &Distance<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    let (mesh, scale) = (view.mesh, distance.reference.scale);
    let cap = f64::from(distance.weights.cap() * HOPELESS_MERGE) / scale;
    let has_hope = matches!(distance.weights.peaks, Peaks::Penalised) || rank < TRIES_UNDER_CAP;
    let own = (has_hope && mesh.fan(vertex).len() <= MOST_FACES)
        .then(|| distance.planes(mesh, vertex))?;
    let candidate = |edit| {
        let Edit::Collapse { to, moves, .. } = edit else { return None };
        let edge = mesh.position(vertex) - mesh.position(to);
        let other = if moves { distance.planes(mesh, to) } else { Default::default() };
        let error = Some(other.least_with(&own, edge, moves).iter().sum::<f64>())
            .filter(|&error| error.sqrt() / cap <= (own.area() + other.area()).sqrt())?
            * scale.powi(4);
        // Among collapses that cost nothing, short edges go first.
        let bias = distance.weights.typical * (edge.norm() * scale) as f32 / 100.0;
        Some(Candidate { edit, cost: MERGE_COST * error as f32 + bias })
    };
    let reach = if distance.reference.surgery == Surgery::Any {
        f64::from(distance.weights.limit) / scale
    } else {
        0.0
    };
    ranked(collapses(mesh, vertex).chain(joins(view, vertex, reach)).filter_map(candidate), rank)
}
