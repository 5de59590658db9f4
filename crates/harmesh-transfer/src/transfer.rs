//! One transfer: the order in which attributes are carried, and what the steps share.

use harmesh_mesh::{Adjacency, Attribute, Corner, Domain, Mesh, Paint, Role, Values, Vec3};
use harmesh_spatial::{MeshIndex, Nearest, Walker};

use crate::samples::Samples;
use crate::table::Table;
use crate::{lookup, shading, texture, wedges};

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
            old.attributes().iter().map(|a| Table::fitted(old, a)).collect();
        let mut new = lookup::all(self, |index| tables[index].is_none());
        if tables.iter().any(Option::is_some) {
            let samples = Samples::new(self);
            let having = |role| {
                let all = tables.iter().enumerate();
                all.filter_map(move |(index, table)| {
                    table.filter(|t| t.attribute.role == role).map(|t| (index, t))
                })
            };
            // Each step follows the seams of those before it, since a vertex is stored twice there anyway.
            let mut stored = wedges::Stored::by_labels(self);
            let mut islands = None;
            for (index, table) in having(Role::TexCoord) {
                let fitted = texture::fit(self, &samples, table, islands.is_none());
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
            for (index, table) in having(Role::Tangent) {
                let normals =
                    normals.and_then(|index| Table::fitted(self.mesh, new[index].as_ref()?));
                new[index] = Some(shading::tangents(
                    self,
                    &samples,
                    table,
                    &stored,
                    islands.as_deref(),
                    normals,
                ));
            }
        }
        new.into_iter().flatten().collect()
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
