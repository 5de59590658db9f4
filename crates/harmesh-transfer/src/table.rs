//! An attribute that is fitted, read as short vectors.

use harmesh_mesh::{Attribute, Corner, Domain, Face, Mesh, Role, Values};
use nalgebra::Vector4;

/// A row of an attribute, padded with zeros.
pub(crate) type Row = Vector4<f64>;

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub(crate) attribute: &'a Attribute,
    values: &'a [f64],
    faces: &'a [Face],
}

impl<'a> Table<'a> {
    /// The table of an attribute on the faces of `mesh`, if it is of a kind that is fitted.
    pub(crate) fn fitted(mesh: &'a Mesh, attribute: &'a Attribute) -> Option<Self> {
        let Values::Real(values) = &attribute.values else { return None };
        let is_seen = matches!(
            (attribute.role, attribute.width),
            (Role::TexCoord, 2 | 3) | (Role::Normal, 3) | (Role::Color | Role::Tangent, 3 | 4)
        );
        // A fit would spread one bad number over its neighbours.
        let is_sound = || values.iter().fold(true, |all, value| all & (value.abs() < 1e30));
        (is_seen && attribute.domain != Domain::Face && is_sound()).then(|| Self {
            attribute,
            values,
            faces: mesh.faces(),
        })
    }

    /// Whether the corners at a vertex may have different rows.
    pub(crate) fn may_jump(&self) -> bool {
        self.attribute.domain == Domain::Corner
    }

    #[inline(always)]
    pub(crate) fn at(&self, corner: Corner) -> Row {
        let row = if self.may_jump() { corner.index() } else { corner.vertex(self.faces) as usize };
        match self.values[row * self.attribute.width..][..self.attribute.width] {
            [x, y] => Row::new(x, y, 0.0, 0.0),
            [x, y, z] => Row::new(x, y, z, 0.0),
            [x, y, z, w] => Row::new(x, y, z, w),
            _ => Row::zeros(),
        }
    }

    #[inline]
    pub(crate) fn on(&self, face: u32) -> [Row; 3] {
        let at = |k| self.at(Corner::new(face as usize, k));
        [at(0), at(1), at(2)]
    }

    /// The same attribute on `mesh`, given its row at each corner. A vertex without faces gets `spare`.
    pub(crate) fn with_rows(&self, mesh: &Mesh, rows: &[Row], spare: Row) -> Attribute {
        let (domain, width) = (self.attribute.domain, self.attribute.width);
        let mut on_vertices = Vec::new();
        if !self.may_jump() {
            on_vertices.resize(mesh.positions().len(), spare);
            for (&vertex, row) in mesh.faces().as_flattened().iter().zip(rows) {
                on_vertices[vertex as usize] = *row;
            }
        }
        let rows = if self.may_jump() { rows } else { &on_vertices };
        let mut values = Vec::with_capacity(rows.len() * width);
        rows.iter().for_each(|row| row.iter().take(width).for_each(|&value| values.push(value)));
        self.attribute.with_values(domain, Values::Real(values))
    }
}

/// The value at barycentric `weights`. Adding differences keeps a constant exactly constant.
#[inline]
pub(crate) fn mix([a, b, c]: &[Row; 3], weights: [f64; 3]) -> Row {
    a + (b - a) * weights[1] + (c - a) * weights[2]
}
