//! Skins and morph targets: from the shape that a file stores to the one a viewer shows, and back.

use std::sync::Arc;

use harmesh_mesh::{Attribute, Role, Values, Vec3};
use nalgebra::{Matrix3, Matrix4};

use super::Draft;
use super::transform::{linear_part, steady_inverse};
use crate::numbers::Numbers;

/// How a mesh is deformed before it is placed. The default leaves it as it is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    /// The weight of each morph target.
    pub(crate) morphs: Vec<f64>,
    /// What each joint does to the vertices that follow it alone; empty if none does anything.
    pub(crate) joints: Arc<[Matrix4<f64>]>,
}

/// The name of the attribute that holds a morph target's offsets to `semantic`.
pub(crate) fn morph_name(target: usize, semantic: &str) -> String {
    format!("target {target} {semantic}")
}

impl Pose {
    /// Whether it changes nothing.
    pub(crate) fn is_neutral(&self) -> bool {
        self.joints.is_empty() && self.morphs.iter().all(|&weight| weight == 0.0)
    }

    /// The mesh in this pose. Its attributes must be on its vertices.
    pub(crate) fn apply(&self, mut draft: Draft) -> Draft {
        if self.is_neutral() {
            return draft;
        }
        let skin = Skin::of(&draft.attributes);
        let maps: Vec<_> = (0..draft.positions.len()).map(|v| self.blend(&skin, v)).collect();
        let offsets = self.offsets(&draft, "POSITION");
        for ((position, map), offset) in draft.positions.iter_mut().zip(&maps).zip(offsets) {
            *position = map.transform_point(&(*position + offset).into()).coords;
        }
        self.turn_directions(&mut draft, |role, vertex, stored, offset| {
            direction_map(role, &maps[vertex]) * (stored + offset)
        });
        draft
    }

    /// The reverse of [`apply`](Self::apply): the mesh to store, so that it is shown as `draft`.
    pub(crate) fn undo(&self, mut draft: Draft) -> Draft {
        if self.is_neutral() {
            return draft;
        }
        let inverses: Vec<_> =
            (0..draft.positions.len()).map(|v| self.inverse(&mut draft.attributes, v)).collect();
        let offsets = self.offsets(&draft, "POSITION");
        for ((position, map), offset) in draft.positions.iter_mut().zip(&inverses).zip(offsets) {
            *position = map.transform_point(&(*position).into()).coords - offset;
        }
        self.turn_directions(&mut draft, |role, vertex, shown, offset| {
            let shown = (direction_map(role, &inverses[vertex]) * shown).normalize();
            // The unit vector that `offset` carries onto the ray of `shown`.
            let along = shown.dot(&offset);
            let length = along + (along * along - offset.norm_squared() + 1.0).max(0.0).sqrt();
            shown * length - offset
        });
        draft
    }

    /// The joints' maps at a vertex, blended by its weights.
    fn blend(&self, skin: &Skin<'_>, vertex: usize) -> Matrix4<f64> {
        let (mut sum, mut total) = (Matrix4::zeros(), 0.0);
        for (joint, weight) in skin.influences(vertex) {
            if let Some(map) = self.joints.get(joint).filter(|_| weight > 0.0) {
                (sum, total) = (sum + map * weight, total + weight);
            }
        }
        if total > 0.0 && total.is_finite() { sum / total } else { Matrix4::identity() }
    }

    /// Joints that are turned against each other can blend to a map that flattens space. A vertex
    /// there is given to its heaviest joint alone.
    fn inverse(&self, attributes: &mut [Attribute], vertex: usize) -> Matrix4<f64> {
        let skin = Skin::of(attributes);
        if let Some(inverse) = steady_inverse(&self.blend(&skin, vertex)) {
            return inverse;
        }
        let heaviest = skin.influences(vertex).enumerate().max_by(|a, b| a.1.1.total_cmp(&b.1.1));
        let (heaviest, mut slot) = (heaviest.map(|(slot, _)| slot), 0);
        for set in attributes.iter_mut().filter(|attribute| attribute.role == Role::Weights) {
            let Values::Real(values) = &mut set.values else { continue };
            for weight in &mut values[vertex * set.width..][..set.width] {
                (*weight, slot) = (f64::from(Some(slot) == heaviest), slot + 1);
            }
        }
        steady_inverse(&self.blend(&Skin::of(attributes), vertex)).unwrap_or_else(Matrix4::identity)
    }

    /// For each vertex, what the morph targets add to `semantic`.
    fn offsets(&self, draft: &Draft, semantic: &str) -> Vec<Vec3> {
        let mut sums = vec![Vec3::zeros(); draft.positions.len()];
        for (target, &weight) in self.morphs.iter().enumerate().filter(|(_, w)| **w != 0.0) {
            let name = morph_name(target, semantic);
            let is_it = |a: &&Attribute| a.role == Role::Morph && a.width == 3 && a.name == name;
            let Some(morph) = draft.attributes.iter().find(is_it) else { continue };
            for (vertex, sum) in sums.iter_mut().enumerate() {
                let offset = Vec3::from_fn(|k, _| morph.values.real(3 * vertex + k));
                *sum += offset.map(|x| if x.is_finite() { x * weight } else { 0.0 });
            }
        }
        sums
    }

    /// Replaces each normal and tangent by `turn` of its role, vertex, value and morph offset.
    fn turn_directions(&self, draft: &mut Draft, turn: impl Fn(Role, usize, Vec3, Vec3) -> Vec3) {
        for (role, semantic) in [(Role::Normal, "NORMAL"), (Role::Tangent, "TANGENT")] {
            let offsets = self.offsets(draft, semantic);
            for attribute in draft.attributes.iter_mut().filter(|a| a.role == role && a.width > 2) {
                let Values::Real(values) = &mut attribute.values else { continue };
                for (vertex, row) in values.chunks_exact_mut(attribute.width).enumerate() {
                    let turned =
                        turn(role, vertex, Vec3::from_row_slice(&row[..3]), offsets[vertex]);
                    if turned.norm().is_normal() {
                        row[..3].copy_from_slice(turned.normalize().as_slice());
                    }
                }
            }
        }
    }
}

fn direction_map(role: Role, map: &Matrix4<f64>) -> Matrix3<f64> {
    let linear = linear_part(map);
    let inverse = (role == Role::Normal).then(|| linear.try_inverse()).flatten();
    inverse.map_or(linear, |inverse| inverse.transpose())
}

/// Each set of joints with its weights.
struct Skin<'a>(Vec<(&'a Attribute, &'a Attribute)>);

impl<'a> Skin<'a> {
    fn of(attributes: &'a [Attribute]) -> Self {
        let having = |role| attributes.iter().filter(move |attribute| attribute.role == role);
        let sets = having(Role::Joints).zip(having(Role::Weights));
        Self(sets.filter(|(joints, weights)| joints.width == weights.width).collect())
    }

    fn influences(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().flat_map(move |(joints, weights)| {
            let slots = vertex * joints.width..(vertex + 1) * joints.width;
            slots.map(|slot| (joints.values.real(slot) as usize, weights.values.real(slot)))
        })
    }
}

crate::snapshot::packed!(struct Pose { morphs, joints });
