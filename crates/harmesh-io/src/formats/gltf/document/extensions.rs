//! The extensions that reading and writing know.

use serde_json::Value;

use super::json::Json;

pub(crate) const DRACO: &str = "KHR_draco_mesh_compression";
pub(crate) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub(crate) const QUANTIZATION: &str = "KHR_mesh_quantization";
pub(crate) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(crate) const LEVELS: &str = "MSFT_lod";
pub(crate) const POINTER: &str = "KHR_animation_pointer";
pub(crate) const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";
pub(crate) const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";
pub(crate) const UNLIT: &str = "KHR_materials_unlit";
pub(crate) const VARIANTS: &str = "KHR_materials_variants";
pub(crate) const VISIBILITY: &str = "KHR_node_visibility";
pub(crate) const WEBP: &str = "EXT_texture_webp";

/// Whether an extension is understood, or its name shows that it leaves geometry alone.
pub(crate) fn is_known(name: &str) -> bool {
    const HARMLESS: [&str; 7] =
        ["_material", "_texture", "_light", "_technique", "_animation", "_xmp", "_audio"];
    [DRACO, MESHOPT[0], MESHOPT[1], QUANTIZATION, INSTANCING, LEVELS].contains(&name)
        || HARMLESS.iter().any(|part| name.contains(part))
        || (name.ends_with("_visibility") && !name.contains("_primitive"))
}

/// The names of the extensions that the file says it uses.
pub(crate) fn used(json: &Value) -> impl Iterator<Item = &str> {
    json.list("extensionsUsed").iter().filter_map(Value::as_str)
}

/// Says that the file uses an extension, and perhaps that it cannot be shown without.
pub(crate) fn declare(json: &mut Value, name: &str, is_required: bool) {
    for key in
        ["extensionsUsed", "extensionsRequired"].into_iter().take(1 + usize::from(is_required))
    {
        if !json.list(key).iter().any(|listed| listed == name) {
            json.push(key, name.into());
        }
    }
}

/// The reverse of [`declare`].
pub(crate) fn retract(json: &mut Value, name: &str) {
    for key in ["extensionsUsed", "extensionsRequired"] {
        json.retain(key, |_, listed| listed != name);
    }
}
