//! Levels of detail in one file.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::formats::gltf::document::extensions::{self, INSTANCING, LEVELS, POINTER};
use crate::formats::gltf::document::json::Json;

/// For each mesh of the file, its primitives at one level.
pub(super) type Level = BTreeMap<usize, Vec<Value>>;

/// Gives the meshes the primitives of the first level, and joins the others to it.
///
/// A viewer swaps a node with all that hangs under it. So a node hands its mesh to a new child
/// named `…_LOD0`, and keeps its own name, transform, animations and children.
pub(super) fn install(json: &mut Value, levels: Vec<Level>) {
    let mut coarser: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (number, level) in levels.into_iter().enumerate() {
        for (mesh, primitives) in level {
            let mut index = mesh;
            if number > 0 {
                let mut copy = json["meshes"][mesh].clone();
                if !copy.name().is_empty() {
                    copy.set("name", format!("{}_LOD{number}", copy.name()));
                }
                index = json.push("meshes", copy);
                coarser.entry(mesh).or_default().push(index);
            }
            json.list_mut("meshes")[index].set("primitives", primitives);
        }
    }
    let mut heirs = BTreeMap::new();
    for index in 0..json.list("nodes").len() {
        let mesh = json["nodes"][index].number_of("mesh");
        if let Some((&mesh, others)) = mesh.and_then(|mesh| coarser.get_key_value(&mesh)) {
            heirs.insert(index, hand_down(json, index, &[&[mesh], &others[..]].concat()));
            extensions::declare(json, LEVELS, false);
        }
    }
    json.list_mut("animations").iter_mut().for_each(|animation| morph_all(animation, &heirs));
}

/// Makes a node for each of the `meshes` in place of the one at `index`, and returns them.
fn hand_down(json: &mut Value, index: usize, meshes: &[usize]) -> Vec<usize> {
    let names = [json["nodes"][index].name(), json["meshes"][meshes[0]].name()];
    let name = names.into_iter().find(|name| !name.is_empty());
    let name = name.map_or_else(|| format!("node{index}"), Into::into);
    let (node, mut heir) = (&mut json.list_mut("nodes")[index], json!({}));
    for key in ["mesh", "skin", "weights"] {
        node.remove(key).into_iter().for_each(|value| heir.set(key, value));
    }
    if let Some(copies) = node.remove_extension(INSTANCING) {
        heir.set_extension(INSTANCING, copies);
    }
    let add = |(level, &mesh)| {
        heir.set("name", format!("{name}_LOD{level}"));
        heir.set("mesh", mesh);
        json.push("nodes", heir.clone())
    };
    let heirs: Vec<usize> = meshes.iter().enumerate().map(add).collect();
    json.list_mut("nodes")[heirs[0]].set_extension(LEVELS, json!({ "ids": heirs[1..] }));
    json.list_mut("nodes")[index].push("children", heirs[0].into());
    heirs
}

/// Replaces each channel that morphs a node's mesh by one for each of the node's `heirs`.
fn morph_all(animation: &mut Value, heirs: &BTreeMap<usize, Vec<usize>>) {
    let for_heirs = |channel: &Value| -> Option<Vec<Value>> {
        let target = &channel["target"];
        let pointer = target.extension(POINTER).and_then(|found| found["pointer"].as_str());
        let (node, rest) = match pointer {
            Some(pointer) => {
                let (node, rest) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
                (node.parse().ok()?, rest)
            }
            None => (target.number_of("node")?, target["path"].as_str()?),
        };
        let copy = |&heir: &usize| {
            let mut copy = channel.clone();
            match pointer {
                Some(_) => copy["target"]["extensions"][POINTER]
                    .set("pointer", format!("/nodes/{heir}/{rest}")),
                None => copy["target"].set("node", heir),
            }
            copy
        };
        Some(heirs.get(&node).filter(|_| rest.starts_with("weights"))?.iter().map(copy).collect())
    };
    let channels = animation.list("channels").iter();
    let channels = channels.flat_map(|c| for_heirs(c).unwrap_or_else(|| vec![c.clone()]));
    animation.set("channels", channels.collect::<Vec<_>>());
}
