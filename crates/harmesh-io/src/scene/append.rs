//! Joining meshes whose attributes differ.

use harmesh_mesh::{Attribute, Domain, Face, Role, Values};

use super::{Draft, row_at};
use crate::numbers::Numbers;

impl Draft {
    /// Adds the vertices and faces of `other`. Where only one side has an attribute, the other
    /// gets a neutral value.
    pub(crate) fn append(&mut self, mut other: Self) {
        if self.positions.is_empty() {
            *self = other;
            return;
        }
        let mut unmatched = std::mem::take(&mut other.attributes);
        let mut joined = Vec::new();
        for ours in std::mem::take(&mut self.attributes) {
            let found = unmatched.iter().position(|theirs| are_alike(&ours, theirs));
            let theirs = found.map_or_else(|| other.neutral(&ours), |i| unmatched.remove(i));
            joined.push(join(ours, &self.faces, theirs, &other.faces));
        }
        for theirs in unmatched {
            joined.push(join(self.neutral(&theirs), &self.faces, theirs, &other.faces));
        }
        let offset = self.positions.len() as u32;
        self.faces.extend(other.faces.iter().map(|face| face.map(|v| v.saturating_add(offset))));
        self.positions.extend(other.positions);
        self.attributes = joined;
    }

    /// An attribute like `model` that changes nothing about how this mesh looks.
    fn neutral(&self, model: &Attribute) -> Attribute {
        if model.role == Role::Normal && model.width == 3 {
            let normals = (0..self.faces.len()).flat_map(|face| self.normal(face).data.0[0]);
            return model.with_values(Domain::Face, Values::Real(normals.collect()));
        }
        let component = |k| match (model.role, k) {
            (Role::Color, _) | (Role::Tangent, 0 | 3) | (Role::Weights, 0) => 1,
            (Role::Material, _) => -1,
            _ => 0,
        };
        let all = (0..self.count(model.domain) * model.width).map(|i| component(i % model.width));
        let values = match model.values {
            Values::Real(_) => Values::Real(all.map(|value| value as f64).collect()),
            Values::Integer(_) => Values::Integer(all.collect()),
        };
        model.with_values(model.domain, values)
    }
}

fn are_alike(a: &Attribute, b: &Attribute) -> bool {
    let same_kind = (a.domain == Domain::Face) == (b.domain == Domain::Face);
    same_kind && (&a.name, a.role, a.width) == (&b.name, b.role, b.width)
}

fn join(mut a: Attribute, a_faces: &[Face], mut b: Attribute, b_faces: &[Face]) -> Attribute {
    if a.domain != b.domain {
        (a, b) = (on_corners(a, a_faces), on_corners(b, b_faces));
    }
    a.values = match (a.values, b.values) {
        (Values::Integer(mut all), Values::Integer(more)) => {
            all.extend(more);
            Values::Integer(all)
        }
        (all, more) => {
            let mut all = all.into_reals();
            all.extend(more.into_reals());
            Values::Real(all)
        }
    };
    a
}

pub(super) fn on_corners(attribute: Attribute, faces: &[Face]) -> Attribute {
    if attribute.domain == Domain::Corner {
        return attribute;
    }
    attribute.gather(Domain::Corner, (0..3 * faces.len()).map(|c| row_at(&attribute, faces, c)))
}
