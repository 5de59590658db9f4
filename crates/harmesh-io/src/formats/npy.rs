//! NumPy's .npy: an array of three axes is a volume, and one of two is a height map.

use harmesh_mesh::{Storage, Vec3};
use harmesh_sdf::Grid;

use super::describe_format;
use crate::numbers::{Endian, Scalar};
use crate::samples::narrowed;
use crate::terrain::Raster;
use crate::{Content, Error, Format, Input, Place, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Npy;

impl Format for Npy {
    describe_format!("NPY", ["npy"], reads[Grid, Terrain], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let bad_header =
            || Error::malformed("it is damaged, truncated or not NumPy's").in_item("header");
        let (header, data) = split(input.bytes()).ok_or_else(bad_header)?;
        let (storage, endian) = number_type(field(&header, "descr").ok_or_else(bad_header)?)?;
        let shape = shape(&header).ok_or_else(bad_header)?;
        let is_fortran =
            field(&header, "fortran_order").ok_or_else(bad_header)?.starts_with("True");
        let count = shape.iter().copied().fold(1, usize::saturating_mul);
        let data = data.get(..count.saturating_mul(storage.size())).ok_or_else(|| {
            let cause =
                format!("an array of shape {shape:?} cannot fit; the file may be truncated");
            Error::malformed(cause).at(Place::Byte(input.bytes().len()))
        })?;
        let at = |index: usize| storage.decode(&data[index * storage.size()..], endian);
        match shape[..] {
            // The first index is x, as in `field[x, y, z]`.
            [nx, ny, nz] if count > 0 => {
                input.reserve(count, size_of::<f32>())?;
                let c_order = |i: usize| (i % nx * ny + i / nx % ny) * nz + i / nx / ny;
                let values = (0..count).map(|i| at(if is_fortran { i } else { c_order(i) }));
                let steps = [Vec3::x(), Vec3::y(), Vec3::z()];
                let samples = narrowed(values, input);
                Ok(Grid::from_samples([nx, ny, nz], Vec3::zeros(), steps, samples)?.into())
            }
            // The first index is the row, as in an image.
            [rows, columns] if count > 0 => {
                input.reserve(count, size_of::<f64>())?;
                let fortran_order = |i: usize| i % columns * rows + i / columns;
                let heights = (0..count).map(|i| at(if is_fortran { fortran_order(i) } else { i }));
                Raster::image([columns, rows], heights.collect()).into_content(input)
            }
            _ => Err(Error::unsupported(format!(
                "the array has shape {shape:?}, but a volume has three axes and a height map two"
            ))),
        }
    }
}

/// The header's dictionary without spaces and with one kind of quote, and the data.
fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((String::from_utf8_lossy(header).replace(' ', "").replace('"', "'"), data))
}

/// The dictionary from the value of `key` on.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(&format!("'{key}':"))?.1)
}

fn shape(header: &str) -> Option<Vec<usize>> {
    let sizes = field(header, "shape")?.strip_prefix('(')?.split_once(')')?.0;
    sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse().ok()).collect()
}

fn number_type(value: &str) -> Result<(Storage, Endian)> {
    let name =
        value.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or("record");
    let storage = match name.trim_start_matches(['<', '>', '|', '=']) {
        "b1" | "u1" => Storage::U8,
        "i1" => Storage::I8,
        "i2" => Storage::I16,
        "u2" => Storage::U16,
        "i4" => Storage::I32,
        "u4" => Storage::U32,
        "i8" => Storage::I64,
        "u8" => Storage::U64,
        "f4" => Storage::F32,
        "f8" => Storage::F64,
        _ => {
            let cause = format!("arrays of type `{name}` cannot be read; save them as float32");
            return Err(Error::unsupported(cause));
        }
    };
    Ok((storage, if name.starts_with('>') { Endian::Big } else { Endian::Little }))
}
