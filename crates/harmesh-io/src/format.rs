//! The trait that a file format implements.

use harmesh_mesh::Attribute;

use crate::{Content, Error, Input, Kind, Output, Result, WriteOptions};

/// A file format. Implement the reading half, the writing half, or both.
///
/// A format sees only bytes. The [`Registry`](crate::Registry) opens files, replaces them
/// atomically and puts their names into errors.
pub trait Format: Send + Sync {
    /// The name that messages and options use, such as `OBJ`. Letter case does not matter.
    fn name(&self) -> &str;

    /// The file extensions, in lower case and without the dot.
    fn extensions(&self) -> &[&str];

    /// What [`read`](Self::read) can return.
    fn reads(&self) -> &[Kind] {
        &[]
    }

    /// What [`write`](Self::write) takes; it is never called with anything else.
    fn writes(&self) -> &[Kind] {
        &[]
    }

    /// Whether [`write`](Self::write) has a place for such an attribute. If not, remeshing for this
    /// format need not care for it.
    fn holds(&self, _attribute: &Attribute, _options: &WriteOptions) -> bool {
        true
    }

    /// Whether [`write`](Self::write) follows [`WriteOptions::compress`]. If not, that is refused.
    fn compresses(&self) -> bool {
        false
    }

    /// Whether a file with these bytes is clearly of this format, whatever its name.
    fn recognizes(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// Parses [`Input::bytes`].
    fn read(&self, _input: &mut Input) -> Result<Content> {
        Err(Error::unsupported(format!("{} files cannot be read", self.name())))
    }

    /// Writes `content` to `output`, with a warning for all that the format cannot hold.
    fn write(&self, _content: &Content, _output: &mut Output) -> Result<()> {
        Err(Error::unsupported(format!("{} files cannot be written", self.name())))
    }
}
