//! Writing PLY. Vertices are never split: texture seams go into a list on each face.

use std::borrow::Cow;
use std::io::Write;

use harmesh_mesh::{Attribute, Domain, Mesh, Role, Storage, Values};

use super::attributes::CONVENTIONS;
use super::header::TYPES;
use crate::numbers::{Numbers, Scalar, color_byte, exact_storage};
use crate::scene::{SharedPoints, find, labels, per_face, per_vertex, row_at};
use crate::text::Print;
use crate::{Feature, Output, Result, Scene, WarningKind};

/// An attribute as the properties of a vertex or a face.
struct Block<'a> {
    attribute: Cow<'a, Attribute>,
    names: Vec<String>,
    storage: Storage,
}

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let mesh = crate::scene::with_textures_placed(scene.flattened()?, &scene.materials)?;
    let shared = SharedPoints::new(mesh.positions(), &scene.curves);
    let (textures, choices) = copy_textures(scene, &mesh, out);
    // MeshLab reads a face's choice of texture only beside its list of coordinates.
    let seamed = find(mesh.attributes(), Role::TexCoord)
        .filter(|a| a.domain == Domain::Corner || choices.is_some());
    let mut blocks = blocks(&mesh, seamed, out);
    blocks.extend(choices);
    let is_plain = |m: &crate::Material| m.base_color == [1.0; 4];
    let all_textures = !textures.is_empty() && scene.materials.iter().all(is_plain);
    if !textures.is_empty() && !all_textures {
        out.warn_dropped("the base colours of materials");
    }
    let features = [Feature::Curves, Feature::Space, Feature::Materials];
    out.warn_unwritten(scene, &features[..if textures.is_empty() { 2 } else { 3 }], |a| {
        let mut written = blocks.iter().map(|block| &*block.attribute).chain(seamed);
        written.any(|b| (&a.name, a.role) == (&b.name, b.role))
            || (a.role == Role::Material && !textures.is_empty())
    });

    let (on_vertices, on_faces) = blocks.iter().partition(|b| b.attribute.domain == Domain::Vertex);
    let is_single = [mesh.positions(), &shared.extra].map(exact_storage) == [Storage::F32; 2];
    // Text is read back in double precision, so single precision would not survive in few digits.
    let precision = if is_single && !out.options().ascii { Storage::F32 } else { Storage::F64 };
    let layout = Layout { mesh: &mesh, shared, precision, on_vertices, on_faces, seamed };
    layout.write_header(scene.space_mark(), &textures, out)?;
    layout.write_rows(&mut Rows { ascii: out.options().ascii, row: Vec::new(), out })
}

fn blocks<'a>(mesh: &'a Mesh, seamed: Option<&Attribute>, out: &mut Output) -> Vec<Block<'a>> {
    let reserved = ["x", "y", "z", "vertex_indices", "texcoord", "texnumber"].map(String::from);
    let mut taken = [reserved.to_vec(), reserved.to_vec()];
    let mut blocks = Vec::new();
    for original in
        mesh.attributes().iter().filter(|&a| !seamed.is_some_and(|s| std::ptr::eq(a, s)))
    {
        let Some(attribute) = without_corners(original, mesh) else { continue };
        let taken = &mut taken[usize::from(attribute.domain == Domain::Face)];
        let mut names = property_names(&attribute, &attribute.name, taken);
        if is_mistakable(original, mesh) {
            names = property_names(&attribute, &format!("{}_", attribute.name), taken);
            let message = format!(
                "the array `{}` is written as `{}`, since its name has a meaning in PLY",
                attribute.name, names[0]
            );
            out.warn(WarningKind::Changed, message);
        }
        taken.extend(names.iter().cloned());
        let storage = match (attribute.role, attribute.values.fitting(attribute.storage)) {
            (Role::Color, _) if names[0] == "red" => Storage::U8,
            (_, Storage::I64 | Storage::U64) => narrowest(&attribute, out),
            (_, storage) => storage,
        };
        blocks.push(Block { attribute, names, storage });
    }
    blocks
}

/// The attribute on vertices or faces, if PLY can hold it.
fn without_corners<'a>(attribute: &'a Attribute, mesh: &Mesh) -> Option<Cow<'a, Attribute>> {
    match (attribute.role, attribute.domain) {
        (Role::Material | Role::Joints | Role::Weights | Role::Morph | Role::Tangent, _) => None,
        (_, Domain::Corner) => match per_vertex(attribute, mesh.faces(), mesh.positions().len()) {
            (on_vertices, true) => Some(Cow::Owned(on_vertices)),
            _ => per_face(attribute).map(Cow::Owned),
        },
        _ => Some(Cow::Borrowed(attribute)),
    }
}

/// Few readers know 64-bit integers.
fn narrowest(attribute: &Attribute, out: &mut Output) -> Storage {
    let Values::Integer(all) = &attribute.values else { return Storage::F64 };
    if all.iter().any(|value| value.unsigned_abs() > 1 << 53) {
        let message = format!("`{}` has integers too large for PLY to hold", attribute.name);
        out.warn(WarningKind::Precision, message);
    }
    if all.iter().all(|&value| i32::try_from(value).is_ok()) { Storage::I32 } else { Storage::F64 }
}

/// Whether an array's name and those beside it, such as `u` and `v`, would be read as texture
/// coordinates or, as `r`, `g` and `b`, as a colour.
fn is_mistakable(array: &Attribute, mesh: &Mesh) -> bool {
    let has = |role: Role, name: &str| {
        mesh.attributes().iter().any(|a| a.role == role || is_plain_array(a, name))
    };
    let mut short = CONVENTIONS.iter().filter(|(_, _, parts, _)| parts[0].len() == 1);
    short.any(|&(role, _, parts, least)| {
        parts.iter().any(|part| is_plain_array(array, part))
            && parts[..least].iter().all(|part| has(role, part))
    })
}

fn is_plain_array(attribute: &Attribute, name: &str) -> bool {
    (attribute.role, attribute.width) == (Role::Field, 1)
        && attribute.name.eq_ignore_ascii_case(name)
}

fn property_names(attribute: &Attribute, name: &str, taken: &[String]) -> Vec<String> {
    let is_free = |names: &Vec<String>| !names.iter().any(|name| taken.contains(name));
    let convention = CONVENTIONS.iter().find(|(role, ..)| *role == attribute.role);
    let usual = convention.filter(|(.., least)| attribute.width >= *least);
    let usual = usual.and_then(|(_, _, parts, _)| parts.get(..attribute.width));
    let usual = usual.map(|parts| parts.iter().map(|&part| part.into()).collect());
    let mut stem = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    usual.filter(is_free).unwrap_or_else(|| {
        loop {
            let names = match attribute.width {
                1 => vec![stem.clone()],
                width => (0..width).map(|k| format!("{stem}_{k}")).collect(),
            };
            if !stem.is_empty() && is_free(&names) {
                return names;
            }
            stem.push('_');
        }
    })
}

/// Copies the textures. Returns their names and, unless all faces take the first, each one's choice.
fn copy_textures(
    scene: &Scene,
    mesh: &Mesh,
    out: &mut Output,
) -> (Vec<String>, Option<Block<'static>>) {
    let mut names = Vec::new();
    let mut copy = |material: &crate::Material| {
        let image = material.texture.as_ref().filter(|image| !image.bytes.is_empty())?;
        names.push(out.companion(&image.suffix(names.len()), image.bytes.clone())?);
        Some(names.len() as i64 - 1)
    };
    let numbers: Vec<_> = scene.materials.iter().map(&mut copy).collect();
    let number = |&label: &i64| numbers.get(label as usize).copied().flatten().unwrap_or(-1);
    let choices: Vec<_> =
        labels(mesh.attributes(), Role::Material).unwrap_or(&[]).iter().map(number).collect();
    let varies = !names.is_empty() && choices.iter().any(|&choice| choice != 0);
    let choices = varies.then(|| {
        let choices = Attribute::new("", Role::Material, Domain::Face, 1, Values::Integer(choices));
        let names = vec!["texnumber".into()];
        Block { attribute: Cow::Owned(choices), names, storage: Storage::I32 }
    });
    (names, choices)
}

struct Layout<'a> {
    mesh: &'a Mesh,
    shared: SharedPoints,
    precision: Storage,
    on_vertices: Vec<&'a Block<'a>>,
    on_faces: Vec<&'a Block<'a>>,
    seamed: Option<&'a Attribute>,
}

impl Layout<'_> {
    fn write_header(
        &self,
        mark: Option<&str>,
        textures: &[String],
        out: &mut Output,
    ) -> Result<()> {
        let encoding = if out.options().ascii { "ascii" } else { "binary_little_endian" };
        writeln!(out, "ply\nformat {encoding} 1.0")?;
        mark.iter().try_for_each(|mark| writeln!(out, "comment {mark}"))?;
        textures.iter().try_for_each(|name| writeln!(out, "comment TextureFile {name}"))?;
        writeln!(out, "element vertex {}", self.mesh.positions().len() + self.shared.extra.len())?;
        declare(&["x", "y", "z"], self.precision, out)?;
        self.on_vertices.iter().try_for_each(|block| declare(&block.names, block.storage, out))?;
        writeln!(out, "element face {}", self.mesh.faces().len())?;
        writeln!(out, "property list uchar int vertex_indices")?;
        if self.seamed.is_some() {
            writeln!(out, "property list uchar float texcoord")?;
        }
        self.on_faces.iter().try_for_each(|block| declare(&block.names, block.storage, out))?;
        if let edges @ 1.. = self.edges().count() {
            writeln!(out, "element edge {edges}")?;
            declare(&["vertex1", "vertex2"], Storage::I32, out)?;
        }
        Ok(writeln!(out, "end_header")?)
    }

    fn edges(&self) -> impl Iterator<Item = &[u32]> {
        self.shared.lines.iter().flat_map(|line| line.windows(2))
    }

    fn write_rows(&self, rows: &mut Rows) -> Result<()> {
        for (vertex, point) in self.mesh.positions().iter().chain(&self.shared.extra).enumerate() {
            point.iter().try_for_each(|&x| rows.number(x, self.precision))?;
            rows.finish(&self.on_vertices, vertex)?;
        }
        for (face, vertices) in self.mesh.faces().iter().enumerate() {
            rows.number(3.0, Storage::U8)?;
            vertices.iter().try_for_each(|&vertex| rows.number(vertex.into(), Storage::I32))?;
            if let Some(uvs) = self.seamed {
                rows.number(6.0, Storage::U8)?;
                for i in 0..6 {
                    let value = uvs
                        .values
                        .real(row_at(uvs, self.mesh.faces(), 3 * face + i / 2) * uvs.width + i % 2);
                    rows.number(value, Storage::F32)?;
                }
            }
            rows.finish(&self.on_faces, face)?;
        }
        for edge in self.edges() {
            edge.iter().try_for_each(|&vertex| rows.number(vertex.into(), Storage::I32))?;
            rows.finish(&[], 0)?;
        }
        Ok(())
    }
}

fn declare(names: &[impl AsRef<str>], storage: Storage, out: &mut Output) -> Result<()> {
    let kind = TYPES.iter().find(|(other, ..)| *other == storage).map_or("double", |found| found.1);
    Ok(names.iter().try_for_each(|name| writeln!(out, "property {kind} {}", name.as_ref()))?)
}

/// Writes rows as text or binary.
struct Rows<'a, 'b> {
    ascii: bool,
    row: Vec<u8>,
    out: &'a mut Output<'b>,
}

impl Rows<'_, '_> {
    #[inline]
    fn number(&mut self, value: f64, storage: Storage) -> Result<()> {
        if !self.ascii {
            storage.encode(value, &mut self.row);
            return Ok(());
        }
        match storage {
            Storage::F32 => self.row.real(value as f32)?,
            Storage::F64 => self.row.real(value)?,
            _ => self.row.integer(value as i64)?,
        }
        self.row.push(b' ');
        Ok(())
    }

    /// Adds the blocks' numbers and ends the row. Points that only lines use get zeros.
    fn finish(&mut self, blocks: &[&Block], row: usize) -> Result<()> {
        for Block { attribute, storage, .. } in blocks {
            let in_bytes = attribute.role == Role::Color && *storage == Storage::U8;
            for i in row * attribute.width..(row + 1) * attribute.width {
                let value = if i < attribute.values.len() { attribute.values.real(i) } else { 0.0 };
                self.number(if in_bytes { color_byte(value).into() } else { value }, *storage)?;
            }
        }
        if let Some(space) = self.row.last_mut().filter(|_| self.ascii) {
            *space = b'\n';
        }
        self.out.write_all(&self.row)?;
        self.row.clear();
        Ok(())
    }
}
