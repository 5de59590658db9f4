//! From a file's sections to a surface. Line ends mean nothing in this format.

use harmesh_mesh::{Attribute, Domain, Role, Storage, Values, Vec3};

use super::{FACE_REFERENCES, REQUIRED, VERTEX_REFERENCES};
use crate::formats::solids::shapes::{self, Order, Shape};
use crate::formats::solids::{Facet, Inside};
use crate::scene::{Draft, Triangulator, chains, curves_over};
use crate::text::{self, Scanner};
use crate::{Error, Input, Result, Scene, WarningKind};

/// What the rows of a section are. Medit numbers the corners of a cell as VTK does.
#[derive(Clone, Copy)]
enum Element {
    RequiredVertex,
    Edge,
    Cell(&'static Shape),
}

/// The keywords in lower case, and how many vertices a row has.
const ELEMENTS: [(&str, Element, usize); 16] = [
    ("requiredvertices", Element::RequiredVertex, 1),
    ("edges", Element::Edge, 2),
    ("edgesp2", Element::Edge, 3),
    ("triangles", Element::Cell(&shapes::TRIANGLE), 3),
    ("trianglesp2", Element::Cell(&shapes::TRIANGLE), 6),
    ("quadrilaterals", Element::Cell(&shapes::QUAD), 4),
    ("quadrilateralsq2", Element::Cell(&shapes::QUAD), 9),
    ("tetrahedra", Element::Cell(&shapes::TETRAHEDRON), 4),
    ("tetrahedrap2", Element::Cell(&shapes::TETRAHEDRON), 10),
    ("pyramids", Element::Cell(&shapes::PYRAMID), 5),
    ("prisms", Element::Cell(&shapes::WEDGE), 6),
    ("pentahedra", Element::Cell(&shapes::WEDGE), 6),
    ("prismsp2", Element::Cell(&shapes::WEDGE), 18),
    ("hexahedra", Element::Cell(&shapes::HEXAHEDRON), 8),
    ("hexaedra", Element::Cell(&shapes::HEXAHEDRON), 8),
    ("hexahedraq2", Element::Cell(&shapes::HEXAHEDRON), 27),
];

struct Section {
    keyword: String,
    element: Element,
    width: usize,
    /// `width` vertices a row, counted from 0.
    vertices: Vec<u32>,
    references: Vec<i64>,
}

#[derive(Default)]
struct File {
    positions: Vec<Vec3>,
    vertex_references: Vec<i64>,
    sections: Vec<Section>,
}

pub(super) fn read(text: &[u8], input: &mut Input) -> Result<Scene> {
    let file = File::parse(text, input)?;
    file.sections.iter().try_for_each(|section| section.check(file.positions.len()))?;
    let (faces, references) = file.surface(input)?;
    let (mut segments, mut required) = (Vec::new(), vec![0; file.positions.len()]);
    for section in &file.sections {
        let rows = section.vertices.chunks(section.width);
        match section.element {
            Element::RequiredVertex => rows.for_each(|row| required[row[0] as usize] = 1),
            Element::Edge => {
                segments.extend(rows.map(|row| [row[0], row[1]]));
                if section.references.iter().any(|&reference| reference != 0) {
                    input.warn(WarningKind::Dropped, "the references of edges are not read");
                }
            }
            Element::Cell(_) => {}
        }
    }
    let is_volume = file.cells().any(|(_, shape)| shape.is_solid());
    let mut draft = Draft { positions: file.positions, faces, attributes: Vec::new() };
    for (name, role, domain, values) in [
        (FACE_REFERENCES, Role::Group, Domain::Face, references),
        (VERTEX_REFERENCES, Role::Field, Domain::Vertex, file.vertex_references),
        (REQUIRED, Role::Field, Domain::Vertex, required),
    ] {
        if values.iter().any(|&value| value != 0) {
            let array = Attribute::new(name, role, domain, 1, Values::Integer(values));
            draft.attributes.push(array.stored_as(Storage::I32));
        }
    }
    let curves = curves_over(&mut draft, chains(&segments))?;
    let mut mesh = draft.into_mesh()?;
    if is_volume {
        input.warn(WarningKind::Changed, "of the volume cells, only the boundary surface is read");
        mesh = Draft::of_faces(&mesh, &Vec::from_iter(0..mesh.faces().len())).into_mesh()?;
    }
    Ok(Scene { curves, ..mesh.into() })
}

impl File {
    fn parse(text: &[u8], input: &mut Input) -> Result<Self> {
        let mut scanner = Scanner::with_comments(text);
        if scanner.accept("MFEM") {
            return Err(Error::unsupported("this is MFEM's `.mesh`, and only Medit's is read"));
        }
        scanner.expect("MeshVersionFormatted")?;
        next_count(&mut scanner)?;
        let (mut file, mut dimension, mut unread) = (Self::default(), 3, Vec::new());
        while scanner.skip_space() && !scanner.accept("End") {
            if !is_at_keyword(&scanner) {
                return Err(scanner.expected("a keyword after the declared rows"));
            }
            let keyword = text::string(scanner.word().unwrap_or_default()).into_owned();
            let lower = keyword.to_ascii_lowercase();
            if lower == "dimension" {
                dimension = next_count(&mut scanner)?;
                if !(2..=3).contains(&dimension) {
                    return Err(scanner.error(format!("the dimension is {dimension}, not 2 or 3")));
                }
            } else if lower == "vertices" {
                file.read_vertices(&mut scanner, dimension)?;
            } else if let Some(&(_, element, width)) = ELEMENTS.iter().find(|e| e.0 == lower) {
                file.sections.push(Section::parse(&mut scanner, keyword, element, width)?);
            } else if is_higher_order(&lower) {
                let cause = format!("`{keyword}` cannot be read; use elements of order 1 or 2");
                return Err(Error::unsupported(cause).at(scanner.place()));
            } else if skip_section(&mut scanner) > 1 && unread.len() < ELEMENTS.len() {
                unread.push(text::quoted(keyword.as_bytes()));
            }
        }
        if !unread.is_empty() {
            let message = format!("these sections are not read: {}", unread.join(", "));
            input.warn(WarningKind::Dropped, message);
        }
        Ok(file)
    }

    fn read_vertices(&mut self, scanner: &mut Scanner, dimension: usize) -> Result<()> {
        if !self.positions.is_empty() {
            return Err(scanner.error("there is a second list of `Vertices`"));
        }
        let count = next_count(scanner)?;
        scanner.check_room(count, 2 * (dimension + 1), "vertices")?;
        for _ in 0..count {
            let mut position = Vec3::zeros();
            for axis in 0..dimension {
                position[axis] = scanner.next_real()?;
            }
            if !position.iter().all(|x| x.is_finite()) {
                return Err(scanner.error("a coordinate is NaN or infinite"));
            }
            self.positions.push(position);
            self.vertex_references.push(next_integer(scanner)?);
        }
        Ok(())
    }

    fn cells(&self) -> impl Iterator<Item = (&Section, &'static Shape)> {
        self.sections.iter().filter_map(|section| match section.element {
            Element::Cell(shape) if !section.vertices.is_empty() => Some((section, shape)),
            _ => None,
        })
    }

    /// Calls `visit` with each polygon of each cell, and the cell's reference.
    fn each_facet(&self, mut visit: impl FnMut(&Facet, i64) -> Result<()>) -> Result<()> {
        let mut facet = Facet::default();
        for (section, shape) in self.cells() {
            for (row, &reference) in section.vertices.chunks(section.width).zip(&section.references)
            {
                if shape.is_solid() {
                    let visit = |facet: &Facet| visit(facet, reference);
                    facet.each_of_shape(shape, Order::Linear, row, &self.positions, visit)?;
                } else {
                    facet.is_of_solid = false;
                    row[..shape.corners].clone_into(&mut facet.corners);
                    visit(&facet, reference)?;
                }
            }
        }
        Ok(())
    }

    /// The flat cells and the rest of the solid ones' skin, with their references.
    fn surface(&self, input: &mut Input) -> Result<(Vec<[u32; 3]>, Vec<i64>)> {
        if self.cells().any(|(section, shape)| section.width > shape.corners) {
            input.warn(WarningKind::Dropped, "of higher-order cells, only the corners are used");
        }
        let (mut inside, names) =
            (Inside::default(), Vec::from_iter(0..self.positions.len() as u32));
        if self.cells().any(|(_, shape)| shape.is_solid()) {
            self.each_facet(|facet, _| {
                inside.add(facet, &names);
                Ok(())
            })?;
        }
        // Flat and solid cells are numbered apart, so their references do not mix.
        let has_flat = self.cells().any(|(_, shape)| !shape.is_solid());
        let (mut faces, mut references) = (Vec::new(), Vec::new());
        let mut triangulator = Triangulator::default();
        self.each_facet(|facet, reference| {
            if !inside.hides(facet, &names) {
                let triangles = triangulator.split(&self.positions, &facet.corners)?;
                faces.extend(triangles.iter().map(|corners| corners.map(|k| facet.corners[k])));
                references
                    .resize(faces.len(), if facet.is_of_solid && has_flat { 0 } else { reference });
            }
            Ok(())
        })?;
        Ok((faces, references))
    }
}

impl Section {
    fn parse(
        scanner: &mut Scanner,
        keyword: String,
        element: Element,
        width: usize,
    ) -> Result<Self> {
        let count = next_count(scanner)?;
        scanner.check_room(count, 2 * width, &keyword.to_ascii_lowercase())?;
        let (mut vertices, mut references) = (Vec::with_capacity(count * width), Vec::new());
        for _ in 0..count {
            for _ in 0..width {
                let number = next_integer(scanner)?;
                let index = u32::try_from(number).ok().and_then(|number| number.checked_sub(1));
                let cause = || format!("vertex index {number} is out of range: they count from 1");
                vertices.push(index.ok_or_else(|| scanner.error(cause()))?);
            }
            if !matches!(element, Element::RequiredVertex) {
                references.push(next_integer(scanner)?);
            }
        }
        Ok(Self { keyword, element, width, vertices, references })
    }

    /// The vertices may come after the cells, so this waits for the end of the file.
    fn check(&self, count: usize) -> Result<()> {
        let Some(at) = self.vertices.iter().position(|&index| index as usize >= count) else {
            return Ok(());
        };
        let number = self.vertices[at] + 1;
        let cause =
            format!("vertex index {number} is out of range: there are {count}, counted from 1");
        Err(Error::malformed(cause).in_item(format!(
            "row {} of `{}`",
            at / self.width + 1,
            self.keyword
        )))
    }
}

fn next_count(scanner: &mut Scanner) -> Result<usize> {
    scanner.skip_space();
    scanner.count()
}

fn next_integer(scanner: &mut Scanner) -> Result<i64> {
    scanner.skip_space();
    scanner.integer()
}

fn is_at_keyword(scanner: &Scanner) -> bool {
    scanner.rest().first().is_some_and(u8::is_ascii_alphabetic) && scanner.clone().real().is_err()
}

/// Whether a keyword is that of cells of order 3 or more, as `trianglesp3` is.
fn is_higher_order(keyword: &str) -> bool {
    let kind = keyword.strip_suffix(['2', '3', '4']).and_then(|rest| rest.strip_suffix(['p', 'q']));
    kind.is_some_and(|kind| ELEMENTS.iter().any(|(name, ..)| *name == kind))
}

/// Moves to the next keyword, and returns how many words came before it.
fn skip_section(scanner: &mut Scanner) -> usize {
    let mut words = 0;
    while scanner.skip_space() && !is_at_keyword(scanner) {
        if scanner.rest().starts_with(b"\"") {
            scanner.next_line();
        } else {
            scanner.word();
        }
        words += 1;
    }
    words
}
