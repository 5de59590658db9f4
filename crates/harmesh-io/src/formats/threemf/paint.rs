//! From the properties of an object's triangles to materials, colours and texture coordinates.

use std::sync::Arc;

use foldhash::HashMap;
use harmesh_mesh::{Attribute, Domain, Role, Storage, Values};

use super::model::{Group, Model, Object, Property};
use super::package::Package;
use crate::scene::{Draft, per_face, per_vertex};
use crate::{Error, Image, Input, Map, MapKind, Material, Result, WarningKind};

/// What a corner of a triangle has.
#[derive(Clone, Copy, Default)]
struct Look<'a> {
    material: Option<Substance<'a>>,
    color: Option<[u8; 3]>,
    uv: Option<[f64; 2]>,
}

/// What becomes a material.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Substance<'a> {
    /// A name and a colour.
    Plain(&'a str, [u8; 4]),
    /// The name of a model part, and a texture's id there.
    Textured(&'a str, u32),
}

pub(super) struct Painter<'a> {
    package: Package<'a>,
    pub(super) materials: Vec<Material>,
    numbers: HashMap<Substance<'a>, i64>,
    images: HashMap<&'a str, Arc<Image>>,
}

impl<'a> Painter<'a> {
    pub(super) fn new(package: Package<'a>) -> Self {
        let (materials, numbers, images) = Default::default();
        Self { package, materials, numbers, images }
    }

    /// An object's mesh. If it is all of one colour, that is its material.
    pub(super) fn draft(
        &mut self,
        part: &'a str,
        model: &'a Model,
        object: &Object,
        inherited: Option<Property>,
        input: &mut Input,
    ) -> Result<Draft> {
        input.reserve(object.positions.len(), size_of::<[f64; 3]>())?;
        let (positions, faces) = (object.positions.clone(), object.faces.clone());
        let mut draft = Draft { positions, faces, attributes: Vec::new() };
        let usual = object.property.or(inherited.filter(|p| model.groups.contains_key(&p.group)));
        if usual.is_none() && object.properties.is_empty() {
            return Ok(draft);
        }
        let corners = 3 * draft.faces.len();
        let (mut materials, mut colors, mut uvs) =
            (vec![-1; corners / 3], vec![None; corners], Vec::new());
        for (face, material) in materials.iter_mut().enumerate() {
            let own = object.properties.get(face).copied().flatten();
            let Some(Property { group, entries }) = own.or(usual) else { continue };
            for (corner, entry) in (3 * face..).zip(entries) {
                let look = look(part, model, group, entry, input)?;
                colors[corner] = look.color;
                if let Some(uv) = look.uv {
                    uvs.resize(corners, [0.0; 2]);
                    uvs[corner] = uv;
                }
                if let (Some(substance), 0) = (look.material, corner % 3) {
                    *material = self.number(substance, model, input)?;
                }
            }
        }
        let is_bare = materials.iter().all(|&material| material < 0);
        match colors[0] {
            Some([r, g, b]) if is_bare && colors.iter().all(|&color| color == colors[0]) => {
                materials.fill(self.number(Substance::Plain("", [r, g, b, 255]), model, input)?);
            }
            _ if colors.iter().any(Option::is_some) => {
                let channels = colors.iter().flat_map(|color| color.unwrap_or([255; 3]));
                let values = Values::Real(channels.map(|c| f64::from(c) / 255.0).collect());
                let colors = Attribute::new("color", Role::Color, Domain::Corner, 3, values);
                draft.attributes.push(colors.stored_as(Storage::U8));
            }
            _ => {}
        }
        if !uvs.is_empty() {
            let values = Values::Real(uvs.into_flattened());
            let uvs = Attribute::new("uv", Role::TexCoord, Domain::Corner, 2, values);
            draft.attributes.push(uvs.stored_as(Storage::F32));
        }
        if materials.iter().any(|&material| material >= 0) {
            draft.add_labels(Role::Material, materials);
        }
        Ok(draft)
    }

    fn number(
        &mut self,
        substance: Substance<'a>,
        model: &'a Model,
        input: &mut Input,
    ) -> Result<i64> {
        if let Some(&number) = self.numbers.get(&substance) {
            return Ok(number);
        }
        let material = match substance {
            Substance::Plain(name, [r, g, b, alpha]) => {
                let name = if name.is_empty() {
                    format!("color-{r:02x}{g:02x}{b:02x}")
                } else {
                    name.into()
                };
                // SolidWorks writes an alpha of 0 for an opaque part.
                let color = [r, g, b, if alpha == 0 { 255 } else { alpha }];
                Material::from_srgb(name, color.map(|channel| f64::from(channel) / 255.0))
            }
            Substance::Textured(_, id) => self.textured(model, id, input)?,
        };
        self.numbers.insert(substance, self.materials.len() as i64);
        self.materials.push(material);
        Ok(self.materials.len() as i64 - 1)
    }

    fn textured(&mut self, model: &'a Model, id: u32, input: &mut Input) -> Result<Material> {
        let texture = model.textures.get(&id);
        let texture =
            texture.ok_or_else(|| Error::malformed(format!("there is no texture {id}")))?;
        let path = texture.path.as_str();
        if !self.images.contains_key(path) {
            let bytes = if self.package.names().any(|name| name == path) {
                self.package.bytes(path, input)?
            } else {
                let message = format!("a texture is left out: the archive has no `{path}`");
                input.warn(WarningKind::MissingFile, message);
                Vec::new()
            };
            let name = path.rsplit('/').next().unwrap_or(path);
            self.images.insert(path, Arc::new(Image::new(name, bytes)));
        }
        let mut map = Map::new(self.images[path].clone());
        (map.wrap, map.is_nearest) = (texture.wrap, texture.is_nearest);
        let mut material = Material::new(format!("texture{}", self.materials.len()));
        material.set_map(MapKind::BaseColor, Some(map));
        Ok(material)
    }
}

fn missing(group: u32, entry: u32) -> Error {
    Error::malformed(format!(
        "there is no entry {entry} in a group of properties with the id {group}"
    ))
}

/// Layers are not blended: of each kind of property, the uppermost counts.
fn look<'a>(
    part: &'a str,
    model: &'a Model,
    group: u32,
    entry: u32,
    input: &mut Input,
) -> Result<Look<'a>> {
    let Some(Group::Layers { groups, entries }) = model.groups.get(&group) else {
        return plain_look(part, model, group, entry).ok_or_else(|| missing(group, entry));
    };
    input.warn(WarningKind::Changed, "layers of colours and textures are not blended");
    let entries = entries.get(entry as usize).ok_or_else(|| missing(group, entry))?;
    let mut all = Look::default();
    for (layer, &group) in groups.iter().enumerate() {
        let entry = entries.get(layer).copied().unwrap_or(0);
        let Look { material, color, uv } =
            plain_look(part, model, group, entry).ok_or_else(|| missing(group, entry))?;
        // A mesh's colours multiply its material's, where a layer of colour covers it.
        let under =
            all.material.filter(|m| color.is_none() || matches!(m, Substance::Textured(..)));
        all = Look { material: material.or(under), color: color.or(all.color), uv: uv.or(all.uv) };
    }
    Ok(all)
}

fn plain_look<'a>(part: &'a str, model: &'a Model, group: u32, entry: u32) -> Option<Look<'a>> {
    let (mut look, entry) = (Look::default(), entry as usize);
    match model.groups.get(&group)? {
        Group::Materials(all) => {
            let (name, color) = all.get(entry)?;
            look.material = Some(Substance::Plain(name, *color));
        }
        // Alpha counts only between layers.
        Group::Colors(all) => look.color = all.get(entry)?.first_chunk().copied(),
        Group::Coordinates { texture, uvs } => {
            (look.material, look.uv) =
                (Some(Substance::Textured(part, *texture)), Some(*uvs.get(entry)?));
        }
        Group::Mixtures { materials, entries, shares } => {
            let Group::Materials(materials) = model.groups.get(materials)? else { return None };
            let (mut sum, mut total) = ([0.0; 3], 0.0);
            for (&base, share) in entries.iter().zip(shares.get(entry)?) {
                // Shares that are all 0 stand for equal ones.
                let (color, share) = (materials.get(base as usize)?.1, share.max(1e-9));
                (0..3).for_each(|k| sum[k] += share * f64::from(color[k]));
                total += share;
            }
            look.color = Some(sum.map(|channel| (channel / total).round() as u8));
        }
        Group::Layers { .. } => return None,
    }
    Some(look)
}

/// Puts the attributes of all objects where other formats have them: on the vertices or the faces
/// if they can be, and without the group if there is only one.
pub(super) fn settle(draft: &mut Draft, groups: usize) {
    if groups == 1 {
        draft.attributes.retain(|attribute| attribute.role != Role::Group);
    }
    for attribute in draft.attributes.iter_mut().filter(|a| a.domain == Domain::Corner) {
        if let (on_vertices, true) = per_vertex(attribute, &draft.faces, draft.positions.len()) {
            *attribute = on_vertices;
        } else if let Some(on_faces) = per_face(attribute).filter(|a| a.role == Role::Color) {
            *attribute = on_faces;
        }
    }
}
