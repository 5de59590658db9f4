//! What is baked: a mesh and its materials.

use harmesh_mesh::{Attribute, Domain, Mesh, MeshError, Role, Values};
use harmesh_spatial::{Bvh, MeshIndex};

use crate::Material;
use crate::merge::{Merged, merge};
use crate::surface::Surface;
use crate::table::labels;

/// A mesh and its materials, ready to be baked onto any number of simpler meshes.
pub struct Source {
    pub(crate) surface: Surface,
    tree: Bvh,
    pub(crate) merged: Vec<Merged>,
    /// Each face's group and merged material.
    pub(crate) layers: Vec<Layer>,
}

/// Faces that are baked from each other and from no others: a leaf never gets the colour of the
/// ground that it lies on, nor a door that of its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Layer {
    /// `None` stands for every group.
    pub(crate) group: Option<i64>,
    pub(crate) material: u32,
}

impl Layer {
    #[inline]
    pub(crate) fn holds(self, other: Self) -> bool {
        self.material == other.material && (self.group.is_none() || self.group == other.group)
    }
}

impl Source {
    /// The `materials` are what the mesh's `Role::Material` labels stand for. A face without one has
    /// the default material. A mesh without normals is smooth up to folds of 60°.
    pub fn new(mesh: Mesh, materials: Vec<Material>) -> Self {
        let tree = Bvh::of_faces(&mesh);
        let surface = Surface::new(mesh, materials);
        let (merged, numbers) = merge(surface.materials_in_use());
        let groups = labels(surface.mesh(), Role::Group);
        let layer = |face: usize| Layer {
            group: groups.map(|groups| groups[face]),
            material: numbers[surface.material_number(face)],
        };
        let layers = (0..surface.mesh().faces().len()).map(layer).collect();
        Self { surface, tree, merged, layers }
    }

    /// The mesh without its normals, tangents, texture coordinates and colours, and with each face
    /// labelled by its place among the [`merged`](Self::merged) materials. Simplify this,
    /// and keep its labels.
    pub fn bare(&self) -> Result<Mesh, MeshError> {
        stripped(self.surface.mesh(), &self.layers)
    }

    /// The materials that the labels of [`bare`](Self::bare) stand for, as yet without maps.
    pub fn merged(&self) -> impl Iterator<Item = Material> {
        self.merged.iter().map(|merged| merged.with_images(&[]))
    }

    pub(crate) fn index(&self) -> MeshIndex<'_> {
        MeshIndex::with_tree(self.surface.mesh(), &self.tree)
    }
}

/// `mesh` without the attributes that baking replaces, and with the materials of `layers`.
pub(crate) fn stripped(mesh: &Mesh, layers: &[Layer]) -> Result<Mesh, MeshError> {
    use Role::{Color, Material, Normal, Tangent, TexCoord};
    let mut bare = Mesh::new(mesh.positions().to_vec(), mesh.faces().to_vec())?;
    for attribute in mesh.attributes() {
        if !matches!(attribute.role, Normal | Tangent | TexCoord | Color | Material) {
            bare.add_attribute(attribute.clone())?;
        }
    }
    let materials = Values::Integer(layers.iter().map(|layer| layer.material.into()).collect());
    bare.add_attribute(Attribute::new("material", Material, Domain::Face, 1, materials))?;
    Ok(bare)
}
