//! Medit's `.mesh` as text, which TetGen, Gmsh, Mmg and FreeFEM open.

mod read;
mod references;
mod write;

use harmesh_mesh::{Attribute, Domain};

use super::describe_format;
use crate::text::{self, Scanner};
use crate::{Content, Format, Input, Output, Result, WriteOptions};

/// The array of the faces' references. It is their groups, so remeshing keeps their borders.
const FACE_REFERENCES: &str = "ref";
const VERTEX_REFERENCES: &str = "vertex_ref";
/// The array that is 1 at the `RequiredVertices`.
const REQUIRED: &str = "required";

pub(super) struct Medit;

impl Format for Medit {
    describe_format!("Medit", ["mesh"], reads[Scene], writes[Scene]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        Scanner::with_comments(text::head(bytes).as_bytes()).accept("MeshVersionFormatted")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        Ok(read::read(&text::narrow(input.bytes()), input)?.into())
    }

    fn holds(&self, attribute: &Attribute, _: &WriteOptions) -> bool {
        let is_named = [VERTEX_REFERENCES, REQUIRED].contains(&&*attribute.name);
        references::rank(attribute).is_some() || is_named && attribute.domain == Domain::Vertex
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        write::write(content.scene()?, output)
    }
}
