//! Wavefront OBJ with its material libraries.
//!
//! tobj parses the libraries. Geometry is scanned here: tobj renumbers and copies vertices for
//! each group, cuts polylines and polygons wrongly, and cannot say on which line an error is.

mod assemble;
mod library;
mod maps;
mod names;
mod parse;
mod statements;
mod write;
mod write_library;

use super::describe_format;
use crate::{Content, Format, Input, Output, Result, text};

/// How far down the comment that names the space is looked for.
const HEADER_LINES: usize = 20;

pub(super) struct Obj;

impl Format for Obj {
    describe_format!("OBJ", ["obj"], reads[Scene], writes[Scene]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        let head = text::head(bytes);
        let first = text::Scanner::with_comments(head.as_bytes()).token();
        matches!(first, Some(b"v" | b"vt" | b"vn" | b"o" | b"g" | b"s" | b"mtllib" | b"usemtl"))
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let parsed = parse::parse(&text::narrow(input.bytes()), input)?;
        let mut scene = assemble::assemble(parsed, input)?;
        let header =
            input.bytes().split(|&byte| byte == b'\n').take_while(|l| !l.starts_with(b"v"));
        scene.set_space(header.take(HEADER_LINES).find_map(crate::Space::marked_in));
        Ok(scene.into())
    }

    fn holds(&self, attribute: &harmesh_mesh::Attribute, _: &crate::WriteOptions) -> bool {
        use harmesh_mesh::Role::{Color, Group, Material, Normal, TexCoord};
        matches!(attribute.role, Normal | Color | TexCoord | Material | Group)
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        write::write(content.scene()?, output)
    }
}
