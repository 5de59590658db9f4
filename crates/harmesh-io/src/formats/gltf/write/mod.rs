//! From a scene to a file.

mod correct;
mod export;
mod levels;
mod material;
mod missing;
mod pack;
mod prune;
mod rebuild;
mod references;

use super::document::Document;
use crate::{Output, Result, Scene};

pub(super) fn write(scene: &Scene, is_binary: bool, out: &mut Output) -> Result<()> {
    let mut document = match &scene.origin.gltf {
        Some(source) => rebuild::document(scene, source, out)?,
        None => export::document(scene, out)?,
    };
    missing::drop_missing_images(&mut document, out);
    let read = scene.origin.gltf.as_ref().map(|source| &source.document);
    prune::drop_unused_accessors(&mut document, read.unwrap_or(&Document::default()), out)?;
    pack::write(document, is_binary, out)
}
