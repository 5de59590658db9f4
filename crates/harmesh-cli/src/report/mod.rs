//! `--report`: gathers what the HTML page shows, and writes it.

pub(crate) mod pages;
mod preview;
mod view;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueHint;
use harmesh::io::{Registry, write_atomically};
use harmesh::report::Report;

use crate::args::Reading;
use crate::console::Console;
use crate::destination::check_writable;
use crate::failure::usage;
use crate::interrupt;
use crate::summary::{Row, Summary};
use crate::text::quoted;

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

    /// Refuses now what would be refused after the work, or would overwrite one of the `others`.
    pub(crate) fn check(&self, others: &[PathBuf]) -> Result<()> {
        let Some(path) = &self.report else { return Ok(()) };
        let registry = Registry::new();
        let format = path.extension().and_then(|extension| registry.find(extension.to_str()?));
        if format.is_some() || others.contains(path) || path == Path::new("-") {
            let path = path.display();
            return Err(usage(format!("--report needs an .html file of its own, not `{path}`")));
        }
        check_writable(path)
    }

    /// Runs `make` if a report is wanted.
    pub(crate) fn page(
        &self,
        console: &Console,
        make: impl FnOnce() -> Result<Report>,
    ) -> Result<Option<Report>> {
        self.wanted().then(|| console.begin("report")).map(|()| make()).transpose()
    }

    /// Writes `page` with the command line and the figures of `summary`.
    pub(crate) fn write(
        &self,
        page: Option<Report>,
        reading: &Reading,
        summary: &mut Summary,
    ) -> Result<()> {
        let (Some(path), Some(page)) = (&self.report, page) else { return Ok(()) };
        let words: Vec<_> = std::env::args_os().skip(1).map(|word| quoted(&word)).collect();
        let page = if reading.z_up { page.z_up(true) } else { page };
        let page = page.command(format!("harmesh {}", words.join(" ")));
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
