//! Gives each label of a mask its volume back.
//!
//! Faces whose corners are on a convex surface lie inside it, so a body only a few edges across loses
//! much of its volume. The smallest correction moves its vertices equally far along their normals.

use std::collections::HashMap;

use harmesh_mesh::{Across, Corner, MeshError, Role, Values, Vec3, area_vector};
use harmesh_sdf::GridTarget;
use harmesh_solver::Tensor;

use super::shape::Shape;
use crate::engine::{Candidate, Edit, Few, NewFace, Objective, Patch, Verdict, View, WorkingMesh};
use crate::reference::Reference;

/// A body is left alone once its volume is right to this share.
const PRECISION: f64 = 2e-3;

/// The bodies of the source: the faces of one label that are connected.
pub(crate) struct Volumes {
    /// For each source face, the body that it faces out of, and the one that it faces into.
    sides: Vec<[Option<u32>; 2]>,
    /// The volume that each body is to have; NaN if it is open.
    wanted: Vec<f64>,
    /// Volumes are summed about this point, which keeps their digits.
    centre: Vec3,
    /// For each vertex, its next move.
    shifts: Vec<Vec3>,
}

impl Volumes {
    /// For a `reference` that is the surface of `mask`.
    pub(crate) fn new(reference: &Reference<'_>, mask: &GridTarget) -> Result<Self, MeshError> {
        let (mesh, count) = (reference.mesh(), reference.mesh().faces().len());
        let both_sides = reference.backs.restore(mesh.clone())?;
        let groups = both_sides.attributes().iter().find(|array| array.role == Role::Group);
        let group = |face: usize| match groups.map(|groups| &groups.values) {
            Some(Values::Integer(groups)) => groups[face],
            _ => 0,
        };
        let (mut bodies, mut backs) = (HashMap::new(), count..);
        let sides = |face: usize| {
            [Some(face), reference.backs.of(face).and_then(|_| backs.next())].map(|side| {
                let next = bodies.len() as u32;
                Some(*bodies.entry((group(side?), reference.part(face as u32))).or_insert(next))
            })
        };
        let (sides, centre) = ((0..count).map(sides).collect(), mesh.positions()[0]);
        let mut volumes = Self { sides, wanted: Vec::new(), centre, shifts: Vec::new() };
        let mut wanted = vec![0.0; bodies.len()];
        for (face, corners) in mesh.triangles().enumerate() {
            let is_rim =
                |k| reference.target.adjacency().across(Corner::new(face, k)) == Across::Boundary;
            let cone = if (0..3).any(is_rim) { f64::NAN } else { volumes.cone(&corners) };
            volumes.bodies(face as u32).for_each(|(body, sign)| wanted[body] += sign * cone);
        }
        // The smooth surface of a small label among others holds less than its voxels do.
        let mut bodies = Vec::from_iter(
            bodies.into_iter().map(|((group, _), body)| (group as usize, body as usize)),
        );
        bodies.sort_unstable();
        for own in bodies.chunk_by(|a, b| a.0 == b.0).filter(|_| mask.is_parted()) {
            let Some(label) = mask.labels().get(own[0].0) else { continue };
            let total: f64 = own.iter().map(|&(_, body)| wanted[body]).sum();
            let factor = label.voxels as f64 * mask.voxel_size().powi(3) / total;
            own.iter().filter(|_| total > 0.0).for_each(|&(_, body)| wanted[body] *= factor);
        }
        volumes.wanted = wanted;
        Ok(volumes)
    }

    /// The bodies at a source face, each with 1 if the face looks out of it and -1 otherwise.
    fn bodies(&self, face: u32) -> impl Iterator<Item = (usize, f64)> + use<> {
        let sides = self.sides[face as usize].into_iter().zip([1.0, -1.0]);
        sides.filter_map(|(body, sign)| Some((body? as usize, sign)))
    }

    fn cone(&self, corners: &[Vec3; 3]) -> f64 {
        area_vector(corners).dot(&(corners[0] - self.centre)) / 3.0
    }

    /// Plans a Newton step on each body's volume, and tells whether any needs one.
    pub(crate) fn plan(&mut self, mesh: &WorkingMesh) -> bool {
        let (mut missing, mut areas) = (self.wanted.clone(), vec![0.0; self.wanted.len()]);
        for face in mesh.faces() {
            let corners = mesh.triangle(face);
            for (body, sign) in self.bodies(mesh.origin(face)) {
                missing[body] -= sign * self.cone(&corners);
                areas[body] += area_vector(&corners).norm();
            }
        }
        let offset = |(body, sign): (usize, f64)| {
            let is_off = missing[body].abs() > PRECISION * self.wanted[body].abs();
            if is_off { sign * missing[body] / areas[body] } else { 0.0 }
        };
        let shift = |vertex| {
            let (mut push, mut area) = (Vec3::zeros(), f64::MIN_POSITIVE);
            for &face in mesh.fan(vertex) {
                let normal = area_vector(&mesh.triangle(face));
                push += normal * self.bodies(mesh.origin(face)).map(offset).sum::<f64>();
                area += normal.norm();
            }
            push / area
        };
        self.shifts = (0..mesh.vertex_slots() as u32).map(shift).collect();
        self.shifts.iter().any(|shift| *shift != Vec3::zeros())
    }

    /// The move that is planned for a vertex.
    pub(crate) fn propose(&self, _: &View<'_>, vertex: u32, rank: usize) -> Option<Candidate> {
        (rank == 0 && self.shifts[vertex as usize] != Vec3::zeros())
            .then_some(Candidate { edit: Edit::Move(vertex), cost: 0.0 })
    }
}

impl Objective for Volumes {
    type State = ();

    fn judge(&self, view: &View<'_>, patch: &mut Patch, _: f32) -> Verdict<()> {
        let Edit::Move(vertex) = patch.edit else { return Verdict::Refuse };
        patch.position += self.shifts[vertex as usize];
        // No face gets an angle under about 12°, or much under the one that it has.
        let stays_fat = |face: &NewFace| {
            let [before, after] =
                [view.mesh.triangle(face.replaces), view.mesh.corners(patch, face)]
                    .map(|corners| Shape::of(&corners, &Tensor::identity()).sine());
            after >= (0.98 * before).min(0.2)
        };
        match patch.new.iter().all(stays_fat) && view.allows_shape(patch) {
            true => Verdict::Accept { cost: f32::MIN, state: (), relies_on: Few::new() },
            false => Verdict::Refuse,
        }
    }

    fn commit(&mut self, _: &mut WorkingMesh, _: &Patch, _: &[u32], (): &mut ()) {}
}
