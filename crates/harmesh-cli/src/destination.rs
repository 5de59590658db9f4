//! Where a result goes.

use std::fmt;
use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::Result;
use harmesh::io::{self, Content, Format, Kind, Registry, WriteOptions};
use harmesh::{Model, RemeshOptions};

use crate::args::{Reading, Writing};
use crate::console::Console;
use crate::failure::usage;
use crate::interrupt;

pub(crate) const GLTF: &[&str] = &["gltf", "glb"];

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

    /// Whether the format can hold `kind`.
    pub(crate) fn holds(&self, kind: Kind) -> bool {
        self.format(&Registry::new()).is_some_and(|format| format.writes().contains(&kind))
    }

    /// Whether the format is one that has any of these `extensions`.
    pub(crate) fn is_any(&self, extensions: &[&str]) -> bool {
        let has = |format: &dyn Format| format.extensions().iter().any(|e| extensions.contains(e));
        self.format(&Registry::new()).is_some_and(has)
    }

    /// Whether `--compress` applies here, and was not given.
    pub(crate) fn could_compress(&self) -> bool {
        self.options.compress.is_none() && self.is_any(GLTF)
    }

    fn format<'a>(&self, registry: &'a Registry) -> Option<&'a dyn Format> {
        registry
            .find(self.options.format.as_deref().or_else(|| self.path()?.extension()?.to_str())?)
    }

    fn check_format(&self, kind: Kind) -> Result<()> {
        Ok(Registry::new().writer_for(self.to_string(), kind, &self.options).map(drop)?)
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
            None => self.check_format(kind),
            Some(path) => {
                self.check_format(kind)?;
                check_writable(path)
            }
        }
    }

    /// Returns the number of bytes, companion files included.
    pub(crate) fn write(&self, content: &Content, console: &Console) -> Result<u64> {
        console.begin("write");
        let registry = Registry::new();
        let written = match &self.path {
            Some(path) => interrupt::deferred(|| registry.save(path, content, &self.options))?,
            None => {
                if stdout().is_terminal() {
                    console.clear();
                }
                registry.save_to(stdout().lock(), &self.to_string(), content, &self.options)?
            }
        };
        console.warn_of(self, &written.warnings);
        if self.options.ascii && self.is_any(&["glb", "3mf"]) {
            console.warn_of(self, &["--ascii has no effect on a format without a text form"]);
        }
        Ok(written.bytes)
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
