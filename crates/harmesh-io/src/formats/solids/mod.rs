//! The polygons of a cell, and which of them lie on the outside of a volume mesh.

pub(super) mod shapes;

use std::hash::BuildHasher;

use foldhash::HashMap;
use harmesh_mesh::Vec3;
use shapes::{Order, Shape};

use crate::{Error, Result};

/// A flat cell, or a face of a solid one.
#[derive(Default)]
pub(crate) struct Facet {
    pub(crate) corners: Vec<u32>,
    /// The node after each corner, for a quadratic cell.
    pub(crate) middles: Vec<u32>,
    pub(crate) is_of_solid: bool,
}

impl Facet {
    /// Calls `visit` with the facet set to each polygon of a cell in turn, facing outward.
    pub(crate) fn each_of_shape(
        &mut self,
        shape: &Shape,
        order: Order,
        nodes: &[u32],
        points: &[Vec3],
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let edges = if matches!(order, Order::Linear | Order::Higher) { &[] } else { shape.edges };
        let (found, needed) = (nodes.len(), shape.corners + edges.len());
        if found < needed {
            return Err(Error::malformed(format!("the cell has {found} of its {needed} points")));
        }
        self.is_of_solid = shape.is_solid();
        let at = |k: usize| points[nodes[k] as usize] - points[nodes[0] as usize];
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
pub(crate) fn cone(mut corners: impl Iterator<Item = Vec3>) -> f64 {
    let (Some(first), Some(mut last)) = (corners.next(), corners.next()) else { return 0.0 };
    corners.map(|next| first.dot(&std::mem::replace(&mut last, next).cross(&next))).sum()
}

/// The facets that more than one cell has.
#[derive(Default)]
pub(crate) struct Inside {
    is_shared: HashMap<[u32; 4], bool>,
}

impl Inside {
    /// `names` has a number for each point of the facet's piece that holds across pieces.
    pub(crate) fn add(&mut self, facet: &Facet, names: &[u32]) {
        self.is_shared.entry(key(facet, names)).and_modify(|shared| *shared = true).or_default();
    }

    /// Whether the facet is between two solids, or is repeated by a flat cell that stands for it.
    pub(crate) fn hides(&self, facet: &Facet, names: &[u32]) -> bool {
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
