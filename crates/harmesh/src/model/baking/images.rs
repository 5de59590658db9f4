//! Between image files and the baker's textures. Each is converted once, however many maps share it.

use std::sync::Arc;

use rayon::prelude::*;

use crate::bake::{MapKind, Material};
use crate::io::{self, Encoding, Image, Limits, Pixels, Warning, WarningKind};
use crate::mesh::Texture;

/// At this quality, and with hues at full resolution, JPEG is off by a level or two of 255.
const JPEG: Encoding = Encoding::Jpeg { quality: 95, is_subsampled: false };

/// An image stays lossless unless that takes this many times the bytes. That spares smooth normal
/// maps, whose blocks would show in a highlight.
const LOSSLESS_WORTH: f64 = 2.0;

/// What each of some shared values has become.
pub(super) struct Converted<From, To>(Vec<(Arc<From>, Arc<To>)>);

pub(super) type Decoded = Converted<Image, Texture>;
pub(super) type Encoded = Converted<Texture, Image>;

impl<From, To> Converted<From, To> {
    pub(super) fn of(&self, from: &Arc<From>) -> Option<Arc<To>> {
        self.0.iter().find(|pair| Arc::ptr_eq(&pair.0, from)).map(|pair| pair.1.clone())
    }
}

impl Decoded {
    pub(super) fn new(
        images: impl Iterator<Item = Arc<Image>>,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let mut distinct: Vec<Arc<Image>> = Vec::new();
        for image in images {
            if !distinct.iter().any(|known| Arc::ptr_eq(known, &image)) {
                distinct.push(image);
            }
        }
        let decoded: Vec<_> = distinct.par_iter().map(|it| it.decode(&Limits::default())).collect();
        let mut pairs = Vec::new();
        for (image, pixels) in distinct.into_iter().zip(decoded) {
            match pixels.map(|pixels| Texture::new(pixels.size()[0], pixels.into_texels())) {
                Ok(texture) => pairs.extend(texture.map(|texture| (image, Arc::new(texture)))),
                Err(error) => {
                    let message = format!("baking leaves out the image `{}`: {error}", image.name);
                    warnings.push(Warning::new(WarningKind::Dropped, message));
                }
            }
        }
        Self(pairs)
    }
}

impl Encoded {
    pub(super) fn new(materials: &[Material]) -> io::Result<Self> {
        let pages = [
            ("color", &[MapKind::BaseColor][..]),
            ("normal", &[MapKind::Normal]),
            ("occlusion-roughness-metal", &[MapKind::Occlusion, MapKind::Roughness]),
            ("emission", &[MapKind::Emissive]),
        ];
        let pairs = pages.into_par_iter().filter_map(|(name, kinds)| {
            let mut maps = materials.iter().flat_map(|it| kinds.iter().filter_map(|&k| it.map(k)));
            let texture = &maps.next()?.texture;
            let pixels = Pixels::new(texture.size()[0], texture.texels().to_vec())?;
            Some(encoded(&pixels, name).map(|image| (texture.clone(), Arc::new(image))))
        });
        pairs.collect::<io::Result<_>>().map(Self)
    }
}

fn encoded(pixels: &Pixels, name: &str) -> io::Result<Image> {
    let is_opaque = pixels.texels().iter().all(|texel| texel[3] == u8::MAX);
    let (exact, lossy) = rayon::join(
        || pixels.encode(name, Encoding::Png),
        || is_opaque.then(|| pixels.encode(name, JPEG)).transpose(),
    );
    let exact = exact?;
    let saves =
        |lossy: &Image| exact.bytes.len() as f64 > LOSSLESS_WORTH * lossy.bytes.len() as f64;
    Ok(lossy?.filter(saves).unwrap_or(exact))
}
