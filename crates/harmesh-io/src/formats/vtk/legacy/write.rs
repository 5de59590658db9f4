//! Version 4.2 in big-endian order, the dialect that all can read.
//!
//! vtkio writes the points and cells. It would round a grid's origin, has no place for field data
//! in a data set, and calls 64-bit integers `long`, so the rest is written here.

use std::io::Write;

use harmesh_mesh::Role;
use harmesh_sdf::Grid;
use nalgebra::Matrix3;
use vtkio::match_buf;
use vtkio::model::{ByteOrder, IOBuffer, PolyDataPiece, Version, VertexNumbers, Vtk};

use crate::formats::vtk::export::{Surface, grid_array};
use crate::formats::vtk::image::lattice_of;
use crate::formats::vtk::model::{Array, TYPES, reals};
use crate::scene::Usage;
use crate::text::Print;
use crate::{Error, Output, Result, Space};

pub(in crate::formats::vtk) fn write_surface(surface: Surface, out: &mut Output) -> Result<()> {
    let (point_count, cell_count) = (surface.points.len() / 3, surface.cells().count());
    let lines = counted(surface.cells().take(surface.lines.len()));
    let polys = counted(surface.cells().skip(surface.lines.len()));
    write_header("POLYDATA", surface.space, out)?;
    write_field(&surface.field_data, out)?;
    write_cells(PolyDataPiece { points: surface.points, lines, polys, ..Default::default() }, out)?;
    write_arrays("POINT_DATA", point_count, surface.point_data, out)?;
    write_arrays("CELL_DATA", cell_count, surface.cell_data, out)
}

pub(in crate::formats::vtk) fn write_grid(grid: &Grid, out: &mut Output) -> Result<()> {
    let lattice = lattice_of(grid);
    if lattice.direction != Matrix3::identity() {
        return Err(Error::unsupported("legacy VTK cannot hold a turned grid; use .vti"));
    }
    write_header("STRUCTURED_POINTS", None, out)?;
    let [x, y, z] = grid.dimensions();
    write!(out, "DIMENSIONS {x} {y} {z}")?;
    out.reals("\nORIGIN", &lattice.origin)?;
    out.reals("\nSPACING", &lattice.spacing)?;
    out.end_line()?;
    write_arrays("POINT_DATA", x * y * z, vec![grid_array(grid)], out)
}

fn write_header(kind: &str, space: Option<Space>, out: &mut Output) -> Result<()> {
    let encoding = if out.options().ascii { "ASCII" } else { "BINARY" };
    write!(out, "# vtk DataFile Version 4.2\nharmesh")?;
    space.and_then(Space::mark).iter().try_for_each(|mark| write!(out, " {mark}"))?;
    Ok(writeln!(out, "\n{encoding}\nDATASET {kind}")?)
}

/// What vtkio writes between its header and its sections of arrays.
fn write_cells(piece: PolyDataPiece, out: &mut Output) -> Result<()> {
    let (version, byte_order) = (Version::new_legacy(4, 2), ByteOrder::BigEndian);
    let data = piece.into();
    let vtk = Vtk { version, title: "harmesh".into(), byte_order, data, file_path: None };
    let (mut text, mut bytes) = (String::new(), Vec::new());
    let written = match out.options().ascii {
        true => vtk.write_legacy_ascii(&mut text),
        false => vtk.write_legacy(&mut bytes),
    };
    written.map_err(Error::unsupported)?;
    let whole = if out.options().ascii { text.as_bytes() } else { &bytes };
    let start = whole.windows(6).position(|word| word == b"POINTS").unwrap_or(0);
    let end = whole.windows(10).rposition(|word| word == b"POINT_DATA").unwrap_or(whole.len());
    Ok(out.write_all(&whole[start..end])?)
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
fn write_arrays(section: &str, rows: usize, arrays: Vec<Array>, out: &mut Output) -> Result<()> {
    writeln!(out, "{section} {rows}")?;
    let mut field = Vec::new();
    for mut array in arrays {
        let (name, kind, width) = (escaped(&array.name), type_name(&array.data), array.width);
        match (array.role, array.usage, width) {
            (Role::Normal, ..) => writeln!(out, "NORMALS {name} {kind}")?,
            (Role::TexCoord, ..) => writeln!(out, "TEXTURE_COORDINATES {name} {width} {kind}")?,
            (Role::Color, Some(Usage::Scalars), _) => {
                writeln!(out, "COLOR_SCALARS {name} {width}")?;
                if out.options().ascii {
                    // VTK rounds a fraction to the nearest byte.
                    array.data = reals(&array.data).iter().map(|&c| c as f32 / 255.0).collect();
                }
            }
            (_, Some(Usage::Scalars), ..=4) => {
                writeln!(out, "SCALARS {name} {kind} {width}\nLOOKUP_TABLE default")?;
            }
            (_, Some(Usage::Vectors), _) => writeln!(out, "VECTORS {name} {kind}")?,
            (_, Some(Usage::Tensors), 9) => writeln!(out, "TENSORS {name} {kind}")?,
            _ => {
                field.push(array);
                continue;
            }
        }
        write_values(&array.data, out)?;
    }
    write_field(&field, out)
}

fn write_field(arrays: &[Array], out: &mut Output) -> Result<()> {
    if !arrays.is_empty() {
        writeln!(out, "FIELD FieldData {}", arrays.len())?;
    }
    for Array { name, width, data, .. } in arrays {
        writeln!(out, "{} {width} {} {}", escaped(name), data.len() / width, type_name(data))?;
        write_values(data, out)?;
    }
    Ok(())
}

fn write_values(data: &IOBuffer, out: &mut Output) -> Result<()> {
    match (data, out.options().ascii) {
        (IOBuffer::F32(all), true) => {
            all.iter().try_for_each(|&value| out.real(value).and_then(|()| out.end_line()))?;
        }
        (_, true) => write!(out, "{data}")?,
        (_, false) => {
            match_buf!(data, all => all.iter().try_for_each(|x| out.write_all(&x.to_be_bytes())))?;
        }
    }
    Ok(out.end_line()?)
}

fn type_name(data: &IOBuffer) -> &'static str {
    let found = TYPES.iter().find(|(_, scalar, ..)| *scalar == data.scalar_type());
    found.map_or("unsigned_char", |(.., names)| names[0])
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
