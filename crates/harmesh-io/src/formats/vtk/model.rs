//! What the legacy and the XML reader both produce.

use harmesh_mesh::{Attribute, Domain, Role, Storage, Values, Vec3};
use vtkio::match_buf;
use vtkio::model::{ByteOrder, IOBuffer, ScalarType};

use super::cells::Cells;
use super::extent::{Extent, Lattice, product};
use crate::numbers::{Numbers, Scalar, color_byte};
use crate::scene::Usage;
use crate::text::Scanner;
use crate::{Error, Input, Result, Space, WarningKind};

/// Each number type with its XML name and its legacy names, of which the first is written.
/// A `long` has 4 bytes on Windows and 8 elsewhere.
pub(super) const TYPES: [(Storage, ScalarType, &str, &[&str]); 10] = [
    (Storage::I8, ScalarType::I8, "Int8", &["char", "signed_char"]),
    (Storage::U8, ScalarType::U8, "UInt8", &["unsigned_char"]),
    (Storage::I16, ScalarType::I16, "Int16", &["short"]),
    (Storage::U16, ScalarType::U16, "UInt16", &["unsigned_short"]),
    (Storage::I32, ScalarType::I32, "Int32", &["int", "vtkidtype"]),
    (Storage::U32, ScalarType::U32, "UInt32", &["unsigned_int"]),
    (Storage::I64, ScalarType::I64, "Int64", &["vtktypeint64", "long", "long_long"]),
    (
        Storage::U64,
        ScalarType::U64,
        "UInt64",
        &["vtktypeuint64", "unsigned_long", "unsigned_long_long"],
    ),
    (Storage::F32, ScalarType::F32, "Float32", &["float"]),
    (Storage::F64, ScalarType::F64, "Float64", &["double"]),
];

/// Each usage with its attribute in XML, which in capitals is its legacy keyword.
pub(super) const USAGES: [(Usage, &str); 3] =
    [(Usage::Scalars, "Scalars"), (Usage::Vectors, "Vectors"), (Usage::Tensors, "Tensors")];

#[derive(Default)]
pub(super) struct Dataset {
    pub(super) pieces: Vec<Piece>,
    pub(super) field_data: Vec<Array>,
    /// Present for image data, whose pieces have no points or cells of their own.
    pub(super) lattice: Option<Lattice>,
    pub(super) space: Option<Space>,
}

#[derive(Default)]
pub(super) struct Piece {
    pub(super) points: Vec<Vec3>,
    pub(super) cells: Cells,
    pub(super) extent: Extent,
    pub(super) point_data: Vec<Array>,
    pub(super) cell_data: Vec<Array>,
}

pub(super) struct Array {
    pub(super) name: String,
    pub(super) role: Role,
    /// What the file marks it for, if anything.
    pub(super) usage: Option<Usage>,
    pub(super) width: usize,
    pub(super) data: IOBuffer,
}

impl Array {
    pub(super) fn new(name: impl Into<String>, width: usize, data: IOBuffer) -> Self {
        Self { name: name.into(), role: Role::Field, usage: None, width, data }
    }

    /// Whether these are the scalars that a viewer shows.
    pub(super) fn is_shown(&self) -> bool {
        self.usage == Some(Usage::Scalars)
    }

    pub(super) fn from_attribute(attribute: Attribute) -> Self {
        let Attribute { name, role, width, values, storage, .. } = attribute;
        let data = match role {
            Role::Color => values.into_reals().into_iter().map(color_byte).collect(),
            _ => buffer(values.fitting(storage), values),
        };
        Self { role, ..Self::new(name, width, data) }
    }

    pub(super) fn into_attribute(self, domain: Domain) -> Attribute {
        let (storage, name) = (storage_of(&self.data), self.name.to_ascii_lowercase());
        let is_colored =
            self.is_shown() || ["rgb", "color", "colour"].iter().any(|w| name.contains(w));
        let role = match (self.role, self.width) {
            (Role::Normal, 3) | (Role::TexCoord, 2 | 3) => self.role,
            (_, 3 | 4) if storage == Storage::U8 && is_colored => Role::Color,
            _ => Role::Field,
        };
        let values = match role {
            Role::Color => Values::Real(reals(&self.data).iter().map(|c| c / 255.0).collect()),
            Role::Field if !storage.is_real() => Values::Integer(integers(&self.data)),
            _ => Values::Real(reals(&self.data)),
        };
        Attribute::new(self.name, role, domain, self.width, values).stored_as(storage)
    }
}

pub(super) fn warn_of_text(name: &str, input: &mut Input) {
    input.warn(
        WarningKind::Dropped,
        format!("the array `{name}` is not read, as it has no numbers"),
    );
}

pub(super) fn storage_of(data: &IOBuffer) -> Storage {
    let found = TYPES.iter().find(|(_, scalar, ..)| *scalar == data.scalar_type());
    found.map_or(Storage::U8, |(storage, ..)| *storage)
}

#[allow(clippy::unnecessary_cast, reason = "the cast is needed for all types but one")]
pub(super) fn reals(data: &IOBuffer) -> Vec<f64> {
    match_buf!(data, all => all.iter().map(|&value| value as f64).collect())
}

#[allow(clippy::unnecessary_cast, reason = "the cast is needed for all types but one")]
pub(super) fn integers(data: &IOBuffer) -> Vec<i64> {
    match_buf!(data, all => all.iter().map(|&value| value as i64).collect())
}

pub(super) fn points(data: &IOBuffer) -> Result<Vec<Vec3>> {
    let points: Vec<Vec3> = reals(data).as_chunks::<3>().0.iter().map(|&p| p.into()).collect();
    match points.iter().position(|point| !point.iter().all(|x| x.is_finite())) {
        Some(bad) => {
            Err(Error::malformed("a coordinate is NaN or infinite").in_item(format!("point {bad}")))
        }
        None => Ok(points),
    }
}

/// The points of a rectilinear grid, with x running fastest.
pub(super) fn rectilinear_points(axes: &[Vec<f64>; 3], input: &mut Input) -> Result<Vec<Vec3>> {
    input.reserve(product(axes.each_ref().map(Vec::len)), size_of::<Vec3>())?;
    let [xs, ys, zs] = axes;
    let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
    Ok(rows.flat_map(|(y, z)| xs.iter().map(move |&x| Vec3::new(x, y, z))).collect())
}

#[allow(clippy::unnecessary_cast, reason = "the casts are needed for all types but one")]
pub(super) fn buffer(storage: Storage, values: Values) -> IOBuffer {
    macro_rules! cast {
        ($all:expr, $t:ty) => {
            $all.into_iter().map(|value| value as $t).collect()
        };
    }
    match storage {
        Storage::I8 => cast!(values.into_integers(), i8),
        Storage::U8 => cast!(values.into_integers(), u8),
        Storage::I16 => cast!(values.into_integers(), i16),
        Storage::U16 => cast!(values.into_integers(), u16),
        Storage::I32 => cast!(values.into_integers(), i32),
        Storage::U32 => cast!(values.into_integers(), u32),
        Storage::I64 => cast!(values.into_integers(), i64),
        Storage::U64 => cast!(values.into_integers(), u64),
        Storage::F32 => cast!(values.into_reals(), f32),
        _ => cast!(values.into_reals(), f64),
    }
}

pub(super) fn from_bytes(bytes: &[u8], storage: Storage, order: ByteOrder) -> Result<IOBuffer> {
    let found = TYPES.iter().find(|(other, ..)| *other == storage);
    let scalar = found.map_or(ScalarType::F64, |found| found.1);
    let whole = &bytes[..bytes.len() - bytes.len() % storage.size()];
    IOBuffer::from_bytes(whole, scalar, order).map_err(Error::malformed)
}

/// Bits as bytes of 0 and 1, the highest first.
pub(super) fn from_bits(bytes: &[u8], count: usize) -> IOBuffer {
    let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| (byte >> bit) & 1));
    bits.take(count).collect()
}

/// Reads `count` numbers of text, or without a count all that there are.
pub(super) fn from_text(
    scanner: &mut Scanner,
    storage: Storage,
    count: Option<usize>,
) -> Result<IOBuffer> {
    let mut values = if storage.is_real() { Values::Real(vec![]) } else { Values::Integer(vec![]) };
    while count.map_or_else(|| scanner.skip_space(), |count| values.len() < count) {
        scanner.skip_space();
        match &mut values {
            Values::Real(all) => all.push(scanner.real()?),
            Values::Integer(all) if storage == Storage::U64 => all.push(scanner.unsigned()? as i64),
            Values::Integer(all) => all.push(scanner.integer()?),
        }
    }
    Ok(buffer(values.fitting(storage), values))
}
