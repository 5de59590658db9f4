//! From a path or a formula to what it names.

use std::path::Path;

use super::error::{Error, Result};
use crate::io::{Content, Kind, Loaded, ReadOptions, Registry, Warning};
use crate::sdf::{Formula, HeightField};

/// A file's content or a formula, before a surface is chosen in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(
    clippy::large_enum_variant,
    reason = "there is one for each file, and its fields are public"
)]
pub enum Opened {
    /// What a file holds, or the same made in memory.
    Content {
        /// A scene, a volume or a height map.
        content: Content,
        /// The name of its format, if it was read.
        format: Option<String>,
        /// What reading left out or assumed.
        warnings: Vec<Warning>,
    },
    /// The zero set of a formula in x, y and z.
    Sdf(Formula),
    /// The graph of a formula in x and y.
    Height(HeightField),
}

impl Opened {
    /// Parses `sdf:FORMULA` or `height:FORMULA`, and reads anything else as a file.
    pub fn open(source: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let source = source.as_ref();
        let misspelt = |formula: &str, cause| Error::Formula { formula: formula.into(), cause };
        match prefixed(source) {
            Some(("sdf", text)) => {
                Formula::parse(text).map(Self::Sdf).map_err(|e| misspelt(text, e))
            }
            Some((_, text)) => {
                HeightField::parse(text).map(Self::Height).map_err(|e| misspelt(text, e))
            }
            None if lacks_prefix(source) => Err(Error::MissingPrefix(source.display().to_string())),
            None => Ok(Registry::new().read(source, options)?.into()),
        }
    }

    /// Whether [`open`](Self::open) takes `source` as a formula.
    pub fn is_formula(source: impl AsRef<Path>) -> bool {
        prefixed(source.as_ref()).is_some()
    }

    /// The kind of content; `None` for a formula.
    pub fn kind(&self) -> Option<Kind> {
        if let Self::Content { content, .. } = self { Some(content.kind()) } else { None }
    }

    /// What reading left out or assumed.
    pub fn warnings(&self) -> &[Warning] {
        if let Self::Content { warnings, .. } = self { warnings } else { &[] }
    }
}

impl From<Loaded> for Opened {
    fn from(Loaded { content, format, warnings, .. }: Loaded) -> Self {
        Self::Content { content, format: Some(format), warnings }
    }
}

impl From<Content> for Opened {
    fn from(content: Content) -> Self {
        Self::Content { content, format: None, warnings: Vec::new() }
    }
}

fn prefixed(source: &Path) -> Option<(&str, &str)> {
    source.to_str()?.split_once(':').filter(|(prefix, _)| ["sdf", "height"].contains(prefix))
}

fn lacks_prefix(source: &Path) -> bool {
    let parses = |text: &str| text.contains(['^', '*', '(']) && Formula::parse(text).is_ok();
    source.to_str().is_some_and(parses) && !source.exists()
}
