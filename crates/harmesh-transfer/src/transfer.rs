//! One transfer: the order in which attributes are carried, and what the steps share.

use harmesh_mesh::{Adjacency, Attribute, Corner, Domain, Mesh, Paint, Role, Values, Vec3};
use harmesh_spatial::{MeshIndex, Nearest, Walker};
use rayon::prelude::*;

use crate::samples::Samples;
use crate::table::Table;
use crate::wedges::Stored;
use crate::{lookup, shading, texture};

/// What a viewer makes of the source, beyond its attributes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Viewing<'a> {
    /// What each value of the `Role::Material` attribute shows.
    pub paints: &'a [Paint],
    /// How much the area of each face counts; empty if all count alike.
    pub importance: &'a [f32],
}

/// A source, and a new mesh that lies on it.
pub(crate) struct Transfer<'a> {
    pub(crate) walker: Walker<'a>,
    pub(crate) index: &'a MeshIndex<'a>,
    pub(crate) mesh: &'a Mesh,
    pub(crate) adjacency: Adjacency,
    /// The place on the source of each face's centre.
    pub(crate) centers: Vec<Nearest>,
    pub(crate) is_seam: &'a (dyn Fn([u32; 2]) -> bool + Sync),
    pub(crate) viewing: Viewing<'a>,
}

impl Transfer<'_> {
    /// Each of the source's attributes, on the new mesh.
    pub(crate) fn attributes(&self) -> Vec<Attribute> {
        let old = self.walker.mesh();
        let tables: Vec<Option<Table>> =
            old.attributes().par_iter().map(|a| Table::fitted(old, a)).collect();
        let (read, fitted) = rayon::join(
            || lookup::all(self, |index| tables[index].is_none()),
            || self.fitted(&tables),
        );
        read.into_iter().zip(fitted).filter_map(|(read, fitted)| read.or(fitted)).collect()
    }

    /// Each of `tables` that there is, on the new mesh.
    fn fitted(&self, tables: &[Option<Table<'_>>]) -> Vec<Option<Attribute>> {
        let mut new = vec![None; tables.len()];
        if tables.iter().all(Option::is_none) {
            return new;
        }
        let (samples, mut stored) = rayon::join(|| Samples::new(self), || Stored::by_labels(self));
        let having = |role| {
            let all = tables.iter().enumerate();
            all.filter_map(move |(index, table)| {
                table.filter(|t| t.attribute.role == role).map(|t| (index, t))
            })
        };
        // Texture coordinates come first. Where they jump, a file stores the vertex twice anyway, so
        // the attributes after them can jump there for free.
        let sets = Vec::from_iter(having(Role::TexCoord)).into_par_iter().enumerate();
        let sets =
            sets.map(|(n, (index, table))| (index, texture::fit(self, &samples, table, n == 0)));
        let mut islands = None;
        for (index, fitted) in sets.collect::<Vec<_>>() {
            stored.refine(self, &fitted.attribute);
            new[index] = Some(fitted.attribute);
            islands.get_or_insert(fitted.islands);
        }
        let mut normals = None;
        for (index, table) in having(Role::Color).chain(having(Role::Normal)) {
            let fitted = shading::fit(self, &samples, table, &stored);
            stored.refine(self, &fitted);
            normals = normals.or((fitted.role == Role::Normal).then_some(index));
            new[index] = Some(fitted);
        }
        let normals = normals.and_then(|index| Table::fitted(self.mesh, new[index].as_ref()?));
        let tangents =
            Vec::from_iter(having(Role::Tangent)).into_par_iter().map(|(index, table)| {
                (
                    index,
                    shading::tangents(self, &samples, table, &stored, islands.as_deref(), normals),
                )
            });
        for (index, fitted) in tangents.collect::<Vec<_>>() {
            new[index] = Some(fitted);
        }
        new
    }

    pub(crate) fn position(&self, corner: Corner) -> Vec3 {
        self.mesh.positions()[corner.vertex(self.mesh.faces()) as usize]
    }

    /// The attributes that give each of the source's faces its material and group.
    pub(crate) fn labels(&self) -> Vec<&Attribute> {
        let is_label = |a: &&Attribute| {
            a.domain == Domain::Face && matches!(a.role, Role::Material | Role::Group)
        };
        self.walker.mesh().attributes().iter().filter(is_label).collect()
    }

    /// What the material of a source face shows.
    pub(crate) fn paint(&self, face: u32) -> Option<&Paint> {
        let materials = self
            .walker
            .mesh()
            .attributes()
            .iter()
            .find(|a| (a.role, a.domain) == (Role::Material, Domain::Face))?;
        let Values::Integer(all) = &materials.values else { return None };
        self.viewing.paints.get(usize::try_from(all[face as usize * materials.width]).ok()?)
    }
}
