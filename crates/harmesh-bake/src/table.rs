//! A mesh's attributes, in a form that is quick to read at any point.

use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values};
use nalgebra::SVector;

/// The first `N` columns of an attribute.
pub(crate) struct Table<const N: usize> {
    domain: Domain,
    pub(crate) rows: Vec<SVector<f32, N>>,
}

impl<const N: usize> Table<N> {
    /// Each attribute of `mesh` that has `role`. Columns that it lacks are 1, and NaN is 0.
    pub(crate) fn all(mesh: &Mesh, role: Role) -> impl Iterator<Item = Self> {
        mesh.attributes().iter().filter(move |attribute| attribute.role == role).map(Self::new)
    }

    fn new(Attribute { domain, width, values, .. }: &Attribute) -> Self {
        let number = |index: usize| match values {
            Values::Real(all) => Some(all[index] as f32).filter(|x| x.is_finite()).unwrap_or(0.0),
            Values::Integer(all) => all[index] as f32,
        };
        let row =
            |row| SVector::from_fn(|k, _| if k < *width { number(row * width + k) } else { 1.0 });
        Self { domain: *domain, rows: (0..values.len() / width).map(row).collect() }
    }

    pub(crate) fn on_corners(rows: Vec<SVector<f32, N>>) -> Self {
        Self { domain: Domain::Corner, rows }
    }

    #[inline]
    pub(crate) fn corners(&self, mesh: &Mesh, face: usize) -> [SVector<f32, N>; 3] {
        match self.domain {
            Domain::Vertex => mesh.faces()[face].map(|vertex| self.rows[vertex as usize]),
            Domain::Corner => [0, 1, 2].map(|k| self.rows[3 * face + k]),
            Domain::Face => [self.rows[face]; 3],
        }
    }

    #[inline]
    pub(crate) fn at(&self, mesh: &Mesh, face: usize, weights: [f64; 3]) -> SVector<f32, N> {
        let ([a, b, c], [_, s, t]) = (self.corners(mesh, face), weights);
        a + (b - a) * s as f32 + (c - a) * t as f32
    }
}

/// Each face's label of `role`, if the mesh has them.
pub(crate) fn labels(mesh: &Mesh, role: Role) -> Option<&[i64]> {
    mesh.attributes().iter().find_map(|a| match (&a.values, a.domain, a.width) {
        (Values::Integer(labels), Domain::Face, 1) if a.role == role => Some(&labels[..]),
        _ => None,
    })
}
