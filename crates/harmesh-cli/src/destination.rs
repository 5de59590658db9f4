//! Where a result goes.

use std::fmt;
use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::Result;
use harmesh::io::{self, Content, Kind, Registry, WriteOptions};
use harmesh::{Model, RemeshOptions};

use crate::args::{Reading, Writing};
use crate::console::Console;
use crate::failure::usage;
use crate::interrupt;

/// A file or standard output, and how to write it.
#[derive(Clone)]
pub(crate) struct Destination {
    /// None for standard output.
    path: Option<PathBuf>,
    options: WriteOptions,
}

impl Destination {
    pub(crate) fn new(word: &Path, reading: &Reading, writing: &Writing) -> Self {
        let options = writing.options(reading);
        Self { path: (word.as_os_str() != "-").then(|| word.into()), options }
    }

    /// Where a level of detail goes: `OUT-lod1.ext` for the first.
    pub(crate) fn of_level(&self, level: usize) -> Result<Self> {
        let Some(path) = &self.path else {
            return Err(usage(
                "--lods and lists write numbered files, so the output cannot be `-`",
            ));
        };
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-lod{level}"));
        if let Some(extension) = path.extension() {
            name.extend([".".as_ref(), extension]);
        }
        Ok(Self { path: Some(path.with_file_name(name)), options: self.options.clone() })
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The name of the format, if it can hold `kind`.
    pub(crate) fn format_for(&self, kind: Kind) -> Result<String> {
        Ok(Registry::new().writer_for(self.to_string(), kind, &self.options)?.name().into())
    }

    /// `source` without what this destination cannot hold.
    pub(crate) fn narrow(&self, source: Model, options: &RemeshOptions) -> Result<Model> {
        let registry = Registry::new();
        let format = registry.writer_for(self.to_string(), Kind::Scene, &self.options)?;
        Ok(source.for_format(format, &self.options, options)?)
    }

    /// Refuses now what would otherwise be refused after the work.
    pub(crate) fn check(&self, kind: Kind, console: &Console) -> Result<()> {
        match &self.path {
            None if self.options.format.is_none() => {
                Err(usage("`-` as the output needs a format, such as `--to obj`"))
            }
            None if console.wants_json() => {
                Err(usage("--json and `-` both want standard output; write the mesh to a file"))
            }
            None => self.format_for(kind).map(drop),
            Some(path) => {
                self.format_for(kind)?;
                check_writable(path)
            }
        }
    }

    pub(crate) fn write(&self, content: &Content, console: &Console) -> Result<()> {
        console.begin("write");
        let registry = Registry::new();
        let warnings = match &self.path {
            Some(path) => interrupt::deferred(|| registry.write(path, content, &self.options))?,
            None => {
                if stdout().is_terminal() {
                    console.clear();
                }
                registry.write_to(stdout().lock(), &self.to_string(), content, &self.options)?
            }
        };
        console.warn_of(self, &warnings);
        Ok(())
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path().unwrap_or(Path::new("standard output")).display().fmt(f)
    }
}

pub(crate) fn check_writable(path: &Path) -> Result<()> {
    Ok(interrupt::deferred(|| io::check_writable(path))?)
}
