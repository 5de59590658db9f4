//! The pieces of a mesh over which some attributes are continuous.

use harmesh_mesh::{Across, Attribute, Corner, DisjointSets, Domain, Vec3};
use harmesh_spatial::{Nearest, Walker};
use rayon::prelude::*;

/// The pieces of a mesh between the edges where something jumps.
#[derive(Debug)]
pub struct Charts {
    /// For each corner, whether there is a jump across its edge.
    jumps: Vec<bool>,
    /// For each face, the lowest that it reaches without crossing a jump.
    names: Vec<u32>,
}

impl Charts {
    pub(crate) fn new(source: Walker<'_>, attributes: &[&Attribute]) -> Self {
        let (mesh, adjacency) = (source.mesh(), source.adjacency());
        Self::split_by(source, |edge| {
            let Across::Face(twin) = adjacency.across(edge) else { return false };
            attributes.iter().any(|attribute| match attribute.domain {
                Domain::Face => !attribute.rows_equal(edge.face(), twin.face()),
                _ => adjacency.jumps_across(mesh, attribute, edge),
            })
        })
    }

    /// The pieces of `source` between the edges where something `jumps`. That is asked once of each
    /// edge that has two faces.
    pub fn split_by(source: Walker<'_>, jumps: impl Fn(Corner) -> bool + Sync) -> Self {
        let (faces, adjacency) = (source.mesh().faces().len() as u32, source.adjacency());
        let earlier_twin = |edge: Corner| match adjacency.across(edge) {
            Across::Face(twin) if twin < edge => Some(twin),
            _ => None,
        };
        let edges = (0..3 * faces).into_par_iter().with_min_len(4096).map(Corner);
        let mut jumps: Vec<bool> =
            edges.map(|edge| earlier_twin(edge).is_some() && jumps(edge)).collect();
        let mut sets = DisjointSets::new(faces as usize);
        for edge in (0..3 * faces).map(Corner) {
            let Some(twin) = earlier_twin(edge) else { continue };
            jumps[twin.index()] = jumps[edge.index()];
            if !jumps[edge.index()] {
                sets.join(edge.face() as u32, twin.face() as u32);
            }
        }
        Self { jumps, names: (0..faces).map(|face| sets.lowest(face)).collect() }
    }

    /// A number below that of the faces, shared by the faces of one chart.
    #[inline]
    pub fn of(&self, face: u32) -> u32 {
        self.names[face as usize]
    }

    /// The closest point of `source` that can be reached from the face `start` without crossing a jump.
    #[inline]
    pub fn walk(&self, source: Walker<'_>, point: Vec3, start: u32) -> Nearest {
        source.walk_within(point, start, |edge| self.jumps[edge.index()])
    }
}
