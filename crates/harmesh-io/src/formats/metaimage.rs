//! ITK's MetaImage: a text header with the samples after it (`.mha`) or apart (`.mhd`).

use std::borrow::Cow;

use harmesh_mesh::{Storage, Vec3};

use super::describe_format;
use super::volume::{
    Coding, Data, Fields, Packing, Placement, check_one_file, count_of, three_axes,
};
use crate::numbers::Endian;
use crate::text::{self, Scanner};
use crate::{Content, Error, Format, Input, Result};

/// The field that ends the header.
const DATA_FILE: &str = "ElementDataFile";

// The fields that place the volume, each with its synonyms.
const SPACING: &[&str] = &["ElementSpacing", "ElementSize"];
const ORIGIN: &[&str] = &["Origin", "Offset", "Position"];
const MATRIX: &[&str] = &["TransformMatrix", "Rotation", "Orientation"];

pub(super) struct MetaImage;

impl Format for MetaImage {
    describe_format!("MetaImage", ["mha", "mhd"], reads[Grid], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        let head = text::head(bytes).replace([' ', '\t'], "");
        head.starts_with("objecttype=image") || head.starts_with("ndims=")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let bytes = text::narrow(input.bytes());
        let (fields, attached) = header(&bytes);
        if fields.words("ObjectType").is_some_and(|kind| kind != "image") {
            return Err(fields.error("ObjectType", "only an `Image` can be read"));
        }
        let sizes = fields.sizes("DimSize")?;
        if fields.integer("NDims")?.is_some_and(|axes| axes != sizes.len() as i64) {
            return Err(fields.error("NDims", &format!("`DimSize` has {} sizes", sizes.len())));
        }
        if let Some(channels @ 2..) = fields.integer("ElementNumberOfChannels")? {
            let cause = format!("each voxel has {channels} channels, but a volume has one");
            return Err(Error::unsupported(cause));
        }
        let (dimensions, placement) = (three_axes(&sizes)?, placement(&fields, sizes.len())?);
        let name = fields.text(DATA_FILE).filter(|name| !name.is_empty());
        let bytes = match name.ok_or_else(|| fields.error(DATA_FILE, "needs a name or `LOCAL`"))? {
            name if name.eq_ignore_ascii_case("local") => Cow::Borrowed(attached),
            name => Cow::Owned(check_one_file(name).and_then(|()| input.companion(name))?),
        };
        let samples = data(&fields, &bytes)?.samples(count_of(&sizes), coding(&fields)?, input)?;
        Ok(placement.grid(dimensions, samples)?.in_patient_space().into())
    }
}

/// The fields, and what follows them.
///
/// Letter case counts in the format, and ITK writes a user's own keys, such as `origin`, after its
/// fields. So a key in another case stands for a field only if the file lacks that field.
fn header(bytes: &[u8]) -> (Fields, &[u8]) {
    let (mut scanner, mut fields) = (Scanner::new(bytes), Fields::default());
    let (mut others, mut spellings) = (Vec::new(), foldhash::HashSet::default());
    for number in 1.. {
        if scanner.rest().is_empty() || fields.text(DATA_FILE).is_some() {
            break;
        }
        if let Some((name, value)) = text::string(scanner.line()).split_once(['=', ':']) {
            let name = name.trim();
            let is_alike = |names: &&[&str]| names.iter().any(|n| n.eq_ignore_ascii_case(name));
            match [SPACING, ORIGIN, MATRIX].into_iter().find(is_alike) {
                Some(names) if names.contains(&name) => fields.insert(name, value, number),
                Some(names) => others.push((names, name.to_owned(), value.to_owned(), number)),
                None if fields.text(name).is_none() || spellings.contains(name) => {
                    fields.insert(name, value, number);
                    spellings.insert(name.to_owned());
                }
                None => {}
            }
        }
    }
    others.retain(|(names, ..)| fields.text(fields.any_of(names)).is_none());
    others.iter().for_each(|(_, name, value, number)| fields.insert(name, value, *number));
    (fields, scanner.rest())
}

fn flag(fields: &Fields, name: &str) -> Result<Option<bool>> {
    match fields.words(name).as_deref() {
        None => Ok(None),
        Some("true" | "t" | "1") => Ok(Some(true)),
        Some("false" | "f" | "0") => Ok(Some(false)),
        _ => Err(fields.error(name, "must be `True` or `False`")),
    }
}

fn coding(fields: &Fields) -> Result<Coding> {
    let storage = match fields.words("ElementType").unwrap_or_default().trim_end_matches("_array") {
        "met_char" => Storage::I8,
        "met_uchar" => Storage::U8,
        "met_short" => Storage::I16,
        "met_ushort" => Storage::U16,
        // The format's `long` has 32 bits on every system.
        "met_int" | "met_long" => Storage::I32,
        "met_uint" | "met_ulong" => Storage::U32,
        "met_long_long" => Storage::I64,
        "met_ulong_long" => Storage::U64,
        "met_float" => Storage::F32,
        "met_double" => Storage::F64,
        _ => return Err(fields.error("ElementType", "must be a number type such as `MET_SHORT`")),
    };
    let is_big = flag(fields, fields.any_of(&["BinaryDataByteOrderMSB", "ElementByteOrderMSB"]))?;
    let endian = if is_big == Some(true) { Endian::Big } else { Endian::Little };
    Ok(Coding { storage, endian, scale: None })
}

fn data<'a>(fields: &Fields, bytes: &'a [u8]) -> Result<Data<'a>> {
    // Unlike NRRD's skip, this one counts bytes of the file before they are unpacked.
    let start = usize::try_from(fields.integer("HeaderSize")?.unwrap_or(0)).ok();
    let bytes = bytes.get(start.unwrap_or(0)..).unwrap_or_default();
    let packing = match (flag(fields, "BinaryData")?, flag(fields, "CompressedData")?) {
        (_, Some(true)) if bytes.starts_with(b"\x1f\x8b") => Packing::Gzip,
        (_, Some(true)) => Packing::Zlib,
        (Some(false), _) => Packing::Text,
        _ => Packing::Raw,
    };
    Ok(Data { bytes, packing, skip: start.map(|_| 0) })
}

/// `AnatomicalOrientation` does not count, as in ITK: the matrix says the same.
fn placement(fields: &Fields, axes: usize) -> Result<Placement> {
    let numbers = |names: &[&str], count: usize| {
        let name = fields.any_of(names);
        match fields.numbers(name)? {
            Some(all) if all.len() != count => {
                Err(fields.error(name, &format!("needs {count} numbers")))
            }
            all => Ok(all),
        }
    };
    let vector = |all: &[f64]| Vec3::from_column_slice(&all[..3]);
    let spacing = numbers(SPACING, axes)?;
    let spacing = spacing.as_deref().map_or(Vec3::repeat(1.0), vector);
    let origin = numbers(ORIGIN, axes)?;
    let steps = match numbers(MATRIX, axes * axes)? {
        Some(matrix) => [0, 1, 2].map(|axis| vector(&matrix[axis * axes..]) * spacing[axis]),
        None => Placement::spaced(spacing).steps,
    };
    Ok(Placement { origin: origin.as_deref().map_or(Vec3::zeros(), vector), steps })
}
