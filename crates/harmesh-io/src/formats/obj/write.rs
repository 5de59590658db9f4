//! Writing OBJ: each position once and in order, with seams in the `vt` and `vn` indices.

use std::io::{self, Write};

use foldhash::HashSet;
use harmesh_mesh::{Attribute, Domain, Mesh, Role};

use super::{library, write_library};
use crate::numbers::Numbers;
use crate::parallel::write_rows;
use crate::scene::{
    Group, SharedPoints, distinct_rows, find, label_of, labels, per_vertex, row_at,
};
use crate::text::{Print, one_line};
use crate::{Feature, Output, Result, Scene, WarningKind};

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let mesh = scene.flattened()?;
    let colors = find(mesh.attributes(), Role::Color).filter(|a| a.domain != Domain::Face);
    let [uvs, normals] = [Role::TexCoord, Role::Normal].map(|role| find(mesh.attributes(), role));
    let names = material_names(scene);
    let mut features = vec![Feature::Curves, Feature::GroupNames, Feature::Space];
    scene.space_mark().iter().try_for_each(|mark| writeln!(out, "# {mark}"))?;
    if !names.is_empty()
        && let Some(library) = write_library::write(&scene.materials, &names, out)?
    {
        writeln!(out, "mtllib {library}")?;
        features.extend([Feature::Materials, Feature::MaterialLibrary]);
    }
    out.warn_unwritten(scene, &features, |a| {
        let mut written = [colors, uvs, normals].into_iter().flatten();
        matches!(a.role, Role::Material | Role::Group)
            || written.any(|b| (&a.name, a.role, a.domain) == (&b.name, b.role, b.domain))
    });

    let shared = SharedPoints::new(mesh.positions(), &scene.curves);
    write_vertices(&mesh, colors, out)?;
    for point in &shared.extra {
        out.reals("v", point)?;
        out.end_line()?;
    }
    let tables = [Table::write("vt", uvs, out)?, Table::write("vn", normals, out)?];
    write_faces(scene, &mesh, &tables, &names, out)?;
    for line in &shared.lines {
        out.write_all(b"l")?;
        line.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
        out.end_line()?;
    }
    Ok(())
}

/// A name as one piece of text: nothing in it starts a line or a comment, or continues a line.
fn safe(name: &str) -> String {
    let name = one_line(name).trim().replace(" #", " _");
    let name = name.strip_prefix('#').map_or_else(|| name.clone(), |rest| format!("_{rest}"));
    name.strip_suffix('\\').map_or_else(|| name.clone(), |rest| format!("{rest}_"))
}

/// A different name for each material.
fn material_names(scene: &Scene) -> Vec<String> {
    let mut taken = HashSet::default();
    let name = |(number, material): (usize, &crate::Material)| {
        let mut name = safe(&material.name);
        while name.is_empty() || !taken.insert(name.clone()) {
            name = format!("{}{number}", if name.is_empty() { "material" } else { &name });
        }
        name
    };
    scene.materials.iter().enumerate().map(name).collect()
}

fn write_row(attribute: &Attribute, row: usize, out: &mut Vec<u8>) -> io::Result<()> {
    for i in row * attribute.width..(row + 1) * attribute.width {
        out.write_all(b" ")?;
        out.real(attribute.values.real(i))?;
    }
    Ok(())
}

fn write_vertices(mesh: &Mesh, colors: Option<&Attribute>, out: &mut Output) -> Result<()> {
    let colors = colors.filter(|_| !mesh.faces().is_empty());
    let colors = colors.map(|colors| per_vertex(colors, mesh.faces(), mesh.positions().len()));
    if let Some((_, false)) = colors {
        out.warn(WarningKind::Changed, "OBJ has one colour a vertex, so colour seams are blurred");
    }
    Ok(write_rows(out, 0..mesh.positions().len(), |vertex, out| {
        out.reals("v", &mesh.positions()[vertex])?;
        if let Some((colors, _)) = &colors {
            write_row(colors, vertex, out)?;
        }
        out.end_line()
    })?)
}

/// Texture coordinates or normals that have been written, each value once.
struct Table<'a> {
    attribute: &'a Attribute,
    numbers: Vec<u32>,
}

impl<'a> Table<'a> {
    fn write(
        key: &str,
        attribute: Option<&'a Attribute>,
        out: &mut Output,
    ) -> Result<Option<Self>> {
        let Some(attribute) = attribute else { return Ok(None) };
        let (rows, numbers) = distinct_rows(attribute);
        write_rows(out, 0..rows.len(), |number, out| {
            out.write_all(key.as_bytes())?;
            write_row(attribute, rows[number], out)?;
            out.end_line()
        })?;
        Ok(Some(Self { attribute, numbers }))
    }
}

fn write_faces(
    scene: &Scene,
    mesh: &Mesh,
    tables: &[Option<Table>; 2],
    material_names: &[String],
    out: &mut Output,
) -> Result<()> {
    let [groups, materials] = [Role::Group, Role::Material].map(|r| labels(mesh.attributes(), r));
    let only_group = (!scene.groups.is_empty()).then_some(0);
    let (mut group, mut material, mut open) = (None, None, Group::default());
    let tables = &tables[..tables.iter().rposition(Option::is_some).map_or(0, |last| last + 1)];
    let mut face = 0;
    while face < mesh.faces().len() {
        let next = label_of(groups, face).or(only_group);
        if let Some(label) = next.filter(|_| next != group) {
            open = start_group(scene, label, groups.is_some(), &open, out)?;
        }
        group = next;
        let next = label_of(materials, face).filter(|&label| label >= 0);
        if next != material {
            let named = |m| material_names.get(m as usize).cloned();
            let name = next.map(|m| named(m).unwrap_or_else(|| format!("material{m}")));
            writeln!(out, "usemtl {}", name.as_deref().unwrap_or(library::NO_MATERIAL))?;
        }
        material = next;
        let labels = |face| (label_of(groups, face), label_of(materials, face));
        let run = (face..mesh.faces().len()).take_while(|&other| labels(other) == labels(face));
        let end = face + run.count();
        write_rows(out, face..end, |face, out| write_face(mesh, face, tables, out))?;
        face = end;
    }
    Ok(())
}

fn write_face(
    mesh: &Mesh,
    face: usize,
    tables: &[Option<Table>],
    out: &mut Vec<u8>,
) -> io::Result<()> {
    out.write_all(b"f")?;
    for (k, vertex) in mesh.faces()[face].iter().enumerate() {
        out.write_all(b" ")?;
        out.integer(vertex + 1)?;
        for table in tables {
            out.write_all(b"/")?;
            if let Some(Table { attribute, numbers }) = table {
                out.integer(numbers[row_at(attribute, mesh.faces(), 3 * face + k)] + 1)?;
            }
        }
    }
    out.end_line()
}

/// Writes the `o` and `g` that lead from the `open` group to the one with `label`, and returns it.
fn start_group(
    scene: &Scene,
    label: i64,
    needs_name: bool,
    open: &Group,
    out: &mut Output,
) -> Result<Group> {
    let mut next = scene.groups.get(label as usize).cloned().unwrap_or_default();
    if needs_name && next.name().is_empty() {
        next.part = format!("group{label}");
    }
    let starts_object = next.object != open.object || next.part.is_empty();
    if starts_object && !(next.object.is_empty() && open.object.is_empty()) {
        writeln!(out, "o {}", safe(&next.object))?;
    }
    if !next.part.is_empty() {
        writeln!(out, "g {}", safe(&next.part))?;
    }
    Ok(next)
}
