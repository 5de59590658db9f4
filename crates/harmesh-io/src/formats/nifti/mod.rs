//! NIfTI 1 and 2: one file, plain or gzipped, or a header beside an `.img`, of which either
//! opens the pair.

mod header;
mod placement;

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::MultiGzDecoder;
use header::Header;

use super::describe_format;
use super::volume::{Data, Packing, count_of, three_axes};
use crate::{Content, Error, Format, Input, Result};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

pub(super) struct Nifti;

impl Format for Nifti {
    describe_format!("NIfTI", ["nii", "nii.gz", "hdr", "hdr.gz", "img", "img.gz"], reads[Grid], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        Header::new(&head(bytes)).is_ok()
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let beside = header_beside(input)?;
        let head = head(beside.as_deref().unwrap_or(input.bytes()));
        let in_header = |error: Error| error.in_item("header");
        let header = Header::new(&head).map_err(in_header)?;
        let dimensions = header.sizes().and_then(|sizes| three_axes(&sizes)).map_err(in_header)?;
        let (coding, skip) = (header.coding().map_err(in_header)?, header.data_offset());
        let (bytes, is_packed) = match header.is_attached() {
            _ if beside.is_some() => (Cow::Borrowed(input.bytes()), input.is_named_gzip()),
            true => (Cow::Borrowed(input.bytes()), input.bytes().starts_with(GZIP_MAGIC)),
            false => image_beside(input)?,
        };
        let packing = if is_packed { Packing::Gzip } else { Packing::Raw };
        let data = Data { bytes: &bytes, packing, skip: Some(skip) };
        let samples = data.samples(count_of(&dimensions), coding, input)?;
        Ok(placement::of(&header, input).grid(dimensions, samples)?.in_patient_space().into())
    }
}

/// As much of the file as a header can take, unpacked.
fn head(bytes: &[u8]) -> Cow<'_, [u8]> {
    if !bytes.starts_with(GZIP_MAGIC) {
        return Cow::Borrowed(bytes);
    }
    let mut head = Vec::new();
    // Damage leaves the head short, which is then reported.
    _ = MultiGzDecoder::new(bytes).take(header::LONGEST as u64).read_to_end(&mut head);
    Cow::Owned(head)
}

/// The header of an `.img` file, unless that has its own.
fn header_beside(input: &mut Input) -> Result<Option<Vec<u8>>> {
    if !input.is_named("img") || Nifti.recognizes(input.bytes()) {
        return Ok(None);
    }
    let found = input.sidecar("hdr").or_else(|| input.sidecar("hdr.gz"));
    found.map(Some).ok_or_else(|| {
        Error::malformed("an `.img` file is read as NIfTI, and no `.hdr` beside it could be read")
    })
}

/// The samples of a header that has none, and whether they are gzipped.
fn image_beside(input: &mut Input) -> Result<(Cow<'static, [u8]>, bool)> {
    let plain = input.sidecar("img").map(|bytes| (bytes.into(), false));
    plain.or_else(|| Some((input.sidecar("img.gz")?.into(), true))).ok_or_else(|| {
        Error::malformed("this is only a header, and no `.img` file beside it could be read")
    })
}
