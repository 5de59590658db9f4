//! Writing XML, as text or as compressed base64.
//!
//! vtkio's XML writer has no text, field data or direction, rounds the origin, and writes the
//! unsigned connectivity that ParaView refuses.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use harmesh_mesh::{Role, Storage, Values};
use harmesh_sdf::Grid;
use vtkio::match_buf;
use vtkio::model::{CellType, IOBuffer};

use crate::formats::vtk::export::{Surface, grid_array};
use crate::formats::vtk::image::lattice_of;
use crate::formats::vtk::model::{Array, TYPES, USAGES, buffer};
use crate::numbers::Numbers;
use crate::text::{Print, xml_escaped};
use crate::{Output, Result, Space};

/// Arrays are compressed in blocks of this many values.
const BLOCK_VALUES: usize = 1 << 15;

pub(in crate::formats::vtk) fn write_surface(
    surface: Surface,
    root: &str,
    out: &mut Output,
) -> Result<()> {
    open_file(root, out)?;
    writeln!(out, "<{root}>")?;
    write_field_data(&surface, out)?;
    let (lines, faces) = (surface.lines.len(), surface.faces.len());
    write!(out, r#"<Piece NumberOfPoints="{}" "#, surface.points.len() / 3)?;
    let sections = if root == "PolyData" {
        writeln!(out, r#"NumberOfLines="{lines}" NumberOfPolys="{faces}">"#)?;
        let lines_only = topology(surface.cells().take(lines));
        vec![("Lines", lines_only), ("Polys", topology(surface.cells().skip(lines)))]
    } else {
        writeln!(out, r#"NumberOfCells="{}">"#, lines + faces)?;
        let mut types = vec![CellType::PolyLine as u8; lines];
        types.resize(lines + faces, CellType::Triangle as u8);
        let mut cells = topology(surface.cells());
        cells.push(Array::new("types", 1, types.into()));
        vec![("Cells", cells)]
    };
    write_data("PointData", &surface.point_data, out)?;
    write_data("CellData", &surface.cell_data, out)?;
    write_data("Points", &[Array::new("Points", 3, surface.points)], out)?;
    sections.iter().try_for_each(|(name, arrays)| write_data(name, arrays, out))?;
    close_file(root, out)
}

pub(in crate::formats::vtk) fn write_grid(grid: &Grid, out: &mut Output) -> Result<()> {
    let lattice = lattice_of(grid);
    let extent = grid.dimensions().map(|nodes| format!("0 {}", nodes - 1)).join(" ");
    open_file("ImageData", out)?;
    write!(out, r#"<ImageData WholeExtent="{extent}""#)?;
    let rows = lattice.direction.transpose();
    let placement = [lattice.origin.as_slice(), lattice.spacing.as_slice(), rows.as_slice()];
    for (key, numbers) in ["Origin", "Spacing", "Direction"].into_iter().zip(placement) {
        write!(out, " {key}=\"")?;
        out.reals("", numbers)?;
        write!(out, "\"")?;
    }
    writeln!(out, ">\n<Piece Extent=\"{extent}\">")?;
    write_data("PointData", &[grid_array(grid)], out)?;
    close_file("ImageData", out)
}

fn open_file(root: &str, out: &mut Output) -> Result<()> {
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    write!(out, r#"<VTKFile type="{root}" version="1.0" byte_order="LittleEndian""#)?;
    if !out.options().ascii {
        write!(out, r#" header_type="UInt64" compressor="vtkZLibDataCompressor""#)?;
    }
    Ok(writeln!(out, ">")?)
}

fn close_file(root: &str, out: &mut Output) -> Result<()> {
    Ok(writeln!(out, "</Piece>\n</{root}>\n</VTKFile>")?)
}

fn topology<'a>(cells: impl Iterator<Item = &'a [u32]>) -> Vec<Array> {
    let (mut connectivity, mut offsets) = (Vec::new(), Vec::new());
    for cell in cells {
        connectivity.extend(cell.iter().map(|&point| i64::from(point)));
        offsets.push(connectivity.len() as i64);
    }
    let array = |(name, values): (&str, Vec<i64>)| {
        let values = Values::Integer(values);
        Array::new(name, 1, buffer(values.fitting(Storage::I32), values))
    };
    [("connectivity", connectivity), ("offsets", offsets)].map(array).into()
}

fn write_data(section: &str, arrays: &[Array], out: &mut Output) -> Result<()> {
    if arrays.iter().all(|array| array.data.is_empty()) {
        return Ok(());
    }
    write!(out, "<{section}")?;
    for array in arrays {
        let role = match array.role {
            Role::Normal => Some("Normals"),
            Role::TexCoord => Some("TCoords"),
            _ => None,
        };
        let usage = USAGES.into_iter().find(|(usage, _)| array.usage == Some(*usage));
        for kind in role.into_iter().chain(usage.map(|(_, name)| name)) {
            write!(out, r#" {kind}="{}""#, xml_escaped(&array.name))?;
        }
    }
    writeln!(out, ">")?;
    write_arrays(section, arrays, out)
}

/// 3D Slicer looks for the space in an array of text. It assumes LPS, and meshio refuses any such
/// array, so only RAS is stated.
fn write_field_data(surface: &Surface, out: &mut Output) -> Result<()> {
    let is_ras = surface.space == Some(Space::Ras);
    if !is_ras && surface.field_data.is_empty() {
        return Ok(());
    }
    writeln!(out, "<FieldData>")?;
    if is_ras {
        let start = r#"<Array type="String" Name="SPACE" NumberOfTuples="1" format="ascii">"#;
        writeln!(out, "{start}\n{}\n</Array>", IOBuffer::U8(b"RAS\0".into()))?;
    }
    write_arrays("FieldData", &surface.field_data, out)
}

/// The arrays of a section, and its end.
fn write_arrays(section: &str, arrays: &[Array], out: &mut Output) -> Result<()> {
    for Array { name, width, data, .. } in arrays {
        let found = TYPES.iter().find(|(_, scalar, ..)| *scalar == data.scalar_type());
        let (kind, name) = (found.map_or("UInt8", |found| found.2), xml_escaped(name));
        write!(out, r#"<DataArray type="{kind}" Name="{name}""#)?;
        if *width > 1 {
            write!(out, r#" NumberOfComponents="{width}""#)?;
        }
        if section == "FieldData" {
            write!(out, r#" NumberOfTuples="{}""#, data.len() / width)?;
        }
        if out.options().ascii {
            writeln!(out, " format=\"ascii\">\n{data}")?;
        } else {
            writeln!(out, " format=\"binary\">\n{}", packed(data)?)?;
        }
        writeln!(out, "</DataArray>")?;
    }
    Ok(writeln!(out, "</{section}>")?)
}

/// The block sizes and then the blocks, each in base64.
fn packed(data: &IOBuffer) -> Result<String> {
    let size = data.scalar_size();
    let sizes =
        [data.len().div_ceil(BLOCK_VALUES), BLOCK_VALUES * size, data.len() % BLOCK_VALUES * size];
    let (mut header, mut blocks) = (sizes.to_vec(), Vec::new());
    match_buf!(data, all => for values in all.chunks(BLOCK_VALUES) {
        let start = blocks.len();
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let mut encoder = ZlibEncoder::new(&mut blocks, Compression::fast());
        encoder.write_all(&bytes)?;
        encoder.finish()?;
        header.push(blocks.len() - start);
    });
    let header: Vec<u8> = header.into_iter().flat_map(|size| (size as u64).to_le_bytes()).collect();
    Ok(STANDARD.encode(header) + &STANDARD.encode(blocks))
}
