//! The JSON of a file with the data that it refers to.

use std::sync::Arc;

use serde_json::Value;

use super::json::Json;
use crate::{Image, Result};

/// Plain glTF without buffers: each view and each image has its own bytes, which copies share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub(crate) json: Value,
    pub(crate) views: Vec<Arc<Vec<u8>>>,
    /// One for each entry of `images`; without bytes if it could not be read.
    pub(crate) images: Vec<Arc<Image>>,
}

impl Document {
    /// Adds a view, and returns its index. Packing gives it a place in a buffer.
    pub(crate) fn add_view(&mut self, bytes: Vec<u8>, properties: Value) -> usize {
        self.views.push(bytes.into());
        self.json.push("bufferViews", properties)
    }

    pub(crate) fn view(&self, index: usize) -> Result<&[u8]> {
        self.json.item("bufferViews", index).map(|_| &self.views[index][..])
    }

    /// The primitives of all meshes.
    pub(crate) fn primitives(&self) -> impl Iterator<Item = &Value> {
        self.json.list("meshes").iter().flat_map(|mesh| mesh.list("primitives"))
    }

    pub(crate) fn primitives_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.json.list_mut("meshes").iter_mut().flat_map(|mesh| mesh.list_mut("primitives"))
    }
}

crate::snapshot::packed!(struct Document { json, views, images });
