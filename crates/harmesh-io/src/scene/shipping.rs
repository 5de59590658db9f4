//! A scene on its way to a file: its levels of detail, its units and the size of its images.

use std::collections::BTreeMap;
use std::sync::Arc;

use harmesh_mesh::Curves;
use nalgebra::Matrix4;
use rayon::prelude::*;

use super::{Draft, Material, Scene};
use crate::{Compression, Error, Image, Meaning, Output, Result, WarningKind};

impl Scene {
    /// The scene with `coarser` levels of detail of it, which glTF output joins by `MSFT_lod`.
    ///
    /// Fails unless all were made of one scene, as by [`with_mesh`](Self::with_mesh).
    pub fn with_levels(mut self, coarser: Vec<Self>) -> Result<Self> {
        let is_akin = |level: &Self| {
            #[cfg(feature = "gltf")]
            if level.origin.gltf.as_ref().map(Arc::as_ptr)
                != self.origin.gltf.as_ref().map(Arc::as_ptr)
            {
                return false;
            }
            level.groups == self.groups && level.levels.is_empty()
        };
        if !coarser.iter().all(is_akin) {
            return Err(Error::unsupported("the levels of detail are not of one scene"));
        }
        self.levels = coarser;
        Ok(self)
    }

    /// Keeps [compression](crate::WriteOptions::compress) from moving a vertex of any instance
    /// further than `distance`.
    pub fn limit_rounding(&mut self, distance: f64) {
        self.most_rounding = Some(distance.max(0.0));
    }

    /// How the geometry was compressed in the file that the scene was read from.
    pub fn compression(&self) -> Option<Compression> {
        #[cfg(feature = "gltf")]
        if let Some(source) = &self.origin.gltf {
            return source.compression;
        }
        None
    }

    /// Every image that could be read, once.
    pub fn images(&self) -> Vec<Arc<Image>> {
        self.image_uses().into_iter().map(|(image, _)| image).collect()
    }

    /// The scene and its coarser levels.
    pub(crate) fn all_levels(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::once(self).chain(&self.levels)
    }

    /// The scene in the units and with the images that the options of `out` ask for.
    pub(crate) fn adjusted(mut self, out: &mut Output) -> Result<Self> {
        if let Some(factor) = out.options().scale {
            self.scale(factor)?;
        }
        if let Some(longest) = out.options().texture_size {
            let uses = self.image_uses();
            let reduced: Vec<_> =
                uses.par_iter().map(|(image, meaning)| image.within(longest, *meaning)).collect();
            let mut new = BTreeMap::new();
            for (number, ((image, _), reduced)) in uses.iter().zip(reduced).enumerate() {
                match reduced {
                    Ok(reduced) => new.extend(reduced.map(|r| (Arc::as_ptr(image), Arc::new(r)))),
                    Err(error) => {
                        let name = match &*image.name {
                            "" => format!("image {number}"),
                            name => format!("the texture `{name}`"),
                        };
                        out.warn(WarningKind::Assumed, format!("{name} keeps its size: {error}"));
                    }
                }
            }
            self.replace_images(&|image| {
                new.get(&Arc::as_ptr(image)).into_iter().for_each(|new| *image = new.clone());
            });
        }
        Ok(self)
    }

    fn scale(&mut self, factor: f64) -> Result<()> {
        let mesh = Draft::from(std::mem::take(&mut self.mesh));
        self.mesh = mesh.transformed(&Matrix4::new_scaling(factor)).into_mesh()?;
        let points = self.curves.positions().iter().map(|point| point * factor).collect();
        self.curves = Curves::new(points, self.curves.lines().to_vec())?;
        self.parts.iter_mut().for_each(|part| part.scale(factor));
        self.origin.scale = Some(self.origin.scale.unwrap_or(1.0) * factor);
        self.most_rounding = self.most_rounding.map(|distance| distance * factor);
        self.levels.iter_mut().try_for_each(|level| level.scale(factor))
    }

    /// Each image once. One with several uses is averaged as the most visible of them asks.
    fn image_uses(&self) -> Vec<(Arc<Image>, Meaning)> {
        let materials = self.all_levels().flat_map(|level| &level.materials);
        let all = materials.flat_map(Material::images);
        #[cfg(feature = "gltf")]
        let all = all.chain(self.origin.gltf.iter().flat_map(|source| {
            source.image_uses(|material| self.all_levels().any(|l| l.materials.contains(material)))
        }));
        let (mut uses, mut places) = (Vec::new(), BTreeMap::new());
        for (image, meaning) in all.filter(|(image, _)| !image.bytes.is_empty()) {
            let place = *places.entry(Arc::as_ptr(&image)).or_insert(uses.len());
            uses.extend((place == uses.len()).then_some((image, meaning)));
            uses[place].1 = meaning.max(uses[place].1);
        }
        uses
    }

    fn replace_images(&mut self, replace: &dyn Fn(&mut Arc<Image>)) {
        self.materials.iter_mut().flat_map(Material::images_mut).for_each(replace);
        #[cfg(feature = "gltf")]
        if let Some(source) = &mut self.origin.gltf {
            Arc::make_mut(source).images_mut().for_each(replace);
        }
        self.levels.iter_mut().for_each(|level| level.replace_images(replace));
    }
}
