//! Dropping specks.

use harmesh_mesh::{Bounds, DisjointSets, Mesh, MeshError, RepairOptions, repair_with};

use crate::attributes::gathered;
use crate::soup::Soup;

/// `mesh` without the parts whose box has a diagonal under `least`, and how many those were.
/// `least` is given the diagonal of the largest part. What remains is unchanged.
///
/// Faces are of one part if they share a vertex, or would once cracks are closed.
pub fn without_small_parts(
    mesh: &Mesh,
    least: impl FnOnce(f64) -> f64,
) -> Result<(Mesh, usize), MeshError> {
    let repaired = repair_with(mesh, &RepairOptions::default());
    let whole = &*repaired.mesh;
    let mut parts = DisjointSets::new(whole.positions().len());
    whole.faces().iter().for_each(|&[a, b, c]| _ = parts.join(a, b) | parts.join(a, c));
    let mut boxes = vec![Bounds::EMPTY; whole.positions().len()];
    for (vertex, &point) in (0..).zip(whole.positions()) {
        let part = &mut boxes[parts.lowest(vertex) as usize];
        *part = part.union(&Bounds::around([point]));
    }
    let least = least(boxes.iter().map(Bounds::diagonal).fold(0.0, f64::max));
    let dropped = boxes.iter().filter(|part| !part.is_empty() && part.diagonal() < least).count();
    if dropped == 0 {
        return Ok((mesh.clone(), 0));
    }

    let is_kept = |&face: &usize| {
        let vertex = mesh.faces()[face].iter().find_map(|&v| repaired.vertex_map[v as usize]);
        vertex.is_some_and(|vertex| boxes[parts.lowest(vertex) as usize].diagonal() >= least)
    };
    let faces: Vec<usize> = (0..mesh.faces().len()).filter(is_kept).collect();
    let mut vertices: Vec<usize> =
        faces.iter().flat_map(|&face| mesh.faces()[face].map(|v| v as usize)).collect();
    vertices.sort_unstable();
    vertices.dedup();
    let number = |old: u32| vertices.partition_point(|&vertex| vertex < old as usize) as u32;
    let kept = Soup {
        positions: vertices.iter().map(|&vertex| mesh.positions()[vertex]).collect(),
        faces: faces.iter().map(|&face| mesh.faces()[face].map(number)).collect(),
        origins: faces.iter().map(|&face| face as u32).collect(),
    };
    let corners: Vec<usize> = faces.iter().flat_map(|face| 3 * face..3 * face + 3).collect();
    Ok((gathered(&kept, mesh, &vertices, &corners)?, dropped))
}
