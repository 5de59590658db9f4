//! `harmesh compare`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueHint;
use harmesh::measure::{Defects, Sampling, distances, flipped_faces};

use crate::args::{Reading, Selection};
use crate::console::Console;
use crate::origin::{Origin, share_reading};
use crate::report::Reporting;
use crate::report::pages::source_and_mesh;
use crate::summary::Summary;
use crate::surface::{source_diagonal, triangles_of};
use crate::text::count;

/// Measure how far a mesh is from a source, and the quality of its triangles
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  harmesh compare small.glb scan.ply
  harmesh compare ball.obj 'sdf:sphere(1)' --json
  harmesh compare ground.obj terrain.tif --report errors.html")]
pub(crate) struct Compare {
    /// The mesh to judge; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    mesh: PathBuf,
    /// The truth: a mesh, a volume, a height map, sdf:FORMULA or height:FORMULA
    #[arg(value_hint = ValueHint::FilePath)]
    source: PathBuf,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    reporting: Reporting,
}

impl Compare {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let (input, source) = (Origin::of(&self.mesh), Origin::of(&self.source));
        let [for_mesh, for_source] = share_reading(&self.reading, &input, &source)?;
        self.reporting.check(&[self.mesh.clone(), self.source.clone()])?;
        let mut summary = Summary::new(format!("{input} against {source}"));
        summary.put("input", input.to_string());
        summary.put("source", source.to_string());

        let mesh = triangles_of(input.open_scene(&for_mesh, console)?)
            .with_context(|| input.to_string())?;
        let surface = source.open_surface(&for_source, &self.selection, console, &mut summary)?;
        let reference = surface.into_reference().with_context(|| source.to_string())?;
        let (mesh, target) = (reference.import(mesh)?, reference.target());
        let error = distances(&mesh, target, Sampling::Thorough, &console.control())
            .with_context(|| summary.headline.clone())?;

        summary.size(None, &mesh);
        summary.errors(None, &error, source_diagonal(target, &mesh));
        let flipped = flipped_faces(&mesh, target).into_iter().filter(|flipped| *flipped).count();
        summary.put("flipped_faces", flipped);
        summary.row("flipped faces", count(flipped));
        summary.quality(&mesh);
        summary.defects(&Defects::of(&mesh));
        let region = self.selection.bounds.filter(|_| target.as_height_field().is_none());
        let page = self
            .reporting
            .page(console, || source_and_mesh(&summary.headline, target, region, &mesh))?;
        self.reporting.write(page, &self.reading, &mut summary)?;
        console.answer(&summary)
    }
}
