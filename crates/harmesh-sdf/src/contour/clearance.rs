//! Keeps flips and collapses from pushing a contour through itself where two sheets are close.

use harmesh_mesh::{Bounds, EditableMesh, Face, Vec3, area_vector};
use harmesh_spatial::{GrowingBvh, faces_cross};
use smallvec::SmallVec;

/// Faces within this cosine of one direction are one sheet, seen from its front.
const ONE_SHEET: f64 = 0.5;

/// Boxes around a mesh's faces. They follow flips and collapses, which add no face, and not splits.
pub(super) struct Clearance(GrowingBvh);

impl Clearance {
    pub(super) fn of(mesh: &EditableMesh) -> Self {
        Self(GrowingBvh::new(mesh.face_slots(), |face| match mesh.has_face(face as u32) {
            true => Bounds::around(mesh.triangle(face as u32)),
            false => Bounds::EMPTY,
        }))
    }

    /// Whether `from` can be merged into `to` without a crossing. If so, the caller must do it.
    pub(super) fn admits_collapse(&mut self, mesh: &EditableMesh, [from, to]: [u32; 2]) -> bool {
        let fan = mesh.fan(from).iter().map(|&face| (face, mesh.face(face)));
        let new: SmallVec<[_; 8]> = (fan.filter(|(_, face)| !face.contains(&to)))
            .map(|(slot, face)| (slot, face.map(|v| if v == from { to } else { v })))
            .collect();
        self.admits(mesh, mesh.fan(from), &new)
    }

    /// Whether `edge` can be flipped without a crossing. If so, the caller must do it.
    pub(super) fn admits_flip(&mut self, mesh: &EditableMesh, edge: [u32; 2]) -> bool {
        mesh.flipped(edge).is_some_and(|new| self.admits(mesh, &new.map(|(slot, _)| slot), &new))
    }

    fn admits(&mut self, mesh: &EditableMesh, old: &[u32], new: &[(u32, Face)]) -> bool {
        let corners = |face: Face| face.map(|vertex| mesh.position(vertex));
        let around = Bounds::around(new.iter().flat_map(|&(_, face)| corners(face)));
        let mut near: SmallVec<[Face; 64]> = new.iter().map(|&(_, face)| face).collect();
        self.0.bvh().visit_overlapping(&around, |face| {
            if mesh.has_face(face) && !old.contains(&face) {
                near.push(mesh.face(face));
            }
        });
        let normal = |face: Face| area_vector(&corners(face));
        let up = new.iter().map(|&(_, face)| normal(face)).sum::<Vec3>().normalize();
        let is_upright = |&face: &Face| normal(face).dot(&up) >= ONE_SHEET * normal(face).norm();
        let crosses = |(k, &(_, face)): (usize, &(u32, Face))| {
            let own = corners(face);
            near[k + 1..].iter().any(|&other| faces_cross(face, &own, other, &corners(other)))
        };
        let is_clear = near.iter().all(is_upright) || !new.iter().enumerate().any(crosses);
        if is_clear {
            new.iter().for_each(|&(slot, face)| self.0.grow(slot, &Bounds::around(corners(face))));
        }
        is_clear
    }
}
