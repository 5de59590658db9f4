//! Whether a mesh bounds a solid.

use harmesh_mesh::{Across, Adjacency, Mesh, Vec3, area_vector, shells};
use harmesh_spatial::{CrossingSearch, MeshIndex, Ray};
use rayon::prelude::*;
use robust::{Coord, orient2d};

use crate::soup::{centroid, direction};

/// A reason why a mesh bounds no solid, with how often it occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It has no faces.
    #[error("it has no faces")]
    Empty,
    /// Edges have one face, more than two, or two that are wound against each other.
    #[error("{0} edges do not join exactly two faces that are wound alike")]
    BadEdges(usize),
    /// The faces at a vertex are more than one fan.
    #[error("{0} vertices are pinched")]
    Pinches(usize),
    /// Faces have their corners on a line.
    #[error("{0} faces have no area")]
    Degenerate(usize),
    /// Faces touch or pass through others.
    #[error("{0} faces pass through others")]
    Crossings(usize),
    /// Shells are inside out.
    #[error("{0} shells face inward")]
    Inward(usize),
    /// Shells lie inside others.
    #[error("{0} shells are inside others")]
    Nested(usize),
    /// Faces of an enclosing shell touch what it is to enclose.
    #[error("{0} faces touch the surface that they must enclose")]
    Leaks(usize),
}

/// Finds the first reason why `mesh` bounds no solid. Crossings and areas are decided by exact
/// predicates, and two vertices in one place count as a crossing.
pub fn check(mesh: &Mesh) -> Result<(), Fault> {
    let none = |count: usize, fault: fn(usize) -> Fault| match count {
        0 => Ok(()),
        _ => Err(fault(count)),
    };
    let adjacency = Adjacency::of(mesh);
    check_manifold(mesh, &adjacency)?;
    none(mesh.triangles().filter(is_degenerate).count(), Fault::Degenerate)?;
    let marks =
        CrossingSearch::new(mesh.faces(), &adjacency, mesh.positions()).marks(mesh.positions());
    none(marks.iter().filter(|mark| **mark).count(), Fault::Crossings)?;
    let shells = Shells::of(mesh, &adjacency);
    none(shells.volumes(mesh).iter().filter(|volume| **volume <= 0.0).count(), Fault::Inward)?;
    none(shells.nested(mesh).iter().filter(|nested| **nested).count(), Fault::Nested)
}

/// The part of [`check`] that looks at indices alone.
pub(crate) fn check_manifold(mesh: &Mesh, adjacency: &Adjacency) -> Result<(), Fault> {
    let faces = mesh.faces();
    let is_bad = |edge: &_| match adjacency.across(*edge) {
        Across::Face(twin) => twin.vertex(faces) == edge.vertex(faces),
        _ => true,
    };
    let pinches = (0..mesh.positions().len() as u32).filter(|&vertex| {
        !adjacency.corners_at(vertex).is_empty() && !adjacency.is_manifold_at(mesh, vertex)
    });
    match (adjacency.edges().filter(is_bad).count(), pinches.count()) {
        _ if faces.is_empty() => Err(Fault::Empty),
        (0, 0) => Ok(()),
        (0, vertices) => Err(Fault::Pinches(vertices)),
        (edges, _) => Err(Fault::BadEdges(edges)),
    }
}

/// Whether the corners are exactly on a line.
pub(crate) fn is_degenerate(triangle: &[Vec3; 3]) -> bool {
    (0..3).all(|axis| {
        let [a, b, c] = triangle.map(|p| Coord { x: p[axis], y: p[(axis + 1) % 3] });
        orient2d(a, b, c) == 0.0
    })
}

/// A mesh's faces, sorted into closed surfaces that do not cross each other.
pub(crate) struct Shells {
    pub(crate) of_face: Vec<u32>,
    pub(crate) count: usize,
}

impl Shells {
    pub(crate) fn of(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let (all, mut of_face) = (shells(mesh, adjacency), vec![0; mesh.faces().len()]);
        for (number, shell) in (0..).zip(&all) {
            shell.faces.iter().for_each(|&(face, _)| of_face[face as usize] = number);
        }
        Self { of_face, count: all.len() }
    }

    pub(crate) fn volumes(&self, mesh: &Mesh) -> Vec<f64> {
        let (mut volumes, mut apexes) = (vec![0.0; self.count], vec![None; self.count]);
        for (triangle, &shell) in mesh.triangles().zip(&self.of_face) {
            let apex = *apexes[shell as usize].get_or_insert(triangle[0]);
            volumes[shell as usize] += area_vector(&triangle).dot(&(triangle[0] - apex)) / 3.0;
        }
        volumes
    }

    /// For each shell, whether it is inside another. All must face outward.
    pub(crate) fn nested(&self, mesh: &Mesh) -> Vec<bool> {
        if self.count < 2 {
            return vec![false; self.count];
        }
        let mut largest = vec![(0.0, Vec3::zeros()); self.count];
        for (triangle, &shell) in mesh.triangles().zip(&self.of_face) {
            let area = area_vector(&triangle).norm();
            if area >= largest[shell as usize].0 {
                largest[shell as usize] = (area, centroid(&triangle));
            }
        }
        let index = MeshIndex::new(mesh);
        let is_nested = |(shell, &(_, point)): (usize, &(f64, Vec3))| {
            is_inside(&index, point, |face| self.of_face[face as usize] as usize != shell)
        };
        largest.par_iter().enumerate().map(is_nested).collect()
    }
}

/// Whether `point` is inside the outward shells that are made of the faces that `count`.
pub(crate) fn is_inside(index: &MeshIndex<'_>, point: Vec3, counts: impl Fn(u32) -> bool) -> bool {
    let hits = index.hits(&Ray::new(point, direction(0)), 0.0..f64::INFINITY);
    let exits = hits.iter().filter(|hit| counts(hit.face));
    exits.map(|hit| if hit.is_front { -1 } else { 1 }).sum::<i32>() > 0
}
