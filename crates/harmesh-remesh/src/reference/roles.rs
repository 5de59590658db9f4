//! Which vertices of the source are special.

use harmesh_mesh::{Across, Corner, Domain, Mesh, Values};
use harmesh_sdf::MeshTarget;
use rayon::prelude::*;

use super::array;
use crate::engine::{Few, Role};
use crate::{RemeshError, RemeshOptions};

/// Marks the vertices where the array that `options` lock is not zero; empty if they lock none.
pub(super) fn locked(mesh: &Mesh, options: &RemeshOptions) -> Result<Vec<bool>, RemeshError> {
    let Some(name) = &options.lock else { return Ok(Vec::new()) };
    let (marks, mut locked) = (array(mesh, name, false)?, vec![false; mesh.positions().len()]);
    for at in 0..marks.values.len() {
        let row = at / marks.width;
        let vertex = if marks.domain == Domain::Vertex {
            row
        } else {
            mesh.faces()[row / 3][row % 3] as usize
        };
        locked[vertex] |= match &marks.values {
            Values::Integer(values) => values[at] != 0,
            Values::Real(values) => values[at] != 0.0,
        };
    }
    Ok(locked)
}

pub(super) fn of_vertices(
    target: &MeshTarget<'_>,
    locked: &[bool],
    fixed_rims: bool,
    is_free: bool,
) -> Vec<Role> {
    let (mesh, adjacency) = (target.mesh(), target.adjacency());
    let role = |vertex: u32| {
        let (corners, is_locked) =
            (adjacency.corners_at(vertex), locked.get(vertex as usize) == Some(&true));
        if is_regular(target, vertex) {
            return Role { singular: false, held: is_locked };
        }
        let edges = || corners.iter().flat_map(|&corner| [corner, corner.previous()]);
        let is_on_rim = edges().any(|edge| adjacency.across(edge) == Across::Boundary);
        // Curves end or meet at a junction, so the topology needs a vertex there.
        let is_junction =
            || !adjacency.is_manifold_at(mesh, vertex) && !is_along_one_curve(target, vertex);
        let held = is_locked || (fixed_rims && is_on_rim) || (!is_free && is_junction());
        Role { singular: true, held }
    };
    (0..mesh.positions().len() as u32).into_par_iter().with_min_len(1024).map(role).collect()
}

/// Whether the source bounds solids: it has no rim, and is manifold unless solids `share_walls`.
pub(super) fn is_closed(target: &MeshTarget<'_>, share_walls: bool) -> bool {
    let (mesh, adjacency) = (target.mesh(), target.adjacency());
    let mut edges = (0..3 * mesh.faces().len() as u32).map(Corner);
    let vertices = (0..mesh.positions().len() as u32).into_par_iter().with_min_len(1024);
    edges.all(|edge| adjacency.across(edge) != Across::Boundary)
        && (share_walls || vertices.all(|vertex| is_regular(target, vertex)))
}

/// Whether the faces at a vertex are one closed and evenly wound fan.
#[inline]
fn is_regular(target: &MeshTarget<'_>, vertex: u32) -> bool {
    let (faces, adjacency) = (target.mesh().faces(), target.adjacency());
    let corners = adjacency.corners_at(vertex);
    let mut corner: Corner = corners[0];
    for step in 1..=corners.len() {
        match adjacency.across(corner) {
            Across::Face(twin) if twin.vertex(faces) != vertex => corner = twin.next(),
            _ => return false,
        }
        if corner == corners[0] {
            return step == corners.len();
        }
    }
    false
}

/// Whether just two edges at a vertex have other than two faces, and equally many.
fn is_along_one_curve(target: &MeshTarget<'_>, vertex: u32) -> bool {
    let faces = target.mesh().faces();
    let ends = |corner: &Corner| [corner.next().vertex(faces), corner.previous().vertex(faces)];
    let mut ends: Few = target.adjacency().corners_at(vertex).iter().flat_map(ends).collect();
    ends.sort_unstable();
    let counts: Few =
        ends.chunk_by(|a, b| a == b).map(|run| run.len() as u32).filter(|&n| n != 2).collect();
    matches!(counts[..], [a, b] if a == b && a > 2)
}
