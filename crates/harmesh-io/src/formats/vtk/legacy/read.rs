//! The sections of a legacy file.

use harmesh_mesh::{Role, Storage, Vec3};
use nalgebra::Matrix3;
use vtkio::model::{CellType, IOBuffer};

use super::stream::{Element, Stream};
use crate::formats::vtk::cells::{Cells, Lists, SECTIONS};
use crate::formats::vtk::extent::{Extent, Lattice};
use crate::formats::vtk::ghosts;
use crate::formats::vtk::model::{self, Array, Dataset, Piece, USAGES, integers, reals};
use crate::numbers::color_byte;
use crate::{Error, Input, Place, Result, WarningKind, text};

/// What arrays are being read for, and how many rows each has.
#[derive(Clone, Copy)]
enum Owner {
    Dataset,
    Points(usize),
    Cells(usize),
}

struct Reader<'a, 'b> {
    stream: Stream<'a>,
    input: &'a mut Input<'b>,
    owner: Owner,
    piece: Piece,
    field_data: Vec<Array>,
    lattice: Lattice,
    sections: [Lists; 4],
    axes: [Vec<f64>; 3],
}

pub(in crate::formats::vtk) fn read(bytes: &[u8], input: &mut Input) -> Result<Dataset> {
    let mut stream = Stream::open(bytes)?;
    let kind = stream.name()?.to_ascii_lowercase();
    let (piece, field_data, lattice, sections, axes) = Default::default();
    let owner = Owner::Dataset;
    let mut reader = Reader { stream, input, owner, piece, field_data, lattice, sections, axes };
    while let Some(word) = reader.stream.scanner.token() {
        reader.section(&text::string(word).to_ascii_lowercase()).map_err(|error| {
            match error.place() {
                Some(Place::Item(_)) => error,
                _ => error.moved_to(reader.stream.place()),
            }
        })?;
    }
    reader.finish(&kind)
}

impl Reader<'_, '_> {
    fn section(&mut self, keyword: &str) -> Result<()> {
        match keyword {
            "points" => {
                let (count, element) = (self.stream.count()?, self.stream.element()?);
                self.piece.points = model::points(&self.stream.block(element, count, 3)?)?;
            }
            "cells" => self.piece.cells.points = self.lists()?,
            "cell_types" => {
                let count = self.stream.count()?;
                self.piece.cells.types = self.integers(Element::Number(Storage::I32), count)?;
            }
            "dimensions" => {
                let stream = &mut self.stream;
                self.piece.extent.nodes = [stream.count()?, stream.count()?, stream.count()?];
            }
            "origin" => self.lattice.origin = self.vector()?,
            "spacing" | "aspect_ratio" => self.lattice.spacing = self.vector()?,
            "direction" => {
                let rows = [self.vector()?, self.vector()?, self.vector()?];
                self.lattice.direction = Matrix3::from_columns(&rows).transpose();
            }
            "extent" => self.extent()?,
            "x_coordinates" | "y_coordinates" | "z_coordinates" => {
                let (count, element) = (self.stream.count()?, self.stream.element()?);
                let axis = usize::from(keyword.as_bytes()[0] - b'x');
                self.axes[axis] = reals(&self.stream.block(element, count, 1)?);
            }
            "point_data" => self.owner = Owner::Points(self.stream.count()?),
            "cell_data" => self.owner = Owner::Cells(self.stream.count()?),
            "field" => self.field()?,
            "blanking" => {
                let (count, element) = (self.stream.count()?, self.stream.element()?);
                let visible = self.integers(element, count)?;
                self.piece.point_data.push(ghosts::from_visibility(&visible));
            }
            _ if keyword.starts_with('#') => self.stream.scanner.next_line(),
            _ => match SECTIONS.iter().position(|(name, ..)| *name == keyword) {
                Some(section) => self.sections[section] = self.lists()?,
                None => self.attribute(keyword)?,
            },
        }
        Ok(())
    }

    fn vector(&mut self) -> Result<Vec3> {
        let scanner = &mut self.stream.scanner;
        Ok(Vec3::new(scanner.next_real()?, scanner.next_real()?, scanner.next_real()?))
    }

    fn extent(&mut self) -> Result<()> {
        let ends = model::from_text(&mut self.stream.scanner, Storage::I32, Some(6))?;
        self.piece.extent = Extent::from_ends(&reals(&ends))?;
        Ok(())
    }

    fn integers(&mut self, element: Element, count: usize) -> Result<Vec<i64>> {
        Ok(integers(&self.stream.block(element, count, 1)?))
    }

    fn lists(&mut self) -> Result<Lists> {
        let (count, size) = (self.stream.count()?, self.stream.count()?);
        if !self.stream.scanner.accept("offsets") {
            let counted = self.integers(Element::Number(Storage::I32), size)?;
            return Lists::from_counted(count, &counted);
        }
        let element = self.stream.element()?;
        let offsets = self.integers(element, count)?;
        self.stream.scanner.expect("connectivity")?;
        let element = self.stream.element()?;
        // Unlike those of the XML formats, these offsets start with a zero.
        Lists::from_offsets(offsets.get(1..).unwrap_or_default(), &self.integers(element, size)?)
    }

    fn field(&mut self) -> Result<()> {
        self.stream.name()?;
        for _ in 0..self.stream.count()? {
            let name = self.stream.name()?;
            if name != "NULL_ARRAY" {
                let (width, rows) = (self.stream.count()?, self.stream.count()?);
                let element = self.stream.element()?;
                let data = self.stream.block(element, rows, width)?;
                self.keep(Array::new(name, width, data), element);
            }
        }
        Ok(())
    }

    fn attribute(&mut self, keyword: &str) -> Result<()> {
        let (role, width) = match keyword {
            "scalars" | "global_ids" | "pedigree_ids" | "edge_flags" | "process_ids" => {
                (Role::Field, 1)
            }
            "vectors" | "tangents" => (Role::Field, 3),
            "normals" => (Role::Normal, 3),
            "tensors" => (Role::Field, 9),
            "tensors6" => (Role::Field, 6),
            "texture_coordinates" => (Role::TexCoord, 0),
            "color_scalars" | "lookup_table" => (Role::Color, 0),
            _ => {
                let found = text::quoted(keyword.as_bytes());
                return Err(Error::malformed(format!("expected a keyword, found {found}")));
            }
        };
        let (Owner::Points(rows) | Owner::Cells(rows)) = self.owner else {
            return Err(Error::malformed("an array comes before `POINT_DATA` or `CELL_DATA`"));
        };
        let name = self.stream.name()?;
        let mut width = if width == 0 { self.stream.count()? } else { width };
        if keyword == "lookup_table" {
            self.input.warn(WarningKind::Dropped, format!("the lookup table `{name}` is not read"));
            return self.colors(width, 4).map(drop);
        }
        let mut element = Element::Number(Storage::U8);
        let data = if role == Role::Color {
            self.colors(rows, width)?
        } else {
            element = self.stream.element()?;
            if keyword == "scalars" && self.stream.scanner.skip_blanks() {
                width = self.stream.count()?;
            }
            if keyword == "scalars" && self.stream.scanner.accept("lookup_table") {
                self.stream.name()?;
            }
            self.stream.block(element, rows, width)?
        };
        let is_keyword = |(_, name): &(_, &str)| keyword.contains(&name.to_ascii_lowercase());
        let usage = USAGES.into_iter().find(is_keyword).map(|(usage, _)| usage);
        self.keep(Array { name, role, usage, width, data }, element);
        Ok(())
    }

    /// Colours are bytes in a binary file, and fractions in a text file.
    fn colors(&mut self, rows: usize, width: usize) -> Result<IOBuffer> {
        if self.stream.is_binary {
            return self.stream.block(Element::Number(Storage::U8), rows, width);
        }
        let fractions = self.stream.block(Element::Number(Storage::F64), rows, width)?;
        Ok(reals(&fractions).into_iter().map(color_byte).collect())
    }

    fn keep(&mut self, array: Array, element: Element) {
        if element == Element::Text || array.width == 0 {
            return model::warn_of_text(&array.name, self.input);
        }
        match self.owner {
            Owner::Dataset => self.field_data.push(array),
            Owner::Points(_) => self.piece.point_data.push(array),
            Owner::Cells(_) => self.piece.cell_data.push(array),
        }
    }

    fn finish(self, kind: &str) -> Result<Dataset> {
        let Self { mut piece, field_data, input, .. } = self;
        let mut lattice = None;
        match kind {
            "polydata" => {
                for (lists, (.., kind)) in self.sections.iter().zip(SECTIONS) {
                    piece.cells.extend(kind, lists);
                }
            }
            "unstructured_grid" => {
                let Cells { types, points, faces } = &mut piece.cells;
                for (cell, (&kind, stream)) in types.iter().zip(points.iter()).enumerate() {
                    if kind == CellType::Polyhedron as i64 {
                        faces.insert(cell, Lists::from_face_stream(stream)?);
                    }
                }
            }
            "structured_points" => lattice = Some(Lattice { extent: piece.extent, ..self.lattice }),
            "structured_grid" | "rectilinear_grid" => {
                if kind == "rectilinear_grid" {
                    piece.points = model::rectilinear_points(&self.axes, input)?;
                }
                piece.cells = Cells::structured(&piece.extent, piece.points.len(), input)?;
            }
            _ => {
                let cause = format!("a {} data set cannot be read", text::quoted(kind.as_bytes()));
                return Err(Error::unsupported(cause));
            }
        }
        Ok(Dataset { pieces: vec![piece], field_data, lattice, space: self.stream.space })
    }
}
