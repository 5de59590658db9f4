//! glTF 2.0 and GLB.
//!
//! Imports run one way: `read` and `write` use `source`, and all three use `document`.

mod document;
mod read;
mod source;
mod write;

pub(crate) use self::source::Source;
use crate::{Content, Format, Input, Kind, Output, Result, text};

pub(super) struct Gltf {
    pub(super) is_binary: bool,
}

impl Format for Gltf {
    fn name(&self) -> &str {
        if self.is_binary { "GLB" } else { "glTF" }
    }

    fn extensions(&self) -> &[&str] {
        if self.is_binary { &["glb"] } else { &["gltf"] }
    }

    fn reads(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn writes(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn compresses(&self) -> bool {
        cfg!(feature = "compression")
    }

    fn recognizes(&self, bytes: &[u8]) -> bool {
        if self.is_binary {
            return bytes.starts_with(b"glTF");
        }
        let head = text::head(bytes);
        head.starts_with('{') && ["\"asset\"", "\"accessors\""].iter().any(|key| head.contains(key))
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        Ok(read::read(input)?.into())
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        write::write(content.scene()?, self.is_binary, output)
    }
}
