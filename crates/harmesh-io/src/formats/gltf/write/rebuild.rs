//! A scene's own document again, with new geometry in its primitives and all else as it was.

use std::collections::BTreeMap;

use harmesh_mesh::{Attribute, Role};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::correct::{correct_bounds, correct_inverse_binds};
use super::levels::{self, Level};
use super::material::Painter;
use super::prune::{drop_empty_meshes, drop_stale_extensions, drop_unused_paint};
use super::roots::{add_scene, place_roots};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::channel::{
    Channel, SPARE_ALPHA, Towards, channels, convert_colors, convert_uvs, restore_alpha, shades,
};
use crate::formats::gltf::document::extensions::VARIANTS;
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::source::{Slot, Source};
use crate::output::describe;
use crate::scene::{Draft, label_of, labels, with_textures_placed};
use crate::{Error, Material, Output, Result, Scene};

pub(super) fn document(scene: &Scene, source: &Source, out: &mut Output) -> Result<Document> {
    let mut document = source.document.clone();
    if scene.all_levels().any(|level| !level.origin.is_mesh_replaced) || !source.is_all_read() {
        correct_bounds(&mut document);
    }
    correct_inverse_binds(&mut document);
    if !scene.levels.is_empty() && document.json.list("scenes").is_empty() {
        add_scene(&mut document.json);
    }
    let mut rebuilder = Rebuilder { source, document, painter: Painter::default(), out };
    let levels = scene.all_levels().map(|level| rebuilder.level(level)).collect::<Result<_>>()?;
    let mut document = rebuilder.document;
    levels::install(&mut document.json, levels);
    drop_empty_meshes(&mut document.json, out);
    if scene.all_levels().any(|level| level.origin.is_repainted) {
        drop_unused_paint(&mut document, &source.document)?;
    }
    place_roots(&mut document.json, scene, source, out.options());
    Ok(document)
}

struct Rebuilder<'a, 'b> {
    source: &'a Source,
    document: Document,
    painter: Painter,
    out: &'a mut Output<'b>,
}

impl Rebuilder<'_, '_> {
    fn level(&mut self, scene: &Scene) -> Result<Level> {
        let source = self.source;
        let mut new: BTreeMap<_, _> =
            source.empty.iter().map(|&place| (place, Vec::new())).collect();
        if scene.origin.is_mesh_replaced {
            scene.check_not_empty()?;
            self.warn_unwritten(scene);
            let faces = scene.faces_by_group(&scene.mesh);
            let pieces = source
                .slots
                .par_iter()
                .zip(faces)
                .map(|(slot, faces)| pieces(scene, source, slot, faces));
            for (slot, pieces) in source.slots.iter().zip(pieces.collect::<Vec<_>>()) {
                let primitive = |piece| match piece {
                    Piece::AsBefore(draft) => {
                        self.primitive(&draft, slot, &channels(source.primitive(slot)))
                    }
                    Piece::Repainted(draft, material) => {
                        self.repainted(draft, material, scene, slot)
                    }
                };
                let primitives = pieces.into_iter().map(primitive).collect::<Result<_>>()?;
                new.insert((slot.mesh, slot.primitive), primitives);
            }
        }
        let meshes = source.slots.iter().map(|slot| slot.mesh);
        let mut level = Level::new();
        for mesh in meshes.chain(source.empty.iter().map(|place| place.0)) {
            let old = source.document.json["meshes"][mesh].list("primitives").iter().enumerate();
            let replace = |(place, old): (_, &Value)| {
                new.remove(&(mesh, place)).unwrap_or_else(|| vec![old.clone()])
            };
            level.entry(mesh).or_insert_with(|| old.flat_map(replace).collect());
        }
        #[cfg(feature = "compression")]
        if self.out.options().compress.is_some() {
            let parts = source.slots.iter().map(|slot| (slot.mesh, slot.part)).collect();
            super::compress::mark_steps(scene, &mut level, Some(&parts));
        }
        Ok(level)
    }

    fn warn_unwritten(&mut self, scene: &Scene) {
        let mut unwritten: Vec<_> = scene.mesh.attributes().iter().collect();
        unwritten.retain(|attribute| match attribute.role {
            Role::Group | Role::Material => false,
            role => attribute.name != SPARE_ALPHA && !(scene.origin.is_repainted && shades(role)),
        });
        for slot in &self.source.slots {
            let channels = channels(self.source.primitive(slot));
            unwritten.retain(|attribute| !channels.iter().any(|channel| holds(channel, attribute)));
        }
        unwritten.into_iter().for_each(|attribute| self.out.warn_dropped(describe(attribute)));
    }

    fn repainted(
        &mut self,
        mut draft: Draft,
        material: Option<&Material>,
        scene: &Scene,
        slot: &Slot,
    ) -> Result<Value> {
        let sets = draft.attributes.iter().filter(|a| a.role == Role::TexCoord).count();
        let added = match material {
            Some(material) => {
                self.painter.find_or_add(material, sets, &mut self.document, self.out)
            }
            None => Painter::none(&mut self.document),
        };
        if material.is_some_and(|material| material.placement() != nalgebra::Matrix3::identity()) {
            let mesh = std::borrow::Cow::Owned(draft.into_mesh()?);
            draft = with_textures_placed(mesh, &scene.materials)?.into_owned().into();
        }
        let has_normals = draft.attributes.iter().any(|attribute| attribute.role == Role::Normal);
        let mut channels = channels(self.source.primitive(slot));
        // Morph targets can move only the shading that is still what it was.
        channels.retain(|channel| match channel.target {
            Some(_) => {
                channel.semantic == "POSITION" || (channel.semantic == "NORMAL" && has_normals)
            }
            None => !shades(channel.role()),
        });
        draft.attributes.retain(|attribute| match attribute.role {
            Role::Color => !added.hides_colors,
            role => shades(role) || channels.iter().any(|channel| holds(channel, attribute)),
        });
        let mut draft = scene.parts[slot.part].stored(draft);
        convert_uvs(&mut draft, None, Towards::File);
        convert_colors(&mut draft, Towards::File);
        let mut new = self.primitive(&draft, slot, &channels)?;
        for attribute in draft.attributes.iter().filter(|attribute| shades(attribute.role)) {
            let width = if attribute.role == Role::TexCoord { 2 } else { attribute.width };
            new["attributes"]
                .set(&attribute.name, self.document.add_attribute(attribute, width, &draft));
        }
        new.set("material", added.index);
        if new.remove_extension(VARIANTS).is_some() {
            self.out.warn_dropped("the variants of materials that were replaced");
        }
        Ok(new)
    }

    /// The slot's primitive with the vertices and faces of `draft`, and only these `channels`.
    fn primitive(&mut self, draft: &Draft, slot: &Slot, channels: &[Channel]) -> Result<Value> {
        let mut geometry =
            self.document.add_primitive(&draft.positions, draft.faces.as_flattened())?;
        let mut new = self.source.primitive(slot).clone();
        new.remove("mode");
        new.set("indices", geometry["indices"].take());
        new.set("attributes", geometry["attributes"].take());
        new.list_mut("targets").fill(json!({}));
        drop_stale_extensions(&mut new, self.out);
        for channel in channels {
            let width = channel.accessor(&self.source.document)?.width;
            let suits =
                |a: &&Attribute| holds(channel, a) && (a.width == width || a.role == Role::Color);
            let Some(attribute) = draft.attributes.iter().find(suits) else {
                // A viewer makes its own shading, but materials, skins and animations need the rest.
                let is_shading = matches!(channel.semantic, "NORMAL" | "TANGENT");
                if is_shading || matches!(channel.role(), Role::Color | Role::Field) {
                    continue;
                }
                return Err(Error::unsupported(format!(
                    "the new mesh has lost `{}`",
                    channel.name()
                )));
            };
            let accessor = self.document.add_attribute(attribute, width, draft);
            match channel.target {
                Some(target) => new.list_mut("targets")[target].set(channel.semantic, accessor),
                None => new["attributes"].set(channel.semantic, accessor),
            }
        }
        // A target must move something, if only by nothing.
        for target in new.list_mut("targets").iter_mut().filter(|target| **target == json!({})) {
            let zeros = json!({ "componentType": 5126, "count": draft.positions.len(), "type": "VEC3", "min": [0, 0, 0], "max": [0, 0, 0] });
            target.set("POSITION", self.document.json.push("accessors", zeros));
        }
        Ok(new)
    }
}

/// The faces of a slot that have one material.
enum Piece<'a> {
    /// With the slot's own material, as the file stores them.
    AsBefore(Draft),
    /// As the scene holds them.
    Repainted(Draft, Option<&'a Material>),
}

fn pieces<'a>(scene: &'a Scene, source: &Source, slot: &Slot, faces: Vec<usize>) -> Vec<Piece<'a>> {
    let is_repainted = scene.origin.is_repainted;
    let materials = labels(scene.mesh.attributes(), Role::Material).filter(|_| is_repainted);
    let mut by_material: BTreeMap<_, Vec<_>> = BTreeMap::new();
    faces.into_iter().for_each(|f| by_material.entry(label_of(materials, f)).or_default().push(f));
    let before = source.primitive(slot).number_of("material");
    let before = before.and_then(|index| source.materials.get(index));
    let piece = |(label, faces): (Option<i64>, Vec<usize>)| {
        let mut draft = Draft::of_faces(&scene.mesh, &faces);
        if is_repainted {
            name_shading(&mut draft);
            let material = label.and_then(|label| scene.materials.get(label as usize));
            if material != before {
                return Piece::Repainted(draft, material);
            }
        }
        let channels = channels(source.primitive(slot));
        draft.attributes.retain(|attribute| {
            (slot.has_spare_alpha && attribute.name == SPARE_ALPHA)
                || channels.iter().any(|channel| holds(channel, attribute))
        });
        let mut draft = scene.parts[slot.part].stored(draft);
        convert_uvs(&mut draft, slot.uv_transform.as_ref(), Towards::File);
        convert_colors(&mut draft, Towards::File);
        restore_alpha(&mut draft);
        Piece::AsBefore(draft)
    };
    by_material.into_iter().map(piece).collect()
}

fn holds(channel: &Channel, attribute: &Attribute) -> bool {
    attribute.role == channel.role() && attribute.name == channel.name()
}

/// Names normals, tangents, texture coordinates and colours as glTF does, and removes those that it
/// has no name for.
fn name_shading(draft: &mut Draft) {
    let mut seen = Vec::new();
    draft.attributes.retain_mut(|attribute| {
        let number = seen.iter().filter(|&&role| role == attribute.role).count();
        attribute.name = match (attribute.role, attribute.width, number) {
            (Role::Normal, 3, 0) => "NORMAL".into(),
            (Role::Tangent, 4, 0) => "TANGENT".into(),
            (Role::TexCoord, 2 | 3, _) => format!("TEXCOORD_{number}"),
            (Role::Color, 3 | 4, _) => format!("COLOR_{number}"),
            (role, ..) => return !shades(role),
        };
        seen.push(attribute.role);
        true
    });
}
