//! Data that rides on a mesh: texture coordinates, colours, labels and fields.

use rayon::prelude::*;

use crate::buckets::GRAIN;

/// What an attribute has one row for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// A row for each vertex.
    Vertex,
    /// A row for each face corner, at `3 * face + k`. An edge where the rows on its two sides
    /// differ is a seam.
    Corner,
    /// A row for each face.
    Face,
}

/// What an attribute means, which decides how it is resampled and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Unit shading normals. A jump in them is not held as a seam.
    Normal,
    /// A unit tangent and, fourth, its handedness. A jump in them is not held as a seam.
    Tangent,
    /// Texture coordinates, with v counting up from the image's bottom row.
    TexCoord,
    /// RGB or RGBA, from 0 to 1. Red, green and blue are sRGB, as a screen shows them.
    Color,
    /// A face's material, or -1 for none. Borders between materials are seams.
    Material,
    /// A face's object or group. Borders between groups are seams.
    Group,
    /// The joints that move a vertex. The n-th such attribute pairs with the n-th `Weights`.
    Joints,
    /// How much each of the `Joints` moves a vertex; a vertex's weights sum to 1.
    Weights,
    /// A morph target's offset to a position, a normal or a tangent.
    Morph,
    /// Any other data.
    Field,
}

/// The number type that a file stored, so that it can be written the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is named after its Rust type")]
pub enum Storage {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// An attribute's numbers, row after row.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Quantities, which are interpolated.
    Real(Vec<f64>),
    /// Labels, which are never averaged.
    Integer(Vec<i64>),
}

impl Values {
    /// How many numbers there are, over all rows.
    pub fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Integer(values) => values.len(),
        }
    }

    /// Whether there are no numbers.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A named table with a row for each vertex, corner or face.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribute {
    /// The name it has in its file.
    pub name: String,
    /// What it means.
    pub role: Role,
    /// What it has a row for.
    pub domain: Domain,
    /// How many numbers a row has.
    pub width: usize,
    /// The numbers.
    pub values: Values,
    /// The number type to write, where the format has a choice.
    pub storage: Storage,
}

impl Attribute {
    /// An attribute stored in 64 bits.
    pub fn new(
        name: impl Into<String>,
        role: Role,
        domain: Domain,
        width: usize,
        values: Values,
    ) -> Self {
        let storage = match values {
            Values::Real(_) => Storage::F64,
            Values::Integer(_) => Storage::I64,
        };
        Self { name: name.into(), role, domain, width, values, storage }
    }

    /// The same attribute, to be written as `storage`.
    pub fn stored_as(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// The same name, role, width and storage with other rows.
    pub fn with_values(&self, domain: Domain, values: Values) -> Self {
        Self { name: self.name.clone(), domain, values, ..*self }
    }

    /// The given rows, in the given order, as an attribute on `domain`.
    ///
    /// # Panics
    /// If a row does not exist.
    pub fn gather(&self, domain: Domain, rows: impl IntoIterator<Item = usize>) -> Self {
        fn pick<T: Copy + Default>(all: &[T], width: usize, rows: &[usize]) -> Vec<T> {
            let mut picked = vec![T::default(); rows.len() * width];
            copy_rows(&mut picked, all, width, rows.iter().copied());
            picked
        }
        let rows = Vec::from_iter(rows);
        let values = match &self.values {
            Values::Real(all) => Values::Real(pick(all, self.width, &rows)),
            Values::Integer(all) => Values::Integer(pick(all, self.width, &rows)),
        };
        self.with_values(domain, values)
    }

    /// As [`gather`](Self::gather), in parallel, for the rows `row(0)` to `row(count - 1)`.
    pub(crate) fn gather_by(
        &self,
        domain: Domain,
        count: usize,
        row: impl Fn(usize) -> usize + Sync,
    ) -> Self {
        fn pick<T: Copy + Default + Send + Sync>(
            all: &[T],
            width: usize,
            count: usize,
            row: impl Fn(usize) -> usize + Sync,
        ) -> Vec<T> {
            let mut picked = vec![T::default(); count * width];
            picked.par_chunks_mut(GRAIN * width).enumerate().for_each(|(block, new)| {
                copy_rows(new, all, width, (block * GRAIN..).map(&row));
            });
            picked
        }
        let values = match &self.values {
            Values::Real(all) => Values::Real(pick(all, self.width, count, row)),
            Values::Integer(all) => Values::Integer(pick(all, self.width, count, row)),
        };
        self.with_values(domain, values)
    }

    /// Whether two rows hold the same numbers; NaN counts as equal to NaN.
    ///
    /// # Panics
    /// If a row does not exist.
    #[inline]
    pub fn rows_equal(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|row| row * self.width..(row + 1) * self.width);
        match &self.values {
            Values::Real(all) => {
                all[a].iter().zip(&all[b]).all(|(x, y)| x == y || (x.is_nan() && y.is_nan()))
            }
            Values::Integer(all) => all[a].iter().zip(&all[b]).all(|(x, y)| x == y),
        }
    }
}

/// Fills `new` with `rows` of `all`. The usual widths are copied without a call for each row.
#[inline]
fn copy_rows<T: Copy>(new: &mut [T], all: &[T], width: usize, rows: impl Iterator<Item = usize>) {
    fn fixed<T: Copy, const N: usize>(new: &mut [T], all: &[T], rows: impl Iterator<Item = usize>) {
        let (new, all) = (new.as_chunks_mut::<N>().0, all.as_chunks::<N>().0);
        new.iter_mut().zip(rows).for_each(|(new, row)| *new = all[row]);
    }
    match width {
        0 => {}
        1 => fixed::<T, 1>(new, all, rows),
        2 => fixed::<T, 2>(new, all, rows),
        3 => fixed::<T, 3>(new, all, rows),
        4 => fixed::<T, 4>(new, all, rows),
        _ => (new.chunks_mut(width).zip(rows))
            .for_each(|(new, row)| new.copy_from_slice(&all[row * width..][..width])),
    }
}
