//! The mesh being made.

use harmesh_mesh::{EditableMesh, Face};

use crate::edit::Edit;
use crate::options::Budget;

/// A mesh under edits. Each face's label is a source face near it, on the same side of all seams.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub(crate) mesh: EditableMesh,
    /// Marks the vertices that stand for places where the source crosses itself.
    pub(crate) tangled: Vec<bool>,
}

impl Draft {
    pub(crate) fn new(mesh: EditableMesh) -> Self {
        Self { tangled: vec![false; mesh.positions().len()], mesh }
    }

    /// Makes an edit, unless the topology forbids it.
    pub(crate) fn apply(&mut self, edit: Edit) -> bool {
        match edit {
            Edit::Move { vertex, position } => {
                self.mesh.set_position(vertex, position);
                true
            }
            Edit::Flip { edge } => self.mesh.flip(edge),
            Edit::Split { edge, position } => {
                let done = self.mesh.split(edge, position).is_some();
                let tangled = edge.iter().any(|&end| self.tangled[end as usize]);
                self.tangled.resize(self.mesh.positions().len(), tangled);
                done
            }
            Edit::Collapse { from, to, position } => {
                let done = self.mesh.collapse(from, to);
                if done {
                    self.mesh.set_position(to, position);
                    self.tangled[to as usize] |= self.tangled[from as usize];
                }
                done
            }
        }
    }

    /// Whether a face is at a place where the source crosses itself.
    pub(crate) fn is_tangled(&self, face: Face) -> bool {
        face.iter().any(|&vertex| self.tangled.get(vertex as usize) == Some(&true))
    }

    /// How many collapses would bring the mesh within `budget`; if negative, how many splits fit.
    pub(crate) fn excess(&self, budget: Budget) -> isize {
        match budget {
            Budget::Vertices(count) => self.mesh.vertex_count() as isize - count as isize,
            Budget::Faces(count) => {
                (self.mesh.face_count() as isize - count as isize + 1).div_euclid(2)
            }
        }
    }

    /// Renumbers what remains without gaps, and returns each remaining face's new number.
    pub(crate) fn compact(&mut self) -> Vec<u32> {
        self.tangled = self.mesh.vertices().map(|vertex| self.tangled[vertex as usize]).collect();
        self.mesh.compact()
    }
}
