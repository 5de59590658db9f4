//! The indexed triangle mesh.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::buckets::GRAIN;
use crate::{Attribute, Bounds, Domain, MeshError, Vec3};

/// A triangle's vertices, counter-clockwise seen from outside.
pub type Face = [u32; 3];

/// Fourth powers of lengths, as in a squared area, stay finite up to this coordinate.
const LARGEST_COORDINATE: f64 = 1e60;

/// Up to this size, a scan of the mesh is over before other threads have woken.
const SERIAL_VERTICES: usize = 16 * GRAIN;

/// Triangles over shared vertices, with any attributes.
///
/// Coordinates are finite, indices are in range and attributes have the right length. Nothing else
/// is assumed: a mesh may be open, non-manifold, degenerate or empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    positions: Vec<Vec3>,
    pub(crate) faces: Vec<Face>,
    pub(crate) attributes: Vec<Attribute>,
}

impl Mesh {
    /// Checks the arrays and makes a mesh of them.
    pub fn new(positions: Vec<Vec3>, faces: Vec<Face>) -> Result<Self, MeshError> {
        check_positions(&positions)?;
        check_count(faces.len().saturating_mul(3))?;
        check_indices(faces.iter().map(|face| &face[..]), positions.len())?;
        Ok(Self::from_valid(positions, faces))
    }

    pub(crate) fn from_valid(positions: Vec<Vec3>, faces: Vec<Face>) -> Self {
        Self { positions, faces, attributes: Vec::new() }
    }

    /// A mesh of the given `vertices` of this one, whose `faces` were this one's `origins`.
    pub(crate) fn rearranged(&self, vertices: &[u32], origins: &[u32], faces: Vec<Face>) -> Self {
        let gather = |attribute: &Attribute| match attribute.domain {
            Domain::Vertex => {
                attribute.gather_by(Domain::Vertex, vertices.len(), |v| vertices[v] as usize)
            }
            Domain::Face => {
                attribute.gather_by(Domain::Face, origins.len(), |f| origins[f] as usize)
            }
            Domain::Corner => attribute.gather_by(Domain::Corner, 3 * origins.len(), |corner| {
                3 * origins[corner / 3] as usize + corner % 3
            }),
        };
        let positions =
            vertices.par_iter().map(|&vertex| self.positions[vertex as usize]).collect();
        Self { positions, faces, attributes: self.attributes.iter().map(gather).collect() }
    }

    /// The vertices.
    #[inline]
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The triangles.
    #[inline]
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// The attributes, in the order they were added.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// Adds an attribute, which must have one row for each element of its domain.
    pub fn add_attribute(&mut self, attribute: Attribute) -> Result<(), MeshError> {
        let expected = self.count(attribute.domain).saturating_mul(attribute.width.max(1));
        let found = attribute.values.len();
        if found != expected || attribute.width == 0 {
            return Err(MeshError::WrongLength { name: attribute.name, found, expected });
        }
        self.attributes.push(attribute);
        Ok(())
    }

    /// Takes the mesh apart.
    pub fn into_parts(self) -> (Vec<Vec3>, Vec<Face>, Vec<Attribute>) {
        (self.positions, self.faces, self.attributes)
    }

    /// The same faces and attributes on other positions.
    pub fn with_positions(&self, positions: Vec<Vec3>) -> Result<Self, MeshError> {
        check_moved(&positions, self.positions.len())?;
        Ok(Self { positions, faces: self.faces.clone(), attributes: self.attributes.clone() })
    }

    /// How many vertices, corners or faces there are.
    pub fn count(&self, domain: Domain) -> usize {
        match domain {
            Domain::Vertex => self.positions.len(),
            Domain::Corner => 3 * self.faces.len(),
            Domain::Face => self.faces.len(),
        }
    }

    /// The corners of a face.
    ///
    /// # Panics
    /// If the face does not exist.
    #[inline]
    pub fn triangle(&self, face: usize) -> [Vec3; 3] {
        let [a, b, c] = self.faces[face];
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// The corners of every face.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [Vec3; 3]> + '_ {
        (0..self.faces.len()).map(|face| self.triangle(face))
    }

    /// The total area.
    pub fn area(&self) -> f64 {
        let of_run = |faces: &[Face]| -> f64 {
            let corners = |face: &Face| face.map(|vertex| self.positions[vertex as usize]);
            faces.iter().map(|face| area_vector(&corners(face)).norm()).sum()
        };
        if self.positions.len() <= SERIAL_VERTICES {
            return of_run(&self.faces);
        }
        self.faces.par_chunks(GRAIN).map(of_run).collect::<Vec<_>>().iter().sum()
    }

    /// The box around the vertices that faces use.
    pub fn bounds(&self) -> Bounds {
        let used = self.used_vertices();
        let around = |(points, used): (&[Vec3], &[bool])| {
            Bounds::around(points.iter().zip(used).filter(|(_, used)| **used).map(|(p, _)| *p))
        };
        if used.len() <= SERIAL_VERTICES {
            return around((&self.positions, &used));
        }
        let blocks = self.positions.par_chunks(GRAIN).zip(used.par_chunks(GRAIN));
        blocks.map(around).reduce(|| Bounds::EMPTY, |a, b| a.union(&b))
    }

    /// For each vertex, whether a face uses it.
    pub fn used_vertices(&self) -> Vec<bool> {
        let used: Vec<_> = self.positions.iter().map(|_| AtomicBool::new(false)).collect();
        let mark = |faces: &[Face]| {
            for &vertex in faces.as_flattened() {
                used[vertex as usize].store(true, Ordering::Relaxed);
            }
        };
        if used.len() <= SERIAL_VERTICES {
            mark(&self.faces);
        } else {
            self.faces.par_chunks(GRAIN).for_each(mark);
        }
        used.into_iter().map(AtomicBool::into_inner).collect()
    }
}

/// A triangle's normal, as long as its area.
#[inline]
pub fn area_vector([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a)) / 2.0
}

fn check_count(count: usize) -> Result<(), MeshError> {
    // The highest indices are kept free to mean "none".
    if count > u32::MAX as usize - 2 { Err(MeshError::TooLarge { count }) } else { Ok(()) }
}

pub(crate) fn check_positions(positions: &[Vec3]) -> Result<(), MeshError> {
    check_count(positions.len())?;
    match positions.iter().position(|p| !p.iter().all(|x| x.abs() <= LARGEST_COORDINATE)) {
        Some(vertex) => Err(MeshError::BadCoordinate { vertex }),
        None => Ok(()),
    }
}

pub(crate) fn check_moved(positions: &[Vec3], expected: usize) -> Result<(), MeshError> {
    let found = positions.len();
    if found != expected {
        return Err(MeshError::WrongLength { name: "positions".into(), found, expected });
    }
    check_positions(positions)
}

pub(crate) fn check_indices<'a>(
    elements: impl Iterator<Item = &'a [u32]>,
    vertices: usize,
) -> Result<(), MeshError> {
    for (element, indices) in elements.enumerate() {
        if let Some(&index) = indices.iter().find(|&&index| index as usize >= vertices) {
            return Err(MeshError::IndexOutOfRange { element, index, vertices });
        }
    }
    Ok(())
}
