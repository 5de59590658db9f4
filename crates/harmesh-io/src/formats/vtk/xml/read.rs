//! From the elements of an XML file to a data set.

use harmesh_mesh::Role;
use nalgebra::Matrix3;

use super::arrays::Arrays;
use super::tree::{self, Node, line_at};
use crate::formats::vtk::cells::{Cells, Lists, SECTIONS};
use crate::formats::vtk::extent::{Extent, Lattice, product};
use crate::formats::vtk::model::{self, Array, Dataset, Piece, USAGES};
use crate::{Error, Input, Result, Space, text};

const SPACE: &str = "SPACE";

pub(in crate::formats::vtk) fn read(bytes: &[u8], input: &mut Input) -> Result<Dataset> {
    let root = tree::parse(bytes, input.options().limits.depth)?;
    match body(&root)? {
        list if list.name.starts_with("PP") || list.name.starts_with("PU") => gather(list, input),
        _ => dataset(bytes, &root, input),
    }
}

fn body(root: &Node) -> Result<&Node> {
    let found = root.child(root.get("type").unwrap_or_default()).filter(|_| root.name == "VTKFile");
    found.ok_or_else(|| Error::malformed("there is no `VTKFile` with a data set of its type"))
}

/// The pieces of a parallel file, which are files of their own.
fn gather(list: &Node, input: &mut Input) -> Result<Dataset> {
    let mut all = Dataset::default();
    for source in list.children.iter().filter_map(|piece| piece.get("Source")) {
        let bytes = input.companion(source)?;
        let bytes = text::narrow(&bytes);
        let part = tree::parse(&bytes, input.options().limits.depth)
            .and_then(|root| dataset(&bytes, &root, input))
            .map_err(|error| Error::new(error.kind(), error.in_file(source)))?;
        all.pieces.extend(part.pieces);
        (all.field_data, all.space) = (part.field_data, part.space);
    }
    Ok(all)
}

fn dataset(bytes: &[u8], root: &Node, input: &mut Input) -> Result<Dataset> {
    let body = body(root)?;
    let mut reader = Reader { arrays: Arrays::new(bytes, root)?, input };
    let mut dataset = Dataset::default();
    for node in body.children.iter().filter(|node| node.name == "Piece") {
        let piece = reader.piece(&body.name, node);
        dataset.pieces.push(piece.map_err(|error| error.at(line_at(bytes, node.offset)))?);
    }
    dataset.field_data = reader.data(body.child("FieldData"), None)?;
    dataset.space = reader.space(body.child("FieldData"));
    if body.name == "ImageData" {
        let default = Lattice::default();
        let direction = body.numbers::<9>("Direction")?;
        dataset.lattice = Some(Lattice {
            extent: extent(body, "WholeExtent")?,
            origin: body.numbers("Origin")?.map_or(default.origin, Into::into),
            spacing: body.numbers("Spacing")?.map_or(default.spacing, Into::into),
            direction: direction.map_or(default.direction, |rows| Matrix3::from_row_slice(&rows)),
        });
    }
    Ok(dataset)
}

fn extent(node: &Node, key: &str) -> Result<Extent> {
    Extent::from_ends(&node.numbers::<6>(key)?.ok_or_else(|| missing(key))?)
}

fn missing(name: &str) -> Error {
    Error::malformed(format!("`{name}` is missing"))
}

struct Reader<'a, 'b> {
    arrays: Arrays<'a>,
    input: &'a mut Input<'b>,
}

impl Reader<'_, '_> {
    fn piece(&mut self, kind: &str, node: &Node) -> Result<Piece> {
        let mut piece = Piece::default();
        match kind {
            "PolyData" => {
                piece.points = self.points(node, node.count("NumberOfPoints")?)?;
                for (_, name, cell) in SECTIONS {
                    let count = node.count(&format!("NumberOf{name}"))?;
                    piece.cells.extend(cell, &self.cell_lists(node, name, count)?);
                }
            }
            "UnstructuredGrid" => {
                piece.points = self.points(node, node.count("NumberOfPoints")?)?;
                piece.cells = self.unstructured_cells(node)?;
            }
            "ImageData" => piece.extent = extent(node, "Extent")?,
            "StructuredGrid" | "RectilinearGrid" => {
                piece.extent = extent(node, "Extent")?;
                piece.points = match node.child("Coordinates") {
                    Some(axes) => self.rectilinear_points(axes, &piece.extent)?,
                    None => self.points(node, product(piece.extent.nodes))?,
                };
                piece.cells = Cells::structured(&piece.extent, piece.points.len(), self.input)?;
            }
            _ => return Err(Error::unsupported(format!("a `{kind}` data set cannot be read"))),
        }
        let (points, cells) = match kind {
            "ImageData" => (product(piece.extent.nodes), product(piece.extent.cells())),
            _ => (piece.points.len(), piece.cells.types.len()),
        };
        piece.point_data = self.data(node.child("PointData"), Some(points))?;
        piece.cell_data = self.data(node.child("CellData"), Some(cells))?;
        Ok(piece)
    }

    fn points(&mut self, piece: &Node, count: usize) -> Result<Vec<harmesh_mesh::Vec3>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let array = piece.child("Points").and_then(|points| points.arrays().next());
        let array = array.ok_or_else(|| missing("Points"))?;
        model::points(&self.arrays.read(array, Some(count.saturating_mul(3)), self.input)?)
    }

    fn rectilinear_points(
        &mut self,
        node: &Node,
        extent: &Extent,
    ) -> Result<Vec<harmesh_mesh::Vec3>> {
        let mut axes: [Vec<f64>; 3] = Default::default();
        for ((axis, array), count) in axes.iter_mut().zip(node.arrays()).zip(extent.nodes) {
            *axis = model::reals(&self.arrays.read(array, Some(count), self.input)?);
        }
        model::rectilinear_points(&axes, self.input)
    }

    fn integers(&mut self, section: &Node, name: &str, count: Option<usize>) -> Result<Vec<i64>> {
        let array = named(section, name).ok_or_else(|| missing(name))?;
        Ok(model::integers(&self.arrays.read(array, count, self.input)?))
    }

    fn lists(&mut self, section: &Node, names: [&str; 2], count: Option<usize>) -> Result<Lists> {
        let ends = self.integers(section, names[0], count)?;
        let total = ends.last().map_or(0, |&end| end.max(0) as usize);
        Lists::from_offsets(&ends, &self.integers(section, names[1], Some(total))?)
    }

    fn cell_lists(&mut self, piece: &Node, name: &str, count: usize) -> Result<Lists> {
        if count == 0 {
            return Ok(Lists::default());
        }
        let section = piece.child(name).ok_or_else(|| missing(name))?;
        self.lists(section, ["offsets", "connectivity"], Some(count))
    }

    fn unstructured_cells(&mut self, piece: &Node) -> Result<Cells> {
        let count = piece.count("NumberOfCells")?;
        let points = self.cell_lists(piece, "Cells", count)?;
        let mut cells = Cells { points, ..Cells::default() };
        let Some(section) = piece.child("Cells").filter(|_| count > 0) else { return Ok(cells) };
        cells.types = self.integers(section, "types", Some(count))?;
        if named(section, "polyhedron_offsets").is_some() {
            self.shared_faces(section, &mut cells)?;
        } else if named(section, "faceoffsets").is_some() {
            self.face_streams(section, &mut cells)?;
        }
        Ok(cells)
    }

    /// Polyhedra as VTK 9.4 and later write them: each lists faces of one table.
    fn shared_faces(&mut self, section: &Node, cells: &mut Cells) -> Result<()> {
        let table = self.lists(section, ["face_offsets", "face_connectivity"], None)?;
        let names = ["polyhedron_offsets", "polyhedron_to_faces"];
        let polyhedra = self.lists(section, names, Some(cells.types.len()))?;
        for (cell, faces) in polyhedra.iter().enumerate() {
            for &face in faces {
                if face as usize >= table.len() {
                    return Err(Error::malformed(format!("face index {face} is out of range")));
                }
                let face = table.get(face as usize);
                self.input.reserve(face.len() + 2, 4)?;
                cells.faces.entry(cell).or_default().push(face.iter().copied());
            }
        }
        Ok(())
    }

    /// Polyhedra as earlier versions write them; an end of -1 marks another kind of cell.
    fn face_streams(&mut self, section: &Node, cells: &mut Cells) -> Result<()> {
        let ends = self.integers(section, "faceoffsets", Some(cells.types.len()))?;
        let streams = self.integers(section, "faces", None)?;
        let mut start = 0;
        for (cell, &end) in ends.iter().enumerate().filter(|(_, end)| **end > 0) {
            let stream = streams.get(std::mem::replace(&mut start, end as usize)..end as usize);
            let stream = stream.ok_or_else(|| Error::malformed("`faceoffsets` is out of range"))?;
            if !stream.is_empty() {
                cells.faces.insert(cell, Lists::from_face_stream(stream)?);
            }
        }
        Ok(())
    }

    /// The space that 3D Slicer has named among the field data.
    fn space(&mut self, section: Option<&Node>) -> Option<Space> {
        let node = named(section?, SPACE).filter(|node| !Arrays::is_numeric(node))?;
        let letters = model::integers(&self.arrays.read(node, None, self.input).ok()?);
        let letters = letters.into_iter().map(|letter| letter as u8);
        Space::marked_in(&Vec::from_iter(b"SPACE=".iter().copied().chain(letters)))
    }

    /// The arrays of a `PointData`, `CellData` or `FieldData` element.
    fn data(&mut self, section: Option<&Node>, rows: Option<usize>) -> Result<Vec<Array>> {
        let Some(section) = section else { return Ok(Vec::new()) };
        let mut arrays = Vec::new();
        for node in section.arrays() {
            let name = node.get("Name").unwrap_or_default();
            if !Arrays::is_numeric(node) {
                if name != SPACE || rows.is_some() {
                    model::warn_of_text(name, self.input);
                }
                continue;
            }
            let width = node.count("NumberOfComponents")?.max(1);
            let tuples = node.get("NumberOfTuples").map(|_| node.count("NumberOfTuples"));
            let count = rows.or(tuples.transpose()?).map(|rows| rows.saturating_mul(width));
            let data = self.arrays.read(node, count, self.input)?;
            let is = |kind| section.get(kind) == Some(name);
            let roles = [("Normals", Role::Normal), ("TCoords", Role::TexCoord)];
            let role = roles.into_iter().find(|(kind, _)| is(kind)).map_or(Role::Field, |r| r.1);
            if !data.is_empty() {
                let usage = USAGES.into_iter().find(|(_, kind)| is(kind)).map(|(usage, _)| usage);
                arrays.push(Array { name: name.into(), role, usage, width, data });
            }
        }
        Ok(arrays)
    }
}

fn named<'a>(section: &'a Node, name: &str) -> Option<&'a Node> {
    section.arrays().find(|array| array.get("Name").is_some_and(|n| n.eq_ignore_ascii_case(name)))
}
