//! `--report`: gathers what the HTML page shows, and writes it.

mod preview;
mod view;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueHint;
use harmesh::io::{Registry, write_atomically};
use harmesh::report::{Pane, Report};
use harmesh::sdf::MeshTarget;
use harmesh::{Mesh, Target};

use self::view::{Painter, View};
use crate::console::Console;
use crate::destination::check_writable;
use crate::failure::usage;
use crate::interrupt;
use crate::summary::{Row, Summary};
use crate::text::quoted;
use harmesh::mesh::Bounds;

/// Under this exponent the triangles with the least error are equilateral.
const LEAST_ERROR_ALPHA: f64 = 0.5;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Reporting {
    /// Also write a page that shows the result in 3D, and works offline
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    report: Option<PathBuf>,
}

impl Reporting {
    pub(crate) fn wanted(&self) -> bool {
        self.report.is_some()
    }

    /// Refuses now what would be refused after the work, or would overwrite a mesh.
    pub(crate) fn check(&self, jobs: usize) -> Result<()> {
        let Some(path) = &self.report else { return Ok(()) };
        if jobs > 1 {
            return Err(usage("--report shows one input; run the inputs one by one"));
        }
        let registry = Registry::new();
        let is_data =
            path.extension().and_then(|extension| registry.find(extension.to_str()?)).is_some();
        if is_data || path == Path::new("-") {
            return Err(usage(format!(
                "--report writes a web page; name it FILE.html, not {}",
                path.display()
            )));
        }
        check_writable(path)
    }

    pub(crate) fn write(&self, page: Option<Report>, summary: &mut Summary) -> Result<()> {
        let (Some(path), Some(page)) = (&self.report, page) else { return Ok(()) };
        let words = std::env::args_os().skip(1).map(|word| quoted(&word));
        let page = page.command(format!("harmesh {}", words.collect::<Vec<_>>().join(" ")));
        let page = summary.rows.iter().fold(page, |page, Row { label, before, now }| {
            page.figure(*label, before.clone().unwrap_or_default(), now)
        });
        let html = summary.notes.iter().fold(page, Report::note).to_html();
        interrupt::deferred(|| write_atomically(path, html.as_bytes()))?;
        summary.put("report", path.display().to_string());
        summary.row("report", path.display().to_string());
        Ok(())
    }
}

/// A source on the left, and a mesh of it on the right under the given title.
pub(crate) fn source_and_mesh(
    summary: &Summary,
    (target, region): (&dyn Target, Option<Bounds>),
    (title, mesh): (&str, &Mesh),
    z_up: bool,
    console: &Console,
) -> Result<Report> {
    console.begin("report");
    let painter = Painter::new(target, LEAST_ERROR_ALPHA, mesh);
    let right = painter.mesh(mesh, 1)?;
    let left = match target.as_mesh() {
        Some(source) => painter.source(source.mesh(), &MeshTarget::new(mesh))?,
        None => preview::of_field(target, region, mesh),
    };
    let panes = [Pane::new("Source", left.frame.clone()), Pane::new(title, right.frame.clone())];
    Ok(page(summary, panes, [&left, &right], LEAST_ERROR_ALPHA)
        .z_up(z_up || target.as_mesh().is_none()))
}

fn page(
    summary: &Summary,
    [left, right]: [Pane; 2],
    [before, after]: [&View; 2],
    alpha: f64,
) -> Report {
    let under_metric = format!("Aspect ratio under the metric (α = {alpha})");
    Report::new(&summary.headline, left, right)
        .histogram(under_metric, 1.0..7.0, &before.metric_aspects, &after.metric_aspects)
        .histogram("Angles, in degrees", 0.0..180.0, &before.angles, &after.angles)
}
