//! From a scene to a file.

#[cfg(feature = "compression")]
mod compress;
mod correct;
mod export;
mod levels;
mod material;
mod missing;
mod pack;
mod prune;
mod rebuild;
mod references;
mod roots;

use super::document::Document;
use crate::{Output, Result, Scene, WarningKind};

pub(super) fn write(scene: &Scene, is_binary: bool, out: &mut Output) -> Result<()> {
    warn_of_space(scene, out);
    let mut document = match &scene.origin.gltf {
        Some(source) => rebuild::document(scene, source, out)?,
        None => export::document(scene, out)?,
    };
    missing::drop_missing_images(&mut document, out);
    #[cfg(feature = "compression")]
    if let Some(codec) = out.options().compress {
        compress::compress(&mut document, codec, scene, out)?;
    }
    let read = scene.origin.gltf.as_ref().map(|source| &source.document);
    prune::drop_unused_accessors(&mut document, read.unwrap_or(&Document::default()), out)?;
    pack::write(document, is_binary, out)
}

/// glTF is in metres with y up, and a viewer shows a scan as a giant that lies on its face.
fn warn_of_space(scene: &Scene, out: &mut Output) {
    if scene.space().is_none() {
        return;
    }
    if out.options().scale.is_none() {
        let message = "the model is in millimetres and glTF in metres; `--scale 0.001` converts it";
        out.warn(WarningKind::Assumed, message);
    }
    if !out.options().z_up {
        out.warn(WarningKind::Assumed, "the model has z up and glTF y up; `--z-up` turns it");
    }
}
