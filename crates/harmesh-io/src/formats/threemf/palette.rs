//! The materials, colours and textures that the triangles of a written file refer to.

use std::hash::Hash;
use std::io::{self, Write};
use std::sync::Arc;

use foldhash::HashMap;
use harmesh_mesh::Role;

use super::TILE_STYLES;
use super::model::Property;
use crate::numbers::{Numbers, color_byte};
use crate::scene::{Draft, find, label_of, labels, row_at};
use crate::text::{Print, xml_escaped};
use crate::{Image, Map, MapKind, Material};

const MATERIALS_ID: u32 = 1;
const COLORS_ID: u32 = 2;
const WHITE: [u8; 3] = [255; 3];

/// Distinct values in the order they came.
#[derive(Default)]
struct Table<T> {
    rows: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Copy + Hash + Eq> Table<T> {
    fn number(&mut self, row: T) -> u32 {
        *self.numbers.entry(row).or_insert_with(|| {
            self.rows.push(row);
            self.rows.len() as u32 - 1
        })
    }
}

/// A material's texture, and the bits of the coordinates in it.
struct Textured {
    map: Map,
    /// Its place among the palette's images.
    image: usize,
    uvs: Table<[u32; 2]>,
}

pub(super) struct Palette<'a> {
    materials: &'a [Material],
    /// The materials that are used for their plain colour.
    plain: Table<usize>,
    colors: Table<[u8; 3]>,
    /// For each material, its texture if 3MF can hold that.
    textures: Vec<Option<Textured>>,
    pub(super) images: Vec<Arc<Image>>,
    /// What a triangle had and cannot be given.
    pub(super) lost: Vec<&'static str>,
}

impl<'a> Palette<'a> {
    pub(super) fn new(materials: &'a [Material]) -> Self {
        let (mut images, mut lost) = (Vec::<Arc<Image>>::new(), Vec::new());
        let textured = |material: &Material| {
            let map = material.map(MapKind::BaseColor)?;
            if map.set != 0 || !matches!(map.image.known_extension(), Some("png" | "jpg")) {
                note(&mut lost, "textures that are not PNG or JPEG on the first coordinates");
                return None;
            }
            let image = images.iter().position(|image| Arc::ptr_eq(image, &map.image));
            let image = image.unwrap_or_else(|| {
                images.push(map.image.clone());
                images.len() - 1
            });
            Some(Textured { map, image, uvs: Table::default() })
        };
        let textures = materials.iter().map(textured).collect();
        Self {
            materials,
            plain: Table::default(),
            colors: Table::default(),
            textures,
            images,
            lost,
        }
    }

    /// The lowest id that is not the palette's.
    pub(super) fn next_id(&self) -> u32 {
        texture_id(self.materials.len())
    }

    /// The path of an image in the package.
    pub(super) fn path(&self, image: usize) -> String {
        let extension = self.images[image].known_extension().unwrap_or_default();
        format!("/3D/Textures/texture{image}.{extension}")
    }

    /// Each triangle's texture, or else its colours, or else its material. Empty if none has any.
    pub(super) fn properties(&mut self, draft: &Draft) -> Vec<Property> {
        let [uvs, colors] = [Role::TexCoord, Role::Color].map(|role| find(&draft.attributes, role));
        let labels = labels(&draft.attributes, Role::Material);
        let count = self.materials.len();
        let material = |face| usize::try_from(label_of(labels, face)?).ok().filter(|&m| m < count);
        let at = |attribute: &harmesh_mesh::Attribute, corner, k| {
            attribute.values.real(row_at(attribute, &draft.faces, corner) * attribute.width + k)
        };
        let color = |corner| [0, 1, 2].map(|k| colors.map_or(1.0, |all| at(all, corner, k)));
        let is_white = |face: usize| (0..3).all(|k| color(3 * face + k).map(color_byte) == WHITE);
        if (0..draft.faces.len()).all(|face| material(face).is_none() && is_white(face)) {
            return Vec::new();
        }
        let property = |face: usize| {
            let corners = [0, 1, 2].map(|k| 3 * face + k);
            let base = material(face).map_or([1.0; 4], |m| self.materials[m].srgb_color());
            if let (Some(material), Some(uvs)) = (material(face), uvs)
                && let Some(texture) = &mut self.textures[material]
            {
                if !is_white(face) || base.map(color_byte) != [255; 4] {
                    note(&mut self.lost, "the colours of textured faces");
                }
                let uv = |corner| [0, 1].map(|k| finite(at(uvs, corner, k) as f32).to_bits());
                let entries = corners.map(|corner| texture.uvs.number(uv(corner)));
                return Property { group: texture_id(material) + 1, entries };
            }
            if let Some(material) = material(face).filter(|_| is_white(face)) {
                return Property { group: MATERIALS_ID, entries: [self.plain.number(material); 3] };
            }
            let shown = |corner| [0, 1, 2].map(|k| color_byte(base[k] * color(corner)[k]));
            Property { group: COLORS_ID, entries: corners.map(|c| self.colors.number(shown(c))) }
        };
        (0..draft.faces.len()).map(property).collect()
    }

    pub(super) fn is_textured(&self) -> bool {
        self.textures.iter().flatten().any(|texture| !texture.uvs.rows.is_empty())
    }

    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        if !self.plain.rows.is_empty() {
            writeln!(out, r#"<basematerials id="{MATERIALS_ID}">"#)?;
            for material in self.plain.rows.iter().map(|&number| &self.materials[number]) {
                let name =
                    xml_escaped(if material.name.is_empty() { "material" } else { &material.name });
                let color = u32::from_be_bytes(material.srgb_color().map(color_byte));
                writeln!(out, r##"<base name="{name}" displaycolor="#{color:08X}"/>"##)?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colors.rows.is_empty() {
            writeln!(out, r#"<m:colorgroup id="{COLORS_ID}">"#)?;
            for [r, g, b] in &self.colors.rows {
                writeln!(out, r##"<m:color color="#{r:02X}{g:02X}{b:02X}"/>"##)?;
            }
            writeln!(out, "</m:colorgroup>")?;
        }
        for (material, texture) in self.textures.iter().enumerate() {
            if let Some(texture) = texture.as_ref().filter(|texture| !texture.uvs.rows.is_empty()) {
                self.write_texture(texture_id(material), texture, out)?;
            }
        }
        Ok(())
    }

    fn write_texture(&self, id: u32, texture: &Textured, out: &mut impl Write) -> io::Result<()> {
        let path = self.path(texture.image);
        let kind = if path.ends_with("png") { "png" } else { "jpeg" };
        let style = |wrap| TILE_STYLES.iter().find(|style| style.1 == wrap).map_or("wrap", |s| s.0);
        let [u, v] = texture.map.wrap.map(style);
        let filter = if texture.map.is_nearest { "nearest" } else { "auto" };
        write!(out, r#"<m:texture2d id="{id}" path="{path}" contenttype="image/{kind}" "#)?;
        writeln!(out, r#"tilestyleu="{u}" tilestylev="{v}" filter="{filter}"/>"#)?;
        writeln!(out, r#"<m:texture2dgroup id="{}" texid="{id}">"#, id + 1)?;
        for uv in &texture.uvs.rows {
            for (start, bits) in [r#"<m:tex2coord u=""#, r#"" v=""#].into_iter().zip(uv) {
                out.write_all(start.as_bytes())?;
                out.real(f32::from_bits(*bits))?;
            }
            out.write_all(b"\"/>\n")?;
        }
        writeln!(out, "</m:texture2dgroup>")
    }
}

/// The id of a material's texture. That of its coordinates is the next.
fn texture_id(material: usize) -> u32 {
    COLORS_ID + 1 + 2 * material as u32
}

fn finite(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}

fn note(lost: &mut Vec<&'static str>, what: &'static str) {
    if !lost.contains(&what) {
        lost.push(what);
    }
}
