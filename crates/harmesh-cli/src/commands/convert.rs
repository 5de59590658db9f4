//! `harmesh convert`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{ValueHint, value_parser};
use harmesh::io::{Content, Kind};
use harmesh::remesh::Length;
use harmesh::{Model, Opened};

use super::info::describe_extent;
use crate::args::{Reading, Selection, Writing, values};
use crate::batch::{ALL_KINDS, Batch, Job};
use crate::console::Console;
use crate::failure::explain;
use crate::summary::Summary;

/// The resolution when the output's format holds only volumes and none is given.
const DEFAULT_RESOLUTION: u16 = 128;

/// Change a file's format, or bake a surface into a grid of signed distances
#[derive(clap::Args)]
#[command(
    override_usage = "\
harmesh convert [OPTIONS] <IN> <OUT>
       harmesh convert [OPTIONS] <IN>... --out-dir <DIR>",
    after_help = "\
Examples:
  harmesh convert part.stl part.glb --z-up
  harmesh convert *.obj --out-dir web --to glb
  harmesh convert patches.obj whole.ply --weld 0.01%
  harmesh convert model.stl field.vti --resolution 128"
)]
pub(crate) struct Convert {
    /// IN, then OUT; `-` is standard input or output
    #[arg(required = true, value_name = "PATHS", value_hint = ValueHint::FilePath)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    /// Volumes: the value on the surface to bake [default: chosen from the data]
    #[arg(long, value_name = "L", value_parser = values::finite, allow_hyphen_values = true, requires = "resolution")]
    level: Option<f64>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

#[derive(clap::Args)]
pub(super) struct Changes {
    /// Repair the mesh, and join vertices and rims that are closer than this
    #[arg(long, value_name = "D[%]", value_parser = values::length, allow_hyphen_values = true)]
    pub(super) weld: Option<Length>,
    /// First drop the parts with a shorter diagonal; a percentage is of the largest part's
    #[arg(long, value_name = "D[%]", value_parser = values::length, allow_hyphen_values = true)]
    pub(super) min_part: Option<Length>,
    /// Bake signed distances, with this many samples along the longest side
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(2..=1024))]
    pub(super) resolution: Option<u16>,
}

impl Convert {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let batch = Batch::new(&self.paths, ALL_KINDS, &self.reading, &self.writing)?;
        batch.run(console, |job, summary| self.convert(job, console, summary))
    }

    fn convert(&self, job: &Job, console: &Console, summary: &mut Summary) -> Result<()> {
        let holds = |kind| job.output.holds(kind);
        // What the input holds is not known yet, so any kind that the format takes will do.
        let kind = ALL_KINDS.iter().copied().find(|&kind| holds(kind));
        let kind = self.changes.resolution.map_or(kind.unwrap_or(Kind::Scene), |_| Kind::Grid);
        job.output.check(kind, console)?;

        let selection = Selection { level: self.level, ..Selection::default() };
        let mut opened = job.input.open(&self.reading, &selection, console, summary)?;
        if let Some(least) = self.changes.min_part {
            let kept = Model::new(opened, &Default::default())
                .and_then(|model| model.without_small_parts(least));
            let (model, dropped) = kept.map_err(|error| explain(&job.input, error))?;
            summary.note(&[harmesh::Note::SmallParts(dropped)]);
            opened = model.content()?.clone().into();
        }
        if let Some(gap) = self.changes.weld {
            let welded =
                Model::new(opened, &Default::default()).and_then(|model| model.welded(gap));
            let (model, repairs) = welded.map_err(|error| explain(&job.input, error))?;
            summary.repairs("repaired", &repairs);
            opened = model.content()?.clone().into();
        }
        let content = match opened {
            Opened::Content { content, .. }
                if self.changes.resolution.is_none() && holds(content.kind()) =>
            {
                content
            }
            opened if kind == Kind::Grid => {
                let model = job.input.select(opened, &selection, summary)?;
                let baked = model.bake(self.resolution(summary), &console.control());
                baked.map_err(|error| explain(&job.input, error))?.into()
            }
            Opened::Content { content: content @ Content::Scene(_), .. } => content,
            _ => bail!("{}: this is not a mesh yet; `harmesh remesh` makes one of it", job.input),
        };
        let bytes = job.output.write(&content, console)?;
        describe_extent(&content, summary);
        summary.bytes(bytes, &job.output);
        Ok(())
    }

    fn resolution(&self, summary: &mut Summary) -> usize {
        let resolution = self.changes.resolution.unwrap_or_else(|| {
            let note =
                format!("baked at a resolution of {DEFAULT_RESOLUTION}; --resolution sets another");
            summary.notes.push(note);
            DEFAULT_RESOLUTION
        });
        resolution.into()
    }
}
