//! Every place where one part of a file names another by its number.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::Result;
use crate::formats::gltf::document::extensions::{INSTANCING, LEVELS, POINTER, VARIANTS};
use crate::formats::gltf::document::json::{Json, as_index};
use crate::formats::gltf::document::material::is_use;

/// Finds all numbers of one kind in a file's JSON.
pub(super) type Finder = fn(&mut Value) -> Vec<&mut Value>;

/// Keeps the elements under `key` that are referred to, and returns their old numbers.
pub(super) fn keep_used(json: &mut Value, key: &str, references: Finder) -> Result<Vec<usize>> {
    let (mut used, mut numbers) = (Vec::new(), BTreeMap::new());
    for reference in references(json) {
        let old = as_index(reference)?;
        let new = numbers.entry(old).or_insert_with(|| {
            used.push(old);
            used.len() - 1
        });
        *reference = (*new).into();
    }
    used.iter().try_for_each(|&old| json.item(key, old).map(drop))?;
    let mut all = json.remove(key).unwrap_or_default();
    if !used.is_empty() {
        json.set(key, used.iter().map(|&old| all[old].take()).collect::<Vec<_>>());
    }
    redirect_pointers(json, key, |old, _| numbers.get(&old).copied());
    Ok(used)
}

/// Gives each animation pointer into the array `key` the number that `new` makes of its old one and
/// the rest of its path. Without one, the channel goes.
pub(super) fn redirect_pointers(
    json: &mut Value,
    key: &str,
    new: impl Fn(usize, &str) -> Option<usize>,
) {
    retain_channels(json, |target| {
        let pointer = target.extension(POINTER).and_then(|found| found["pointer"].as_str());
        let inner = pointer.and_then(|p| p.strip_prefix('/')?.strip_prefix(key)?.strip_prefix('/'));
        let Some((old, rest)) = inner.and_then(|inner| inner.split_once('/')) else { return true };
        let Some(number) = old.parse().ok().and_then(|old| new(old, rest)) else { return false };
        target["extensions"][POINTER]["pointer"] = format!("/{key}/{number}/{rest}").into();
        true
    });
}

/// Keeps the channels whose targets `keeps` holds for, and the animations that have any left.
pub(super) fn retain_channels(json: &mut Value, mut keeps: impl FnMut(&mut Value) -> bool) {
    json.retain("animations", |_, animation| {
        animation.retain("channels", |_, channel| channel.get_mut("target").is_none_or(&mut keeps));
        !animation.list("channels").is_empty()
    });
}

/// The elements of a file's array `key`.
fn all<'a>(json: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    json.list_mut(key).iter_mut()
}

pub(super) fn materials(json: &mut Value) -> Vec<&mut Value> {
    let mut found = Vec::new();
    let primitives = all(json, "meshes").flat_map(|mesh| all(mesh, "primitives"));
    for member in primitives.flat_map(|p| members(p, &["material", "extensions"])) {
        if member.is_number() {
            found.push(member);
        } else if let Some(variants) = member.get_mut(VARIANTS) {
            found.extend(
                all(variants, "mappings").filter_map(|mapping| mapping.get_mut("material")),
            );
        }
    }
    found
}

pub(super) fn textures(json: &mut Value) -> Vec<&mut Value> {
    fn within(settings: &mut Value) -> Vec<&mut Value> {
        let members = settings.as_object_mut().into_iter().flatten();
        let members = members.filter(|(key, _)| *key != "extras");
        members
            .flat_map(|(k, v)| if is_use(k, v) { vec![&mut v["index"]] } else { within(v) })
            .collect()
    }
    all(json, "materials").flat_map(within).collect()
}

pub(super) fn images(json: &mut Value) -> Vec<&mut Value> {
    let mut found = Vec::new();
    json.get_mut("textures").into_iter().for_each(|all| under("source", all, &mut found));
    found
}

pub(super) fn samplers(json: &mut Value) -> Vec<&mut Value> {
    all(json, "textures").filter_map(|texture| texture.get_mut("sampler")).collect()
}

/// Whether an extension may name materials, textures or images in a place that is not searched.
pub(super) fn hides_paint(name: &str) -> bool {
    let is_plain = name.starts_with("KHR_") && !name.contains("_technique");
    name == LEVELS
        || !(is_plain || ["_material", "_texture", "_mesh"].iter().any(|p| name.contains(p)))
}

/// Every `bufferView`, so that those of extensions are kept too.
pub(super) fn views(json: &mut Value) -> Vec<&mut Value> {
    let mut found = Vec::new();
    under("bufferView", json, &mut found);
    found
}

/// The numbers that have the key `name`, at any depth.
fn under<'a>(name: &str, value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|value| under(name, value, found)),
        Value::Object(all) => {
            for (key, value) in all.iter_mut().filter(|(key, _)| *key != "extras") {
                if key == name && value.is_number() {
                    found.push(value)
                } else {
                    under(name, value, found)
                }
            }
        }
        _ => {}
    }
}

/// The members of an object that have one of `keys`.
fn members<'a>(object: &'a mut Value, keys: &'a [&str]) -> impl Iterator<Item = &'a mut Value> {
    let entries = object.as_object_mut().into_iter().flatten();
    entries.filter(|(key, _)| keys.contains(&key.as_str())).map(|(_, value)| value)
}

pub(super) fn accessors(json: &mut Value) -> Vec<&mut Value> {
    let mut found = Vec::new();
    for (key, list) in json.as_object_mut().into_iter().flatten() {
        for item in list.as_array_mut().into_iter().flatten() {
            match key.as_str() {
                "meshes" => {
                    let parts = item.list_mut("primitives").iter_mut();
                    let parts =
                        parts.flat_map(|p| members(p, &["attributes", "indices", "targets"]));
                    parts.for_each(|part| leaves(part, &mut found));
                }
                "skins" => found.extend(members(item, &["inverseBindMatrices"])),
                "animations" => {
                    let samplers = item.list_mut("samplers").iter_mut();
                    found.extend(
                        samplers.flat_map(|sampler| members(sampler, &["input", "output"])),
                    );
                }
                "nodes" => {
                    let path = format!("/extensions/{INSTANCING}/attributes");
                    item.pointer_mut(&path).into_iter().for_each(|map| leaves(map, &mut found));
                }
                _ => {}
            }
        }
    }
    found
}

fn leaves<'a>(value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(|value| leaves(value, found)),
        Value::Object(all) => all.values_mut().for_each(|value| leaves(value, found)),
        Value::Null => {}
        leaf => found.push(leaf),
    }
}
