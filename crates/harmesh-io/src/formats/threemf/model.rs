//! One model part of a package, as it is written, but in millimetres.

use foldhash::HashMap;
use harmesh_mesh::{Face, Vec3};
use nalgebra::{Matrix3x4, Matrix4};

use super::package::part_name;
use super::xml::{Tag, Value, Xml};
use super::{CORE, MATERIALS, PRODUCTION, TILE_STYLES};
use crate::{Error, Input, Result, WarningKind, Wrap, text};

/// Each unit, and the millimetres in it.
const UNITS: [(&str, f64); 6] = [
    ("micron", 0.001),
    ("millimeter", 1.0),
    ("centimeter", 10.0),
    ("inch", 25.4),
    ("foot", 304.8),
    ("meter", 1000.0),
];

#[derive(Default)]
pub(super) struct Model {
    pub(super) objects: HashMap<u32, Object>,
    pub(super) groups: HashMap<u32, Group>,
    pub(super) textures: HashMap<u32, Texture>,
    pub(super) items: Vec<Use>,
    millimetres: f64,
}

/// A mesh, or an assembly of components.
#[derive(Default)]
pub(super) struct Object {
    pub(super) name: String,
    /// What holds for a triangle that says nothing itself.
    pub(super) property: Option<Property>,
    pub(super) positions: Vec<Vec3>,
    pub(super) faces: Vec<Face>,
    /// The triangles' own, up to the last that has one.
    pub(super) properties: Vec<Option<Property>>,
    pub(super) components: Vec<Use>,
}

/// An entry of a group for each corner of a triangle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Property {
    pub(super) group: u32,
    pub(super) entries: [u32; 3],
}

/// An item of the build, or a component.
pub(super) struct Use {
    /// The part that has the object, if it is another.
    pub(super) part: Option<String>,
    pub(super) object: u32,
    pub(super) transform: Matrix4<f64>,
}

pub(super) enum Group {
    /// Names and colours.
    Materials(Vec<(String, [u8; 4])>),
    Colors(Vec<[u8; 4]>),
    Coordinates {
        texture: u32,
        uvs: Vec<[f64; 2]>,
    },
    /// Shares of some `entries` of a group of materials.
    Mixtures {
        materials: u32,
        entries: Vec<u32>,
        shares: Vec<Vec<f64>>,
    },
    /// An entry of each of some `groups`, one over another.
    Layers {
        groups: Vec<u32>,
        entries: Vec<Vec<u32>>,
    },
}

pub(super) struct Texture {
    pub(super) path: String,
    pub(super) wrap: [Wrap; 2],
    pub(super) is_nearest: bool,
}

impl Model {
    pub(super) fn parse(xml: &mut Xml, input: &mut Input) -> Result<Self> {
        let mut model = Self::default();
        xml.children(|xml, root| {
            if root.name() != b"model" {
                return Err(Error::malformed("its outermost element is not `model`"));
            }
            check_extensions(root)?;
            model.millimetres = millimetres(root, input)?;
            xml.children(|xml, tag| match tag.name() {
                b"resources" => xml.children(|xml, tag| model.add_resource(xml, tag, input)),
                b"build" => xml.each("item", |tag| {
                    model
                        .used(tag)
                        .map(|item| model.items.push(item))
                        .map_err(|e| e.in_item("build"))
                }),
                b"metadata" => note_metadata(tag, input),
                _ => Ok(()),
            })
        })?;
        Ok(model)
    }

    fn add_resource(&mut self, xml: &mut Xml, tag: &Tag, input: &mut Input) -> Result<()> {
        let [id] = tag.values(["id"])?;
        let mut add = || {
            let is_repeated = match tag.name() {
                b"object" => {
                    let object = self.object(xml, tag, input)?;
                    self.objects.insert(id.index()?, object).is_some()
                }
                b"texture2d" => self.textures.insert(id.index()?, Texture::parse(tag)?).is_some(),
                _ => match Group::parse(xml, tag)? {
                    Some(group) => self.groups.insert(id.index()?, group).is_some(),
                    None => return warn_unread(tag, input),
                },
            };
            if is_repeated { Err(id.error("different for each resource")) } else { Ok(()) }
        };
        add().map_err(|error| {
            error.in_item(format!("{} {}", text::string(tag.name()), id.text().unwrap_or_default()))
        })
    }

    fn object(&self, xml: &mut Xml, tag: &Tag, input: &mut Input) -> Result<Object> {
        let [name, group, entry] = tag.values(["name", "pid", "pindex"])?;
        let entries = [entry.optional_index()?.unwrap_or(0); 3];
        let property = group.optional_index()?.map(|group| Property { group, entries });
        let mut object =
            Object { name: name.text().unwrap_or_default(), property, ..Object::default() };
        xml.children(|xml, tag| match tag.name() {
            b"mesh" => xml.children(|xml, tag| match tag.name() {
                b"vertices" => xml.each("vertex", |tag| {
                    let [x, y, z] = tag.values(["x", "y", "z"])?;
                    object
                        .positions
                        .push(Vec3::new(x.real()?, y.real()?, z.real()?) * self.millimetres);
                    Ok(())
                }),
                b"triangles" => xml.each("triangle", |tag| object.add_triangle(tag)),
                _ => warn_unread(tag, input),
            }),
            b"components" => {
                xml.each("component", |tag| self.used(tag).map(|c| object.components.push(c)))
            }
            b"metadatagroup" => Ok(()),
            _ => warn_unread(tag, input),
        })?;
        Ok(object)
    }

    fn used(&self, tag: &Tag) -> Result<Use> {
        let [object, path, matrix] = tag.values(["objectid", "path", "transform"])?;
        let mut transform = Matrix4::identity();
        match &matrix.reals()?[..] {
            [] => {}
            // The file has the images of the three axes, and then that of the origin.
            numbers if numbers.len() == 12 => {
                transform.fixed_rows_mut::<3>(0).copy_from(&Matrix3x4::from_column_slice(numbers));
                transform.fixed_view_mut::<3, 1>(0, 3).scale_mut(self.millimetres);
            }
            _ => return Err(matrix.error("12 numbers")),
        }
        let part =
            path.text().filter(|path| !path.is_empty()).as_deref().map(part_name).transpose()?;
        Ok(Use { part, object: object.index()?, transform })
    }
}

impl Object {
    fn add_triangle(&mut self, tag: &Tag) -> Result<()> {
        let [a, b, c, group, first, second, third] =
            tag.values(["v1", "v2", "v3", "pid", "p1", "p2", "p3"])?;
        let (face, count) = ([a.index()?, b.index()?, c.index()?], self.positions.len());
        if let Some(index) = face.iter().find(|&&index| index as usize >= count) {
            let cause = format!("vertex index {index} is out of range: there are {count}");
            return Err(Error::malformed(cause));
        }
        let group = group.optional_index()?.or(self.property.map(|property| property.group));
        if let (Some(group), Some(first)) = (group, first.optional_index()?) {
            let or_first = |entry: Value| entry.optional_index().map(|e| e.unwrap_or(first));
            self.properties.resize(self.faces.len(), None);
            self.properties.push(Some(Property {
                group,
                entries: [first, or_first(second)?, or_first(third)?],
            }));
        }
        self.faces.push(face);
        Ok(())
    }
}

impl Group {
    /// `None` for a resource of another kind.
    fn parse(xml: &mut Xml, tag: &Tag) -> Result<Option<Self>> {
        fn rows<T>(xml: &mut Xml, name: &str, row: impl Fn(&Tag) -> Result<T>) -> Result<Vec<T>> {
            let mut rows = Vec::new();
            xml.each(name, |tag| row(tag).map(|row| rows.push(row)))?;
            Ok(rows)
        }
        let [texture, materials, entries, groups] =
            tag.values(["texid", "matid", "matindices", "pids"])?;
        Ok(Some(match tag.name() {
            b"basematerials" => Self::Materials(rows(xml, "base", |tag| {
                let [name, color] = tag.values(["name", "displaycolor"])?;
                Ok((name.text().unwrap_or_default(), color.color()?))
            })?),
            b"colorgroup" => {
                Self::Colors(rows(xml, "color", |tag| tag.values(["color"])?[0].color())?)
            }
            b"texture2dgroup" => Self::Coordinates {
                texture: texture.index()?,
                uvs: rows(xml, "tex2coord", |tag| {
                    let [u, v] = tag.values(["u", "v"])?;
                    Ok([u.real()?, v.real()?])
                })?,
            },
            b"compositematerials" => Self::Mixtures {
                materials: materials.index()?,
                entries: entries.indices()?,
                shares: rows(xml, "composite", |tag| tag.values(["values"])?[0].reals())?,
            },
            b"multiproperties" => Self::Layers {
                groups: groups.indices()?,
                entries: rows(xml, "multi", |tag| tag.values(["pindices"])?[0].indices())?,
            },
            _ => return Ok(None),
        }))
    }
}

impl Texture {
    fn parse(tag: &Tag) -> Result<Self> {
        let [path, u, v, filter] = tag.values(["path", "tilestyleu", "tilestylev", "filter"])?;
        let wrap = [u, v].map(|style| {
            let found = TILE_STYLES.iter().find(|(name, _)| style.text().as_deref() == Some(name));
            found.map_or(Wrap::Repeat, |(_, wrap)| *wrap)
        });
        let path = part_name(&path.text().ok_or_else(|| path.error("a path"))?)?;
        Ok(Self { path, wrap, is_nearest: filter.text().as_deref() == Some("nearest") })
    }
}

fn check_extensions(root: &Tag) -> Result<()> {
    let [required] = root.values(["requiredextensions"])?;
    for prefix in required.text().unwrap_or_default().split_whitespace() {
        let name = root.namespace(prefix).unwrap_or_else(|| prefix.into());
        if ![CORE, MATERIALS, PRODUCTION].contains(&&*name) {
            return Err(Error::unsupported(format!(
                "it needs the extension `{name}`, which is not read"
            )));
        }
    }
    Ok(())
}

fn millimetres(root: &Tag, input: &mut Input) -> Result<f64> {
    let [unit] = root.values(["unit"])?;
    let Some(name) = unit.text() else { return Ok(1.0) };
    let found = UNITS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
    let &(name, millimetres) =
        found.ok_or_else(|| unit.error("micron, millimeter, centimeter, inch, foot or meter"))?;
    if millimetres != 1.0 {
        let message =
            format!("the file's unit is the {name}, and lengths are converted to millimetres");
        input.warn(WarningKind::Changed, message);
    }
    Ok(millimetres)
}

/// Most metadata only names the program and the date. What gives credit is worth a word.
fn note_metadata(tag: &Tag, input: &mut Input) -> Result<()> {
    let name = tag.values(["name"])?[0].text().unwrap_or_default();
    if ["Copyright", "LicenseTerms"].contains(&&*name) {
        input.warn(WarningKind::Dropped, format!("the metadata `{name}` is not read"));
    }
    Ok(())
}

fn warn_unread(tag: &Tag, input: &mut Input) -> Result<()> {
    input.warn(
        WarningKind::Dropped,
        format!("the element {} is not read", text::quoted(tag.name())),
    );
    Ok(())
}
