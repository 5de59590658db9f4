//! What a viewer makes of a scene's mesh: its size, its instances and its poses.

use harmesh_mesh::{Bounds, Domain, Role, Vec3};
use nalgebra::Matrix4;
use rayon::prelude::*;

use super::{Draft, Part, Scene, per_vertex};
use crate::Result;

impl Scene {
    /// Moves each distinct mesh in [`mesh`](Self::mesh) to its largest instance, and stretches it
    /// until no instance lengthens any distance on it. An error that holds for `mesh` then holds
    /// for every instance. What the scene shows and writes stays the same.
    pub fn enlarge_to_instances(&mut self) -> Result<()> {
        if !self.is_instanced() {
            return Ok(());
        }
        let faces = self.faces_by_group(&self.mesh);
        let mut parts = self.parts.clone();
        let enlarge = |part: &mut Part| {
            let faces = faces[part.groups.clone()].concat();
            let corners = faces.iter().flat_map(|&face| self.mesh.triangle(face));
            let change =
                (!faces.is_empty()).then(|| part.enlarge(Bounds::around(corners).center()));
            change.map(|change| (faces, change))
        };
        let changes: Vec<_> = parts.iter_mut().filter_map(enlarge).collect();
        if changes.iter().all(|(_, change)| *change == Matrix4::identity()) {
            return Ok(());
        }
        let moved = changes
            .par_iter()
            .map(|(faces, change)| Draft::of_faces(&self.mesh, faces).transformed(change));
        let mut all = Draft::default();
        moved.collect::<Vec<_>>().into_iter().for_each(|part| all.append(part));
        (self.mesh, self.parts) = (all.into_mesh()?, parts);
        Ok(())
    }

    /// How many faces [`flattened`](Self::flattened) has.
    pub fn shown_faces(&self) -> usize {
        if self.parts.is_empty() {
            return self.mesh.faces().len();
        }
        let faces = self.faces_by_group(&self.mesh);
        let stored = |part: &Part| faces[part.groups.clone()].iter().map(Vec::len).sum::<usize>();
        self.parts.iter().map(|part| stored(part) * part.shown).sum()
    }

    /// For each face of [`flattened`](Self::flattened), the face of [`mesh`](Self::mesh) that it shows.
    pub fn shown_origins(&self) -> Vec<usize> {
        if !self.is_instanced() {
            return (0..self.mesh.faces().len()).collect();
        }
        let faces = self.faces_by_group(&self.mesh);
        let shown = |part: &Part| faces[part.groups.clone()].concat().repeat(part.shown);
        self.parts.iter().flat_map(shown).collect()
    }

    /// For each group, how much a squared error over its area counts in the scene: 1 for each
    /// instance of the size it has in [`mesh`](Self::mesh). Empty if there are no instances.
    pub fn group_weights(&self) -> Vec<f64> {
        let parts = self.parts.iter().filter(|_| self.is_instanced());
        parts.flat_map(|part| std::iter::repeat_n(part.weight(), part.groups.len())).collect()
    }

    /// Where each vertex of [`mesh`](Self::mesh) is in a few poses that span the scene's animations
    /// and morph targets, or that bend its joints if nothing animates them. Empty if nothing deforms.
    pub fn poses(&self) -> Vec<Vec<Vec3>> {
        let by_part = self.origin.poses_by_part();
        let count = by_part.iter().map(Vec::len).max().unwrap_or(0);
        if count == 0 {
            return Vec::new();
        }
        let (mesh, positions) = (&self.mesh, self.mesh.positions());
        let deforming = (mesh.attributes().iter())
            .filter(|a| matches!(a.role, Role::Joints | Role::Weights | Role::Morph));
        let deforming: Vec<_> =
            deforming.map(|a| per_vertex(a, mesh.faces(), positions.len()).0).collect();
        let mut all = vec![positions.to_vec(); count];
        for ((part, poses), vertices) in self.parts.iter().zip(by_part).zip(self.vertices_by_part())
        {
            let rows = || vertices.iter().copied();
            let stored = part.stored(Draft {
                positions: rows().map(|vertex| positions[vertex]).collect(),
                faces: Vec::new(),
                attributes: deforming.iter().map(|a| a.gather(Domain::Vertex, rows())).collect(),
            });
            for (pose, all) in poses.iter().zip(&mut all) {
                let posed = pose.apply(stored.clone()).transformed(&part.frame).positions;
                let sound = rows().zip(posed).filter(|(_, place)| place.norm().is_finite());
                sound.for_each(|(vertex, place)| all[vertex] = place);
            }
        }
        all
    }

    fn vertices_by_part(&self) -> Vec<Vec<usize>> {
        let faces = self.faces_by_group(&self.mesh);
        let of = |part: &Part| {
            let faces = faces[part.groups.clone()].iter().flatten();
            let mut corners: Vec<_> = faces.flat_map(|&face| self.mesh.faces()[face]).collect();
            let used = super::compact(&mut corners, self.mesh.positions().len());
            used.into_iter().map(|vertex| vertex as usize).collect()
        };
        self.parts.iter().map(of).collect()
    }
}
