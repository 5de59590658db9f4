//! What stays the same when a surface is remeshed.

use harmesh_mesh::{Across, Adjacency, DisjointSets, Mesh, shells};

/// The topology of a mesh as its indices give it. Unused vertices do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Topology {
    /// Vertices less edges plus faces.
    pub euler_characteristic: i64,
    /// Connected pieces; sharing a vertex connects.
    pub components: usize,
    /// Connected chains of edges that have one face.
    pub boundary_loops: usize,
    /// The handles of all pieces together, if the mesh is a manifold with two sides.
    pub genus: Option<usize>,
}

impl Topology {
    /// The topology of `mesh`.
    pub fn of(mesh: &Mesh) -> Self {
        let (adjacency, faces) = (Adjacency::of(mesh), mesh.faces());
        let count = mesh.positions().len();
        let vertices = mesh.used_vertices().into_iter().filter(|used| *used).count();
        let euler = (vertices + faces.len()) as i64 - adjacency.edges().count() as i64;
        let components = pieces(count, adjacency.edges().map(|edge| edge.edge(faces)));
        let rim = adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::Boundary);
        let boundary_loops = pieces(count, rim.map(|edge| edge.edge(faces)));
        let regular = (0..count as u32).all(|vertex| adjacency.is_manifold_at(mesh, vertex))
            && shells(mesh, &adjacency).iter().all(|shell| shell.orientable);
        let handles = (2 * components as i64 - boundary_loops as i64 - euler) / 2;
        let genus = usize::try_from(handles).ok().filter(|_| regular);
        Self { euler_characteristic: euler, components, boundary_loops, genus }
    }
}

/// How many connected pieces `edges` form.
fn pieces(vertices: usize, edges: impl Iterator<Item = [u32; 2]>) -> usize {
    let (mut sets, mut seen) = (DisjointSets::new(vertices), vec![false; vertices]);
    let mut pieces = 0;
    for [a, b] in edges {
        for vertex in [a, b] {
            pieces += usize::from(!std::mem::replace(&mut seen[vertex as usize], true));
        }
        pieces -= usize::from(sets.join(a, b));
    }
    pieces
}
