//! Tells where a contour passes through itself, and whether an edit would make it.

use harmesh_mesh::{Bounds, EditableMesh, Vec3, area_vector};
use harmesh_spatial::{GrowingBvh, faces_cross};
use smallvec::SmallVec;

use super::edit::{Change, Placed};

/// Faces within this cosine of one direction are one sheet, seen from its front.
const ONE_SHEET: f64 = 0.5;

const NO_FACE: u32 = u32::MAX;

/// Boxes around a mesh's faces, which follow its edits. The halves of a split face share its box.
pub(super) struct Clearance {
    tree: GrowingBvh,
    /// For each face, its box, and the next face in that.
    links: Vec<[u32; 2]>,
}

impl Clearance {
    pub(super) fn of(mesh: &EditableMesh) -> Self {
        let tree = GrowingBvh::new(mesh.face_slots(), |face| match mesh.has_face(face as u32) {
            true => Bounds::around(mesh.triangle(face as u32)),
            false => Bounds::EMPTY,
        });
        Self { tree, links: (0..mesh.face_slots() as u32).map(|face| [face, NO_FACE]).collect() }
    }

    /// Whether `change` makes no face that crosses another, or that has no area and so could.
    pub(super) fn admits(&self, mesh: &EditableMesh, Change { old, new }: &Change) -> bool {
        let near = self.near(mesh, new, old);
        let normal = |face: &Placed| area_vector(&face.corners);
        let up = new.iter().map(normal).sum::<Vec3>().normalize();
        let is_one_sheet = near.iter().map(normal).all(|n| n.dot(&up) >= ONE_SHEET * n.norm());
        new.iter().all(|face| normal(face) != Vec3::zeros())
            && (is_one_sheet || crossings(&near, new.len()) == 0)
    }

    /// How many more pairs of faces cross after `change` than before.
    pub(super) fn added_by(&self, mesh: &EditableMesh, Change { old, new }: &Change) -> isize {
        let count = |faces: &[_]| crossings(&self.near(mesh, faces, old), faces.len()) as isize;
        count(new) - count(old)
    }

    pub(super) fn is_crossed(&self, mesh: &EditableMesh, face: u32) -> bool {
        let own = [Placed::of(mesh, face)];
        crossings(&self.near(mesh, &own, &own), 1) > 0
    }

    /// Makes room for a `change` that is about to be made.
    pub(super) fn follow(&mut self, Change { old, new }: &Change) {
        for face in new {
            self.tree.grow(self.links[face.slot as usize][0], &Bounds::around(face.corners));
        }
        for whole in old.iter().filter(|_| new.len() > old.len()) {
            let half = self.links.len() as u32;
            self.links.push(self.links[whole.slot as usize]);
            self.links[whole.slot as usize][1] = half;
        }
    }

    /// `faces`, and then the mesh's faces around them but for those that are `gone`.
    fn near(
        &self,
        mesh: &EditableMesh,
        faces: &[Placed],
        gone: &[Placed],
    ) -> SmallVec<[Placed; 64]> {
        let mut near = SmallVec::from_slice(faces);
        let around = Bounds::around(faces.iter().flat_map(|face| face.corners));
        self.tree.bvh().visit_overlapping(&around, |mut face| {
            while face != NO_FACE {
                if mesh.has_face(face) && gone.iter().all(|gone| gone.slot != face) {
                    near.push(Placed::of(mesh, face));
                }
                face = self.links[face as usize][1];
            }
        });
        near
    }
}

/// How many pairs of `faces` cross, of those with one among the first `count`.
fn crossings(faces: &[Placed], count: usize) -> usize {
    let partners = |k: usize| {
        let (own, bounds) = (&faces[k], Bounds::around(faces[k].corners));
        let crosses = |other: &&Placed| {
            bounds.overlaps(&Bounds::around(other.corners))
                && faces_cross(own.vertices, &own.corners, other.vertices, &other.corners)
        };
        faces[k + 1..].iter().filter(crosses).count()
    };
    (0..count).map(partners).sum()
}
