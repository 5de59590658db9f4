//! Collapses a large mesh cell by cell, on all threads, with each cell in its processor's cache.
//!
//! A cell is a run of vertices, which are in their order in space, and the faces among them. The
//! corners of the faces between cells stay as they are.

use harmesh_mesh::{Cancelled, Face};
use rayon::prelude::*;

use super::FlatMesh;
use super::collapse::{Rules, collapse};
use crate::options::Budget;

/// The most vertices to a cell. More outgrow the cache; with fewer, too many lie between cells.
const CELL: usize = 8192;

/// A round removes at most this share of a cell, or its faces would far outgrow those at its border.
/// One that removes less than the least is not worth its copying.
const MOST_LOST: f32 = 0.8;
const LEAST_LOST: f32 = 0.2;

/// Collapses `mesh` until it is within `goal`, or hardly an edge is left under the ceiling: in cells
/// while it is large and far from the goal, and then whole. Returns the dearest collapse's cost.
pub(crate) fn reduce(
    mesh: &mut FlatMesh,
    rules: Rules<'_>,
    goal: Budget,
) -> Result<f32, Cancelled> {
    let (Budget::Vertices(size) | Budget::Faces(size)) = goal;
    let at_first = mesh.excess(rules.pricing.reference, goal);
    while mesh.vertices.len() > CELL {
        let (before, excess) = (mesh.vertices.len(), mesh.excess(rules.pricing.reference, goal));
        rules.control.report("collapse", 1.0 - excess as f64 / at_first.max(1) as f64)?;
        // The last collapses are left to the whole mesh, where they go in the order of cost.
        let kept = 1.5 * size as f32 / (size as isize + excess) as f32;
        if 1.0 - kept < LEAST_LOST {
            break;
        }
        let ceiling = last_cost(mesh, &rules, kept).min(rules.ceiling);
        in_cells(mesh, Rules { ceiling, ..rules }, kept)?;
        if mesh.vertices.len() as f32 > (1.0 - LEAST_LOST) * before as f32 {
            break;
        }
    }
    collapse(mesh, rules, goal, if rules.ceiling.is_finite() { 1e-3 } else { 0.0 }, false)
}

/// A low guess at what the last collapse will cost if the share `kept` of the mesh is to stay. No cell
/// goes further, so detail in one is not lost to flats in another.
fn last_cost(mesh: &FlatMesh, rules: &Rules<'_>, kept: f32) -> f32 {
    let cheapest = |&(face, _): &(Face, u32)| {
        let quadrics = face.map(|vertex| {
            let known = mesh.quadrics.get(vertex as usize).copied();
            known.unwrap_or_else(|| rules.pricing.of_source(vertex).0)
        });
        let costs = [[0, 1], [1, 2], [2, 0]].map(|[i, j]| {
            let edge = mesh.position(face[j]) - mesh.position(face[i]);
            rules.pricing.cost([&quadrics[i], &quadrics[j]], edge, true)
        });
        costs.into_iter().fold(f32::INFINITY, f32::min)
    };
    let polled = mesh.faces.par_iter().step_by(mesh.faces.len().div_ceil(512));
    let mut costs: Vec<f32> = polled.map(cheapest).collect();
    costs.sort_by(f32::total_cmp);
    // Costs grow as faces do, at the least with their length.
    let dearest = costs.get(((1.0 - kept) * costs.len() as f32) as usize).filter(|_| kept > 0.0);
    dearest.map_or(f32::INFINITY, |cost| cost / kept.sqrt())
}

/// Collapses each cell, but not below the share `kept` of it.
fn in_cells(mesh: &mut FlatMesh, rules: Rules<'_>, kept: f32) -> Result<(), Cancelled> {
    let count = mesh.vertices.len().div_ceil(CELL).next_multiple_of(2);
    let size = mesh.vertices.len().div_ceil(count) as u32;
    let (mut inner, mut between) = (vec![Vec::new(); count], Vec::new());
    for (face, origin) in std::mem::take(&mut mesh.faces) {
        let cell = face[0] / size;
        let local = face.map(|vertex| vertex.wrapping_sub(cell * size));
        if local.iter().all(|&vertex| vertex < size) {
            inner[cell as usize].push((local, origin));
        } else {
            face.iter().for_each(|&vertex| mesh.vertices[vertex as usize].is_shared = true);
            between.push((face.map(|vertex| mesh.id(vertex)), origin));
        }
    }
    let edit = |(number, faces): (usize, Vec<_>)| {
        let own =
            |len: usize| (number * size as usize).min(len)..len.min((number + 1) * size as usize);
        let vertices = mesh.vertices[own(mesh.vertices.len())].to_vec();
        let quadrics = mesh.quadrics[own(mesh.quadrics.len())].to_vec();
        let shared = vertices.iter().filter(|vertex| vertex.is_shared).count();
        let stay = ((vertices.len() - shared) as f32 * kept.max(1.0 - MOST_LOST)) as usize + shared;
        let mut cell = FlatMesh { vertices, quadrics, faces, history: Vec::new() };
        collapse(&mut cell, rules, Budget::Vertices(stay), 0.04, kept < 0.1)?;
        cell.vertices.shrink_to_fit();
        cell.quadrics.shrink_to_fit();
        cell.faces.shrink_to_fit();
        Ok(cell)
    };
    let cells: Result<Vec<_>, Cancelled> =
        inner.into_par_iter().enumerate().with_max_len(1).map(edit).collect();
    *mesh = FlatMesh { history: std::mem::take(&mut mesh.history), ..FlatMesh::default() };
    for cell in cells? {
        let first = mesh.vertices.len() as u32;
        mesh.faces
            .extend(cell.faces.iter().map(|&(face, origin)| (face.map(|v| first + v), origin)));
        mesh.vertices.extend(cell.vertices);
        mesh.quadrics.extend(cell.quadrics);
        mesh.history.extend(cell.history);
    }
    let shared: Vec<(u32, u32)> = (0..)
        .zip(&mut mesh.vertices)
        .filter_map(|(number, vertex)| {
            std::mem::take(&mut vertex.is_shared).then_some((vertex.id, number))
        })
        .collect();
    let number = |id| shared[shared.partition_point(|&(other, _)| other < id)].1;
    mesh.faces.extend(between.into_iter().map(|(face, origin)| (face.map(number), origin)));
    Ok(())
}
