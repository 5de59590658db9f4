//! Which faces meet at each vertex and edge.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::{Attribute, Domain, Face, Mesh, Role};

/// A corner of a face, numbered `3 * face + k`. It also names the edge that runs from it to the
/// face's next corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Corner(pub u32);

impl Corner {
    /// Corner `k` (0, 1 or 2) of `face`.
    #[inline]
    pub fn new(face: usize, k: usize) -> Self {
        Self((3 * face + k) as u32)
    }

    /// Its row in a table of corners.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The face it belongs to.
    #[inline]
    pub fn face(self) -> usize {
        self.index() / 3
    }

    /// The next corner of the same face.
    #[inline]
    pub fn next(self) -> Self {
        Self(if self.0 % 3 == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    /// The previous corner of the same face.
    #[inline]
    pub fn previous(self) -> Self {
        Self(if self.0.is_multiple_of(3) { self.0 + 2 } else { self.0 - 1 })
    }

    /// The vertex at this corner of `faces`.
    #[inline]
    pub fn vertex(self, faces: &[Face]) -> u32 {
        faces.as_flattened()[self.index()]
    }

    /// The vertices of the edge that starts at this corner of `faces`.
    #[inline]
    pub fn edge(self, faces: &[Face]) -> [u32; 2] {
        [self.vertex(faces), self.next().vertex(faces)]
    }
}

/// What lies on the other side of a face's edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    /// Nothing: the edge is on a boundary.
    Boundary,
    /// One face, whose copy of the edge starts at this corner. It runs the same way if the two
    /// faces are wound inconsistently.
    Face(Corner),
    /// Two or more other faces.
    NonManifold,
}

const BOUNDARY: u32 = u32::MAX;
const NON_MANIFOLD: u32 = u32::MAX - 1;

/// The connectivity of any set of triangles, manifold and orientable or not.
///
/// Its methods panic on a vertex or corner that the triangles do not have.
#[derive(Clone, Debug, Default)]
pub struct Adjacency {
    starts: Vec<u32>,
    corners: Vec<Corner>,
    twins: Vec<u32>,
    /// Whether each corner's edge is the one that stands for all its copies.
    leads: Vec<bool>,
}

impl Adjacency {
    /// The connectivity of `mesh`.
    pub fn of(mesh: &Mesh) -> Self {
        let faces = mesh.faces();
        let mut starts = vec![0u32; mesh.positions().len() + 1];
        for &vertex in faces.as_flattened() {
            starts[vertex as usize + 1] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let mut free = starts.clone();
        let mut corners = vec![Corner(0); 3 * faces.len()];
        for (corner, &vertex) in (0..).zip(faces.as_flattened()) {
            corners[free[vertex as usize] as usize] = Corner(corner);
            free[vertex as usize] += 1;
        }
        let mut adjacency = Self { starts, corners, ..Self::default() };
        (adjacency.twins, adjacency.leads) = (0..3 * faces.len() as u32)
            .into_par_iter()
            .with_min_len(4096)
            .map(|corner| adjacency.find_twin(faces, Corner(corner)))
            .unzip();
        adjacency
    }

    fn find_twin(&self, faces: &[Face], edge: Corner) -> (u32, bool) {
        let [a, b] = edge.edge(faces);
        // Searching the smaller fan keeps a vertex of very high valence from costing its square.
        let (hub, rim) =
            if self.corners_at(a).len() <= self.corners_at(b).len() { (a, b) } else { (b, a) };
        let (mut twin, mut leads) = (BOUNDARY, true);
        for &corner in self.corners_at(hub) {
            let copy = if corner.next().vertex(faces) == rim {
                corner
            } else if corner.previous().vertex(faces) == rim {
                corner.previous()
            } else {
                continue;
            };
            if copy.face() != edge.face() {
                twin = if twin == BOUNDARY { copy.0 } else { NON_MANIFOLD };
                leads &= edge < copy;
            }
        }
        (twin, leads)
    }

    /// The corners at a vertex, in increasing order.
    #[inline]
    pub fn corners_at(&self, vertex: u32) -> &[Corner] {
        let vertex = vertex as usize;
        &self.corners[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// What lies across the edge that starts at `corner`.
    #[inline]
    pub fn across(&self, corner: Corner) -> Across {
        match self.twins[corner.index()] {
            BOUNDARY => Across::Boundary,
            NON_MANIFOLD => Across::NonManifold,
            twin => Across::Face(Corner(twin)),
        }
    }

    /// Every edge once, named by the lowest corner that starts it.
    pub fn edges(&self) -> impl Iterator<Item = Corner> + '_ {
        (0..).zip(&self.leads).filter(|(_, leads)| **leads).map(|(corner, _)| Corner(corner))
    }

    /// The corners around `corner`'s vertex that it reaches across edges of two faces, without
    /// crossing an edge that is `blocked`. Each comes with whether its face is wound against
    /// `corner`'s, and `corner` itself is first.
    pub fn wedge(
        &self,
        mesh: &Mesh,
        corner: Corner,
        blocked: impl Fn(Corner) -> bool,
    ) -> impl Iterator<Item = (Corner, bool)> {
        let faces = mesh.faces();
        let vertex = corner.vertex(faces);
        let mut reached = SmallVec::<[(Corner, bool); 16]>::from_slice(&[(corner, false)]);
        'directions: for backward in [false, true] {
            let mut edge = if backward { corner.previous() } else { corner };
            while let Across::Face(twin) = self.across(edge)
                && !blocked(edge)
            {
                let enters_at_start = twin.vertex(faces) == vertex;
                let here = if enters_at_start { twin } else { twin.next() };
                if here == corner || reached.len() == self.corners_at(vertex).len() {
                    break 'directions;
                }
                reached.push((here, enters_at_start != backward));
                edge = if enters_at_start { here.previous() } else { here };
            }
        }
        reached.into_iter()
    }

    /// Whether the faces at a vertex form a single fan, open or closed.
    pub fn is_manifold_at(&self, mesh: &Mesh, vertex: u32) -> bool {
        let corners = self.corners_at(vertex);
        let reach = |&first| self.wedge(mesh, first, |_| false).count();
        corners.first().map_or(0, reach) == corners.len()
    }

    /// Whether the material, the group, or a corner attribute other than shading normals and
    /// tangents jumps across the edge that starts at `edge`.
    pub fn is_seam(&self, mesh: &Mesh, edge: Corner) -> bool {
        let Across::Face(twin) = self.across(edge) else { return false };
        mesh.attributes().iter().any(|attribute| match (attribute.domain, attribute.role) {
            (Domain::Face, Role::Material | Role::Group) => {
                !attribute.rows_equal(edge.face(), twin.face())
            }
            (Domain::Corner, Role::Normal | Role::Tangent) | (Domain::Face | Domain::Vertex, _) => {
                false
            }
            (Domain::Corner, _) => self.jumps_across(mesh, attribute, edge),
        })
    }

    /// Whether a corner attribute of `mesh` differs between the two faces on an edge.
    pub fn jumps_across(&self, mesh: &Mesh, attribute: &Attribute, edge: Corner) -> bool {
        let Across::Face(twin) = self.across(edge) else { return false };
        let same_way = twin.vertex(mesh.faces()) == edge.vertex(mesh.faces());
        let (start, end) = if same_way { (twin, twin.next()) } else { (twin.next(), twin) };
        attribute.domain == Domain::Corner
            && !(attribute.rows_equal(edge.index(), start.index())
                && attribute.rows_equal(edge.next().index(), end.index()))
    }
}
