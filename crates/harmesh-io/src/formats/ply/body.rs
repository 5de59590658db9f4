//! The rows after the header.

use harmesh_mesh::{Face, Storage};

use super::header::Element;
use crate::numbers::{Endian, Scalar};
use crate::text::Scanner;
use crate::{Error, Place, Result};

/// A cursor over text or binary rows.
pub(super) struct Body<'a> {
    pub(super) scanner: Scanner<'a>,
    /// None for text.
    pub(super) endian: Option<Endian>,
}

/// The numbers of one row.
#[derive(Default)]
pub(super) struct Row {
    values: Vec<f64>,
    /// Where each property's numbers start, and where the last one's end.
    starts: Vec<usize>,
}

impl Row {
    #[inline]
    pub(super) fn list(&self, property: usize) -> &[f64] {
        &self.values[self.starts[property]..self.starts[property + 1]]
    }

    #[inline]
    pub(super) fn scalar(&self, property: usize) -> f64 {
        self.values[self.starts[property]]
    }
}

impl<'a> Body<'a> {
    #[cold]
    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        match self.endian {
            Some(_) => Error::malformed(cause).at(Place::Byte(self.scanner.offset())),
            None => self.scanner.error(cause),
        }
    }

    /// Refuses an element whose rows cannot fit in what is left.
    pub(super) fn check_room(&self, element: &Element) -> Result<()> {
        let sizes = element.properties.iter().map(|p| p.length.unwrap_or(p.storage).size());
        let least: usize = sizes.map(|size| if self.endian.is_some() { size } else { 2 }).sum();
        self.scanner.check_room(element.count, least.max(1), &format!("`{}` rows", element.name))
    }

    #[inline]
    fn take(&mut self, size: usize) -> Option<&'a [u8]> {
        let bytes = self.scanner.rest().get(..size)?;
        self.scanner.seek(self.scanner.offset() + size);
        Some(bytes)
    }

    #[inline]
    fn number(&mut self, storage: Storage) -> Result<f64> {
        let Some(endian) = self.endian else { return self.scanner.next_real() };
        let bytes = self.take(storage.size());
        let bytes = bytes.ok_or_else(|| self.error("the data ends early; it may be truncated"))?;
        Ok(storage.decode(bytes, endian))
    }

    #[inline]
    pub(super) fn read_row(&mut self, element: &Element, row: &mut Row) -> Result<()> {
        row.values.clear();
        row.starts.clear();
        for property in &element.properties {
            row.starts.push(row.values.len());
            let length = property.length.map_or(Ok(1.0), |length| self.number(length))?;
            if !(length >= 0.0 && length as usize as f64 == length) {
                return Err(self.error(format!("{length} is not the length of a list")));
            }
            for _ in 0..length as usize {
                row.values.push(self.number(property.storage)?);
            }
        }
        row.starts.push(row.values.len());
        Ok(())
    }

    /// All rows at once, if they are binary and are three finite single-precision numbers each.
    pub(super) fn plain_points(&mut self, element: &Element) -> Option<Vec<harmesh_mesh::Vec3>> {
        let shape = element.properties.iter().map(|p| (p.name.as_str(), p.storage, p.length));
        if self.endian != Some(Endian::Little)
            || !shape.eq(["x", "y", "z"].map(|name| (name, Storage::F32, None)))
        {
            return None;
        }
        let numbers = self.scanner.rest().get(..12 * element.count)?.as_chunks::<4>().0;
        if !numbers.iter().all(|&x| f32::from_le_bytes(x).is_finite()) {
            return None;
        }
        self.take(12 * element.count);
        let point = |row: &[[u8; 4]; 3]| row.map(|x| f64::from(f32::from_le_bytes(x))).into();
        Some(numbers.as_chunks().0.iter().map(point).collect())
    }

    /// Takes rows for as long as they are binary triangles with 32-bit indices below `vertices`,
    /// which most large files are made of.
    pub(super) fn plain_triangles(&mut self, element: &Element, vertices: usize) -> Vec<Face> {
        let mut faces = Vec::with_capacity(element.count);
        if let ([only], Some(Endian::Little)) = (&element.properties[..], self.endian)
            && only.length == Some(Storage::U8)
            && matches!(only.storage, Storage::I32 | Storage::U32)
        {
            let rows = self.scanner.rest().as_chunks::<13>().0.iter().take(element.count);
            faces.extend(rows.map_while(|[length, indices @ ..]| {
                let face = [0, 1, 2].map(|k| u32::from_le_bytes(indices.as_chunks().0[k]));
                (*length == 3 && face.iter().all(|&i| (i as usize) < vertices)).then_some(face)
            }));
            self.take(13 * faces.len());
        }
        faces
    }
}
