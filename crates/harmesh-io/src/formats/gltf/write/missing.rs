//! Taking out the images that could not be read, which would leave the output invalid.

use serde_json::Value;

use crate::Output;
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::extensions::{self, WEBP};
use crate::formats::gltf::document::json::{Json, as_index};

/// Removes each image without data, and the materials' uses of it. Textures keep their numbers,
/// as any extension may refer to them, and one without an image is valid.
pub(super) fn drop_missing_images(document: &mut Document, out: &mut Output) {
    leave_webp(document);
    let (mut kept, mut numbers) = (0.., Vec::new());
    for (index, image) in document.images.iter().enumerate() {
        numbers.push((!image.bytes.is_empty()).then(|| kept.next()).flatten());
        match &*image.name {
            _ if !image.bytes.is_empty() => {}
            "" => out.warn_dropped(format!("image {index}, which was not read")),
            name => out.warn_dropped(format!("the texture `{name}`, which was not read")),
        }
    }
    if !numbers.contains(&None) {
        return;
    }
    document.images.retain(|image| !image.bytes.is_empty());
    let json = &mut document.json;
    json.retain("images", |index, _| numbers[index].is_some());
    let textures = json.list_mut("textures").iter_mut();
    let has_image: Vec<_> = textures.map(|texture| renumber_sources(texture, &numbers)).collect();
    json.list_mut("materials").iter_mut().for_each(|material| drop_uses(material, &has_image));
}

/// Gives the texture's own image and those of its extensions their new numbers, and says whether
/// any is left.
fn renumber_sources(texture: &mut Value, numbers: &[Option<usize>]) -> bool {
    let renumber = |holder: &mut Value| {
        let new = holder.remove("source").and_then(|old| *numbers.get(as_index(&old).ok()?)?);
        new.inspect(|&new| holder.set("source", new)).is_some()
    };
    let mut has_image = renumber(texture);
    let extensions = texture["extensions"].as_object().into_iter().flatten();
    let holders = extensions.filter(|(_, extension)| extension.get("source").is_some());
    for name in holders.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
        if renumber(&mut texture["extensions"][&name]) {
            has_image = true;
        } else {
            texture.remove_extension(&name);
        }
    }
    has_image
}

fn drop_uses(settings: &mut Value, has_image: &[bool]) {
    let Some(members) = settings.as_object_mut() else { return };
    let is_lost = |key: &str, value: &Value| {
        let index = as_index(&value["index"]).ok().filter(|_| key.ends_with("Texture"));
        index.is_some_and(|index| has_image.get(index) == Some(&false))
    };
    // These factors are usually 1 under a texture. Alone, they would make all of it glow or mirror.
    let loses = |key| members.get(key).is_some_and(|value| is_lost(key, value));
    let (loses_glow, loses_metal) = (loses("emissiveTexture"), loses("metallicRoughnessTexture"));
    if loses_glow {
        members.remove("emissiveFactor");
    }
    if loses_metal {
        members.insert("metallicFactor".into(), 0.into());
    }
    members.retain(|key, value| !is_lost(key, value));
    let inner = members.iter_mut().filter(|(key, _)| *key != "extras");
    inner.for_each(|(_, value)| drop_uses(value, has_image));
}

/// Names an image that was WebP until it was scaled down as the plain image that it now is.
fn leave_webp(document: &mut Document) {
    let Document { json, images, .. } = document;
    let mut has_changed = false;
    for texture in json.list_mut("textures") {
        let source = texture.extension(WEBP).and_then(|webp| webp.number_of("source"));
        let kind = source.and_then(|source| images.get(source)?.known_extension());
        if let (Some(source), Some("png" | "jpg")) = (source, kind) {
            texture.remove_extension(WEBP);
            if texture.get("source").is_none() {
                texture.set("source", source);
            }
            has_changed = true;
        }
    }
    if has_changed && json.list("textures").iter().all(|texture| texture.extension(WEBP).is_none())
    {
        extensions::retract(json, WEBP);
    }
}
