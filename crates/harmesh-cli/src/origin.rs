//! From a word on the command line to the file or formula that it names.

use std::fmt;
use std::io::{IsTerminal, stdin};
use std::path::{Path, PathBuf};

use anyhow::Result;
use harmesh::io::{Compression, Kind, Loaded, Registry};
use harmesh::{Error, Model, Opened};

use crate::args::{Reading, Selection, idle};
use crate::console::Console;
use crate::failure::{explain, usage};
use crate::summary::Summary;

/// Where an input comes from.
#[derive(Clone, PartialEq)]
pub(crate) enum Origin {
    /// A file or a formula.
    Named(PathBuf),
    StandardInput,
}

/// The files that a job has read.
#[derive(Default)]
pub(crate) struct Read {
    /// Their size; `None` if there was only a formula.
    pub(crate) bytes: Option<u64>,
    /// The canonical paths of those that were referred to.
    pub(crate) companions: Vec<PathBuf>,
    pub(crate) compression: Option<Compression>,
}

impl Read {
    fn add(&mut self, loaded: &Loaded) {
        *self.bytes.get_or_insert(0) += loaded.bytes;
        self.companions.extend_from_slice(&loaded.companions);
        self.compression = loaded.content.scene().ok().and_then(|scene| scene.compression());
    }
}

impl Origin {
    pub(crate) fn of(word: &Path) -> Self {
        if word.as_os_str() == "-" { Self::StandardInput } else { Self::Named(word.into()) }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self, Self::Named(word) if !Opened::is_formula(word))
    }

    /// The file's path without links and `..`.
    pub(crate) fn canonical(&self) -> Option<PathBuf> {
        if let Self::Named(path) = self { path.canonicalize().ok() } else { None }
    }

    /// Reads the input, and warns of the options that do not apply to what it turns out to be.
    pub(crate) fn open(
        &self,
        reading: &Reading,
        selection: &Selection,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<Opened> {
        let opened = self.read(reading, console, summary)?;
        console.warn_of(self, &idle(reading, selection, opened.kind()));
        Ok(opened)
    }

    /// Opens what must be a file of triangles or lines.
    pub(crate) fn open_mesh(
        &self,
        reading: &Reading,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<Model> {
        match self.read(reading, console, summary)? {
            opened if opened.kind() == Some(Kind::Scene) => Model::new(opened, &Default::default()),
            _ => Err(Error::NotAMesh),
        }
        .map_err(|error| explain(self, error))
    }

    /// Opens a source of any kind, and notes what was chosen for it.
    pub(crate) fn open_source(
        &self,
        reading: &Reading,
        selection: &Selection,
        console: &Console,
        summary: &mut Summary,
    ) -> Result<Model> {
        self.select(self.open(reading, selection, console, summary)?, selection, summary)
    }

    /// The surface of what was opened. What was chosen for it is noted.
    pub(crate) fn select(
        &self,
        opened: Opened,
        selection: &Selection,
        summary: &mut Summary,
    ) -> Result<Model> {
        let model = Model::new(opened, &selection.options()).map_err(|e| explain(self, e))?;
        if let Some(grid) = model.target().and_then(|target| target.as_grid()) {
            summary.put("level", grid.level());
        }
        summary.note(model.notes());
        Ok(model)
    }

    fn read(&self, reading: &Reading, console: &Console, summary: &mut Summary) -> Result<Opened> {
        console.begin("read");
        let (registry, options) = (Registry::new(), reading.options());
        let mut counted = |loaded: Loaded| {
            summary.read.add(&loaded);
            Opened::from(loaded)
        };
        let opened = match self {
            Self::StandardInput if stdin().is_terminal() => {
                return Err(usage("`-` reads standard input, but nothing is piped in"));
            }
            Self::StandardInput => {
                counted(registry.read_from(stdin().lock(), &self.to_string(), &options)?)
            }
            Self::Named(path) if self.is_file() && path.exists() => {
                counted(registry.read(path, &options)?)
            }
            Self::Named(word) => Opened::open(word, &options).map_err(|error| match error {
                Error::Formula { .. } => usage(error.to_string()),
                _ => error.into(),
            })?,
        };
        console.warn_of(self, opened.warnings());
        Ok(opened)
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(word) => word.display().fmt(f),
            Self::StandardInput => f.write_str("standard input"),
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
