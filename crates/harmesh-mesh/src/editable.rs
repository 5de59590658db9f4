//! A mesh whose edges can be flipped, split and collapsed without changing its topology.

mod edits;

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::{Across, Adjacency, Corner, Face, Mesh, MeshError, Vec3};

const REMOVED: Face = [u32::MAX; 3];

/// A short list of vertices or faces.
pub type Few = SmallVec<[u32; 12]>;

/// How a vertex may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    /// Anywhere on the surface.
    Surface,
    /// Along the feature curve to these two neighbours.
    Curve([u32; 2]),
    /// Not at all: it is pinned, or feature curves end or meet there.
    Held,
}

/// A mesh under local edits, which keep its topology, its feature curves and its pinned vertices.
///
/// Boundaries, non-manifold edges and changes of winding are feature curves from the start, and
/// non-manifold vertices are pinned. Edits look at connectivity alone; whether a result is folded
/// is for the caller to judge. Numbers of removed vertices and faces are not used again. Methods
/// panic on a vertex or face that never existed.
#[derive(Clone, Debug)]
pub struct EditableMesh {
    positions: Vec<Vec3>,
    faces: Vec<Face>,
    labels: Vec<u32>,
    fans: Vec<Few>,
    features: Vec<SmallVec<[u32; 4]>>,
    pinned: Vec<bool>,
    vertex_count: usize,
    face_count: usize,
}

impl EditableMesh {
    /// Starts from `mesh`, which should have been through [`repair`](crate::repair). Each face's
    /// label is its number.
    pub fn new(mesh: &Mesh) -> Self {
        Self::with_adjacency(mesh, &Adjacency::of(mesh))
    }

    /// Like [`new`](Self::new), for a mesh whose connectivity is at hand.
    pub fn with_adjacency(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let (faces, vertices) = (mesh.faces(), (0..mesh.positions().len() as u32).into_par_iter());
        let fan = |v| adjacency.corners_at(v).iter().map(|corner| corner.face() as u32).collect();
        let fans: Vec<Few> = vertices.clone().map(fan).collect();
        let mut editable = Self {
            positions: mesh.positions().to_vec(),
            faces: faces.to_vec(),
            labels: (0..faces.len() as u32).collect(),
            features: vec![SmallVec::new(); fans.len()],
            pinned: vertices.map(|vertex| !adjacency.is_manifold_at(mesh, vertex)).collect(),
            vertex_count: fans.iter().filter(|fan| !fan.is_empty()).count(),
            face_count: faces.len(),
            fans,
        };
        let is_smooth = |edge: Corner| matches!(adjacency.across(edge), Across::Face(twin) if twin.vertex(faces) != edge.vertex(faces));
        for edge in adjacency.edges().filter(|&edge| !is_smooth(edge)) {
            editable.mark_feature(edge.edge(faces));
        }
        editable
    }

    /// The remaining faces as a mesh, and for each vertex here its number there.
    pub fn to_mesh(&self) -> Result<(Mesh, Vec<Option<u32>>), MeshError> {
        let mut numbers = vec![None; self.positions.len()];
        for (new, old) in (0..).zip(self.vertices()) {
            numbers[old as usize] = Some(new);
        }
        let renumber = |face| self.face(face).map(|v| numbers[v as usize].unwrap_or(u32::MAX));
        let positions = self.vertices().map(|vertex| self.position(vertex)).collect();
        Ok((Mesh::new(positions, self.faces().map(renumber).collect())?, numbers))
    }

    /// Renumbers the remaining vertices and faces in order, without gaps. Returns the new number of
    /// each face that remains.
    pub fn compact(&mut self) -> Vec<u32> {
        fn numbering(kept: &[u32], slots: usize) -> Vec<u32> {
            let mut numbers = vec![u32::MAX; slots];
            (0..).zip(kept).for_each(|(new, &old)| numbers[old as usize] = new);
            numbers
        }
        fn pick<T>(kept: &[u32], item: impl Fn(usize) -> T) -> Vec<T> {
            kept.iter().map(|&old| item(old as usize)).collect()
        }
        let (vertices, faces): (Vec<u32>, Vec<u32>) =
            (self.vertices().collect(), self.faces().collect());
        let vertex = numbering(&vertices, self.positions.len());
        let face = numbering(&faces, self.faces.len());
        *self = Self {
            positions: pick(&vertices, |v| self.positions[v]),
            faces: pick(&faces, |f| self.faces[f].map(|v| vertex[v as usize])),
            labels: pick(&faces, |f| self.labels[f]),
            fans: pick(&vertices, |v| self.fans[v].iter().map(|&f| face[f as usize]).collect()),
            features: pick(&vertices, |v| {
                self.features[v].iter().map(|&w| vertex[w as usize]).collect()
            }),
            pinned: pick(&vertices, |v| self.pinned[v]),
            ..*self
        };
        face
    }

    /// How many vertices remain.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// How many faces remain.
    pub fn face_count(&self) -> usize {
        self.face_count
    }

    /// One more than the highest number that a face ever had.
    pub fn face_slots(&self) -> usize {
        self.faces.len()
    }

    /// The remaining vertices, in order.
    pub fn vertices(&self) -> impl Iterator<Item = u32> + '_ {
        (0..).zip(&self.fans).filter(|(_, fan)| !fan.is_empty()).map(|(vertex, _)| vertex)
    }

    /// The remaining faces, in order.
    pub fn faces(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.faces.len() as u32).filter(|&face| self.has_face(face))
    }

    /// Every edge once, lower vertex first.
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.vertices().flat_map(|a| {
            self.neighbors(a).into_iter().filter(move |&b| a < b).map(move |b| [a, b])
        })
    }

    /// Whether a face remains.
    #[inline]
    pub fn has_face(&self, face: u32) -> bool {
        self.faces[face as usize][0] != REMOVED[0]
    }

    /// A face's vertices.
    #[inline]
    pub fn face(&self, face: u32) -> Face {
        self.faces[face as usize]
    }

    /// A remaining face's corners.
    #[inline]
    pub fn triangle(&self, face: u32) -> [Vec3; 3] {
        let [a, b, c] = self.face(face);
        [self.position(a), self.position(b), self.position(c)]
    }

    /// A face's label, which the halves of a split inherit.
    #[inline]
    pub fn label(&self, face: u32) -> u32 {
        self.labels[face as usize]
    }

    /// Changes a face's label.
    pub fn set_label(&mut self, face: u32, label: u32) {
        self.labels[face as usize] = label;
    }

    /// Where every vertex is, removed ones included.
    #[inline]
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// Where a vertex is.
    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3 {
        self.positions[vertex as usize]
    }

    /// Moves a vertex.
    #[inline]
    pub fn set_position(&mut self, vertex: u32, position: Vec3) {
        self.positions[vertex as usize] = position;
    }

    /// The faces at a vertex, in no particular order; none if it was removed.
    #[inline]
    pub fn fan(&self, vertex: u32) -> &[u32] {
        &self.fans[vertex as usize]
    }

    /// The vertices joined to a vertex, in increasing order.
    pub fn neighbors(&self, vertex: u32) -> Few {
        let mut around = SmallVec::<[u32; 32]>::new();
        for &face in self.fan(vertex) {
            around.extend(self.face(face).into_iter().filter(|&other| other != vertex));
        }
        around.sort_unstable();
        around.dedup();
        Few::from_slice(&around)
    }

    /// The faces on an edge.
    #[inline]
    pub fn wings(&self, [a, b]: [u32; 2]) -> impl Iterator<Item = u32> + '_ {
        self.fan(a).iter().copied().filter(move |&face| self.face(face).contains(&b))
    }

    /// The vertex of `face` that is not on `edge`.
    #[inline]
    pub fn apex(&self, face: u32, [a, b]: [u32; 2]) -> u32 {
        let [x, y, z] = self.face(face);
        x ^ y ^ z ^ a ^ b
    }

    /// Makes an edge part of a feature curve.
    pub fn mark_feature(&mut self, [a, b]: [u32; 2]) {
        if !self.is_feature([a, b]) {
            self.features[a as usize].push(b);
            self.features[b as usize].push(a);
        }
    }

    /// Whether an edge is part of a feature curve.
    #[inline]
    pub fn is_feature(&self, [a, b]: [u32; 2]) -> bool {
        self.features[a as usize].contains(&b)
    }

    /// The neighbours of a vertex along feature curves.
    #[inline]
    pub fn feature_neighbors(&self, vertex: u32) -> &[u32] {
        &self.features[vertex as usize]
    }

    /// Keeps a vertex from being collapsed away.
    pub fn pin(&mut self, vertex: u32) {
        self.pinned[vertex as usize] = true;
    }

    /// How a vertex may move.
    #[inline]
    pub fn freedom(&self, vertex: u32) -> Freedom {
        match *self.feature_neighbors(vertex) {
            _ if self.pinned[vertex as usize] => Freedom::Held,
            [] => Freedom::Surface,
            [a, b] => Freedom::Curve([a, b]),
            _ => Freedom::Held,
        }
    }
}
