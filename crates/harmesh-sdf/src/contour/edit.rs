//! The edits that a contour undergoes, and the faces that each would change.

use harmesh_mesh::{EditableMesh, Face, Vec3};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub(super) enum Edit {
    Flip([u32; 2]),
    Collapse([u32; 2]),
    Split([u32; 2], Vec3),
}

/// A face, as it is or as an edit would leave it.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    /// Its number, or that of the face that it is split from.
    pub(super) slot: u32,
    pub(super) vertices: Face,
    pub(super) corners: [Vec3; 3],
}

/// The faces that an edit takes away, and those that it makes.
pub(super) struct Change {
    pub(super) old: SmallVec<[Placed; 8]>,
    pub(super) new: SmallVec<[Placed; 8]>,
}

impl Placed {
    pub(super) fn of(mesh: &EditableMesh, slot: u32) -> Self {
        Self { slot, vertices: mesh.face(slot), corners: mesh.triangle(slot) }
    }

    /// The same with the vertex `to`, which is at `point`, in place of `from`.
    fn with(mut self, from: u32, to: u32, point: Vec3) -> Self {
        if let Some(k) = self.vertices.iter().position(|&vertex| vertex == from) {
            (self.vertices[k], self.corners[k]) = (to, point);
        }
        self
    }
}

impl Edit {
    /// `None` if the mesh has no such edge, or cannot flip it.
    pub(super) fn change(self, mesh: &EditableMesh) -> Option<Change> {
        let placed = |face| Placed::of(mesh, face);
        let (old, new): (SmallVec<[Placed; 8]>, _);
        match self {
            Self::Flip(edge) => {
                let flipped = mesh.flipped(edge)?.into_iter();
                old = flipped.clone().map(|(slot, _)| placed(slot)).collect();
                let corners = |face: Face| face.map(|vertex| mesh.position(vertex));
                let face = |(slot, vertices)| Placed { slot, vertices, corners: corners(vertices) };
                new = flipped.map(face).collect();
            }
            Self::Collapse([from, to]) => {
                old = mesh.fan(from).iter().copied().map(placed).collect();
                let kept = old.iter().filter(|face| !face.vertices.contains(&to));
                new = kept.map(|face| face.with(from, to, mesh.position(to))).collect();
            }
            Self::Split(edge, point) => {
                old = mesh.wings(edge).map(placed).collect();
                let middle = mesh.positions().len() as u32;
                let halves = |face: &Placed| edge.map(|end| face.with(end, middle, point));
                new = old.iter().flat_map(halves).collect();
            }
        }
        (!old.is_empty()).then_some(Change { old, new })
    }

    /// Makes the edit, and tells whether the mesh allowed it.
    pub(super) fn apply(self, mesh: &mut EditableMesh) -> bool {
        match self {
            Self::Flip(edge) => mesh.flip(edge),
            Self::Collapse([from, to]) => mesh.collapse(from, to),
            Self::Split(edge, point) => mesh.split(edge, point).is_some(),
        }
    }
}
