//! PLY, as text and in both byte orders.

mod attributes;
mod body;
mod header;
mod read;
mod write;

use super::describe_format;
use crate::{Content, Format, Input, Output, Result, text};

pub(super) struct Ply;

impl Format for Ply {
    describe_format!("PLY", ["ply"], reads[Scene], writes[Scene]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        text::head(bytes).split_whitespace().next() == Some("ply")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        Ok(read::read(&text::narrow(input.bytes()), input)?.into())
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        write::write(content.scene()?, output)
    }
}
