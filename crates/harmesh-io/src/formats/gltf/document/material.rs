//! What the JSON of materials and textures says.

use nalgebra::{Matrix3, Vector2};
use serde_json::{Value, json};

use super::extensions::{SPECULAR_GLOSSINESS, TEXTURE_TRANSFORM};
use super::json::Json;
use crate::Result;

/// Between v counted down from the top of an image, as in glTF, and up from the bottom.
pub(crate) const FLIP: Matrix3<f64> = Matrix3::new(1.0, 0.0, 0.0, 0.0, -1.0, 1.0, 0.0, 0.0, 1.0);

/// The object that has a material's base colour, and the keys of its factor and its texture.
pub(crate) fn base(material: &Value) -> (&Value, &'static str, &'static str) {
    match material.extension(SPECULAR_GLOSSINESS) {
        Some(older) => (older, "diffuseFactor", "diffuseTexture"),
        None => (&material["pbrMetallicRoughness"], "baseColorFactor", "baseColorTexture"),
    }
}

/// What a surface without a material is given, since glTF's own default is a metal.
pub(crate) fn plain() -> Value {
    json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } })
}

/// How many materials there are, short of a last one that only stands for none.
pub(crate) fn count(json: &Value) -> usize {
    let all = json.list("materials");
    all.len() - usize::from(all.last() == Some(&plain()))
}

pub(crate) fn is_opaque(material: &Value) -> bool {
    !matches!(material["alphaMode"].as_str(), Some("BLEND" | "MASK"))
}

/// Whether a member of a material or of one of its extensions is the use of a texture.
pub(crate) fn is_use(key: &str, value: &Value) -> bool {
    key.contains("Texture") && value["index"].is_number()
}

/// Each use of a texture in `settings`, at any depth, with its key.
pub(crate) fn uses(settings: &Value) -> Vec<(&str, &Value)> {
    let members = settings.as_object().into_iter().flatten().filter(|(key, _)| *key != "extras");
    let of = |(key, value)| if is_use(key, value) { vec![(key, value)] } else { uses(value) };
    members.map(|(key, value)| (key.as_str(), value)).flat_map(of).collect()
}

/// A texture's images: the plain one, then those of extensions such as WebP.
pub(crate) fn sources(texture: &Value) -> impl Iterator<Item = usize> {
    let holders = std::iter::once(texture).chain(texture.extensions().map(|(_, holder)| holder));
    holders.filter_map(|holder| holder.number_of("source"))
}

/// The set of coordinates that a use of a texture names, and its map of them.
pub(crate) fn placement(used: &Value) -> Result<(usize, Matrix3<f64>)> {
    let settings = used.extension(TEXTURE_TRANSFORM).unwrap_or(&Value::Null);
    let set = settings.whole("texCoord")?.or(used.whole("texCoord")?).unwrap_or(0);
    let scale = Vector2::from(settings.numbers("scale")?.unwrap_or([1.0; 2]));
    let matrix = Matrix3::new_translation(&settings.numbers("offset")?.unwrap_or([0.0; 2]).into())
        * Matrix3::new_rotation(-settings["rotation"].as_f64().unwrap_or(0.0))
        * Matrix3::new_nonuniform_scaling(&scale);
    Ok((set, matrix))
}

/// The set of texture coordinates that the base colour texture uses, and its map of them. As other
/// formats have neither, reading applies the map and puts that set first, and writing undoes both.
#[derive(Clone, Debug)]
pub(crate) struct UvTransform {
    pub(crate) set: usize,
    pub(crate) matrix: Matrix3<f64>,
}

impl UvTransform {
    /// That of a material with a base colour texture. A map that cannot be undone is left out.
    pub(crate) fn of(material: &Value) -> Result<Option<Self>> {
        let (base, _, texture) = base(material);
        if base[texture].is_null() {
            return Ok(None);
        }
        let (set, matrix) = placement(&base[texture])?;
        let matrix = if matrix.determinant().is_normal() { matrix } else { Matrix3::identity() };
        Ok(Some(Self { set, matrix }))
    }

    pub(crate) fn semantic(&self) -> String {
        format!("TEXCOORD_{}", self.set)
    }
}

crate::snapshot::packed!(struct UvTransform { set, matrix });
