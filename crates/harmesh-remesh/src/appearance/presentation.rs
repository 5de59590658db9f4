//! What a viewer makes of a mesh, beyond its own attributes.

use harmesh_mesh::{Attribute, Curves, Domain, Mesh, MeshError, Paint, Role, Values, Vec3};

/// Poses and exposure ride through sorting and repair as attributes with these names.
pub(super) const POSE: &str = "\0pose";
pub(super) const EXPOSURE: &str = "\0exposure";

/// How a mesh is shown. Each list may be empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Presentation {
    /// For each value of the mesh's `Role::Group` attribute, how much its area counts in the scene.
    /// Groups beyond the end count once.
    pub group_weights: Vec<f64>,
    /// For each of a few poses, where every vertex is.
    pub poses: Vec<Vec<Vec3>>,
    /// What each value of the mesh's `Role::Material` attribute shows. Texture coordinates on a face
    /// without a paint are taken to hold an image that has detail everywhere.
    pub paints: Vec<Paint>,
    /// For each face, the share of all views in which it is not hidden.
    pub exposure: Vec<f32>,
    /// Lines that are shown with the mesh. Where they run along its edges, the result's follow them.
    pub lines: Curves,
}

impl Presentation {
    /// `mesh` in its order in space, with the poses and the exposure as attributes.
    pub(crate) fn sorted_with(&self, mesh: &Mesh) -> Result<Mesh, MeshError> {
        let mut added = Vec::new();
        for (number, pose) in self.poses.iter().enumerate() {
            if pose != mesh.positions() && !self.poses[..number].contains(pose) {
                let places = Values::Real(pose.iter().flatten().copied().collect());
                added.push(Attribute::new(
                    format!("{POSE} {number}"),
                    Role::Field,
                    Domain::Vertex,
                    3,
                    places,
                ));
            }
        }
        let shares = Values::Real(self.exposure.iter().map(|&share| share.into()).collect());
        added.extend(
            (!shares.is_empty())
                .then(|| Attribute::new(EXPOSURE, Role::Field, Domain::Face, 1, shares)),
        );
        if added.is_empty() {
            return Ok(mesh.spatially_sorted());
        }
        // Sorting twice is cheaper than a copy of all the mesh's own attributes.
        let mut bare = Mesh::new(mesh.positions().to_vec(), mesh.faces().to_vec())?;
        added.into_iter().try_for_each(|attribute| bare.add_attribute(attribute))?;
        let (mut sorted, bare) =
            rayon::join(|| mesh.spatially_sorted(), || bare.spatially_sorted());
        bare.into_parts()
            .2
            .into_iter()
            .try_for_each(|attribute| sorted.add_attribute(attribute))?;
        Ok(sorted)
    }

    /// `mesh` without what [`sorted_with`](Self::sorted_with) adds, or a copy of that for the backs.
    pub(crate) fn detached(mesh: Mesh) -> Result<Mesh, MeshError> {
        let is_added = |attribute: &Attribute| {
            [POSE, EXPOSURE].iter().any(|name| attribute.name.contains(name))
        };
        if !mesh.attributes().iter().any(is_added) {
            return Ok(mesh);
        }
        let (positions, faces, attributes) = mesh.into_parts();
        let mut mesh = Mesh::new(positions, faces)?;
        attributes.into_iter().filter(|a| !is_added(a)).try_for_each(|a| mesh.add_attribute(a))?;
        Ok(mesh)
    }
}
