//! The steps of baking, and its result.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use harmesh_mesh::{Cancelled, Control, Mesh, Texture};
use rayon::prelude::*;

use crate::frames::Frames;
use crate::merge::Page;
use crate::normals::partners;
use crate::padding::nearest_baked;
use crate::raster::{BAND, Raster};
use crate::sight::Sight;
use crate::source::stripped;
use crate::texel::Baker;
use crate::{BakeError, BakeOptions, Material, Source, atlas};

/// A mesh with an atlas, and the materials that make it look like its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Baked {
    /// The same vertices and faces, with texture coordinates, normals and MikkTSpace tangents on their
    /// corners, and without colours. Its other attributes stay.
    pub mesh: Mesh,
    /// What the mesh's `Role::Material` labels stand for. They share one image each for normals, for
    /// colour, for occlusion, roughness and metal, and for emission. What is the same all over a
    /// material stays a factor.
    pub materials: Vec<Material>,
}

/// Gives `mesh` an atlas, and bakes into it what `source` shows. The two must be in the same place.
///
/// If `mesh` has the group and material labels of [`Source::bare`], each face looks only at source
/// faces with the same. The stages of progress are `unwrap` and `bake`.
pub fn bake(
    source: &Source,
    mesh: &Mesh,
    options: &BakeOptions,
    control: &Control,
) -> Result<Baked, BakeError> {
    options.validate()?;
    if source.surface.mesh().area() == 0.0 || mesh.area() == 0.0 {
        return Err(BakeError::NoSurface);
    }
    let (sight, partners) = (Sight::new(source, mesh, options.size), partners(mesh));
    let uvs = atlas::unwrap(mesh, sight.layers(), &partners, options.size, control)?;
    let frames = Frames::new(mesh, &partners, uvs);
    let is_needed = |page: &Page| source.merged.iter().any(|it| it.pages().any(|p| p == *page));
    let pages = [Page::Normal, Page::Color, Page::Finish, Page::Emission];
    let pages: Vec<_> = pages.into_iter().filter(is_needed).collect();
    let baker = Baker { surface: &source.surface, mesh, sight: &sight, frames: &frames };
    let images = images(&baker, &pages, options.size, control)?;

    let mut mesh = stripped(mesh, sight.layers())?;
    frames.attach_to(&mut mesh)?;
    Ok(Baked { mesh, materials: source.merged.iter().map(|it| it.with_images(&images)).collect() })
}

fn images(
    baker: &Baker,
    pages: &[Page],
    size: usize,
    control: &Control,
) -> Result<Vec<(Page, Arc<Texture>)>, Cancelled> {
    let (raster, depth) = (Raster::new(&baker.frames.uvs, size), pages.len());
    let (mut texels, mut is_baked) = (vec![[0; 4]; size * size * depth], vec![false; size * size]);
    let bands =
        texels.par_chunks_mut(BAND * size * depth).zip(is_baked.par_chunks_mut(BAND * size));
    let done = AtomicUsize::new(0);
    bands.enumerate().try_for_each(|(band, (texels, is_baked))| {
        let slots = texels.chunks_mut(depth).zip(is_baked);
        for (owner, (texels, is_baked)) in raster.owners(band).zip(slots) {
            if let Some((middle, face, flat)) = owner {
                let texel = baker.texel(middle, face, flat);
                texels.iter_mut().zip(pages).for_each(|(slot, &page)| *slot = texel.bytes(page));
                *is_baked = true;
            }
        }
        let rows = done.fetch_add(BAND, Ordering::Relaxed) + BAND;
        control.report("bake", rows as f64 / size as f64)
    })?;
    let nearest = nearest_baked(&is_baked, size);
    let image = |(k, &page): (usize, &Page)| {
        let padded = nearest.par_iter().map(|&at| texels[at as usize * depth + k]).collect();
        Some((page, Arc::new(Texture::new(size, padded)?)))
    };
    Ok(pages.iter().enumerate().filter_map(image).collect())
}
