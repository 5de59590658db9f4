//! Version 4.2 in big-endian order, the dialect that vtkio writes correctly and all can read.

use std::io::Write;

use harmesh_mesh::Role;
use harmesh_sdf::Grid;
use nalgebra::Matrix3;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, DataArray, DataSet, ElementType, FieldArray, IOBuffer,
    PolyDataPiece, Version, VertexNumbers, Vtk,
};

use crate::formats::vtk::export::{GRID_ARRAY, Surface};
use crate::formats::vtk::image::lattice_of;
use crate::formats::vtk::model::{Array, reals};
use crate::text::Print;
use crate::{Error, Output, Result};

pub(in crate::formats::vtk) fn write_surface(surface: Surface, out: &mut Output) -> Result<()> {
    let ascii = out.options().ascii;
    let lines = counted(surface.cells().take(surface.lines.len()));
    let polys = counted(surface.cells().skip(surface.lines.len()));
    let [point, cell] = [surface.point_data, surface.cell_data].map(|all| attributes(all, ascii));
    let (points, data) = (surface.points, Attributes { point, cell });
    let piece = PolyDataPiece { points, lines, polys, data, ..Default::default() };
    write_header("POLYDATA", out)?;
    if !surface.field_data.is_empty() {
        let data_array = surface.field_data.into_iter().map(field_array).collect();
        write_body(DataSet::Field { name: "FieldData".into(), data_array }, 3, out)?;
    }
    write_body(piece.into(), 4, out)
}

/// vtkio would round the origin and the spacing to single precision, so it writes only the values.
pub(in crate::formats::vtk) fn write_grid(grid: &Grid, out: &mut Output) -> Result<()> {
    let lattice = lattice_of(grid);
    if lattice.direction != Matrix3::identity() {
        return Err(Error::unsupported("legacy VTK cannot hold a turned grid; use .vti"));
    }
    write_header("STRUCTURED_POINTS", out)?;
    let [x, y, z] = grid.dimensions();
    write!(out, "DIMENSIONS {x} {y} {z}")?;
    out.reals("\nORIGIN", &lattice.origin)?;
    out.reals("\nSPACING", &lattice.spacing)?;
    writeln!(out, "\nPOINT_DATA {}", grid.values().len())?;
    writeln!(out, "SCALARS {GRID_ARRAY} float 1\nLOOKUP_TABLE default")?;
    for &value in grid.values() {
        if out.options().ascii {
            out.real(value).and_then(|()| out.end_line())?;
        } else {
            out.write_all(&value.to_be_bytes())?;
        }
    }
    Ok(out.end_line()?)
}

fn write_header(kind: &str, out: &mut Output) -> Result<()> {
    let encoding = if out.options().ascii { "ASCII" } else { "BINARY" };
    Ok(writeln!(out, "# vtk DataFile Version 4.2\nharmesh\n{encoding}\nDATASET {kind}")?)
}

/// What vtkio writes after its `header_lines`. It cannot put field data into a data set itself.
fn write_body(data: DataSet, header_lines: usize, out: &mut Output) -> Result<()> {
    let (version, byte_order) = (Version::new_legacy(4, 2), ByteOrder::BigEndian);
    let vtk = Vtk { version, title: "harmesh".into(), byte_order, data, file_path: None };
    let (mut text, mut bytes) = (String::new(), Vec::new());
    let written = match out.options().ascii {
        true => vtk.write_legacy_ascii(&mut text),
        false => vtk.write_legacy(&mut bytes),
    };
    written.map_err(Error::unsupported)?;
    let whole = if out.options().ascii { text.as_bytes() } else { &bytes };
    let lines = whole.split_inclusive(|&byte| byte == b'\n');
    let header = lines.scan(header_lines, |left, line| {
        *left = left.checked_sub(1)? + usize::from(line == b"\n");
        Some(line.len())
    });
    Ok(out.write_all(&whole[header.sum()..])?)
}

fn counted<'a>(cells: impl Iterator<Item = &'a [u32]>) -> Option<VertexNumbers> {
    let (mut num_cells, mut vertices) = (0, Vec::new());
    for cell in cells {
        num_cells += 1;
        vertices.push(cell.len() as u32);
        vertices.extend(cell);
    }
    (num_cells > 0).then_some(VertexNumbers::Legacy { num_cells, vertices })
}

/// VTK reads only the first array of each kind unless told otherwise, so the rest are a field.
fn attributes(arrays: Vec<Array>, ascii: bool) -> Vec<Attribute> {
    let (mut attributes, mut data_array) = (Vec::new(), Vec::new());
    for mut array in arrays {
        let width = array.width as u32;
        let elem = match array.role {
            Role::Normal => ElementType::Normals,
            Role::TexCoord => ElementType::TCoords(width),
            Role::Color => ElementType::ColorScalars(width),
            _ if array.is_active => ElementType::Scalars { num_comp: width, lookup_table: None },
            _ => {
                data_array.push(field_array(array));
                continue;
            }
        };
        if array.role == Role::Color && ascii {
            // VTK rounds a fraction to the nearest byte.
            array.data =
                IOBuffer::F32(reals(&array.data).iter().map(|&c| c as f32 / 255.0).collect());
        }
        let name = escaped(&array.name);
        attributes.push(Attribute::DataArray(DataArray { name, elem, data: array.data }));
    }
    if !data_array.is_empty() {
        attributes.push(Attribute::Field { name: "FieldData".into(), data_array });
    }
    attributes
}

fn field_array(array: Array) -> FieldArray {
    FieldArray { name: escaped(&array.name), elem: array.width as u32, data: array.data }
}

/// A name as one word of ASCII, which VTK decodes again.
fn escaped(name: &str) -> String {
    let is_keyword = ["metadata", "null_array"].contains(&name.to_ascii_lowercase().as_str());
    let escape = |byte: u8| match byte.is_ascii_graphic() && !b"%\"".contains(&byte) && !is_keyword
    {
        true => char::from(byte).into(),
        false => format!("%{byte:02X}"),
    };
    name.bytes().map(escape).collect()
}
