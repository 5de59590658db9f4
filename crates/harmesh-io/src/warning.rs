//! What a user should know about a read or a write that succeeded.

use std::fmt;

use crate::text::one_line;

/// The sort of thing a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// Something was left out.
    Dropped,
    /// A material library or a texture could not be read.
    MissingFile,
    /// Numbers were rounded visibly.
    Precision,
    /// The file was irregular or ambiguous, and this is how it was taken.
    Assumed,
    /// Something is stored in another shape than it had.
    Changed,
}

/// Something lost or assumed. It displays as one line, without the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The sort of thing it is about.
    pub kind: WarningKind,
    /// What happened.
    pub message: String,
}

impl Warning {
    /// A warning with this message, on one line.
    pub fn new(kind: WarningKind, message: impl fmt::Display) -> Self {
        Self { kind, message: one_line(&message.to_string()).into_owned() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A broken file can repeat a fault without end; nobody reads past this many.
const MOST_WARNINGS: usize = 100;

/// Warnings in the order they arose, each once.
#[derive(Debug, Default)]
pub(crate) struct Warnings(pub(crate) Vec<Warning>);

impl Warnings {
    pub(crate) fn add(&mut self, kind: WarningKind, message: impl fmt::Display) {
        let message = match self.0.len() {
            ..MOST_WARNINGS => one_line(&message.to_string()).into_owned(),
            MOST_WARNINGS => "further warnings are not listed".into(),
            _ => return,
        };
        let warning = Warning { kind, message };
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    pub(crate) fn append(&mut self, more: Self) {
        more.0.into_iter().for_each(|warning| self.add(warning.kind, warning.message));
    }
}
