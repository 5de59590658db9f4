//! The polygons of each of VTK's cell types.

use foldhash::HashMap;
use harmesh_mesh::Vec3;
use vtkio::model::CellType;

use super::model::Piece;
use super::shapes::Cell;
use crate::formats::solids::{Facet, cone};
use crate::{Error, Result};

/// Calls `visit` with `facet` set to each polygon of `cell` in turn, facing outward.
pub(super) fn each_facet(
    facet: &mut Facet,
    piece: &Piece,
    cell: usize,
    mut visit: impl FnMut(&Facet) -> Result<()>,
) -> Result<()> {
    let nodes = piece.cells.points.get(cell);
    facet.middles.clear();
    match Cell::of_type(piece.cells.types[cell]) {
        Some(Cell::Polygon) => {
            facet.is_of_solid = false;
            nodes.clone_into(&mut facet.corners);
            visit(facet)
        }
        Some(Cell::QuadraticPolygon) => {
            let (corners, middles) = nodes.split_at(nodes.len() / 2);
            facet.is_of_solid = false;
            facet.corners = corners.iter().zip(middles).flat_map(|(&a, &b)| [a, b]).collect();
            visit(facet)
        }
        Some(Cell::Polyhedron) => {
            let faces = piece.cells.faces.get(&cell);
            let faces = faces.ok_or_else(|| Error::malformed("a polyhedron has no faces"))?;
            facet.is_of_solid = true;
            orient(faces, &piece.points).into_iter().try_for_each(|face| {
                facet.corners = face;
                visit(facet)
            })
        }
        Some(Cell::Fixed(shape, order)) => {
            facet.each_of_shape(shape, order, nodes, &piece.points, visit)
        }
        _ => Ok(()),
    }
}

/// A polyhedron's faces turned outward. VTK lets each be listed either way round.
fn orient(faces: &super::cells::Lists, points: &[Vec3]) -> Vec<Vec<u32>> {
    let mut faces: Vec<_> = faces.iter().filter(|face| face.len() > 2).map(Vec::from).collect();
    let edges = |face: &[u32]| -> Vec<_> {
        (0..face.len()).map(|i| [face[i], face[(i + 1) % face.len()]]).collect()
    };
    let mut users: HashMap<[u32; 2], Vec<usize>> = HashMap::default();
    for (face, corners) in faces.iter().enumerate() {
        edges(corners).into_iter().for_each(|edge| users.entry(edge).or_default().push(face));
    }
    let mut is_done = vec![false; faces.len()];
    let mut stack: Vec<_> = (0..faces.len()).rev().map(|face| (face, false)).collect();
    while let Some((face, turn)) = stack.pop() {
        if std::mem::replace(&mut is_done[face], true) {
            continue;
        }
        if turn {
            faces[face].reverse();
        }
        for [a, b] in edges(&faces[face]) {
            for (edge, turn) in [([a, b], true), ([b, a], false)] {
                stack.extend(users.remove(&edge).into_iter().flatten().map(|other| (other, turn)));
            }
        }
    }
    let apex = faces.first().map_or_else(Vec3::zeros, |face| points[face[0] as usize]);
    let volume = |face: &Vec<u32>| cone(face.iter().map(|&i| points[i as usize] - apex));
    if faces.iter().map(volume).sum::<f64>() < 0.0 {
        faces.iter_mut().for_each(|face| face.reverse());
    }
    faces
}

/// Whether any of the cell types is a solid.
pub(super) fn has_solids(piece: &Piece) -> bool {
    let is_solid = |&kind: &i64| match Cell::of_type(kind) {
        Some(Cell::Fixed(shape, _)) => shape.is_solid(),
        _ => kind == CellType::Polyhedron as i64,
    };
    piece.cells.types.iter().any(is_solid)
}
