//! Numbers from accessors: interleaved, quantized or sparse, with every range checked.

use std::ops::RangeInclusive;

use foldhash::HashMap;
use gltf::json::accessor::ComponentType;
use gltf::json::validation::Checked;
use harmesh_mesh::Storage;

use super::Document;
use super::json::Json;
use crate::numbers::{Endian, Scalar};
use crate::{Error, Result};

pub(crate) struct Accessor<'a> {
    pub(crate) count: usize,
    pub(crate) width: usize,
    pub(crate) storage: Storage,
    pub(crate) is_normalized: bool,
    /// None if all rows but the sparse ones are zero.
    dense: Option<Rows<'a>>,
    sparse: HashMap<usize, &'a [u8]>,
}

/// Bytes that are long enough for all rows.
#[derive(Clone, Copy)]
struct Rows<'a> {
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> Rows<'a> {
    fn new(
        document: &'a Document,
        view: usize,
        offset: u64,
        count: usize,
        size: usize,
    ) -> Result<Self> {
        let stride = document.json.item("bufferViews", view)?.whole("byteStride")?;
        let stride = stride.filter(|&stride| stride > 0).unwrap_or(size);
        if stride < size {
            return Err(Error::malformed(format!("a stride of {stride} is short of {size} bytes")));
        }
        let length =
            count.checked_sub(1).map_or(0, |n| n.saturating_mul(stride).saturating_add(size));
        let bytes = document.view(view)?.get(offset as usize..).and_then(|rest| rest.get(..length));
        let short =
            || Error::malformed(format!("{count} elements cannot fit in buffer view {view}"));
        Ok(Self { bytes: bytes.ok_or_else(short)?, stride })
    }

    fn row(&self, row: usize) -> &'a [u8] {
        &self.bytes[row * self.stride..]
    }
}

fn valid<T>(checked: Checked<T>, what: &str) -> Result<T> {
    match checked {
        Checked::Valid(value) => Ok(value),
        Checked::Invalid => Err(Error::malformed(format!("its {what} is not one of glTF's"))),
    }
}

fn storage(component: ComponentType) -> Storage {
    match component {
        ComponentType::I8 => Storage::I8,
        ComponentType::U8 => Storage::U8,
        ComponentType::I16 => Storage::I16,
        ComponentType::U16 => Storage::U16,
        ComponentType::U32 => Storage::U32,
        ComponentType::F32 => Storage::F32,
    }
}

impl<'a> Accessor<'a> {
    /// The accessor at `index`, which must have one of `widths`.
    pub(crate) fn new(
        document: &'a Document,
        index: usize,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        let json = document.json.item("accessors", index)?;
        let accessor = json.typed().and_then(|typed| Self::locate(document, typed));
        let accessor = accessor.and_then(|accessor| match widths.contains(&accessor.width) {
            true => Ok(accessor),
            false => Err(Error::malformed(format!("{} does not suit its use", json["type"]))),
        });
        accessor.map_err(|error| error.in_item(format!("accessor {index}")))
    }

    fn locate(document: &'a Document, json: gltf::json::Accessor) -> Result<Self> {
        let storage = storage(valid(json.component_type, "component type")?.0);
        let (count, width) = (json.count.0 as usize, valid(json.type_, "type")?.multiplicity());
        let (size, offset) = (width * storage.size(), json.byte_offset.map_or(0, |n| n.0));
        let dense =
            json.buffer_view.map(|view| Rows::new(document, view.value(), offset, count, size));
        // Zeros take no room, but there is no use for more of them than the file has data.
        if dense.is_none() && count > document.views.iter().map(|view| view.len()).sum::<usize>() {
            return Err(Error::malformed(format!("it has no data for its {count} elements")));
        }
        let mut sparse = HashMap::default();
        if let Some(gltf::json::accessor::sparse::Sparse { count: n, indices, values, .. }) =
            json.sparse
        {
            let kind = self::storage(valid(indices.component_type, "index type")?.0);
            let rows = |view, offset, size| Rows::new(document, view, offset, n.0 as usize, size);
            let indices = rows(indices.buffer_view.value(), indices.byte_offset.0, kind.size())?;
            let values = rows(values.buffer_view.value(), values.byte_offset.0, size)?;
            for i in 0..n.0 as usize {
                let row = kind.decode(indices.row(i), Endian::Little) as usize;
                if row >= count {
                    return Err(Error::malformed(format!("sparse index {row} is out of range")));
                }
                sparse.insert(row, values.row(i));
            }
        }
        let is_normalized = json.normalized && !storage.is_real();
        Ok(Self { count, width, storage, is_normalized, dense: dense.transpose()?, sparse })
    }

    /// The bytes that start with a row below `count`; `None` if it is zero.
    #[inline]
    pub(crate) fn bytes(&self, row: usize) -> Option<&'a [u8]> {
        self.sparse.get(&row).copied().or(self.dense.map(|dense| dense.row(row)))
    }

    /// Component `k` of a row below `count`.
    #[inline]
    pub(crate) fn number(&self, row: usize, k: usize) -> f64 {
        let bytes = self.bytes(row);
        let decode =
            |bytes: &[u8]| self.storage.decode(&bytes[k * self.storage.size()..], Endian::Little);
        let value = bytes.map_or(0.0, decode);
        if self.is_normalized { (value / self.storage.range()[1]).max(-1.0) } else { value }
    }

    /// The numbers of these rows, each of which must be below `count`.
    pub(crate) fn gather(&self, rows: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let numbers = |row| (0..self.width).map(move |k| self.number(row, k));
        rows.into_iter().flat_map(numbers).collect()
    }

    pub(crate) fn all(&self) -> Vec<f64> {
        self.gather(0..self.count)
    }
}
