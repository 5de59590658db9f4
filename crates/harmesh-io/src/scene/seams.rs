//! Between one vertex with data on its corners, and a vertex for each side of a seam.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use harmesh_mesh::{Attribute, Domain, Face, Role, Values, Vec3};

use super::append::on_corners;
use super::{Draft, distinct, row_at};
use crate::numbers::Numbers;

/// Numbers positions in the order they first appear; -0 equals 0.
#[derive(Default)]
pub(crate) struct Welder {
    /// An open-addressed table of indices into `positions`. At 4 bytes a slot it stays in the
    /// cache, where a map keyed by the coordinates would not.
    slots: Vec<u32>,
    pub(crate) positions: Vec<Vec3>,
    hasher: foldhash::fast::RandomState,
}

const FREE: u32 = u32::MAX;

impl Welder {
    pub(crate) fn with_capacity(positions: usize) -> Self {
        let slots = vec![FREE; (2 * positions).next_power_of_two()];
        Self { slots, positions: Vec::with_capacity(positions), ..Self::default() }
    }

    #[inline]
    pub(crate) fn index(&mut self, position: Vec3) -> u32 {
        if 2 * self.positions.len() >= self.slots.len() {
            self.grow();
        }
        let slot = self.slot(&position);
        if self.slots[slot] == FREE {
            self.slots[slot] = self.positions.len() as u32;
            self.positions.push(position);
        }
        self.slots[slot]
    }

    /// Numbers the `positions` of another welder, and puts the numbers into the `faces` over them.
    pub(crate) fn absorb(&mut self, positions: &[Vec3], faces: &mut [Face]) {
        let numbers: Vec<u32> = positions.iter().map(|&position| self.index(position)).collect();
        faces.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
    }

    #[inline]
    fn slot(&self, position: &Vec3) -> usize {
        let (key, mask) = (bits(position), self.slots.len() - 1);
        let mut slot = self.hasher.hash_one(key) as usize & mask;
        while self.slots[slot] != FREE && bits(&self.positions[self.slots[slot] as usize]) != key {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![FREE; (2 * self.slots.len()).max(64)];
        for index in 0..self.positions.len() {
            let slot = self.slot(&self.positions[index]);
            self.slots[slot] = index as u32;
        }
    }
}

/// Equal for equal positions.
#[inline]
fn bits(p: &Vec3) -> (u64, u64, u64) {
    ((p.x + 0.0).to_bits(), (p.y + 0.0).to_bits(), (p.z + 0.0).to_bits())
}

impl Draft {
    /// Merges vertices at the same position. Data that differs between them moves to the corners.
    pub(crate) fn welded(self) -> Self {
        let (first, merged) = distinct(self.positions.len(), |old| bits(&self.positions[old]));
        if first.len() == self.positions.len() {
            return self;
        }
        let jumps = |a: &Attribute| {
            let agrees = |(old, &new): (usize, &u32)| a.rows_equal(old, first[new as usize]);
            a.domain == Domain::Vertex && !merged.iter().enumerate().all(agrees)
        };
        // Joints and weights only mean something together, so they keep one domain.
        let is_skin = |a: &Attribute| matches!(a.role, Role::Joints | Role::Weights);
        let skin_jumps = self.attributes.iter().any(|a| is_skin(a) && jumps(a));
        let attributes = self.attributes.into_iter().map(|a| match a.domain {
            Domain::Vertex if jumps(&a) || (skin_jumps && is_skin(&a)) => {
                on_corners(a, &self.faces)
            }
            Domain::Vertex => a.gather(Domain::Vertex, first.iter().copied()),
            _ => a,
        });
        let attributes = attributes.collect();
        let faces = self.faces.iter().map(|face| face.map(|old| merged[old as usize])).collect();
        Self {
            positions: first.iter().map(|&old| self.positions[old]).collect(),
            faces,
            attributes,
        }
    }

    /// Copies vertices until each attribute that `splits` has one value at each, and moves those
    /// attributes to the vertices. The vertices there were keep their numbers.
    pub(crate) fn split_seams(&mut self, splits: impl Fn(&Attribute) -> bool) {
        let is_cut = |a: &Attribute| a.domain != Domain::Vertex && splits(a);
        let cut: Vec<_> = self.attributes.iter().filter(|a| is_cut(a)).collect();
        if cut.is_empty() || self.faces.is_empty() {
            return;
        }
        let data = |corner| Corner { attributes: &cut, faces: &self.faces, corner };
        let mut origins: Vec<usize> = (0..self.positions.len()).collect();
        let mut witnesses = vec![None; origins.len()];
        let mut copies = HashMap::default();
        let mut faces = self.faces.clone();
        for (corner, vertex) in faces.as_flattened_mut().iter_mut().enumerate() {
            let witness = *witnesses[*vertex as usize].get_or_insert(corner);
            if witness != corner && data(witness) != data(corner) {
                *vertex = *copies.entry((*vertex, data(corner))).or_insert_with(|| {
                    origins.push(*vertex as usize);
                    witnesses.push(Some(corner));
                    origins.len() as u32 - 1
                });
            }
        }
        drop(copies);
        for attribute in &mut self.attributes {
            if is_cut(attribute) {
                let row = |corner: &Option<_>| row_at(attribute, &faces, corner.unwrap_or(0));
                *attribute = attribute.gather(Domain::Vertex, witnesses.iter().map(row));
            } else if attribute.domain == Domain::Vertex {
                *attribute = attribute.gather(Domain::Vertex, origins.iter().copied());
            }
        }
        self.positions = origins.iter().map(|&vertex| self.positions[vertex]).collect();
        self.faces = faces;
    }
}

/// What some attributes have at a corner.
struct Corner<'a> {
    attributes: &'a [&'a Attribute],
    faces: &'a [Face],
    corner: usize,
}

impl Corner<'_> {
    #[inline]
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.attributes
            .iter()
            .map(|attribute| Row(attribute, row_at(attribute, self.faces, self.corner)))
    }
}

impl Hash for Corner<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rows().for_each(|row| row.hash(state));
    }
}

impl PartialEq for Corner<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.rows().eq(other.rows())
    }
}

impl Eq for Corner<'_> {}

/// The first row with each value, and for every row the number of its value.
pub(crate) fn distinct_rows(attribute: &Attribute) -> (Vec<usize>, Vec<u32>) {
    distinct(attribute.values.len() / attribute.width, |row| Row(attribute, row))
}

struct Row<'a>(&'a Attribute, usize);

impl Row<'_> {
    #[inline]
    fn bits(&self) -> impl Iterator<Item = u64> {
        let Self(Attribute { values, width, .. }, row) = *self;
        (row * width..(row + 1) * width).map(|i| values.bits(i))
    }
}

impl Hash for Row<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|bits| state.write_u64(bits));
    }
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|&Row(a, row)| row * a.width..(row + 1) * a.width);
        // Most rows that are compared are copies of each other.
        if let (Values::Real(a), Values::Real(b)) = (&self.0.values, &other.0.values)
            && a[ours] == b[theirs]
        {
            return true;
        }
        self.bits().eq(other.bits())
    }
}

impl Eq for Row<'_> {}

/// The attribute with one row a vertex, from the first corner at each, and whether that is exact.
pub(crate) fn per_vertex(attribute: &Attribute, faces: &[Face], count: usize) -> (Attribute, bool) {
    if attribute.domain == Domain::Vertex {
        return (attribute.clone(), true);
    }
    let mut rows = vec![None; count];
    let mut exact = true;
    for (corner, &vertex) in faces.as_flattened().iter().enumerate() {
        let row = row_at(attribute, faces, corner);
        exact &= attribute.rows_equal(row, *rows[vertex as usize].get_or_insert(row));
    }
    let rows = rows.into_iter().map(|row| row.unwrap_or(0)).filter(|_| !faces.is_empty());
    (attribute.gather(Domain::Vertex, rows), exact && !faces.is_empty())
}

/// A corner attribute with one row a face, if it is constant on each.
pub(crate) fn per_face(attribute: &Attribute) -> Option<Attribute> {
    let corners = attribute.values.len() / attribute.width;
    let constant = (0..corners).all(|corner| attribute.rows_equal(corner, corner - corner % 3));
    constant.then(|| attribute.gather(Domain::Face, (0..corners).step_by(3)))
}
