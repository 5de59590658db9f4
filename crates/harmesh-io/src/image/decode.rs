//! Decoding PNG, JPEG and WebP.

use std::fmt::Display;
use std::io::Cursor;

use harmesh_mesh::Texture;
use image_webp::WebPDecoder;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::file::Image;
use super::pixels::Pixels;
use crate::options::check_limit;
use crate::{Error, Limits, Result};

/// The longest side of a preview. Finer detail is below a pixel by the time that a reduced mesh is
/// shown, and coarser would merge the swatches of a palette.
const LONGEST_SIDE: usize = 512;

/// Images of over 8192² take seconds and gigabytes to decode, which a preview is not worth.
const MOST_PREVIEWED: u64 = 1 << 26;

impl Image {
    /// Its width and height as its header gives them; `None` unless it is PNG, JPEG or WebP.
    pub fn size(&self) -> Option<[usize; 2]> {
        Some(Decoder::open(self).ok()?.size())
    }

    /// Decodes PNG, JPEG or WebP. An image over [`Limits::pixels`] is refused by its header.
    pub fn decode(&self, limits: &Limits) -> Result<Pixels> {
        let decoder = Decoder::open(self)?;
        let width = decoder.size()[0];
        let (bytes, channels) = decoder.decode(limits.pixels)?;
        let texels = match channels {
            1 => bytes.iter().map(|&grey| [grey, grey, grey, u8::MAX]).collect(),
            2 => bytes.as_chunks().0.iter().map(|&[grey, a]| [grey, grey, grey, a]).collect(),
            3 => bytes.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]).collect(),
            _ => bytes.as_chunks().0.to_vec(),
        };
        Pixels::new(width, texels).ok_or_else(|| damaged("it has no pixels"))
    }

    /// A small copy, made quickly; `None` if the image is damaged, huge or of another kind.
    pub(crate) fn preview(&self) -> Option<Texture> {
        let decoder = Decoder::open(self).ok()?;
        let width = decoder.size()[0];
        let (bytes, channels) = decoder.decode(MOST_PREVIEWED).ok()?;
        reduced(&bytes, width, channels)
    }

    pub(crate) fn has_alpha(&self) -> bool {
        Decoder::open(self).is_ok_and(|decoder| decoder.channels().is_multiple_of(2))
    }

    /// Whether it is blue on the whole, as tangent-space normals are, where heights are grey.
    pub(crate) fn is_normal_map(&self) -> bool {
        /// A flat normal map has 127 levels more blue than red and green.
        const LEAST_EXCESS: i64 = 32;
        let colored = Decoder::open(self).ok().filter(|decoder| decoder.channels() > 2);
        let Some(Ok((bytes, channels))) = colored.map(|d| d.decode(Limits::default().pixels))
        else {
            return false;
        };
        let excess = |t: &[u8]| i64::from(t[2]) - (i64::from(t[0]) + i64::from(t[1])) / 2;
        bytes.chunks_exact(channels).map(|texel| excess(texel) - LEAST_EXCESS).sum::<i64>() > 0
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::malformed(format!("the image is damaged: {}", cause.to_string().trim()))
}

/// An image whose header has been read.
enum Decoder<'a> {
    Png(Box<png::Reader<Cursor<&'a [u8]>>>),
    Jpeg(Box<JpegDecoder<Cursor<&'a [u8]>>>),
    WebP(Box<WebPDecoder<Cursor<&'a [u8]>>>),
}

impl<'a> Decoder<'a> {
    fn open(image: &'a Image) -> Result<Self> {
        let bytes = Cursor::new(&image.bytes[..]);
        match image.known_extension() {
            Some("png") => {
                let mut decoder = png::Decoder::new(bytes);
                decoder.set_transformations(png::Transformations::normalize_to_color8());
                Ok(Self::Png(decoder.read_info().map_err(damaged)?.into()))
            }
            Some("jpg") => {
                let options = DecoderOptions::default()
                    .jpeg_set_out_colorspace(ColorSpace::RGB)
                    .set_max_width(u16::MAX.into())
                    .set_max_height(u16::MAX.into());
                let mut decoder = JpegDecoder::new_with_options(bytes, options);
                decoder.decode_headers().map_err(damaged)?;
                Ok(Self::Jpeg(decoder.into()))
            }
            Some("webp") => Ok(Self::WebP(WebPDecoder::new(bytes).map_err(damaged)?.into())),
            _ => Err(Error::unsupported("the image is not PNG, JPEG or WebP")),
        }
    }

    fn size(&self) -> [usize; 2] {
        let wide = |size: (u32, u32)| [size.0 as usize, size.1 as usize];
        match self {
            Self::Png(reader) => wide(reader.info().size()),
            Self::Jpeg(decoder) => decoder.dimensions().unwrap_or_default().into(),
            Self::WebP(decoder) => wide(decoder.dimensions()),
        }
    }

    fn channels(&self) -> usize {
        match self {
            Self::Png(reader) => reader.output_color_type().0.samples(),
            Self::Jpeg(_) => 3,
            Self::WebP(decoder) => 3 + usize::from(decoder.has_alpha()),
        }
    }

    /// The bytes of all pixels, and how many each has: grey or RGB, and perhaps opacity.
    fn decode(self, most_pixels: u64) -> Result<(Vec<u8>, usize)> {
        let ([width, height], channels) = (self.size(), self.channels());
        check_limit(width as u64 * height as u64, most_pixels, "pixels")?;
        let count = width * height;
        let room = || vec![0; count * channels];
        let bytes = match self {
            Self::Png(mut reader) => {
                let mut bytes = room();
                reader.next_frame(&mut bytes).map(|_| bytes).map_err(damaged)?
            }
            Self::Jpeg(mut decoder) => decoder.decode().map_err(damaged)?,
            Self::WebP(mut decoder) => {
                let mut bytes = room();
                decoder.read_image(&mut bytes).map(|()| bytes).map_err(damaged)?
            }
        };
        let channels = bytes.len().checked_div(count).filter(|found| (1..=4).contains(found));
        Ok((bytes, channels.ok_or_else(|| damaged("it has no pixels"))?))
    }
}

/// The means over boxes of `pixels`, which have 1 to 4 `channels`: grey or RGB, and perhaps opacity.
fn reduced(pixels: &[u8], width: usize, channels: usize) -> Option<Texture> {
    let line = width * channels;
    let height = pixels.len().checked_div(line)?;
    let boxes = |length: usize| {
        let count = length.min(LONGEST_SIDE);
        (0..count).map(move |k| k * length / count..(k + 1) * length / count)
    };
    let (mut texels, mut sums) = (Vec::new(), vec![0u32; line]);
    let columns: Vec<_> = boxes(width).collect();
    for rows in boxes(height) {
        sums.fill(0);
        for row in pixels[rows.start * line..rows.end * line].chunks_exact(line) {
            sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += u32::from(value));
        }
        texels.extend(columns.iter().map(|columns| {
            let share = 1.0 / (rows.len() * columns.len()) as f32;
            let mean = |k: usize| {
                (columns.clone().map(|x| sums[x * channels + k]).sum::<u32>() as f32 * share + 0.5)
                    as u8
            };
            let opacity = if channels.is_multiple_of(2) { mean(channels - 1) } else { u8::MAX };
            if channels < 3 {
                [mean(0), mean(0), mean(0), opacity]
            } else {
                [mean(0), mean(1), mean(2), opacity]
            }
        }));
    }
    Texture::new(columns.len(), texels)
}
