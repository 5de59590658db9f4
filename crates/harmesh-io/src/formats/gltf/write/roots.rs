//! Turning and scaling a whole file.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::FRAC_1_SQRT_2;

use serde_json::{Value, json};

use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::source::Source;
use crate::{Scene, WriteOptions};

/// Gives the file the up axis and the scale that are asked for, if they are not those it had.
pub(super) fn place_roots(
    json: &mut Value,
    scene: &Scene,
    source: &Source,
    options: &WriteOptions,
) {
    let mut root = json!({});
    if options.z_up != source.is_turned_z_up {
        let sense = if source.is_turned_z_up { 1.0 } else { -1.0 };
        root.set("rotation", json!([sense * FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2]));
    }
    if let Some(factor) = scene.origin.scale.filter(|&factor| factor != 1.0) {
        root.set("scale", vec![factor; 3]);
    }
    if root != json!({}) {
        hang_under(json, &root);
    }
}

/// Puts the roots of each scene under copies of `parent`.
fn hang_under(json: &mut Value, parent: &Value) {
    if json.list("scenes").is_empty() {
        add_scene(json);
    }
    let Some(mut scenes) = json.remove("scenes") else { return };
    let mut parents = BTreeMap::new();
    let all = scenes.as_array_mut().into_iter().flatten();
    for root in all.flat_map(|scene| scene.list_mut("nodes")) {
        let parent = parents.entry(root.as_u64()).or_insert_with(|| {
            let mut parent = parent.clone();
            parent.push("children", root.clone());
            json.push("nodes", parent)
        });
        *root = (*parent).into();
    }
    json.set("scenes", scenes);
}

/// Gives a file that is only a library of meshes or nodes the scene that reading took it for.
pub(super) fn add_scene(json: &mut Value) {
    if json.list("nodes").is_empty() {
        let nodes = (0..json.list("meshes").len()).map(|mesh| json!({ "mesh": mesh }));
        json.set("nodes", nodes.collect::<Vec<_>>());
    }
    let children = json.list("nodes").iter().flat_map(|node| node.list("children"));
    let children: BTreeSet<_> = children.filter_map(Value::as_u64).collect();
    let roots: Vec<_> =
        (0..json.list("nodes").len() as u64).filter(|n| !children.contains(n)).collect();
    json.set("scenes", json!([{ "nodes": roots }]));
    json.set("scene", 0);
}
