//! 3MF, the format of 3D printing: XML in a zip archive.
//!
//! `package` finds and unpacks the archive's parts, `model` parses one, and `build` places what is
//! to be printed. A scene is in millimetres, whatever unit its file had.

mod build;
mod model;
mod objects;
mod package;
mod paint;
mod palette;
mod write;
mod xml;

use harmesh_mesh::{Attribute, Role};

use super::describe_format;
use crate::{Content, Format, Input, Output, Result, Wrap, WriteOptions};

const CORE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
const MATERIALS: &str = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02";
const PRODUCTION: &str = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06";
/// How the types of a package's relationships start.
const RELATIONSHIP: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01";

const TILE_STYLES: [(&str, Wrap); 4] = [
    ("wrap", Wrap::Repeat),
    ("mirror", Wrap::Mirror),
    ("clamp", Wrap::Clamp),
    ("none", Wrap::Clamp),
];

pub(super) struct ThreeMf;

impl Format for ThreeMf {
    describe_format!("3MF", ["3mf"], reads[Scene], writes[Scene]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        package::holds_a_model(bytes)
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        Ok(build::scene(input)?.into())
    }

    fn holds(&self, attribute: &Attribute, _: &WriteOptions) -> bool {
        matches!(attribute.role, Role::Color | Role::TexCoord | Role::Material | Role::Group)
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        write::write(content.scene()?, output)
    }
}
