//! From PLY's elements to a scene.

use std::sync::Arc;

use harmesh_mesh::{Attribute, Domain, Polyline, Role, Storage, Values, Vec3};

use super::attributes::{Column, from_columns};
use super::body::{Body, Row};
use super::header::{self, Element};
use crate::numbers::Numbers;
use crate::scene::{Draft, Triangulator, chains, curves_over, polyline};
use crate::text::Scanner;
use crate::{Error, Image, Input, Material, Result, Scene, WarningKind};

const INDICES: [&str; 2] = ["vertex_indices", "vertex_index"];

pub(super) fn read(bytes: &[u8], input: &mut Input) -> Result<Scene> {
    let mut scanner = Scanner::new(bytes);
    let header = header::parse(&mut scanner)?;
    let body = Body { scanner, endian: header.endian };
    let (draft, lines, row) = Default::default();
    let mut reader = Reader { body, input, draft, lines, row };
    // Faces may come before the vertices that cutting them needs, so they wait for a second pass.
    let mut waiting = Vec::new();
    let mut has_vertices = false;
    for element in header.elements.iter().filter(|element| element.count > 0) {
        reader.body.check_room(element)?;
        if element.name == "vertex" && !has_vertices {
            reader.vertices(element)?;
            has_vertices = true;
        } else if has_vertices {
            reader.cells(element)?;
        } else {
            waiting.push((element, reader.body.scanner.offset()));
            reader.skip(element)?;
        }
    }
    if header.endian.is_none() && reader.body.scanner.skip_space() {
        reader.input.warn(WarningKind::Dropped, "there is more text than the header declares");
    }
    for (element, offset) in waiting {
        reader.body.scanner.seek(offset);
        reader.cells(element)?;
    }
    let Reader { mut draft, lines, .. } = reader;
    let materials = textured_materials(&header.textures, &mut draft, input);
    let curves = curves_over(&mut draft, lines)?;
    let mut scene = Scene { curves, materials, ..draft.into_mesh()?.into() };
    scene.set_space(header.space);
    Ok(scene)
}

struct Reader<'a, 'b> {
    body: Body<'a>,
    input: &'a mut Input<'b>,
    draft: Draft,
    lines: Vec<Polyline>,
    row: Row,
}

impl Reader<'_, '_> {
    fn skip(&mut self, element: &Element) -> Result<()> {
        (0..element.count).try_for_each(|_| self.body.read_row(element, &mut self.row))
    }

    /// An empty column for each scalar property but the `used` ones.
    fn columns<'e>(&mut self, element: &'e Element, used: &[Option<usize>]) -> Vec<Column<'e>> {
        let mut columns = Vec::new();
        for (place, property) in element.properties.iter().enumerate() {
            if used.contains(&Some(place)) {
            } else if property.length.is_some() {
                let message = format!("the list `{}` is not read", property.name);
                self.input.warn(WarningKind::Dropped, message);
            } else {
                columns.push(Column { place, property, values: Vec::new() });
            }
        }
        columns
    }

    fn vertices(&mut self, element: &Element) -> Result<()> {
        if let Some(points) = self.body.plain_points(element) {
            self.draft.positions = points;
            return Ok(());
        }
        let places = ["x", "y", "z"].map(|axis| element.find(&[axis], false));
        if places[..2].contains(&None) {
            return Err(Error::malformed("the vertices have no `x` and `y`").in_item("header"));
        }
        let mut columns = self.columns(element, &places);
        self.draft.positions.reserve_exact(element.count);
        for vertex in 0..element.count {
            self.body.read_row(element, &mut self.row)?;
            let position = Vec3::from(places.map(|p| p.map_or(0.0, |p| self.row.scalar(p))));
            if !position.iter().all(|x| x.is_finite()) {
                let cause = format!("vertex {vertex} has a NaN or infinite coordinate");
                return Err(self.body.error(cause));
            }
            self.draft.positions.push(position);
            columns.iter_mut().for_each(|c| c.values.push(self.row.scalar(c.place)));
        }
        self.draft.attributes = from_columns(columns, Domain::Vertex);
        Ok(())
    }

    fn cells(&mut self, element: &Element) -> Result<()> {
        let ends = ["vertex1", "vertex2"].map(|end| element.find(&[end], false));
        match (element.name.as_str(), element.find(&INDICES, true), ends) {
            ("face" | "tristrips", Some(indices), _) if self.draft.faces.is_empty() => {
                self.faces(element, indices)
            }
            ("edge", _, [Some(from), Some(to)]) => self.edges(element, [from, to]),
            (name, ..) => {
                self.input.warn(WarningKind::Dropped, format!("the element `{name}` is not read"));
                self.skip(element)
            }
        }
    }

    #[inline]
    fn vertex(&self, index: f64) -> Result<u32> {
        let count = self.draft.positions.len();
        if f64::from(index as u32) != index || index as usize >= count {
            let cause = format!("vertex index {index} is out of range: there are {count} vertices");
            return Err(self.body.error(cause));
        }
        Ok(index as u32)
    }

    fn faces(&mut self, element: &Element, indices: usize) -> Result<()> {
        let is_strip = element.name == "tristrips";
        let texcoord = element.find(&["texcoord"], true);
        let mut columns = self.columns(element, &[Some(indices), texcoord]);
        if !is_strip {
            self.draft.faces = self.body.plain_triangles(element, self.draft.positions.len());
        }
        let (mut polygon, mut uvs) = (Vec::new(), Vec::new());
        let mut triangulator = Triangulator::default();
        for _ in self.draft.faces.len()..element.count {
            self.body.read_row(element, &mut self.row)?;
            // An index of -1 restarts a strip.
            for run in self.row.list(indices).split(|&index| is_strip && index == -1.0) {
                polygon.clear();
                run.iter().try_for_each(|&index| self.vertex(index).map(|v| polygon.push(v)))?;
                let triangles = match is_strip {
                    true => triangulator.unroll(&polygon),
                    false => triangulator.split(&self.draft.positions, &polygon)?,
                };
                if triangles.is_empty() && !is_strip {
                    self.lines.push(polyline(polygon.clone()));
                }
                self.draft.faces.extend(triangles.iter().map(|t| t.map(|k| polygon[k])));
                if let Some(list) = texcoord.map(|place| self.row.list(place)) {
                    let at = |i: usize| list.get(i).copied().unwrap_or(0.0);
                    uvs.extend(triangles.iter().flatten().flat_map(|k| [at(2 * k), at(2 * k + 1)]));
                }
            }
            let faces = self.draft.faces.len();
            columns.iter_mut().for_each(|c| c.values.resize(faces, self.row.scalar(c.place)));
        }
        if texcoord.is_some() {
            let uvs = Attribute::new("uv", Role::TexCoord, Domain::Corner, 2, Values::Real(uvs));
            self.draft.attributes.insert(0, uvs.stored_as(Storage::F32));
        }
        self.draft.attributes.extend(from_columns(columns, Domain::Face));
        Ok(())
    }

    fn edges(&mut self, element: &Element, ends: [usize; 2]) -> Result<()> {
        if element.properties.len() > 2 {
            self.input.warn(WarningKind::Dropped, "data on edges is not read");
        }
        let mut segments = Vec::new();
        for _ in 0..element.count {
            self.body.read_row(element, &mut self.row)?;
            let [from, to] = ends.map(|end| self.vertex(self.row.scalar(end)));
            segments.push([from?, to?]);
        }
        self.lines.extend(chains(&segments));
        Ok(())
    }
}

/// A material for each `TextureFile` comment, which faces pick by `texnumber`, as in MeshLab.
fn textured_materials(files: &[String], draft: &mut Draft, input: &mut Input) -> Vec<Material> {
    if files.is_empty() {
        return Vec::new();
    }
    let is_choice = |a: &Attribute| a.name == "texnumber" && a.domain == Domain::Face;
    let choice = draft.attributes.iter().position(|a| is_choice(a) && a.width == 1);
    let labels = choice.map(|place| draft.attributes.remove(place).values.into_integers());
    draft.add_labels(Role::Material, labels.unwrap_or_else(|| vec![0; draft.faces.len()]));
    let material = |(number, file): (usize, &String)| {
        let bytes = input.optional_companion("a texture", file).unwrap_or_default();
        let texture = Some(Arc::new(Image::new(file, bytes)));
        let mut material = Material::new(format!("texture{number}"));
        material.texture = texture;
        material
    };
    files.iter().enumerate().map(material).collect()
}
