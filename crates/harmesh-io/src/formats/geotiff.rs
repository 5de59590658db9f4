//! TIFF height maps, with GeoTIFF's georeference and GDAL's no-data value.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::describe_format;
use crate::terrain::Raster;
use crate::{Content, Error, Format, Input, Result, WarningKind};

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

/// GeoKeys, with the values that matter here.
const GEOGRAPHIC_MODEL: (u16, u16) = (1024, 2);
const PIXEL_IS_POINT: (u16, u16) = (1025, 2);

/// GDAL's tag for XML metadata, which may hold a scale and an offset for the samples.
const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// More than deflate or LZW can shrink data by.
const BEST_RATIO: usize = 4096;

pub(super) struct GeoTiff;

impl Format for GeoTiff {
    describe_format!("GeoTIFF", ["tif", "tiff"], reads[Terrain], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let mut tiff = Decoder::new(Cursor::new(input.bytes())).map_err(failure)?;
        let (width, height) = tiff.dimensions().map_err(failure)?;
        let mut raster = Raster::image([width as usize, height as usize], Vec::new());
        georeference(&mut tiff, &mut raster)?;
        let metadata = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
        let scale = band_number(&metadata, "scale").unwrap_or(1.0);
        let offset = band_number(&metadata, "offset").unwrap_or(0.0);
        raster.heights = first_band(tiff, raster.dimensions, input)?;
        raster.heights.iter_mut().for_each(|height| *height = *height * scale + offset);
        raster.into_content(input)
    }
}

fn failure(error: tiff::TiffError) -> Error {
    match error {
        tiff::TiffError::UnsupportedError(what) => Error::unsupported(format!(
            "{what}; save the image uncompressed, or with deflate or LZW"
        )),
        other => Error::malformed(format!("the image is damaged or truncated: {other}")),
    }
}

fn georeference(tiff: &mut Tiff, raster: &mut Raster) -> Result<()> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let (scale, tie) = (numbers(Tag::ModelPixelScaleTag), numbers(Tag::ModelTiepointTag));
    let (corner, step) = match (&scale[..], &tie[..], &numbers(Tag::ModelTransformationTag)[..]) {
        (&[dx, dy, ..], &[i, j, _, x, y, ..], _) => ([x - i * dx, y + j * dy], [dx, -dy]),
        (.., &[dx, 0.0, _, x, 0.0, dy, _, y, ..]) => ([x, y], [dx, dy]),
        (.., &[_, ..]) => {
            let cause = "the georeference is turned or sheared; warp the image to north-up first";
            return Err(Error::unsupported(cause));
        }
        _ => return Ok(()),
    };
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let has = |(id, value)| keys.as_chunks().0.iter().skip(1).any(|key| *key == [id, 0, 1, value]);
    let to_centre = if has(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    raster.first = [0, 1].map(|axis| corner[axis] + to_centre * step[axis]);
    (raster.step, raster.in_degrees) = (step, has(GEOGRAPHIC_MODEL));
    Ok(())
}

/// The first item with this role in GDAL's metadata.
fn band_number(metadata: &str, role: &str) -> Option<f64> {
    let item = metadata.split_once(&format!("role=\"{role}\""))?.1;
    item.split_once('>')?.1.split_once('<')?.0.trim().parse().ok()
}

fn first_band(mut tiff: Tiff, [width, height]: [usize; 2], input: &mut Input) -> Result<Vec<f64>> {
    let no_data = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    let no_data = no_data.and_then(|text| text.trim().replace(',', ".").parse::<f64>().ok());
    let layout = tiff.image_buffer_layout().map_err(failure)?;
    let count = width.saturating_mul(height);
    if layout.len / BEST_RATIO > input.bytes().len() {
        let cause = format!("{width} by {height} pixels cannot fit; the file may be truncated");
        return Err(Error::malformed(cause));
    }
    input.reserve(count, size_of::<f64>())?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = limits.decoding_buffer_size.max(input.reserve(layout.len, 1)?);
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(input.bytes().len());
    let bands = tiff.colortype().map_err(failure)?.num_samples();
    if bands > 1 {
        input.warn(WarningKind::Assumed, format!("of the {bands} bands, the first is read"));
    }
    let stride = if layout.planes > 1 { 1 } else { usize::from(bands.max(1)) };
    macro_rules! band {
        ($all:expr, $round:expr) => {{
            let values = $all.into_iter().step_by(stride).take(count).map(|value| value as f64);
            let missing = no_data.map($round);
            values.map(|value| if Some(value) == missing { f64::NAN } else { value }).collect()
        }};
    }
    let exact = |value: f64| value;
    #[allow(clippy::unnecessary_cast, reason = "the cast is needed for all types but one")]
    let heights: Vec<f64> = match tiff.with_limits(limits).read_image().map_err(failure)? {
        DecodingResult::U8(all) => band!(all, exact),
        DecodingResult::U16(all) => band!(all, exact),
        DecodingResult::U32(all) => band!(all, exact),
        DecodingResult::U64(all) => band!(all, exact),
        DecodingResult::I8(all) => band!(all, exact),
        DecodingResult::I16(all) => band!(all, exact),
        DecodingResult::I32(all) => band!(all, exact),
        DecodingResult::I64(all) => band!(all, exact),
        DecodingResult::F16(all) => band!(all.into_iter().map(f64::from), exact),
        // The tag is text, whose digits need not be those of a single-precision number.
        DecodingResult::F32(all) => band!(all, |v| f64::from((v as f32).clamp(f32::MIN, f32::MAX))),
        DecodingResult::F64(all) => band!(all, exact),
    };
    if heights.len() != count {
        return Err(Error::unsupported("samples of fewer than 8 bits cannot be read"));
    }
    Ok(heights)
}
