//! Encoding PNG and JPEG, and making new image files of old ones.

use jpeg_encoder::SamplingFactor;

use super::file::{Image, Meaning};
use super::pixels::Pixels;
use crate::{Error, Limits, Result};

/// The two kinds of image file that every viewer of glTF and OBJ opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Lossless, with no more channels than the image needs.
    Png,
    /// Lossy, and without alpha.
    Jpeg {
        /// From 1 to 100.
        quality: u8,
        /// Whether hues have half the resolution, which suits pictures and not data.
        is_subsampled: bool,
    },
}

impl Pixels {
    /// The image as a file. JPEG fails for a side over 65,535.
    pub fn encode(&self, name: impl Into<String>, encoding: Encoding) -> Result<Image> {
        let bytes = match encoding {
            Encoding::Png => self.png().map_err(Error::unsupported)?,
            Encoding::Jpeg { quality, is_subsampled } => self.jpeg(quality, is_subsampled)?,
        };
        Ok(Image::new(name, bytes))
    }

    fn is_grey(&self) -> bool {
        self.texels.iter().all(|&[r, g, b, _]| r == g && g == b)
    }

    fn is_opaque(&self) -> bool {
        self.texels.iter().all(|texel| texel[3] == u8::MAX)
    }

    fn channels<const N: usize>(&self, picked: [usize; N]) -> Vec<u8> {
        self.texels.iter().map(|t| picked.map(|k| t[k])).collect::<Vec<_>>().into_flattened()
    }

    fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let (color, data) = match (self.is_grey(), self.is_opaque()) {
            (true, true) => (png::ColorType::Grayscale, self.channels([0])),
            (true, false) => (png::ColorType::GrayscaleAlpha, self.channels([0, 3])),
            (false, true) => (png::ColorType::Rgb, self.channels([0, 1, 2])),
            (false, false) => (png::ColorType::Rgba, self.channels([0, 1, 2, 3])),
        };
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(color);
        encoder.set_compression(png::Compression::Balanced);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&data)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn jpeg(&self, quality: u8, is_subsampled: bool) -> Result<Vec<u8>> {
        let [Ok(width), Ok(height)] = self.size.map(u16::try_from) else {
            return Err(Error::unsupported("a side of a JPEG image cannot be over 65,535"));
        };
        let mut bytes = Vec::new();
        let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, quality);
        encoder.set_optimized_huffman_tables(true);
        let sampling = if is_subsampled { SamplingFactor::F_2_2 } else { SamplingFactor::F_1_1 };
        encoder.set_sampling_factor(sampling);
        encoder.set_chroma_subsampling_method(jpeg_encoder::ChromaSubsamplingMethod::Average);
        let rgba = jpeg_encoder::ColorType::Rgba;
        encoder
            .encode(self.texels.as_flattened(), width, height, rgba)
            .map_err(Error::unsupported)?;
        Ok(bytes)
    }
}

/// Above this, bytes grow much faster than a picture improves.
const JPEG_QUALITY: u8 = 90;

impl Image {
    /// A copy with no side over `longest`, or `None` if this has none. JPEG stays JPEG.
    pub(crate) fn within(&self, longest: usize, meaning: Meaning) -> Result<Option<Self>> {
        if self.size().is_some_and(|size| size.iter().all(|&side| side <= longest)) {
            return Ok(None);
        }
        let pixels = self.decode(&Limits::default())?;
        let share = longest as f64 / pixels.size[0].max(pixels.size[1]) as f64;
        let size = pixels.size.map(|side| (side as f64 * share).round() as usize);
        let reduced = pixels.reduced(size, meaning);
        let encoding = match self.is_lossy() && reduced.is_opaque() {
            true => {
                Encoding::Jpeg { quality: JPEG_QUALITY, is_subsampled: meaning >= Meaning::Color }
            }
            false => Encoding::Png,
        };
        reduced.encode(&self.name, encoding).map(Some)
    }

    fn is_lossy(&self) -> bool {
        let webp = || image_webp::WebPDecoder::new(std::io::Cursor::new(&self.bytes));
        self.known_extension() == Some("jpg") || webp().is_ok_and(|mut image| image.is_lossy())
    }

    /// An image whose channels are each a channel of another image, or else full. One channel
    /// gives a grey image. The size is the largest of theirs.
    pub(crate) fn of_channels(channels: &[Option<(&Self, usize)>]) -> Result<Self> {
        let mut images: Vec<&Self> = channels.iter().flatten().map(|(image, _)| *image).collect();
        images.dedup_by(|a, b| std::ptr::eq(*a, *b));
        let decoded = images.iter().map(|image| image.decode(&Limits::default()));
        let decoded = decoded.collect::<Result<Vec<_>>>()?;
        let size = decoded.iter().map(Pixels::size).max_by_key(|[w, h]| w * h).unwrap_or([1; 2]);
        let mut texels = vec![[u8::MAX; 4]; size[0] * size[1]];
        for (image, mut pixels) in images.iter().zip(decoded) {
            if pixels.size != size {
                pixels = pixels.reduced(size, Meaning::Data);
            }
            for (to, source) in channels.iter().enumerate() {
                let Some((_, from)) = source.filter(|(of, _)| std::ptr::eq(*of, *image)) else {
                    continue;
                };
                let to = if channels.len() == 1 { 0..3 } else { to..to + 1 };
                let pairs = texels.iter_mut().zip(&pixels.texels);
                pairs.for_each(|(new, old)| new[to.clone()].fill(old[from.min(3)]));
            }
        }
        let encoding = match channels.len() < 4 && images.iter().all(|image| image.is_lossy()) {
            true => Encoding::Jpeg { quality: JPEG_QUALITY, is_subsampled: false },
            false => Encoding::Png,
        };
        Pixels { size, texels }.encode("", encoding)
    }
}
