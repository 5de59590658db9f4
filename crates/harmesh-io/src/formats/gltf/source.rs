//! The file that a scene came from, and where the scene's groups belong in it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::document::channel::{channels, shades};
use super::document::json::Json;
use super::document::material::{self, UvTransform};
use super::document::{Document, animation};
use crate::scene::Pose;
use crate::{Compression, Image, Material, Meaning};

/// All of it follows from the document and the up axis.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(super) document: Document,
    pub(super) is_turned_z_up: bool,
    pub(crate) compression: Option<Compression>,
    /// The materials as they were read.
    pub(super) materials: Vec<Material>,
    /// One for each of the scene's groups.
    pub(super) slots: Vec<Slot>,
    /// The mesh and the place in it of each primitive that has no faces.
    pub(super) empty: BTreeSet<(usize, usize)>,
    /// For each of the scene's parts, the first node that shows it.
    pub(super) nodes: Vec<Option<usize>>,
}

/// A triangle primitive.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub(super) mesh: usize,
    pub(super) primitive: usize,
    /// Which of the scene's parts it is in.
    pub(super) part: usize,
    pub(super) uv_transform: Option<UvTransform>,
    /// Whether its colours' alpha has been set aside.
    pub(super) has_spare_alpha: bool,
}

impl Source {
    /// A few poses of each of the scene's parts; none for a part that does not deform.
    pub(crate) fn poses(&self) -> Vec<Vec<Pose>> {
        // Reading has already refused the nodes and skins that would fail here.
        animation::poses(&self.document, &self.nodes).unwrap_or_default()
    }

    pub(super) fn primitive(&self, slot: &Slot) -> &serde_json::Value {
        &self.document.json["meshes"][slot.mesh]["primitives"][slot.primitive]
    }

    /// Whether each primitive of the file is one of the scene's groups.
    pub(super) fn is_all_read(&self) -> bool {
        self.document.primitives().count() == self.slots.len()
    }

    /// What a group's vertices have beyond their shading.
    pub(crate) fn rigging(&self, group: usize) -> Vec<String> {
        let channels = channels(self.primitive(&self.slots[group]));
        channels.iter().filter(|channel| !shades(channel.role())).map(|c| c.name()).collect()
    }

    /// Each use of an image by a material for which `is_kept` holds, extensions included.
    pub(crate) fn image_uses(
        &self,
        is_kept: impl Fn(&Material) -> bool,
    ) -> Vec<(Arc<Image>, Meaning)> {
        let json = &self.document.json;
        let entries = json.list("materials").iter().zip(&self.materials);
        let mut all = Vec::new();
        for (entry, _) in entries.filter(|(_, material)| is_kept(material)) {
            for (key, used) in material::uses(entry) {
                let meaning = match key {
                    "baseColorTexture" | "diffuseTexture" if !material::is_opaque(entry) => {
                        Meaning::SeeThrough
                    }
                    "diffuseTexture" | "emissiveTexture" | "specularGlossinessTexture" => {
                        Meaning::Color
                    }
                    _ if key.ends_with("ColorTexture") => Meaning::Color,
                    _ if key.ends_with("ormalTexture") => Meaning::Normal,
                    _ => Meaning::Data,
                };
                let texture = &json["textures"][used.number_of("index").unwrap_or(usize::MAX)];
                let images = material::sources(texture).filter_map(|i| self.document.images.get(i));
                all.extend(images.map(|image| (image.clone(), meaning)));
            }
        }
        all
    }

    pub(crate) fn images_mut(&mut self) -> impl Iterator<Item = &mut Arc<Image>> {
        self.materials.iter_mut().flat_map(Material::images_mut).chain(&mut self.document.images)
    }
}

crate::snapshot::packed!(struct Source {
    document, is_turned_z_up, compression, materials, slots, empty, nodes,
});
crate::snapshot::packed!(struct Slot { mesh, primitive, part, uv_transform, has_spare_alpha });
