//! Meshes and curves, with all that their file says about them.

mod append;
mod compact;
mod distinct;
mod draft;
mod lines;
mod map;
mod marks;
mod material;
mod paints;
mod part;
mod polygon;
mod pose;
mod reduce;
mod seams;
mod shipping;
mod showing;
mod texturing;
mod transform;

use std::borrow::Cow;

pub(crate) use compact::compact;
pub(crate) use distinct::distinct;
pub(crate) use draft::{Draft, find, is_label, label_of, labels, row_at};
use harmesh_mesh::{Attribute, Curves, Mesh, Role};
pub(crate) use lines::{SharedPoints, chains, curves_over, polyline};
pub(crate) use map::scale_and_offset;
pub use map::{Map, MapKind, Wrap};
pub use marks::Space;
pub(crate) use marks::{ActiveArray, Marks, Usage};
pub use material::{AlphaMode, Material};
pub(crate) use material::{Extension, Statement};
use nalgebra::Matrix4;
pub(crate) use part::Part;
pub(crate) use polygon::Triangulator;
pub(crate) use pose::{Pose, morph_name};
pub(crate) use seams::{Welder, distinct_rows, per_face, per_vertex};
pub(crate) use texturing::with_textures_placed;
pub(crate) use transform::steady_inverse;

use crate::{Error, Feature, Result};

/// Triangles and polylines, with their materials, groups and instances.
///
/// The triangles have two views. [`flattened`](Self::flattened) is what a viewer shows.
/// [`mesh`](Self::mesh) has a mesh that is shown several times only once, and is the one to
/// process and [put back](Self::set_mesh); it also has the meshes of hidden nodes and further
/// scenes. For every format but glTF the two are the same.
///
/// A scene from glTF keeps its node tree, skins and animations for writing as glTF again. Replacing
/// its curves, materials or group names gives that up, and the writer then warns of what is lost.
/// [`repainted`](Self::repainted) changes materials and keeps it.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) mesh: Mesh,
    pub(crate) curves: Curves,
    pub(crate) materials: Vec<Material>,
    /// What the values of the mesh's `Role::Group` attribute stand for. Without that attribute,
    /// every face is in the first group.
    pub(crate) groups: Vec<Group>,
    /// Empty unless the scene has a node tree.
    pub(crate) parts: Vec<Part>,
    /// Arrays of the whole data set, whose domain means nothing.
    pub(crate) field_data: Vec<Attribute>,
    /// The names of what only the source's own format can hold.
    pub(crate) native_features: Vec<String>,
    pub(crate) marks: Marks,
    pub(crate) origin: Origin,
    /// Coarser levels of detail, to be written into the same file.
    pub(crate) levels: Vec<Scene>,
    /// How far compression may move a vertex.
    pub(crate) most_rounding: Option<f64>,
}

/// The file that a scene was read from, where writing its format again can build on it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    #[cfg(feature = "gltf")]
    pub(crate) gltf: Option<std::sync::Arc<crate::formats::gltf::Source>>,
    pub(crate) is_mesh_replaced: bool,
    /// Whether the materials, and which faces have them, are no longer the file's.
    pub(crate) is_repainted: bool,
    /// What the file's coordinates have been multiplied by.
    pub(crate) scale: Option<f64>,
}

impl Origin {
    /// The names of what a group's vertices have beyond their shading.
    fn rigging(&self, _group: usize) -> Vec<String> {
        #[cfg(feature = "gltf")]
        if let Some(source) = &self.gltf {
            return source.rigging(_group);
        }
        Vec::new()
    }

    /// A few poses of each part; none for a part that does not deform.
    fn poses_by_part(&self) -> Vec<Vec<Pose>> {
        #[cfg(feature = "gltf")]
        if let Some(source) = &self.gltf {
            return source.poses();
        }
        Vec::new()
    }
}

/// A named set of faces.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Group {
    pub(crate) object: String,
    /// The name of a part of the object; often empty.
    pub(crate) part: String,
}

impl Group {
    pub(crate) fn object(name: impl Into<String>) -> Self {
        Self { object: name.into(), part: String::new() }
    }

    pub(crate) fn name(&self) -> &str {
        if self.part.is_empty() { &self.object } else { &self.part }
    }
}

impl From<Mesh> for Scene {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, ..Self::default() }
    }
}

impl From<Curves> for Scene {
    fn from(curves: Curves) -> Self {
        Self { curves, ..Self::default() }
    }
}

impl Scene {
    /// The distinct meshes as one, each where its first instance is, in the pose that its joints and
    /// default morph weights give it. If there are several, a `Role::Group` face attribute tells
    /// them apart.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Moves [`mesh`](Self::mesh) out, and leaves an empty one until [`set_mesh`](Self::set_mesh).
    pub fn take_mesh(&mut self) -> Mesh {
        self.origin.is_mesh_replaced = true;
        std::mem::take(&mut self.mesh)
    }

    /// Replaces [`mesh`](Self::mesh), and keeps the node tree, materials and animations.
    ///
    /// Fails if the scene has a node tree and the new mesh does not give each face its group.
    pub fn set_mesh(&mut self, mesh: Mesh) -> Result<()> {
        if !self.parts.is_empty() {
            let known = |group: &i64| (0..self.groups.len() as i64).contains(group);
            let groups = labels(mesh.attributes(), Role::Group);
            if !groups.map_or(self.groups.len() == 1, |groups| groups.iter().all(known)) {
                return Err(Error::unsupported("the new mesh has lost the scene's groups"));
            }
        }
        (self.mesh, self.origin.is_mesh_replaced) = (mesh, true);
        Ok(())
    }

    /// Whether [`flattened`](Self::flattened) differs from [`mesh`](Self::mesh).
    pub fn is_instanced(&self) -> bool {
        self.parts.iter().any(|part| part.shown == 0 || part.placements != [Matrix4::identity()])
    }

    /// Every instance of every mesh as one, in world space.
    pub fn flattened(&self) -> Result<Cow<'_, Mesh>> {
        if !self.is_instanced() {
            return Ok(Cow::Borrowed(&self.mesh));
        }
        let faces = self.faces_by_group(&self.mesh);
        let mut all = Draft::default();
        for part in &self.parts {
            let original = Draft::of_faces(&self.mesh, &faces[part.groups.clone()].concat());
            part.instances(&original).for_each(|instance| all.append(instance));
        }
        Ok(Cow::Owned(all.into_mesh()?))
    }

    /// Like [`flattened`](Self::flattened), without a copy where there are no instances.
    pub fn into_flattened(self) -> Result<Mesh> {
        if self.is_instanced() { Ok(self.flattened()?.into_owned()) } else { Ok(self.mesh) }
    }

    /// The polylines, in world space.
    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    /// Whether the polylines can be replaced without giving up the file that the scene was read from.
    pub fn owns_curves(&self) -> bool {
        #[cfg(feature = "gltf")]
        return self.origin.gltf.is_none();
        #[cfg(not(feature = "gltf"))]
        true
    }

    /// Replaces the polylines.
    pub fn set_curves(&mut self, curves: Curves) {
        (self.curves, self.origin) = (curves, Origin::default());
    }

    /// What the values of the mesh's `Role::Material` attribute stand for.
    pub fn materials(&self) -> &[Material] {
        &self.materials
    }

    /// Replaces the materials.
    pub fn set_materials(&mut self, materials: Vec<Material>) {
        (self.materials, self.origin) = (materials, Origin::default());
    }

    /// What the values of the mesh's `Role::Group` attribute stand for. A name may be empty.
    pub fn group_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.groups.iter().map(Group::name)
    }

    /// Replaces the names of the groups, from the first on.
    pub fn set_group_names(&mut self, names: impl IntoIterator<Item = String>) {
        self.origin = Origin::default();
        let named: Vec<_> = names.into_iter().map(Group::object).collect();
        self.groups.splice(..named.len().min(self.groups.len()), named);
    }

    /// The faces of each of the scene's groups, and of any others that `mesh` has.
    pub(crate) fn faces_by_group(&self, mesh: &Mesh) -> Vec<Vec<usize>> {
        let labels = labels(mesh.attributes(), Role::Group);
        let mut faces = vec![Vec::new(); self.groups.len().max(1)];
        let mut unnamed = foldhash::HashMap::default();
        for face in 0..mesh.faces().len() {
            let label = label_of(labels, face).unwrap_or(0);
            let group = match usize::try_from(label) {
                Ok(group) if group < self.groups.len().max(1) => group,
                _ => *unnamed.entry(label).or_insert(faces.len()),
            };
            faces.resize(faces.len().max(group + 1), Vec::new());
            faces[group].push(face);
        }
        faces
    }

    /// The name of a group, or one made of its number.
    pub(crate) fn group_name(&self, group: usize) -> Cow<'_, str> {
        let name = self.groups.get(group).map(Group::name).filter(|name| !name.is_empty());
        name.map_or_else(|| format!("group{group}").into(), crate::text::one_line)
    }

    /// The names of what the scene has beyond its mesh and `features`.
    pub(crate) fn features_beyond(&self, features: &[Feature]) -> Vec<String> {
        let lacks = |feature| !features.contains(&feature);
        let materials = || self.materials.iter();
        let textured = materials().any(|material| material.texture.is_some());
        let details = materials().filter(|_| lacks(Feature::MaterialLibrary));
        let named = self.groups.len() > 1 && self.group_names().any(|name| !name.is_empty());
        let present = [
            (lacks(Feature::Curves) && !self.curves.lines().is_empty(), "polylines"),
            (lacks(Feature::Materials) && !self.materials.is_empty(), "materials"),
            (lacks(Feature::Materials) && textured, "textures"),
            (lacks(Feature::Levels) && !self.levels.is_empty(), "coarser levels of detail"),
            (lacks(Feature::GroupNames) && named, "group names"),
            (lacks(Feature::Space) && self.space() == Some(Space::Ras), "the mark SPACE=RAS"),
        ];
        let fields = self.field_data.iter().filter(|_| lacks(Feature::FieldData));
        (present.into_iter().filter(|(lost, _)| *lost).map(|(_, name)| name.to_owned()))
            .chain(details.flat_map(Material::beyond_base_color))
            .chain(fields.map(|field| format!("field data `{}`", field.name)))
            .chain(self.native_features.iter().cloned())
            .collect()
    }

    pub(crate) fn check_not_empty(&self) -> Result<()> {
        if !self.mesh.faces().is_empty() || !self.curves.lines().is_empty() {
            return Ok(());
        }
        Err(match self.mesh.positions().len() {
            0 => Error::malformed("there are no faces or lines in it"),
            points => Error::unsupported(format!(
                "there are {points} points but no faces or lines; \
                 the file is a point cloud, or truncated"
            )),
        })
    }

    /// [`flattened`](Self::flattened), for a format that holds nothing but triangles.
    pub(crate) fn triangles(&self) -> Result<Cow<'_, Mesh>> {
        if self.mesh.faces().is_empty() {
            return Err(Error::unsupported("there are no triangles, and this format has no lines"));
        }
        self.flattened()
    }
}

crate::snapshot::packed!(struct Scene {
    mesh, curves, materials, groups, parts, field_data, native_features, marks, origin, levels,
    most_rounding,
});
crate::snapshot::packed!(struct Group { object, part });
#[cfg(feature = "gltf")]
crate::snapshot::packed!(struct Origin { gltf, is_mesh_replaced, is_repainted, scale });
#[cfg(not(feature = "gltf"))]
crate::snapshot::packed!(struct Origin { is_mesh_replaced, is_repainted, scale });
