//! TIFF height maps, with their places, values and gaps as GDAL reads them.
//!
//! The tiff crate reads the directories. Pixels are decoded here: the crate inverts some, misreads
//! sparse tiles, and lacks the compressions and bit depths that elevation files use.

mod compression;
mod georeference;
mod image;
mod lerc;
mod metadata;
mod samples;
mod tags;
mod units;

use tiff::tags::Tag;

use self::georeference::Keys;
use self::image::Image;
use self::metadata::Metadata;
use self::tags::Tiff;
use super::describe_format;
use crate::terrain::Raster;
use crate::voids::remove_voids;
use crate::{Content, Error, Format, Input, Result, WarningKind};

pub(super) struct GeoTiff;

impl Format for GeoTiff {
    describe_format!("GeoTIFF", ["tif", "tiff"], reads[Terrain], writes[]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let mut tiff = Tiff::open(input.bytes())?;
        let image = Image::new(&mut tiff)?;
        let (keys, metadata) = (Keys::read(&mut tiff), Metadata::read(&mut tiff, input));
        let place = georeference::find(&mut tiff, &keys, &metadata, input)?;
        let scaling = metadata.scaling.or_else(|| georeference::z_scaling(&mut tiff, &keys, input));

        let mut heights = first_band(&image, metadata.no_data, input)?;
        if let Some(mask) = mask(&mut tiff, &image, &metadata, input)? {
            let pixels = heights.iter_mut().zip(mask);
            pixels.filter(|(_, m)| *m == 0.0 || m.is_nan()).for_each(|(z, _)| *z = f64::NAN);
        }
        if let Some(Scaling { scale, offset }) = scaling {
            remove_voids(&mut heights, metadata.no_data.is_some(), input);
            heights.iter_mut().for_each(|height| *height = *height * scale + offset);
        }
        let mut raster = Raster::image(image.dimensions, heights);
        raster.declares_no_data = metadata.no_data.is_some();
        if let Some(place) = place {
            (raster.first, raster.step) = (place.first, place.step);
            units::settle(&mut raster, &keys, &metadata, input);
        }
        raster.into_content(input)
    }
}

/// From a sample to a height.
#[derive(Clone, Copy)]
struct Scaling {
    scale: f64,
    offset: f64,
}

fn first_band(image: &Image, no_data: Option<f64>, input: &mut Input) -> Result<Vec<f64>> {
    let bands = image.bands - usize::from(image.alpha.is_some());
    if bands > 1 {
        input.warn(WarningKind::Assumed, format!("of the {bands} bands, the first is read"));
    }
    if image.has_palette {
        input.warn(WarningKind::Assumed, "the image has a palette, whose indices are the heights");
    }
    // A sparse file leaves out the blocks that are all no-data; without such a value, all zero.
    let mut heights = image.band(0, if no_data.is_some() { f64::NAN } else { 0.0 }, input)?;
    if let Some(marker) = no_data {
        let is_marked = image.sample.matcher(marker);
        heights.iter_mut().filter(|height| is_marked(**height)).for_each(|z| *z = f64::NAN);
    }
    Ok(heights)
}

/// A number for each pixel that is 0 where it has no data: from a mask within the file, a mask
/// beside it, a no-data value for each band or an alpha band, whichever comes first.
fn mask(
    tiff: &mut Tiff,
    image: &Image,
    metadata: &Metadata,
    input: &mut Input,
) -> Result<Option<Vec<f64>>> {
    /// Bits of `NewSubfileType`.
    const OVERVIEW: u64 = 1;
    const MASK: u64 = 4;
    /// Far more than a map's overviews and their masks; a stack of slices is told by its second.
    const MOST_IMAGES: usize = 128;
    let read = |tiff: &mut Tiff, input: &mut Input| match Image::new(tiff)? {
        mask if mask.dimensions == image.dimensions => mask.band(0, 0.0, input),
        _ => Err(Error::malformed("it is not of the image's size")),
    };
    for _ in 0..MOST_IMAGES {
        if !tiff.next_image()? {
            break;
        }
        match tiff.integer(Tag::NewSubfileType).unwrap_or(0) & (OVERVIEW | MASK) {
            MASK => return read(tiff, input).map(Some).map_err(|e| e.in_item("the mask")),
            0 => input.warn(WarningKind::Assumed, "of the file's images, the first is read"),
            _ => {}
        }
    }
    if let Some(bytes) = input.sidecar_after("msk") {
        let mask = Tiff::open(&bytes).and_then(|mut tiff| read(&mut tiff, input));
        return mask.map(Some).map_err(|error| error.in_item("the .msk file beside it"));
    }
    if metadata.no_data_by_band.len() == image.bands {
        return unmarked(image, &metadata.no_data_by_band, input).map(Some);
    }
    image.alpha.map(|band| image.band(band, 0.0, input)).transpose()
}

/// 0 where every band has its marker, and 1 elsewhere.
fn unmarked(image: &Image, markers: &[f64], input: &mut Input) -> Result<Vec<f64>> {
    let mut mask = Vec::new();
    for (band, &marker) in markers.iter().enumerate() {
        let (samples, is_marked) = (image.band(band, 0.0, input)?, image.sample.matcher(marker));
        mask.resize(samples.len(), 0.0);
        let pixels = mask.iter_mut().zip(samples);
        pixels.filter(|(_, sample)| !is_marked(*sample)).for_each(|(pixel, _)| *pixel = 1.0);
    }
    Ok(mask)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the image is damaged or truncated: {cause}"))
}
