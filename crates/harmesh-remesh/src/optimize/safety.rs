//! The promises that every change must keep: no fold, no flipped face, no crossing.

use harmesh_mesh::{Vec3, area_vector};
use rayon::prelude::*;

use super::Optimizer;

/// A face's normal may turn by less than about 70° in one step.
const TURN_COSINE: f64 = 0.35;

/// No change makes a face thinner than this: its height over its longest edge.
const THINNEST: f64 = 0.01;

/// A triangle's height over its longest edge: 0.87 if it is equilateral.
pub(super) fn thickness(triangle @ [a, b, c]: &[Vec3; 3]) -> f64 {
    let longest = (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared());
    2.0 * area_vector(triangle).norm() / longest.max(f64::MIN_POSITIVE)
}

/// Whether going from `old` to `new` turns a triangle too far or crushes it.
pub(super) fn is_folded(old: &[Vec3; 3], new: &[Vec3; 3]) -> bool {
    let (before, after) = (area_vector(old), area_vector(new));
    before.dot(&after) < TURN_COSINE * (before.norm_squared() * after.norm_squared()).sqrt()
        || is_crushed(new, || thickness(old))
}

/// Whether a triangle is too thin, and thinner than what it replaces.
pub(super) fn is_crushed(new: &[Vec3; 3], before: impl FnOnce() -> f64) -> bool {
    let after = thickness(new);
    after < THINNEST && after < before()
}

impl Optimizer<'_> {
    /// Whether a triangle points against the source at the closest point to its middle.
    pub(super) fn is_flipped(&self, triangle: &[Vec3; 3], near: u32) -> bool {
        let (source, center) = (&self.surface.target, triangle.iter().sum::<Vec3>() / 3.0);
        let walked = source.walk(center, near);
        // Where parts overlap, another part may be nearer than the face's own.
        let own_shell = |face| self.surface.same_shell(face, near);
        let nearest = self.is_strict.then(|| source.closest_where(center, Some(walked), own_shell));
        let face = nearest.flatten().unwrap_or(walked).face;
        area_vector(&self.surface.mesh().triangle(face as usize)).dot(&area_vector(triangle)) < 0.0
    }

    /// Returns to `before` the corners of the faces that `find` picks, among the given `faces` at
    /// first and then among those that this changed, until it picks none.
    fn undo_until_sound(
        &mut self,
        before: &[Vec3],
        mut faces: Vec<u32>,
        mut find: impl FnMut(&mut Self, &[u32]) -> Vec<u32>,
    ) {
        while !faces.is_empty() {
            let corners: Vec<u32> = find(self, &faces)
                .into_iter()
                .flat_map(|face| self.draft.mesh.face(face))
                .collect();
            faces.clear();
            for vertex in corners {
                if self.draft.mesh.position(vertex) != before[vertex as usize] {
                    self.move_vertex(vertex, before[vertex as usize]);
                    self.vertices[vertex as usize].caution += 1.0;
                    faces.extend(self.draft.mesh.fan(vertex));
                }
            }
            faces.sort_unstable();
            faces.dedup();
        }
    }

    fn triangle_at(&self, positions: &[Vec3], face: u32) -> [Vec3; 3] {
        let [a, b, c] = self.draft.mesh.face(face);
        [positions[a as usize], positions[b as usize], positions[c as usize]]
    }

    /// Takes back the moves from `before` that fold a face.
    pub(super) fn undo_folds(&mut self, before: &[Vec3]) {
        self.undo_until_sound(before, self.tracker.changed(), |this, faces| {
            let folds = |&face: &u32| {
                is_folded(&this.triangle_at(before, face), &this.draft.mesh.triangle(face))
            };
            faces.par_iter().with_min_len(512).copied().filter(folds).collect()
        });
    }

    /// Takes back the moves from `before` that flip a face or make faces cross.
    pub(super) fn undo_damage(&mut self, before: &[Vec3], region: &[u32]) {
        let has_moved = |&vertex: &u32| self.draft.mesh.position(vertex) != before[vertex as usize];
        let faces = self.faces_at(&region.iter().copied().filter(has_moved).collect::<Vec<_>>());
        let bounds: Vec<f64> = self.faces.iter().map(|notes| notes.bound).collect();
        let mut strays = Vec::new();
        self.undo_until_sound(before, faces.clone(), |this, faces| {
            this.guard.update(&this.draft, faces);
            let is_damaged = |&face: &u32| {
                let (old, new) = (this.triangle_at(before, face), this.draft.mesh.triangle(face));
                let label = this.draft.mesh.label(face);
                is_crushed(&new, || thickness(&old))
                    || (this.is_flipped(&new, label) && !this.is_flipped(&old, label))
            };
            let mut damaged: Vec<u32> =
                faces.par_iter().with_min_len(64).copied().filter(is_damaged).collect();
            damaged.extend(this.guard.crossings(&this.draft, faces));
            if this.floor.is_some() {
                strays.extend(this.bound(faces));
                let mesh = &this.draft.mesh;
                let around = |face| {
                    mesh.face(face)
                        .into_iter()
                        .flat_map(|vertex| mesh.fan(vertex))
                        .map(|&near| bounds[near as usize])
                };
                damaged.extend(
                    faces.iter().filter(|&&face| {
                        this.faces[face as usize].bound > this.ceiling(around(face))
                    }),
                );
            }
            if this.cap.is_finite() {
                this.tracker.refresh(&this.draft.mesh);
                damaged.extend(faces.iter().filter(|&&face| this.worst_on(face) > this.cap));
            }
            damaged
        });
        for face in faces {
            let (triangle, label) = (self.draft.mesh.triangle(face), self.draft.mesh.label(face));
            self.faces[face as usize].is_flipped =
                self.faces[face as usize].is_flipped && self.is_flipped(&triangle, label);
        }
        self.tracker.refresh(&self.draft.mesh);
        self.sample_strays(strays);
    }

    /// How far a changed face may be from the source, given the distances around it before.
    pub(super) fn ceiling(&self, before: impl Iterator<Item = f64>) -> f64 {
        before.fold(self.ceiling, f64::max).min(self.cap)
    }
}
