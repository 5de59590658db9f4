//! Tells where a contour passes through itself, and whether an edit would make it.

use harmesh_mesh::{Bounds, EditableMesh, Face, Vec3, area_vector};
use harmesh_spatial::{GrowingBvh, faces_cross};
use smallvec::SmallVec;

/// Faces within this cosine of one direction are one sheet, seen from its front.
const ONE_SHEET: f64 = 0.5;

/// A flip or a collapse, as the faces that go and those that come, each with its number.
pub(super) struct Change {
    old: SmallVec<[(u32, Face); 8]>,
    new: SmallVec<[(u32, Face); 8]>,
}

impl Change {
    pub(super) fn collapse(mesh: &EditableMesh, [from, to]: [u32; 2]) -> Self {
        let old: SmallVec<_> = mesh.fan(from).iter().map(|&face| (face, mesh.face(face))).collect();
        let kept = old.iter().filter(|(_, face): &&(u32, Face)| !face.contains(&to));
        let new = kept.map(|&(slot, face)| (slot, face.map(|v| if v == from { to } else { v })));
        Self { new: new.collect(), old }
    }

    pub(super) fn flip(mesh: &EditableMesh, edge: [u32; 2]) -> Option<Self> {
        let new = SmallVec::from_slice(&mesh.flipped(edge)?);
        Some(Self { old: new.iter().map(|&(slot, _)| (slot, mesh.face(slot))).collect(), new })
    }
}

/// Boxes around a mesh's faces. They follow flips and collapses, which add no face, and not splits.
pub(super) struct Clearance(GrowingBvh);

impl Clearance {
    pub(super) fn of(mesh: &EditableMesh) -> Self {
        Self(GrowingBvh::new(mesh.face_slots(), |face| match mesh.has_face(face as u32) {
            true => Bounds::around(mesh.triangle(face as u32)),
            false => Bounds::EMPTY,
        }))
    }

    /// Whether `change` makes no face that crosses another. If so, the boxes are made ready for it.
    pub(super) fn admits(&mut self, mesh: &EditableMesh, change: &Change) -> bool {
        let (near, count) = (self.near(mesh, &change.new, &change.old), change.new.len());
        let normal = |face: &Face| area_vector(&face.map(|vertex| mesh.position(vertex)));
        let up = near[..count].iter().map(normal).sum::<Vec3>().normalize();
        let is_one_sheet = near.iter().map(normal).all(|n| n.dot(&up) >= ONE_SHEET * n.norm());
        let is_clear = is_one_sheet || crossings(mesh, &near, count) == 0;
        if is_clear {
            self.follow(mesh, change);
        }
        is_clear
    }

    /// How many more pairs of faces cross after `change` than before.
    pub(super) fn added_by(&self, mesh: &EditableMesh, Change { old, new }: &Change) -> isize {
        let count =
            |faces: &[_]| crossings(mesh, &self.near(mesh, faces, old), faces.len()) as isize;
        count(new) - count(old)
    }

    pub(super) fn is_crossed(&self, mesh: &EditableMesh, face: u32) -> bool {
        let own = [(face, mesh.face(face))];
        crossings(mesh, &self.near(mesh, &own, &own), 1) > 0
    }

    pub(super) fn follow(&mut self, mesh: &EditableMesh, change: &Change) {
        for &(slot, face) in &change.new {
            self.0.grow(slot, &Bounds::around(face.map(|vertex| mesh.position(vertex))));
        }
    }

    /// `faces`, and then the mesh's faces around them but for those that are `gone`.
    fn near(
        &self,
        mesh: &EditableMesh,
        faces: &[(u32, Face)],
        gone: &[(u32, Face)],
    ) -> SmallVec<[Face; 64]> {
        let mut near: SmallVec<[Face; 64]> = faces.iter().map(|&(_, face)| face).collect();
        let around =
            Bounds::around(near.as_flattened().iter().map(|&vertex| mesh.position(vertex)));
        self.0.bvh().visit_overlapping(&around, |face| {
            if mesh.has_face(face) && gone.iter().all(|(slot, _)| *slot != face) {
                near.push(mesh.face(face));
            }
        });
        near
    }
}

/// How many pairs of `faces` cross, of those with one among the first `count`.
fn crossings(mesh: &EditableMesh, faces: &[Face], count: usize) -> usize {
    let corners = |face: Face| face.map(|vertex| mesh.position(vertex));
    let partners = |k: usize| {
        let own = corners(faces[k]);
        let crosses = |&&other: &&Face| faces_cross(faces[k], &own, other, &corners(other));
        faces[k + 1..].iter().filter(crosses).count()
    };
    (0..count).map(partners).sum()
}
