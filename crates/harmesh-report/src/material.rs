//! The materials of a report's meshes.

use base64::Engine;
use harmesh_mesh::{Paint, Wrap};
use serde::Serialize;

/// What one value of a mesh's `Role::Material` attribute stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material<'a> {
    /// Its colour, and how its image lies.
    pub paint: Paint,
    /// In place of the paint's texture, an image file that a browser can decode.
    pub image: Option<&'a [u8]>,
    /// The relief that it shows.
    pub normal_map: Option<NormalMap<'a>>,
}

impl<'a> Material<'a> {
    /// A material without a normal map.
    pub fn new(paint: Paint, image: Option<&'a [u8]>) -> Self {
        Self { paint, image, normal_map: None }
    }
}

/// Normals in tangent space, with green pointing up the image, on the first texture coordinates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NormalMap<'a> {
    /// An image file that a browser can decode.
    pub image: &'a [u8],
    /// Multiplies the normals' x and y.
    pub scale: f64,
    /// The scale of u and v, and the offset that is added after it.
    pub placement: [[f64; 2]; 2],
    /// What shows beyond the image's edges, along u and along v.
    pub wrap: [Wrap; 2],
}

impl<'a> NormalMap<'a> {
    /// An image that repeats over the coordinates as they are, at full strength.
    pub fn new(image: &'a [u8]) -> Self {
        Self { image, scale: 1.0, placement: [[1.0; 2], [0.0; 2]], wrap: [Wrap::Repeat; 2] }
    }
}

/// The materials of both panes, frame by frame, and their images, each of which is stored once.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Palette {
    materials: [Vec<Vec<Stored>>; 2],
    images: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Stored {
    color: [f32; 4],
    image: Option<Placed>,
    normal_map: Option<Placed>,
    normal_scale: f64,
    is_tinted: bool,
    is_see_through: bool,
}

/// One of the images, and how it lies.
#[derive(Clone, Debug, Serialize)]
struct Placed {
    number: usize,
    placement: [[f64; 2]; 2],
    /// In WebGL's words.
    wrap: [&'static str; 2],
}

impl Palette {
    pub(crate) fn new<'a>(panes: [&[Vec<Material<'a>>]; 2]) -> Self {
        let mut files: Vec<&'a [u8]> = Vec::new();
        let mut place = |file: &'a [u8], placement, wrap: [Wrap; 2]| {
            let known = files.iter().position(|&known| std::ptr::eq(known, file) || known == file);
            let number = known.unwrap_or(files.len());
            files.extend(known.is_none().then_some(file));
            Placed { number, placement, wrap: wrap.map(name) }
        };
        let mut store = |Material { paint, image, normal_map }: &Material<'a>| {
            let wrap = if paint.is_clamped { [Wrap::Clamp; 2] } else { paint.wrap };
            Stored {
                color: paint.color,
                image: image.map(|file| place(file, paint.placement, wrap)),
                normal_map: normal_map.as_ref().map(|it| place(it.image, it.placement, it.wrap)),
                normal_scale: normal_map.as_ref().map_or(1.0, |it| it.scale),
                is_tinted: paint.is_tinted,
                is_see_through: paint.is_see_through,
            }
        };
        let materials = panes
            .map(|frames| frames.iter().map(|all| all.iter().map(&mut store).collect()).collect());
        let text = |file| base64::engine::general_purpose::STANDARD.encode(file);
        Self { materials, images: files.into_iter().map(text).collect() }
    }
}

fn name(wrap: Wrap) -> &'static str {
    match wrap {
        Wrap::Clamp => "CLAMP_TO_EDGE",
        Wrap::Mirror => "MIRRORED_REPEAT",
        _ => "REPEAT",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_that_materials_share_is_stored_once() {
        let images = [Some(&b"one"[..]), None, Some(b"two"), Some(b"one")];
        let mut materials = images.map(|image| Material::new(Paint::default(), image));
        materials[1].normal_map = Some(NormalMap::new(b"two"));
        let palette = Palette::new([&[], &[materials.into()]]);
        let number = |placed: &Option<Placed>| placed.as_ref().map(|placed| placed.number);
        let used =
            palette.materials[1][0].iter().map(|it| number(&it.image).or(number(&it.normal_map)));
        assert_eq!((used.flatten().collect(), palette.images.len()), (vec![0, 1, 1, 0], 2));
    }
}
