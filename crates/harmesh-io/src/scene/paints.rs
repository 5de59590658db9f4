//! What each of a scene's materials shows.

use std::collections::BTreeMap;
use std::sync::Arc;

use harmesh_mesh::Paint;
use rayon::prelude::*;

use super::map::scale_and_offset;
use super::{AlphaMode, MapKind, Material, Scene, Wrap};
use crate::Image;

impl Scene {
    /// What each of the [`materials`](Self::materials) shows, with its image decoded and reduced.
    ///
    /// PNG, JPEG and WebP are decoded, with the `textures` feature. Any other image counts among a paint's
    /// other maps.
    pub fn paints(&self) -> Vec<Paint> {
        let images = self.materials.iter().filter_map(|material| material.texture.as_deref());
        // Materials share an image by pointing to it.
        let key = |image: &Image| std::ptr::from_ref(image).addr();
        let images: BTreeMap<_, _> = images.map(|image| (key(image), image)).collect();
        let decoded: BTreeMap<_, _> = images
            .into_par_iter()
            .map(|(key, image)| (key, image.preview().map(Arc::new)))
            .collect();
        let paint = |(material, mut paint): (&Material, Paint)| {
            if let Some(image) = &material.texture {
                paint.texture.clone_from(&decoded[&key(image)]);
                paint.has_other_maps |= paint.texture.is_none();
            }
            paint
        };
        self.materials.iter().zip(self.paints_without_images()).map(paint).collect()
    }

    /// Like [`paints`](Self::paints), with no image decoded.
    pub fn paints_without_images(&self) -> Vec<Paint> {
        let paint = |material: &Material| {
            let mut paint = Paint::default();
            paint.color = material
                .linear_color()
                .map(|x| if x.is_nan() { 1.0 } else { x.clamp(0.0, 1.0) as f32 });
            paint.color[..3].iter_mut().for_each(|x| *x = x.powf(1.0 / 2.2));
            paint.placement = scale_and_offset(&material.placement());
            let wrap = material.map(MapKind::BaseColor).map(|map| map.wrap).unwrap_or_default();
            (paint.wrap, paint.is_clamped) = (wrap, wrap == [Wrap::Clamp; 2]);
            paint.is_tinted = material.is_tinted;
            paint.has_other_maps = material.maps().any(|(kind, _)| kind != MapKind::BaseColor)
                || !material.other_maps().is_empty();
            paint.is_see_through = material.shown_alpha_mode() != AlphaMode::Opaque
                || material.extensions.iter().any(|e| e.name == "KHR_materials_transmission");
            paint
        };
        self.materials.iter().map(paint).collect()
    }
}
