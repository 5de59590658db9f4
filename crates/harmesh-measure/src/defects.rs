//! What is wrong with a mesh.

use harmesh_mesh::{Across, Mesh, Repairs, Role, Shell, Vec3, area_vector, repair, shells};
use harmesh_sdf::{MeshTarget, Target};
use harmesh_spatial::CrossingSearch;
use rayon::prelude::*;

/// Counts of a mesh's faults. All but `repairs` are counted on the repaired mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Defects {
    /// What [`repair`] would change.
    pub repairs: Repairs,
    /// Faces whose three corners lie on a line.
    pub collinear_faces: usize,
    /// Edges with three or more faces.
    pub non_manifold_edges: usize,
    /// Vertices whose faces do not form a single fan.
    pub non_manifold_vertices: usize,
    /// Faces that meet another anywhere but at shared vertices and edges.
    pub crossing_faces: usize,
    /// Closed shells whose faces point inward: cavities, or shells that are inside out.
    pub inward_shells: usize,
    /// Shells with only one side, like a Möbius strip.
    pub one_sided_shells: usize,
}

impl Defects {
    /// Looks for every kind of fault in `mesh`.
    pub fn of(mesh: &Mesh) -> Self {
        // Of the attributes only groups bear on a repair, and carrying the others would be most of it.
        let bare = with_only_groups(mesh);
        let repaired = repair(bare.as_ref().unwrap_or(mesh));
        let (mesh, adjacency) = (&*repaired.mesh, &repaired.adjacency);
        let shells = shells(mesh, adjacency);
        let crossing =
            CrossingSearch::new(mesh.faces(), adjacency, mesh.positions()).marks(mesh.positions());
        let is_inward =
            |shell: &&Shell| shell.closed && shell.orientable && volume(mesh, shell) < 0.0;
        Self {
            repairs: repaired.repairs,
            collinear_faces: mesh.triangles().filter(is_collinear).count(),
            non_manifold_edges: (adjacency.edges())
                .filter(|&edge| adjacency.across(edge) == Across::NonManifold)
                .count(),
            non_manifold_vertices: (0..mesh.positions().len() as u32)
                .filter(|&vertex| !adjacency.is_manifold_at(mesh, vertex))
                .count(),
            crossing_faces: crossing.into_iter().filter(|crossing| *crossing).count(),
            inward_shells: shells.iter().filter(is_inward).count(),
            one_sided_shells: shells.iter().filter(|shell| !shell.orientable).count(),
        }
    }
}

/// `None` if `mesh` has no other attribute.
fn with_only_groups(mesh: &Mesh) -> Option<Mesh> {
    mesh.attributes().iter().find(|attribute| attribute.role != Role::Group)?;
    let mut bare = Mesh::new(mesh.positions().to_vec(), mesh.faces().to_vec()).ok()?;
    for group in mesh.attributes().iter().filter(|attribute| attribute.role == Role::Group) {
        bare.add_attribute(group.clone()).ok()?;
    }
    Some(bare)
}

fn is_collinear(triangle @ [a, b, c]: &[Vec3; 3]) -> bool {
    area_vector(triangle).norm() <= 1e-12 * ((b - a).norm_squared() + (c - a).norm_squared())
}

fn volume(mesh: &Mesh, shell: &Shell) -> f64 {
    let origin = mesh.triangle(shell.faces[0].0 as usize)[0];
    let triangles = shell.faces.iter().map(|&(face, _)| mesh.triangle(face as usize));
    triangles.map(|triangle| area_vector(&triangle).dot(&(triangle[0] - origin)) / 3.0).sum()
}

/// For each face, whether it points against `target` at the place closest to its centre.
pub fn flipped_faces(mesh: &Mesh, target: &dyn Target) -> Vec<bool> {
    let index = target.as_mesh().map(MeshTarget::index);
    let is_flipped = |face: usize| {
        let triangle = mesh.triangle(face);
        let center = triangle.iter().sum::<Vec3>() / 3.0;
        let under = match &index {
            Some(other) => (other.closest(center, None))
                .map(|nearest| area_vector(&other.mesh().triangle(nearest.face as usize))),
            None if target.as_height_field().is_some() => Some(Vec3::z()),
            None => target.project(center, None).ok().map(|foot| foot.normal),
        };
        under.is_some_and(|normal| normal.dot(&area_vector(&triangle)) < 0.0)
    };
    (0..mesh.faces().len()).into_par_iter().map(is_flipped).collect()
}
