//! A scene without the attributes that its destination has no place for.

use harmesh_mesh::{Attribute, Mesh, Role};

use super::{Material, Origin, Scene};
use crate::Result;
use crate::output::describe;

impl Scene {
    /// A copy with only the attributes for which `keep` holds, and those that put the faces where
    /// a viewer shows them; `None` if that is all of them. Writers warn of the others as left out.
    pub fn with_only(&self, keep: impl Fn(&Attribute) -> bool) -> Result<Option<Self>> {
        let is_placed = self.is_instanced();
        let places =
            |role| matches!(role, Role::Group | Role::Joints | Role::Weights | Role::Morph);
        let (kept, dropped): (Vec<_>, Vec<_>) = (self.mesh.attributes().iter())
            .partition(|attribute| keep(attribute) || (is_placed && places(attribute.role)));
        if dropped.is_empty() {
            return Ok(None);
        }
        let mut mesh = Mesh::new(self.mesh.positions().to_vec(), self.mesh.faces().to_vec())?;
        kept.into_iter().try_for_each(|attribute| mesh.add_attribute(attribute.clone()))?;
        let mut scene = self.around(mesh);
        if !is_placed {
            (scene.parts, scene.origin) = (Vec::new(), Origin::default());
        }
        scene.most_rounding = self.most_rounding;
        scene.native_features.splice(..0, dropped.into_iter().map(describe));
        Ok(Some(scene))
    }

    /// A copy after [`set_mesh`](Self::set_mesh), made without copying the old mesh.
    pub fn with_mesh(&self, mesh: Mesh) -> Result<Self> {
        let mut scene = self.around(Mesh::default());
        scene.set_mesh(mesh)?;
        Ok(scene)
    }

    /// Like [`with_mesh`](Self::with_mesh), with new `materials` for the mesh's labels to stand for.
    ///
    /// In glTF the nodes, skins and animations stay. Faces with a new or edited material are written
    /// with the mesh's normals, tangents, texture coordinates and colours, whatever their names.
    pub fn repainted(&self, mesh: Mesh, materials: Vec<Material>) -> Result<Self> {
        let mut scene = self.with_mesh(mesh)?;
        (scene.materials, scene.origin.is_repainted) = (materials, true);
        Ok(scene)
    }

    /// The scene as one still object: `mesh`, in world space, with the materials and curves. Writers
    /// warn of the node tree, skins and animations as left out.
    pub fn merged(&self, mesh: Mesh) -> Self {
        let (groups, parts, origin) = Default::default();
        Self { groups, parts, origin, ..self.around(mesh) }
    }

    /// For each group, the first that could hold its faces once they are
    /// [repainted](Self::repainted): one that is placed, skinned and morphed alike. Empty if the
    /// scene has no node tree.
    pub fn group_hosts(&self) -> Vec<usize> {
        let mut hosts = Vec::new();
        for part in &self.parts {
            let mut firsts = std::collections::BTreeMap::new();
            let host = |group| *firsts.entry(self.origin.rigging(group)).or_insert(group);
            hosts.extend(part.groups.clone().map(host));
        }
        hosts
    }

    /// Everything but the mesh, around another.
    fn around(&self, mesh: Mesh) -> Self {
        Self {
            mesh,
            curves: self.curves.clone(),
            materials: self.materials.clone(),
            groups: self.groups.clone(),
            parts: self.parts.clone(),
            field_data: self.field_data.clone(),
            native_features: self.native_features.clone(),
            levels: Vec::new(),
            most_rounding: None,
            marks: self.marks.clone(),
            origin: Origin { is_mesh_replaced: true, ..self.origin.clone() },
        }
    }
}
