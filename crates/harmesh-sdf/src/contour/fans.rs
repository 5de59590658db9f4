//! Separating sheets that touch in a vertex, as they can where a field has no value.

use harmesh_mesh::{Across, Adjacency, Corner, Mesh, MeshError};

/// The mesh with a vertex of its own for each fan of faces, and no unused vertex; and for
/// each of its vertices, the number that it had.
pub(super) fn separated(mesh: &Mesh) -> Result<(Mesh, Vec<u32>), MeshError> {
    const UNSET: u32 = u32::MAX;
    let adjacency = Adjacency::of(mesh);
    let (mut origins, mut faces) = (Vec::new(), vec![[UNSET; 3]; mesh.faces().len()]);
    let slots = faces.as_flattened_mut();
    let mut open: Vec<Corner> = Vec::new();
    for vertex in 0..mesh.positions().len() as u32 {
        for &first in adjacency.corners_at(vertex) {
            if slots[first.index()] != UNSET {
                continue;
            }
            open.push(first);
            while let Some(corner) = open.pop() {
                slots[corner.index()] = origins.len() as u32;
                for side in [corner, corner.next(), corner.previous()] {
                    let Across::Face(other) = adjacency.across(side) else { continue };
                    let ends = side.edge(mesh.faces());
                    let next = [other, other.next(), other.previous()].into_iter().find(|next| {
                        next.vertex(mesh.faces()) == vertex && slots[next.index()] == UNSET
                    });
                    open.extend(next.filter(|_| ends.contains(&vertex)));
                }
            }
            origins.push(vertex);
        }
    }
    let positions = origins.iter().map(|&vertex| mesh.positions()[vertex as usize]).collect();
    Ok((Mesh::new(positions, faces)?, origins))
}
