//! Which faces of the source belong together.

use std::collections::HashMap;

use harmesh_mesh::{Attribute, DisjointSets, Domain, Role, Values};
use harmesh_sdf::MeshTarget;

use super::array;
use crate::{RemeshError, RemeshOptions};

/// Each list is empty if all are the same.
pub(super) struct Labels {
    /// For each face, a number for the values of the attributes that must not mix.
    labels: Vec<u32>,
    /// For each vertex, a number shared by all that it is connected to.
    parts: Vec<u32>,
    part_count: usize,
}

impl Labels {
    pub(super) fn new(
        target: &MeshTarget<'_>,
        options: &RemeshOptions,
    ) -> Result<Self, RemeshError> {
        let mesh = target.mesh();
        let separates = |attribute: &&Attribute| {
            attribute.domain == Domain::Face
                && (attribute.role == Role::Group
                    || attribute.role == Role::Material && options.appearance > 0.0)
        };
        let mut arrays: Vec<&Attribute> = mesh.attributes().iter().filter(separates).collect();
        arrays.extend(options.regions.as_ref().map(|name| array(mesh, name, true)).transpose()?);
        let mut labels = Vec::new();
        for attribute in arrays {
            labels.resize(mesh.faces().len(), 0);
            (0..attribute.width).for_each(|column| refine(&mut labels, attribute, column));
        }

        let count = mesh.positions().len();
        let (mut sets, mut part_count) = (DisjointSets::new(count), count);
        for &[a, b, c] in mesh.faces() {
            part_count -= usize::from(sets.join(a, b)) + usize::from(sets.join(a, c));
        }
        let mut parts = if part_count > 1 { vec![0; count] } else { Vec::new() };
        let mut next = 0..;
        for vertex in 0..parts.len() {
            let lowest = sets.lowest(vertex as u32) as usize;
            parts[vertex] = if lowest < vertex { parts[lowest] } else { next.next().unwrap_or(0) };
        }
        Ok(Self { labels, parts, part_count })
    }

    #[inline]
    pub(super) fn label(&self, face: u32) -> u32 {
        self.labels.get(face as usize).copied().unwrap_or(0)
    }

    pub(super) fn part_count(&self) -> usize {
        self.part_count
    }

    #[inline]
    pub(super) fn part(&self, vertex: u32) -> u32 {
        self.parts.get(vertex as usize).copied().unwrap_or(0)
    }
}

/// Renumbers `labels` so that they also tell the values in one column apart.
fn refine(labels: &mut [u32], attribute: &Attribute, column: usize) {
    let mut numbers = HashMap::new();
    let mut last = None;
    for (face, label) in labels.iter_mut().enumerate() {
        let at = face * attribute.width + column;
        let key = match &attribute.values {
            Values::Integer(values) => (*label, values[at] as u64),
            Values::Real(values) => (*label, (values[at] + 0.0).to_bits()),
        };
        let next = numbers.len() as u32;
        *label = match last {
            Some((known, number)) if known == key => number,
            _ => *numbers.entry(key).or_insert(next),
        };
        last = Some((key, *label));
    }
}
