//! Writing version 2, whose coordinates are doubles.

use std::io::{self, Write};

use harmesh_mesh::{Attribute, Values};

use super::references::{LABELS, Referenced};
use super::{REQUIRED, VERTEX_REFERENCES};
use crate::parallel::write_rows;
use crate::scene::{SharedPoints, is_label};
use crate::text::Print;
use crate::{Feature, Output, Result, Scene, WarningKind};

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let Referenced { draft, references, source, walls } = Referenced::of(scene)?;
    let [vertex_references, required] =
        [VERTEX_REFERENCES, REQUIRED].map(|name| whole_numbers(&draft.attributes, name));
    out.warn_unwritten(scene, &[Feature::Curves], |a| match &*a.name {
        name if Some(name) == source.as_deref() => true,
        VERTEX_REFERENCES => !vertex_references.is_empty(),
        REQUIRED => !required.is_empty(),
        // A label map's groups and materials say nothing that its labels do not.
        _ => is_label(a) && source.as_deref() == Some(LABELS),
    });
    // Gmsh wants the version on the first line.
    writeln!(out, "MeshVersionFormatted 2\nDimension 3")?;
    for ([inner, outer], wall) in &walls {
        writeln!(out, "# {wall}: the wall between {inner} and {outer}")?;
    }
    if let Some(first) = walls.values().next() {
        let message = format!(
            "each wall between two regions is written once, with a reference from {first} up; \
             the file's first lines list them"
        );
        out.warn(WarningKind::Changed, message);
    }

    let SharedPoints { extra, lines } = SharedPoints::new(&draft.positions, &scene.curves);
    let points = [draft.positions, extra].concat();
    section("Vertices", points.len(), out, |vertex, out| {
        out.reals("", &points[vertex])?;
        write!(out, " {}", vertex_references.get(vertex).unwrap_or(&0))
    })?;
    let edges = Vec::from_iter(lines.iter().flat_map(|line| line.windows(2)));
    section("Edges", edges.len(), out, |edge, out| element(edges[edge], 0, out))?;
    section("Triangles", draft.faces.len(), out, |face, out| {
        element(&draft.faces[face], references[face], out)
    })?;
    let required = Vec::from_iter((0..required.len()).filter(|&vertex| required[vertex] != 0));
    section("RequiredVertices", required.len(), out, |row, out| out.integer(required[row] + 1))?;
    Ok(writeln!(out, "\nEnd")?)
}

/// The values of an array with one whole number a row; none if there is no such array.
fn whole_numbers<'a>(attributes: &'a [Attribute], name: &str) -> &'a [i64] {
    match attributes.iter().find(|attribute| attribute.name == name) {
        Some(Attribute { width: 1, values: Values::Integer(all), .. }) => all,
        _ => &[],
    }
}

fn section(
    keyword: &str,
    rows: usize,
    out: &mut Output,
    print: impl Fn(usize, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    if rows > 0 {
        writeln!(out, "\n{keyword}\n{rows}")?;
    }
    write_rows(out, 0..rows, |row, out| print(row, out).and_then(|()| out.end_line()))
}

fn element(vertices: &[u32], reference: i64, out: &mut Vec<u8>) -> io::Result<()> {
    for vertex in vertices {
        out.integer(vertex + 1)?;
        out.push(b' ');
    }
    out.integer(reference)
}
