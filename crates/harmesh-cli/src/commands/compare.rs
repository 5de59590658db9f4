//! `harmesh compare`.

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;
use harmesh::Comparison;

use crate::args::{Reading, Selection};
use crate::console::Console;
use crate::failure::explain;
use crate::origin::{Origin, share_reading};
use crate::report::Reporting;
use crate::summary::Summary;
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

        let mesh = input.open_mesh(&for_mesh, console, &mut summary)?;
        let source = source.open_source(&for_source, &self.selection, console, &mut summary)?;
        let found = (mesh.compare_with(&source, &console.control()))
            .map_err(|error| explain(&summary.headline, error))?;

        describe(&found, &mut summary);
        self.reporting.write(|title| found.report(title), &self.reading, console, &mut summary)?;
        console.answer(&summary)
    }
}

pub(super) fn describe(found: &Comparison, summary: &mut Summary) {
    summary.size(None, &found.mesh);
    summary.errors(None, &found.error, found.diagonal);
    summary.put("flipped_faces", found.flipped_faces);
    summary.row("flipped faces", count(found.flipped_faces));
    summary.quality(&found.quality);
    summary.defects(&found.defects);
}
