//! The polygons of a cell, and which of them lie on the outside of a volume mesh.

use std::hash::BuildHasher;

use foldhash::HashMap;
use harmesh_mesh::Vec3;
use vtkio::model::CellType;

use super::model::Piece;
use super::shapes::{Cell, Order, Shape};
use crate::{Error, Result};

/// A flat cell, or a face of a solid one.
#[derive(Default)]
pub(super) struct Facet {
    pub(super) corners: Vec<u32>,
    /// The node after each corner, for a quadratic cell.
    pub(super) middles: Vec<u32>,
    pub(super) is_of_solid: bool,
}

impl Facet {
    /// Calls `visit` with the facet set to each polygon of `cell` in turn, facing outward.
    pub(super) fn each(
        &mut self,
        piece: &Piece,
        cell: usize,
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let nodes = piece.cells.points.get(cell);
        self.middles.clear();
        match Cell::of_type(piece.cells.types[cell]) {
            Some(Cell::Polygon) => {
                self.is_of_solid = false;
                nodes.clone_into(&mut self.corners);
                visit(self)
            }
            Some(Cell::QuadraticPolygon) => {
                let (corners, middles) = nodes.split_at(nodes.len() / 2);
                self.is_of_solid = false;
                self.corners = corners.iter().zip(middles).flat_map(|(&a, &b)| [a, b]).collect();
                visit(self)
            }
            Some(Cell::Polyhedron) => {
                let faces = piece.cells.faces.get(&cell);
                let faces = faces.ok_or_else(|| Error::malformed("a polyhedron has no faces"))?;
                self.is_of_solid = true;
                orient(faces, &piece.points).into_iter().try_for_each(|face| {
                    self.corners = face;
                    visit(self)
                })
            }
            Some(Cell::Fixed(shape, order)) => {
                self.each_of_shape(shape, order, nodes, piece, visit)
            }
            _ => Ok(()),
        }
    }

    fn each_of_shape(
        &mut self,
        shape: &Shape,
        order: Order,
        nodes: &[u32],
        piece: &Piece,
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let edges = if matches!(order, Order::Linear | Order::Higher) { &[] } else { shape.edges };
        let (found, needed) = (nodes.len(), shape.corners + edges.len());
        if found < needed {
            return Err(Error::malformed(format!("the cell has {found} of its {needed} points")));
        }
        self.is_of_solid = shape.faces.len() > 1;
        let at = |k: usize| piece.points[nodes[k] as usize] - piece.points[nodes[0] as usize];
        let volume: f64 = shape.faces.iter().map(|face| cone(face.iter().map(|&k| at(k)))).sum();
        for face in shape.faces {
            let turned = self.is_of_solid && volume < 0.0;
            let corner = |i: usize| face[if turned { face.len() * 2 - i } else { i } % face.len()];
            let middle = |i| {
                let (a, b) = (corner(i), corner(i + 1));
                let edge = edges.iter().position(|&edge| edge == [a, b] || edge == [b, a])?;
                Some(nodes[shape.corners + edge])
            };
            self.corners.clear();
            self.corners.extend((0..face.len()).map(|i| nodes[corner(i)]));
            self.middles.clear();
            self.middles.extend((0..face.len()).filter_map(middle));
            if self.middles.is_empty() {
                self.drop_repeats();
            }
            visit(self)?;
        }
        Ok(())
    }

    /// Meshers write wedges and pyramids as hexahedra that repeat points.
    fn drop_repeats(&mut self) {
        self.corners.dedup();
        if self.corners.first() == self.corners.last() {
            self.corners.pop();
        }
    }
}

/// Six times the signed volume between the origin and a polygon.
fn cone(mut corners: impl Iterator<Item = Vec3>) -> f64 {
    let (Some(first), Some(mut last)) = (corners.next(), corners.next()) else { return 0.0 };
    corners.map(|next| first.dot(&std::mem::replace(&mut last, next).cross(&next))).sum()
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

/// The facets that more than one cell has.
#[derive(Default)]
pub(super) struct Inside {
    is_shared: HashMap<[u32; 4], bool>,
}

impl Inside {
    /// Whether any of the cell types is a solid.
    pub(super) fn is_needed(piece: &Piece) -> bool {
        let is_solid = |&kind: &i64| match Cell::of_type(kind) {
            Some(Cell::Fixed(shape, _)) => shape.faces.len() > 1,
            _ => kind == CellType::Polyhedron as i64,
        };
        piece.cells.types.iter().any(is_solid)
    }

    /// `names` has a number for each point of the facet's piece that holds across pieces.
    pub(super) fn add(&mut self, facet: &Facet, names: &[u32]) {
        self.is_shared.entry(key(facet, names)).and_modify(|shared| *shared = true).or_default();
    }

    /// Whether the facet is between two solids, or is repeated by a flat cell that stands for it.
    pub(super) fn hides(&self, facet: &Facet, names: &[u32]) -> bool {
        facet.is_of_solid && self.is_shared.get(&key(facet, names)) == Some(&true)
    }
}

/// The sorted corners. A larger polygon has its three lowest, and a hash of all.
fn key(facet: &Facet, names: &[u32]) -> [u32; 4] {
    let corners = facet.corners.iter().map(|&corner| names[corner as usize]);
    let mut key = [u32::MAX; 4];
    if facet.corners.len() <= 4 {
        key.iter_mut().zip(corners).for_each(|(slot, corner)| *slot = corner);
        key.sort_unstable();
    } else {
        let mut all: Vec<_> = corners.collect();
        all.sort_unstable();
        key = [all[0], all[1], all[2], foldhash::fast::FixedState::default().hash_one(&all) as u32];
    }
    key
}
