//! Text STL. stl_io stops at the first solid, rounds to single precision and writes no text.

use std::io::Write;

use harmesh_mesh::{Face, Mesh, Role};

use super::unit_normal;
use crate::parallel::write_rows;
use crate::scene::{Draft, Group, Triangulator, Welder};
use crate::text::{self, Print, Scanner, Statements};
use crate::{Output, Result, Scene, Space};

pub(super) fn read(text: &[u8]) -> Result<Scene> {
    let Solids { welder, faces, starts, .. } = text::read_statements(Scanner::with_comments(text))?;
    let mut draft = Draft { positions: welder.positions, faces, attributes: Vec::new() };
    if starts.len() > 1 {
        let solid = |face| starts.partition_point(|(first, _)| *first <= face).saturating_sub(1);
        draft.add_labels(Role::Group, (0..draft.faces.len()).map(|f| solid(f) as i64).collect());
    }
    let space = starts.first().and_then(|(_, name)| Space::marked_in(name.as_bytes()));
    let group = |(_, name): (_, String)| match space.and_then(Space::mark) {
        Some(mark) => Group::object(name.replace(mark, "").trim()),
        None => Group::object(name),
    };
    let groups = starts.into_iter().map(group).collect();
    let mut scene = Scene { groups, ..draft.into_mesh()?.into() };
    scene.set_space(space);
    Ok(scene)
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
    faces: Vec<Face>,
    /// The first face and the name of each solid.
    starts: Vec<(usize, String)>,
    corners: Vec<u32>,
    triangulator: Triangulator,
}

impl Statements for Solids {
    fn ends_with(line: &[u8]) -> bool {
        line.trim_ascii().eq_ignore_ascii_case(b"endfacet")
    }

    fn read(&mut self, scanner: &mut Scanner, end: usize) -> Result<()> {
        while scanner.offset() < end {
            if !scanner.skip_blanks() {
                scanner.next_line();
            } else if scanner.accept("facet") {
                self.read_facet(scanner)?;
            } else if scanner.accept("solid") {
                self.starts.push((self.faces.len(), text::string(solid_name(scanner)).into()));
            } else if ["endsolid", "end", "color"].iter().any(|word| scanner.accept(word)) {
                scanner.next_line();
            } else {
                return Err(scanner.expected("`solid`, `facet` or `endsolid`"));
            }
        }
        Ok(())
    }

    fn append(&mut self, mut next: Self) {
        let before = self.faces.len();
        self.starts.extend(next.starts.into_iter().map(|(first, name)| (before + first, name)));
        self.welder.absorb(&next.welder.positions, &mut next.faces);
        self.faces.extend(next.faces);
    }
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
        self.faces.extend(triangles.iter().map(|corners| corners.map(|k| self.corners[k])));
        Ok(())
    }
}

pub(super) fn write(scene: &Scene, mesh: &Mesh, out: &mut Output) -> Result<()> {
    let (groups, mut mark) = (scene.faces_by_group(mesh), scene.space_mark());
    for (group, faces) in groups.iter().enumerate().filter(|(_, faces)| !faces.is_empty()) {
        let name = scene.group_name(group);
        match mark.take() {
            Some(mark) => writeln!(out, "solid {name} {mark}")?,
            None => writeln!(out, "solid {name}")?,
        }
        write_rows(out, 0..faces.len(), |row, out| {
            let triangle = mesh.triangle(faces[row]);
            out.reals("facet normal", &unit_normal(&triangle))?;
            out.write_all(b"\n outer loop")?;
            for corner in &triangle {
                out.reals("\n  vertex", corner)?;
            }
            out.write_all(b"\n endloop\nendfacet\n")
        })?;
        writeln!(out, "endsolid {name}")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_read_as_the_whole_does() {
        let facet = |x| {
            let corners = format!("vertex {x} 0 0\nvertex 1 1 0\nvertex 0 {x} 1");
            format!(" facet normal 0 0 1\nouter loop\n{corners}\nendloop\n ENDFACET\r\n")
        };
        let [a, b, c] = [1, 2, 3].map(facet);
        let start = format!("solid a\n{a}{b}endsolid\nsolid b\n{c}facet\nendfacet\n{a}{b}");
        for end in ["endsolid b", &c[..40], "endfacet\n"] {
            text::assert_cuts_do_not_matter(&format!("{start}{end}"), |all: Solids| {
                (all.welder.positions, all.faces, all.starts)
            });
        }
    }
}
