//! From a word on the command line to the file or formula that it names.

use std::fmt;
use std::io::{IsTerminal, stdin};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use harmesh::io::{Content, Kind, ReadOptions, Registry, Scene};
use harmesh::sdf::{Formula, FormulaError, HeightField};

use crate::args::{Reading, Selection};
use crate::console::Console;
use crate::failure::usage;
use crate::summary::Summary;
use crate::surface::Surface;

/// Where an input comes from.
#[derive(Clone, PartialEq)]
pub(crate) enum Origin {
    File(PathBuf),
    StandardInput,
    Sdf(String),
    Height(String),
}

/// What an input turned out to be.
pub(crate) enum Input {
    File { content: Content, format: String },
    Sdf(Formula),
    Height(HeightField),
}

impl Input {
    pub(crate) fn into_scene(self) -> Option<Scene> {
        if let Self::File { content: Content::Scene(scene), .. } = self {
            Some(scene)
        } else {
            None
        }
    }
}

impl Origin {
    pub(crate) fn of(word: &Path) -> Self {
        match word.to_str().and_then(|word| word.split_once(':')) {
            Some(("sdf", formula)) => Self::Sdf(formula.into()),
            Some(("height", formula)) => Self::Height(formula.into()),
            _ if word.as_os_str() == "-" => Self::StandardInput,
            _ => Self::File(word.into()),
        }
    }

    pub(crate) fn open(&self, reading: &Reading, console: &Console) -> Result<Input> {
        console.begin("read");
        let options = read_options(reading);
        let loaded = match self {
            Self::Sdf(text) => {
                return Formula::parse(text).map(Input::Sdf).map_err(|e| misspelt(text, &e));
            }
            Self::Height(text) => {
                return HeightField::parse(text).map(Input::Height).map_err(|e| misspelt(text, &e));
            }
            Self::StandardInput if stdin().is_terminal() => {
                return Err(usage("`-` reads standard input, but nothing is piped in"));
            }
            Self::StandardInput => {
                Registry::new().read_from(stdin().lock(), &self.to_string(), &options)?
            }
            Self::File(path) if looks_like_formula(path) => {
                bail!("{self}: no such file; a formula needs `sdf:` or `height:` in front");
            }
            Self::File(path) => Registry::new().read(path, &options)?,
        };
        for warning in &loaded.warnings {
            console.warn(format!("{self}: {warning}"));
        }
        Ok(Input::File { content: loaded.content, format: loaded.format })
    }

    /// Opens what must be a file of triangles or lines.
    pub(crate) fn open_scene(&self, reading: &Reading, console: &Console) -> Result<Scene> {
        self.open(reading, console)?.into_scene().with_context(|| {
            format!("{self}: a mesh is needed here; `harmesh remesh` makes one from any source")
        })
    }

    /// Opens a source of any kind as a surface, and notes what was chosen for it.
    pub(crate) fn open_surface(
        &self,
        reading: &Reading,
        selection: &Selection,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<Surface> {
        let input = self.open(reading, console)?;
        self.warn_of_idle_options(&input, reading, selection, console);
        Surface::new(input, selection, summary).with_context(|| self.to_string())
    }

    pub(crate) fn warn_of_idle_options(
        &self,
        input: &Input,
        reading: &Reading,
        selection: &Selection,
        console: &Console,
    ) {
        let kind =
            if let Input::File { content, .. } = input { Some(content.kind()) } else { None };
        let idle = [
            ("--level", selection.level.is_some() && kind != Some(Kind::Grid)),
            ("--array", reading.array.is_some() && kind != Some(Kind::Grid)),
            ("--z-scale", reading.z_scale.is_some() && kind != Some(Kind::Terrain)),
            ("--cell-size", reading.cell_size.is_some() && kind != Some(Kind::Terrain)),
            ("--bounds", selection.bounds.is_some() && kind == Some(Kind::Scene)),
        ];
        let kind = kind.map_or("formula".into(), |kind| kind.to_string());
        for (option, _) in idle.iter().filter(|(_, idle)| *idle) {
            console.warn(format!("{self}: {option} has no effect on a {kind}"));
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::StandardInput => f.write_str("standard input"),
            Self::Sdf(formula) => write!(f, "sdf:{formula}"),
            Self::Height(formula) => write!(f, "height:{formula}"),
        }
    }
}

/// The options for a mesh and for the source it is held against. `--from` is about standard input
/// if that is one of them, and otherwise about the mesh.
pub(crate) fn share_reading(
    reading: &Reading,
    mesh: &Origin,
    source: &Origin,
) -> Result<[Reading; 2]> {
    let without_format = Reading { from: None, ..reading.clone() };
    match (mesh, source) {
        (Origin::StandardInput, Origin::StandardInput) => Err(usage("only one input can be `-`")),
        (_, Origin::StandardInput) => Ok([without_format, reading.clone()]),
        _ => Ok([reading.clone(), without_format]),
    }
}

fn looks_like_formula(path: &Path) -> bool {
    let parses = |text: &str| text.contains(['^', '*', '(']) && Formula::parse(text).is_ok();
    path.to_str().is_some_and(parses) && !path.exists()
}

fn read_options(reading: &Reading) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.format.clone_from(&reading.from);
    options.array.clone_from(&reading.array);
    options.z_up = reading.z_up;
    options.z_scale = reading.z_scale;
    options.cell_size = reading.cell_size;
    options.allow_outside = reading.allow_outside;
    options
}

/// Points into the formula itself, so that the message stays one line.
fn misspelt(formula: &str, error: &FormulaError) -> anyhow::Error {
    let at = formula.char_indices().nth(error.column.saturating_sub(1));
    let (before, after) = formula.split_at(at.map_or(formula.len(), |(byte, _)| byte));
    usage(format!("formula `{before}▶{after}`: {error}"))
}
