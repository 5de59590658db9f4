//! VTK's legacy and XML files: surfaces, the boundaries of volume meshes, and image data.
//!
//! Both readers fill a [`Dataset`](model::Dataset) of vtkio's typed buffers, and vtkio writes the
//! cells of legacy files. Its own parsers are not called: they trust the counts in a file, panic on or
//! misread much of what VTK 9 writes, and cannot say where an error is.

mod cells;
mod export;
mod extent;
mod facets;
mod ghosts;
mod image;
mod legacy;
mod model;
mod shapes;
mod surface;
mod xml;

use super::describe_format;
use crate::{Content, Format, Input, Kind, Output, Registry, Result, text};

pub(super) fn register(registry: &mut Registry) {
    const SCENE: &[Kind] = &[Kind::Scene];
    const GRID: &[Kind] = &[Kind::Grid];
    registry.register(Legacy);
    for (name, extensions, root, reads, writes) in [
        ("VTP", &["vtp"][..], "PolyData", SCENE, SCENE),
        ("VTU", &["vtu"], "UnstructuredGrid", SCENE, SCENE),
        ("VTI", &["vti"], "ImageData", GRID, GRID),
        ("VTS", &["vts"], "StructuredGrid", SCENE, &[]),
        ("VTR", &["vtr"], "RectilinearGrid", SCENE, &[]),
        ("PVTP", &["pvtp"], "PPolyData", SCENE, &[]),
        ("PVTU", &["pvtu"], "PUnstructuredGrid", SCENE, &[]),
    ] {
        registry.register(Xml { name, extensions, root, reads, writes });
    }
}

fn content(mut dataset: model::Dataset, input: &mut Input) -> Result<Content> {
    match dataset.lattice.take() {
        Some(lattice) => Ok(image::grid(&lattice, dataset.pieces, input)?.into()),
        None => Ok(surface::scene(dataset, input)?.into()),
    }
}

struct Legacy;

impl Format for Legacy {
    describe_format!("VTK", ["vtk"], reads[Scene, Grid], writes[Scene, Grid]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        let head = text::head(bytes);
        let mut words = head.trim_start_matches('#').split_whitespace();
        head.starts_with('#') && (words.next(), words.next()) == (Some("vtk"), Some("datafile"))
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        content(legacy::read(&text::narrow(input.bytes()), input)?, input)
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        match content {
            Content::Grid(grid) => legacy::write_grid(grid, output),
            _ => legacy::write_surface(export::Surface::of(content.scene()?, output)?, output),
        }
    }
}

/// One of the XML formats, which differ in their kind of data set.
struct Xml {
    name: &'static str,
    extensions: &'static [&'static str],
    root: &'static str,
    reads: &'static [Kind],
    writes: &'static [Kind],
}

impl Format for Xml {
    fn name(&self) -> &str {
        self.name
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }

    fn reads(&self) -> &[Kind] {
        self.reads
    }

    fn writes(&self) -> &[Kind] {
        self.writes
    }

    fn recognizes(&self, bytes: &[u8]) -> bool {
        let (head, root) = (text::head(bytes), format!("<{}", self.root.to_ascii_lowercase()));
        head.starts_with('<') && head.contains("<vtkfile") && head.contains(&root)
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        content(xml::read(&text::narrow(input.bytes()), input)?, input)
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        match content {
            Content::Grid(grid) => xml::write_grid(grid, output),
            _ => {
                let surface = export::Surface::of(content.scene()?, output)?;
                xml::write_surface(surface, self.root, output)
            }
        }
    }
}
