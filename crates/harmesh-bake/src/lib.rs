//! A texture atlas for a mesh, with a finer mesh's colours, normals and materials baked into it.
//!
//! ```
//! use harmesh_bake::{BakeOptions, MapKind, Source, bake};
//! use harmesh_mesh::{Control, shapes::icosphere};
//!
//! let source = Source::new(icosphere(4), Vec::new());
//! let baked = bake(&source, &icosphere(1), &BakeOptions::new(64), &Control::default())?;
//!
//! // The source has nothing but its shape, so that is all that needs an image.
//! let material = &baked.materials[0];
//! assert_eq!(material.map(MapKind::Normal).unwrap().texture.size(), [64, 64]);
//! assert!(material.map(MapKind::BaseColor).is_none());
//! # Ok::<(), harmesh_bake::BakeError>(())
//! ```
//!
//! [`Source::bare`] is the mesh to simplify beforehand: it has none of the seams that baking replaces.

mod atlas;
mod baked;
mod error;
mod frames;
mod light;
mod map;
mod material;
mod merge;
mod normals;
mod options;
mod padding;
mod raster;
mod sight;
mod source;
mod surface;
mod table;
mod texel;

pub use baked::{Baked, bake};
pub use error::BakeError;
pub use map::Map;
pub use material::{AlphaMode, MapKind, Material};
pub use options::BakeOptions;
pub use source::Source;

type Vec2 = nalgebra::Vector2<f64>;

/// The sum of `corners`, each times its weight.
#[inline]
fn blend(corners: &[harmesh_mesh::Vec3; 3], weights: [f64; 3]) -> harmesh_mesh::Vec3 {
    corners[0] * weights[0] + corners[1] * weights[1] + corners[2] * weights[2]
}
