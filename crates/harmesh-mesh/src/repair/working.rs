//! The mesh between one repair and the next.

use std::borrow::Cow;

use rayon::prelude::*;

use super::Repairs;
use super::survey::Survey;
use crate::{Adjacency, DisjointSets, Face, Mesh};

/// The faces of the input that one side of a face lies on: the same one twice, or the halves of a
/// quad that was cut the other way.
pub(super) type Side = [u32; 2];

/// Where a face came from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) front: Side,
    pub(super) back: Option<Side>,
}

/// Faces over the input's own vertex numbers. Nothing is copied until a repair changes something,
/// and attributes are looked up through the origins once all is done.
pub(super) struct Working<'a> {
    pub(super) input: &'a Mesh,
    pub(super) mesh: Cow<'a, Mesh>,
    pub(super) adjacency: Adjacency,
    pub(super) survey: Survey,
    pub(super) repairs: Repairs,
    /// A bound on how far any point has moved.
    pub(super) moved: f64,
    /// The vertices that must not move; those past its end may.
    pub(super) held: Vec<bool>,
    /// Empty while each face is the input's face of that number.
    origins: Vec<Origin>,
    /// The vertex that each was merged into; empty while none was.
    targets: Vec<u32>,
}

impl<'a> Working<'a> {
    pub(super) fn new(input: &'a Mesh) -> Self {
        let adjacency = Adjacency::of(input);
        let vertices = (0..input.positions().len() as u32).into_par_iter();
        let unused_vertices = vertices.filter(|&v| adjacency.corners_at(v).is_empty()).count();
        Self {
            input,
            mesh: Cow::Borrowed(input),
            survey: Survey::of(input, &adjacency),
            adjacency,
            repairs: Repairs { unused_vertices, ..Repairs::default() },
            moved: 0.0,
            held: Vec::new(),
            origins: Vec::new(),
            targets: Vec::new(),
        }
    }

    pub(super) fn origin(&self, face: usize) -> Origin {
        self.origins.get(face).copied().unwrap_or(Origin { front: [face as u32; 2], back: None })
    }

    /// The vertex that stands for a vertex of the input.
    pub(super) fn target(&self, vertex: u32) -> u32 {
        self.targets.get(vertex as usize).copied().unwrap_or(vertex)
    }

    pub(super) fn is_held(&self, vertex: u32) -> bool {
        self.held.get(vertex as usize) == Some(&true)
    }

    /// The vertex that each is merged into: the lowest held one of its set, or else the lowest. A held
    /// vertex that would move stays apart.
    fn representatives(&self, mut sets: DisjointSets) -> Vec<u32> {
        let positions = self.input.positions();
        let vertices = 0..positions.len() as u32;
        let mut chosen = Vec::from_iter(vertices.clone());
        for vertex in vertices.clone().rev().filter(|&vertex| self.is_held(vertex)) {
            chosen[sets.lowest(vertex) as usize] = vertex;
        }
        let representative = |vertex: u32| {
            let to = chosen[sets.lowest(vertex) as usize];
            let stays =
                self.is_held(vertex) && positions[to as usize] != positions[vertex as usize];
            if stays { vertex } else { to }
        };
        vertices.map(representative).collect()
    }

    /// Merges each of `sets`, if there are any, into one vertex. Faces keep their numbers.
    pub(super) fn weld(&mut self, sets: Option<DisjointSets>) {
        let Some(sets) = sets else { return };
        let positions = self.input.positions();
        let merged = self.representatives(sets);
        let mut farthest = 0.0f64;
        for (vertex, &to) in merged.iter().enumerate().filter(|&(v, &to)| v != to as usize) {
            let (from, to) = (positions[vertex], positions[to as usize]);
            self.repairs.duplicate_vertices += usize::from(from == to);
            self.repairs.welded_vertices += usize::from(from != to);
            farthest = farthest.max((from - to).norm());
        }
        self.moved += farthest;
        let vertices = (0..positions.len() as u32).into_par_iter();
        self.targets = vertices.map(|vertex| merged[self.target(vertex) as usize]).collect();
        let faces = self.mesh.faces().par_iter().map(|face| face.map(|v| merged[v as usize]));
        self.set_faces(faces.collect());
    }

    /// Puts what `rewrite` gives for each face in its place.
    pub(super) fn rewrite<I: IntoIterator<Item = (Face, Origin)>>(
        &mut self,
        rewrite: impl Fn(usize, Face, Origin) -> I + Sync,
    ) {
        let (faces, origins) = (self.mesh.faces().par_iter().enumerate())
            .flat_map_iter(|(number, &face)| rewrite(number, face, self.origin(number)))
            .unzip();
        self.origins = origins;
        self.set_faces(faces);
    }

    fn set_faces(&mut self, faces: Vec<Face>) {
        match &mut self.mesh {
            Cow::Owned(mesh) => mesh.faces = faces,
            mesh => *mesh = Cow::Owned(Mesh::from_valid(self.input.positions().to_vec(), faces)),
        }
        // Freed first, so that two are never held at once.
        self.adjacency = Adjacency::default();
        self.adjacency = Adjacency::of(&self.mesh);
        self.survey = Survey::of(&self.mesh, &self.adjacency);
    }
}
