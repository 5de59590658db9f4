//! Why a file could not be read or written.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::text::one_line;

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The sort of thing that went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    Io(std::io::ErrorKind),
    /// No registered format has that name, extension or content.
    UnknownFormat,
    /// The data breaks its format's rules.
    Malformed,
    /// The data is valid, but the format or this crate cannot handle it.
    Unsupported,
    /// One of the [`Limits`](crate::Limits) was passed.
    TooLarge,
    /// The file refers to something outside its folder, or on a network.
    ForbiddenReference,
    /// An option is out of range or names something that the file does not have.
    BadOption,
}

/// Where in a file an error is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line, counted from 1.
    Line(usize),
    /// An offset from the start of the file.
    Byte(usize),
    /// A part of the file, such as `accessor 3`.
    Item(String),
}

/// A failure that displays as one line: the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
}

impl Error {
    /// An error of any kind. The registry adds the file's name.
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details { kind, file: None, place: None, cause: cause.to_string() }))
    }

    /// An error of the kind [`ErrorKind::Malformed`].
    pub fn malformed(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    /// An error of the kind [`ErrorKind::Unsupported`].
    pub fn unsupported(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    /// The same error at `place`, unless it already has one.
    pub fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub(crate) fn moved_to(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn in_item(self, item: impl fmt::Display) -> Self {
        self.at(Place::Item(item.to_string()))
    }

    /// The same error in `file`, unless it already names one.
    pub fn in_file(mut self, file: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| file.as_ref().to_owned());
        self
    }

    /// The sort of thing that went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// Where in the file the fault is.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = self.file() {
            write!(f, "{}: ", one_line(&file.to_string_lossy()))?;
        }
        match self.place() {
            Some(Place::Line(line)) => write!(f, "line {line}: ")?,
            Some(Place::Byte(byte)) => write!(f, "byte {byte}: ")?,
            Some(Place::Item(item)) => write!(f, "{}: ", one_line(item))?,
            None => {}
        }
        f.write_str(&one_line(&self.0.cause))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let message = error.to_string();
        let cause = message.split(" (os error").next().unwrap_or_default();
        Self::new(ErrorKind::Io(error.kind()), cause)
    }
}

impl From<harmesh_mesh::MeshError> for Error {
    fn from(error: harmesh_mesh::MeshError) -> Self {
        Self::malformed(error)
    }
}

#[cfg(feature = "grids")]
impl From<harmesh_sdf::GridError> for Error {
    fn from(error: harmesh_sdf::GridError) -> Self {
        Self::malformed(error)
    }
}
