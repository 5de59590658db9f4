//! Taking out what a file no longer uses, and what has lost its meaning.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::references::{self, keep_used, redirect_pointers, retain_channels};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::{self, INSTANCING};
use crate::formats::gltf::document::json::{Json, as_index};
use crate::{Output, Result, WarningKind};

/// Extensions that refer to vertices, accessors or views in ways that renumbering would break.
const TIED_TO_DATA: [&str; 7] = [
    "CESIUM_primitive_outline",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "FB_ngon_encoding",
];

/// Removes the meshes that have no primitives, which glTF forbids. Their nodes stay without them.
pub(super) fn drop_empty_meshes(json: &mut Value, out: &mut Output) {
    let (mut kept, mut numbers) = (0.., Vec::new());
    json.retain("meshes", |_, mesh| {
        let stays = !mesh.list("primitives").is_empty();
        numbers.push(stays.then(|| kept.next()).flatten());
        stays
    });
    if !numbers.contains(&None) {
        return;
    }
    let mut emptied = BTreeSet::new();
    for (index, node) in json.list_mut("nodes").iter_mut().enumerate() {
        match node.number_of("mesh").and_then(|mesh| numbers.get(mesh)) {
            Some(&Some(number)) => node.set("mesh", number),
            Some(None) => {
                for key in ["mesh", "skin", "weights"] {
                    node.remove(key);
                }
                node.remove_extension(INSTANCING);
                emptied.insert(index);
            }
            None => {}
        }
    }
    retain_channels(json, |target| {
        target["path"] != "weights"
            || !target.number_of("node").is_some_and(|n| emptied.contains(&n))
    });
    redirect_pointers(json, "nodes", |node, rest| {
        (!rest.starts_with("weights") || !emptied.contains(&node)).then_some(node)
    });
    redirect_pointers(json, "meshes", |mesh, _| *numbers.get(mesh)?);
    if let Some(avatar) = json.pointer_mut("/extensions/VRM") {
        renumber_meshes(avatar, &numbers);
    }
    // The later versions of VRM name nodes, whose numbers stay.
    let is_foreign = |name: &&str| !extensions::is_known(name) && !name.starts_with("VRM");
    for name in extensions::used(json).filter(is_foreign) {
        let message =
            format!("meshes are numbered anew, which the extension {name} may not follow");
        out.warn(WarningKind::Changed, message);
    }
}

/// Gives each `mesh` at any depth its new number, and removes the entries of those that have none.
fn renumber_meshes(value: &mut Value, numbers: &[Option<usize>]) {
    let new = |entry: &Value| numbers.get(entry.number_of("mesh")?).copied();
    if let Some(Some(number)) = new(value) {
        value.set("mesh", number);
    }
    match value {
        Value::Array(all) => {
            all.retain(|entry| new(entry) != Some(None));
            all.iter_mut().for_each(|entry| renumber_meshes(entry, numbers));
        }
        Value::Object(all) => all.values_mut().for_each(|inner| renumber_meshes(inner, numbers)),
        _ => {}
    }
}

/// Removes the materials that no primitive has, and the textures and images that only they used.
/// All stay if an extension of the file that was `read` may name them.
pub(super) fn drop_unused_paint(document: &mut Document, read: &Document) -> Result<()> {
    if extensions::used(&read.json).any(references::hides_paint) {
        return Ok(());
    }
    keep_used(&mut document.json, "materials", references::materials)?;
    keep_used(&mut document.json, "textures", references::textures)?;
    keep_used(&mut document.json, "samplers", references::samplers)?;
    let images = keep_used(&mut document.json, "images", references::images)?;
    document.images = images.into_iter().map(|old| document.images[old].clone()).collect();
    let paint =
        ["materials", "textures", "meshes"].map(|key| document.json[key].to_string()).concat();
    let is_idle = |name: &&str| {
        (name.contains("_materials") || name.contains("_texture"))
            && !paint.contains(name)
            && document.json.extension(name).is_none()
    };
    let idle: Vec<String> =
        extensions::used(&document.json).filter(is_idle).map(Into::into).collect();
    idle.iter().for_each(|name| extensions::retract(&mut document.json, name));
    Ok(())
}

/// Removes the extensions that a primitive's new vertices would make untrue.
pub(super) fn drop_stale_extensions(primitive: &mut Value, out: &mut Output) {
    let names = primitive.extensions().map(|(name, _)| name.clone());
    for name in names.filter(|name| !extensions::is_known(name)).collect::<Vec<_>>() {
        primitive.remove_extension(&name);
        out.warn_dropped(format!("the extension {name}"));
    }
}

/// Removes the accessors that nothing uses. An unknown extension may name any that was `read`, so
/// beside one they keep their numbers, and those that the file had no other use for stay.
pub(super) fn drop_unused_accessors(
    document: &mut Document,
    read: &Document,
    out: &mut Output,
) -> Result<()> {
    drop_extensions_tied_to_data(document, out);
    let json = &mut document.json;
    if extensions::used(json).all(extensions::is_known) {
        return keep_used(json, "accessors", references::accessors).map(drop);
    }
    let named = |json: &mut Value| -> Result<BTreeSet<usize>> {
        references::accessors(json).into_iter().map(|number| as_index(number)).collect()
    };
    let (before, now) = (named(&mut read.json.clone())?, named(json)?);
    let count = read.json.list("accessors").len();
    for (index, accessor) in json.list_mut("accessors").iter_mut().enumerate() {
        if !now.contains(&index) && (index >= count || before.contains(&index)) {
            *accessor = json!({ "componentType": 5126, "count": 1, "type": "SCALAR" });
        }
    }
    Ok(())
}

fn drop_extensions_tied_to_data(document: &mut Document, out: &mut Output) {
    for name in TIED_TO_DATA {
        if !extensions::used(&document.json).any(|used| used == name) {
            continue;
        }
        out.warn_dropped(format!("the extension {name}"));
        extensions::retract(&mut document.json, name);
        document.json.remove_extension(name);
        for node in document.json.list_mut("nodes") {
            node.remove_extension(name);
        }
        for primitive in document.primitives_mut() {
            primitive.remove_extension(name);
        }
    }
}
