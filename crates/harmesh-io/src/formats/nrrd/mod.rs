//! NRRD volumes: raw, gzip or text, with the header attached or apart.

mod placement;
mod segments;

use std::borrow::Cow;

use harmesh_mesh::Storage;
use harmesh_sdf::Samples;

use super::describe_format;
use super::volume::{Coding, Data, Fields, Packing, check_one_file, count_of, not_a_volume};
use crate::numbers::Endian;
use crate::text::{self, Scanner};
use crate::{Content, Error, Format, Input, Result};

pub(super) struct Nrrd;

impl Format for Nrrd {
    describe_format!("NRRD", ["nrrd", "nhdr"], reads[Grid], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        text::head(bytes).starts_with("nrrd000")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let bytes = text::narrow(input.bytes());
        let (Header { fields, pairs }, attached) = Header::parse(&bytes)?;
        let sizes = fields.sizes("sizes")?;
        let layer_axis = segments::layer_axis(&fields, &pairs, &sizes);
        let axes = spatial_axes(&fields, &sizes, layer_axis)?;
        let dimensions = axes.map(|axis| sizes[axis]);
        let data = match fields.text("data file") {
            Some(name) => Cow::Owned(check_one_file(name).and_then(|()| input.companion(name))?),
            None => Cow::Borrowed(attached),
        };
        let samples = samples(&fields, &data, count_of(&sizes), input)?;
        let placement = placement::of(&fields, axes, dimensions)?;
        let (first, others) = match layer_axis {
            Some(axis) => segments::layers(&samples, &sizes, axis, input)?,
            None => (samples, Vec::new()),
        };
        let described = segments::described(&pairs, 1 + others.len())?;
        let grid = placement.grid(dimensions, first)?.with_segments(described);
        let grid = if placement::is_of_patient(&fields) { grid.in_patient_space() } else { grid };
        Ok(others.into_iter().try_fold(grid, |grid, layer| grid.with_layer(layer))?.into())
    }
}

/// The three axes that remain without that of the layers, and without any further ones of size 1.
fn spatial_axes(fields: &Fields, sizes: &[usize], layer_axis: Option<usize>) -> Result<[usize; 3]> {
    let kinds = fields.words("kinds").unwrap_or_default();
    let is_spatial = |axis| matches!(kinds.split(' ').nth(axis), Some("domain" | "space"));
    let mut axes = Vec::from_iter((0..sizes.len()).filter(|&axis| Some(axis) != layer_axis));
    let mut spare = Vec::from_iter(axes.iter().copied().filter(|&axis| sizes[axis] == 1));
    // An axis of another kind goes first, and then the last, where time usually is.
    spare.sort_by_key(|&axis| (is_spatial(axis), std::cmp::Reverse(axis)));
    spare.truncate(axes.len().saturating_sub(3));
    axes.retain(|axis| !spare.contains(axis));
    axes.try_into().map_err(|_| not_a_volume(sizes))
}

#[derive(Default)]
struct Header {
    /// The lines `name: value`, which the format defines.
    fields: Fields,
    /// The lines `name:=value`, which are the writer's own.
    pairs: Fields,
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<(Self, &[u8])> {
        let mut scanner = Scanner::new(bytes);
        scanner.skip_space();
        if !scanner.line().to_ascii_uppercase().starts_with(b"NRRD") {
            return Err(Error::malformed("the file does not start with `NRRD`"));
        }
        let mut header = Self::default();
        for number in 2.. {
            let line = text::string(scanner.line().trim_ascii());
            let has = |name| header.fields.text(name).is_some();
            let has_data_next = || has("encoding") && has("sizes") && !has("data file");
            if line.is_empty() && (scanner.rest().is_empty() || has_data_next()) {
                break;
            }
            if let Some((name, value)) = line.split_once(':').filter(|_| !line.starts_with('#')) {
                match value.strip_prefix('=') {
                    Some(value) => header.pairs.insert(name, value, number),
                    None => header.fields.insert(name, value, number),
                }
            }
        }
        Ok((header, scanner.rest()))
    }
}

fn storage(fields: &Fields) -> Result<Storage> {
    let name = fields.words("type").unwrap_or_default();
    let plain = name.trim_start_matches("unsigned ").trim_start_matches("signed ");
    let [signed, unsigned] = match plain.trim_start_matches('u').trim_end_matches("_t") {
        "char" | "int8" => [Storage::I8, Storage::U8],
        "short" | "short int" | "int16" => [Storage::I16, Storage::U16],
        "int" | "int32" => [Storage::I32, Storage::U32],
        "longlong" | "long long" | "long long int" | "int64" => [Storage::I64, Storage::U64],
        "float" => [Storage::F32; 2],
        "double" => [Storage::F64; 2],
        _ => return Err(fields.error("type", "must be a number type")),
    };
    Ok(if name.starts_with('u') { unsigned } else { signed })
}

fn samples(fields: &Fields, data: &[u8], count: usize, input: &mut Input) -> Result<Samples> {
    let endian = match fields.words("endian").as_deref() {
        Some("big") => Endian::Big,
        Some("little") | None => Endian::Little,
        _ => return Err(fields.error("endian", "must be `little` or `big`")),
    };
    let coding = Coding { storage: storage(fields)?, endian, scale: None };
    let packing = match &*fields.words("encoding").ok_or_else(|| fields.error("encoding", ""))? {
        "raw" => Packing::Raw,
        "gzip" | "gz" => Packing::Gzip,
        "ascii" | "text" | "txt" => Packing::Text,
        other => {
            let cause = format!("the encoding `{other}` cannot be read; use raw or gzip");
            return Err(Error::unsupported(cause));
        }
    };
    let lines = fields.integer("line skip")?.map_or(0, |lines| lines.max(0) as usize);
    let skipped = data.split_inclusive(|&byte| byte == b'\n').take(lines).map(<[u8]>::len);
    let skip = usize::try_from(fields.integer("byte skip")?.unwrap_or(0)).ok();
    Data { bytes: &data[skipped.sum()..], packing, skip }.samples(count, coding, input)
}
