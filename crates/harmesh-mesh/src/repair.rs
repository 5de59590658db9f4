//! Removes the faults that stop a surface from being walked, without changing its shape.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::orient::faces_to_reverse;
use crate::{Across, Adjacency, Corner, DisjointSets, Domain, Face, Mesh, Role, Values};

/// What [`repair`] changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repairs {
    /// Vertices dropped because no face used them.
    pub unused_vertices: usize,
    /// Vertices merged into another at the same place, across a crack or a zero-length edge.
    pub duplicate_vertices: usize,
    /// Faces dropped because two of their corners were one point.
    pub collapsed_faces: usize,
    /// Faces dropped because another has the same vertices.
    pub duplicate_faces: usize,
    /// Faces turned over to agree with the rest of their shell.
    pub reversed_faces: usize,
}

/// A repaired mesh and where its elements came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired<'a> {
    /// The result: the input itself if nothing was wrong.
    pub mesh: Cow<'a, Mesh>,
    /// The connectivity of `mesh`.
    pub adjacency: Adjacency,
    /// For each vertex of the input, the vertex it became, if a face still uses it.
    pub vertex_map: Vec<Option<u32>>,
    /// For each face of the result, the face of the input that it was.
    pub face_origin: Vec<u32>,
    /// What was changed.
    pub repairs: Repairs,
}

/// Welds cracks and zero-length edges, drops collapsed and duplicate faces and unused vertices, and
/// winds each shell the way most of its area is wound.
///
/// No point moves, and the order of what remains is kept. Closed shells that merely touch are not
/// welded, nor are different groups. A shell that is inside out stays so: it may be a cavity.
pub fn repair(input: &Mesh) -> Repaired<'_> {
    let mut repaired = Repaired {
        mesh: Cow::Borrowed(input),
        adjacency: Adjacency::of(input),
        vertex_map: (0..input.positions().len() as u32).map(Some).collect(),
        face_origin: (0..input.faces().len() as u32).collect(),
        repairs: Repairs::default(),
    };
    repaired.repairs.unused_vertices = input.used_vertices().iter().filter(|used| !**used).count();
    let welded = weld_targets(input, &repaired.adjacency);
    repaired.repairs.duplicate_vertices = (0..).zip(&welded).filter(|(v, to)| v != *to).count();
    if repaired.repairs != Repairs::default() || has_redundant_faces(input, &repaired.adjacency) {
        repaired.rebuild(input, &welded);
    }
    let reversed = faces_to_reverse(&repaired.mesh, &repaired.adjacency);
    repaired.repairs.reversed_faces = reversed.iter().filter(|reversed| **reversed).count();
    if repaired.repairs.reversed_faces > 0 {
        repaired.mesh = Cow::Owned(reverse(&repaired.mesh, &reversed));
        repaired.adjacency = Adjacency::of(&repaired.mesh);
    }
    repaired
}

impl Repaired<'_> {
    fn rebuild(&mut self, input: &Mesh, welded: &[u32]) {
        let weld = |face: u32| input.faces()[face as usize].map(|vertex| welded[vertex as usize]);
        let mut seen = HashSet::new();
        self.face_origin.retain(|&face| {
            let mut key = weld(face);
            key.sort_unstable();
            let collapsed = is_collapsed(key);
            let duplicate = !collapsed && !seen.insert(key);
            self.repairs.collapsed_faces += usize::from(collapsed);
            self.repairs.duplicate_faces += usize::from(duplicate);
            !collapsed && !duplicate
        });
        let mut used = vec![false; welded.len()];
        for vertex in self.face_origin.iter().flat_map(|&face| weld(face)) {
            used[vertex as usize] = true;
        }
        let kept: Vec<u32> = (0..welded.len() as u32).filter(|&v| used[v as usize]).collect();
        let mut number = vec![None; welded.len()];
        for (new, &old) in (0..).zip(&kept) {
            number[old as usize] = Some(new);
        }
        self.vertex_map = welded.iter().map(|&to| number[to as usize]).collect();
        let renumber = |face: Face| face.map(|vertex| number[vertex as usize].unwrap_or_default());
        let faces = self.face_origin.iter().map(|&face| renumber(weld(face))).collect();
        let input = with_jumps_on_corners(input, welded);
        self.mesh = Cow::Owned(input.rearranged(&kept, &self.face_origin, faces));
        self.adjacency = Adjacency::of(&self.mesh);
    }
}

fn is_collapsed([a, b, c]: Face) -> bool {
    a == b || b == c || c == a
}

fn has_redundant_faces(mesh: &Mesh, adjacency: &Adjacency) -> bool {
    let faces = mesh.faces();
    (0..faces.len()).any(|face| {
        let edge = Corner::new(face, 0);
        is_collapsed(faces[face])
            || match adjacency.across(edge) {
                Across::Boundary => false,
                Across::NonManifold => true,
                Across::Face(twin) => twin.previous().vertex(faces) == faces[face][2],
            }
    })
}

fn groups(mesh: &Mesh) -> Vec<&[i64]> {
    let labels = mesh.attributes().iter().filter(|attribute| {
        (attribute.role, attribute.domain, attribute.width) == (Role::Group, Domain::Face, 1)
    });
    labels
        .filter_map(|attribute| match &attribute.values {
            Values::Integer(labels) => Some(&labels[..]),
            Values::Real(_) => None,
        })
        .collect()
}

/// For each vertex, the lowest-numbered vertex that it is merged with.
fn weld_targets(mesh: &Mesh, adjacency: &Adjacency) -> Vec<u32> {
    let (faces, positions, groups) = (mesh.faces(), mesh.positions(), groups(mesh));
    let mut sets = DisjointSets::new(positions.len());
    let mut on_rims = HashMap::new();
    for edge in adjacency.edges() {
        let [a, b] = edge.edge(faces);
        if positions[a as usize] == positions[b as usize] {
            sets.join(a, b);
        }
        if adjacency.across(edge) == Across::Boundary {
            let group: Vec<i64> = groups.iter().map(|labels| labels[edge.face()]).collect();
            for vertex in [a, b] {
                // Adding zero turns -0.0 into 0.0.
                let place: [u64; 3] =
                    positions[vertex as usize].map(|x| (x + 0.0).to_bits()).into();
                let first = *on_rims.entry((place, group.clone())).or_insert(vertex);
                sets.join(first, vertex);
            }
        }
    }
    (0..positions.len() as u32).map(|vertex| sets.lowest(vertex)).collect()
}

/// Moves to the corners each vertex attribute that differs between vertices about to be welded.
fn with_jumps_on_corners<'a>(mesh: &'a Mesh, welded: &[u32]) -> Cow<'a, Mesh> {
    let mut result = Cow::Borrowed(mesh);
    for (index, attribute) in mesh.attributes().iter().enumerate() {
        let differs = |(vertex, &to): (usize, &u32)| !attribute.rows_equal(vertex, to as usize);
        if attribute.domain == Domain::Vertex && welded.iter().enumerate().any(differs) {
            let rows = mesh.faces().as_flattened().iter().map(|&vertex| vertex as usize);
            result.to_mut().attributes[index] = attribute.gather(Domain::Corner, rows);
        }
    }
    result
}

fn reverse(mesh: &Mesh, reversed: &[bool]) -> Mesh {
    let source = |corner: usize| match (reversed[corner / 3], corner % 3) {
        (true, 1) => corner + 1,
        (true, 2) => corner - 1,
        _ => corner,
    };
    let mut result = mesh.clone();
    for (corner, vertex) in result.faces.as_flattened_mut().iter_mut().enumerate() {
        *vertex = mesh.faces().as_flattened()[source(corner)];
    }
    for attribute in result.attributes.iter_mut().filter(|a| a.domain == Domain::Corner) {
        *attribute = attribute.gather(Domain::Corner, (0..mesh.count(Domain::Corner)).map(source));
    }
    result
}
