//! Text STL. stl_io stops at the first solid, rounds to single precision and writes no text.

use std::io::Write;

use harmesh_mesh::{Mesh, Role};

use super::unit_normal;
use crate::scene::{Draft, Group, Triangulator, Welder};
use crate::text::{self, Print, Scanner};
use crate::{Output, Result, Scene};

pub(super) fn read(text: &[u8]) -> Result<Scene> {
    let mut scanner = Scanner::with_comments(text);
    let mut solids = Solids::default();
    while scanner.skip_space() {
        if scanner.accept("facet") {
            solids.read_facet(&mut scanner)?;
        } else if scanner.accept("solid") {
            solids.names.push(Group::object(text::string(solid_name(&mut scanner))));
        } else if scanner.accept("endsolid") || scanner.accept("end") || scanner.accept("color") {
            scanner.next_line();
        } else {
            return Err(scanner.expected("`solid`, `facet` or `endsolid`"));
        }
    }
    let Solids { welder, mut draft, names, labels, .. } = solids;
    draft.positions = welder.positions;
    if names.len() > 1 {
        draft.add_labels(Role::Group, labels);
    }
    Ok(Scene { groups: names, ..draft.into_mesh()?.into() })
}

/// The rest of the line, short of a facet that some writers put on it.
fn solid_name<'a>(scanner: &mut Scanner<'a>) -> &'a [u8] {
    scanner.skip_blanks();
    let start = scanner.offset();
    let name = scanner.phrase();
    match name.windows(12).position(|words| words.eq_ignore_ascii_case(b"facet normal")) {
        Some(length) if name.len() > length + 12 && name.windows(6).any(is_vertex) => {
            scanner.seek(start + length);
            name[..length].trim_ascii()
        }
        _ => name,
    }
}

fn is_vertex(word: &[u8]) -> bool {
    word.eq_ignore_ascii_case(b"vertex")
}

#[derive(Default)]
struct Solids {
    welder: Welder,
    draft: Draft,
    names: Vec<Group>,
    labels: Vec<i64>,
    corners: Vec<u32>,
    triangulator: Triangulator,
}

impl Solids {
    fn read_facet(&mut self, scanner: &mut Scanner) -> Result<()> {
        // The normal follows from the corners, and is often missing or NaN.
        while !scanner.accept("outer") {
            let before = scanner.offset();
            if scanner.token().is_none_or(is_vertex) {
                scanner.seek(before);
                return scanner.expect("outer");
            }
        }
        scanner.expect("loop")?;
        self.corners.clear();
        while scanner.accept("vertex") {
            self.corners.push(self.welder.index(scanner.point()?));
        }
        if self.corners.len() < 3 {
            return scanner.expect("vertex");
        }
        for word in ["loop", "facet"] {
            if !(scanner.accept("end") && scanner.accept(word)) {
                scanner.expect(if word == "loop" { "endloop" } else { "endfacet" })?;
            }
        }
        let triangles = self.triangulator.split(&self.welder.positions, &self.corners)?;
        self.draft.faces.extend(triangles.iter().map(|corners| corners.map(|k| self.corners[k])));
        self.labels.resize(self.draft.faces.len(), self.names.len().saturating_sub(1) as i64);
        Ok(())
    }
}

pub(super) fn write(scene: &Scene, mesh: &Mesh, out: &mut Output) -> Result<()> {
    let groups = scene.faces_by_group(mesh);
    for (group, faces) in groups.iter().enumerate().filter(|(_, faces)| !faces.is_empty()) {
        let name = scene.group_name(group);
        writeln!(out, "solid {name}")?;
        for triangle in faces.iter().map(|&face| mesh.triangle(face)) {
            out.reals("facet normal", &unit_normal(&triangle))?;
            out.write_all(b"\n outer loop")?;
            for corner in &triangle {
                out.reals("\n  vertex", corner)?;
            }
            out.write_all(b"\n endloop\nendfacet\n")?;
        }
        writeln!(out, "endsolid {name}")?;
    }
    Ok(())
}
