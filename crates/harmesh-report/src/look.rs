//! What a mesh needs to be drawn with its own normals, tangents, colours and materials.

use harmesh_mesh::{Attribute, Domain, Mesh, Role, Values};
use serde::Serialize;

use crate::pack;

/// Up to three columns of an attribute, as whole steps from their least values.
#[derive(Clone, Debug, Serialize)]
struct Table {
    /// What a row belongs to: 0 for a vertex, 1 for a corner and 2 for a face.
    domain: u8,
    least: [f64; 3],
    step: f64,
    rows: String,
}

impl Table {
    /// The first attribute of `mesh` that has `role`, rounded to so many `steps` over its range.
    fn of(mesh: &Mesh, role: Role, steps: f64) -> Option<Self> {
        let Attribute { domain, width, values, .. } =
            mesh.attributes().iter().find(|a| a.role == role)?;
        let Values::Real(values) = values else { return None };
        let finite =
            |row: &[f64], k: usize| row.get(k).copied().filter(|x| x.abs() < 1e30).unwrap_or(0.0);
        let column = |k| values.chunks(*width).map(move |row| finite(row, k));
        let least = [0, 1, 2].map(|k| column(k).reduce(f64::min).unwrap_or(0.0));
        let range = (0..3).flat_map(|k| column(k).map(move |x| x - least[k])).fold(1e-20, f64::max);
        let step = range / steps;
        let rounded = |row| [0, 1, 2].map(|k| ((finite(row, k) - least[k]) / step).round() as u32);
        let words: Vec<u32> = values.chunks(*width).flat_map(rounded).collect();
        let domain = match domain {
            Domain::Vertex => 0,
            Domain::Corner => 1,
            Domain::Face => 2,
        };
        Some(Self { domain, least, step, rows: pack::differences(&words, 3) })
    }
}

/// A mesh's own attributes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Look {
    normals: Option<Table>,
    colors: Option<Table>,
    uvs: Option<Table>,
    tangents: Option<Table>,
    /// For each face, its material counted from 1, or 0 for none.
    materials: Option<String>,
}

impl Look {
    /// `None` for a mesh that has nothing to show but its shape.
    pub(crate) fn of(mesh: &Mesh) -> Option<Self> {
        let materials =
            mesh.attributes().iter().find_map(|a| match (a.role, a.domain, a.width, &a.values) {
                (Role::Material, Domain::Face, 1, Values::Integer(all)) => {
                    let number = |&label: &i64| u32::try_from(label.saturating_add(1)).unwrap_or(0);
                    Some(pack::differences(&all.iter().map(number).collect::<Vec<_>>(), 1))
                }
                _ => None,
            });
        let (normals, colors) =
            (Table::of(mesh, Role::Normal, 1022.0), Table::of(mesh, Role::Color, 255.0));
        // Enough for a texel of a large image that is repeated many times.
        let uvs =
            materials.as_ref().and_then(|_| Table::of(mesh, Role::TexCoord, f64::from(1 << 18)));
        let tangents = uvs.as_ref().and_then(|_| Table::of(mesh, Role::Tangent, 1022.0));
        (normals.is_some() || colors.is_some() || materials.is_some()).then_some(Self {
            normals,
            colors,
            uvs,
            tangents,
            materials,
        })
    }
}
