//! STL, binary and text.

mod ascii;
mod binary;

use harmesh_mesh::{Role, Vec3, area_vector};

use super::describe_format;
use crate::{Content, Feature, Format, Input, Output, Result, Scene, Space, text};

pub(super) struct Stl;

impl Format for Stl {
    describe_format!("STL", ["stl"], reads[Scene], writes[Scene]);

    fn recognizes(&self, bytes: &[u8]) -> bool {
        binary::has_exact_size(bytes) || text::head(bytes).starts_with("solid")
    }

    fn read(&self, input: &mut Input) -> Result<Content> {
        let bytes = input.bytes();
        if !binary::has_exact_size(bytes) && is_text(bytes) {
            Ok(ascii::read(&text::narrow(bytes))?.into())
        } else {
            let mut scene = Scene::from(binary::read(input)?);
            scene.set_space(Space::marked_in(&bytes[..binary::TITLE]));
            Ok(scene.into())
        }
    }

    fn holds(&self, attribute: &harmesh_mesh::Attribute, options: &crate::WriteOptions) -> bool {
        options.ascii && attribute.role == Role::Group
    }

    fn write(&self, content: &Content, output: &mut Output) -> Result<()> {
        let scene = content.scene()?;
        let mesh = scene.triangles()?;
        if output.options().ascii {
            let features = [Feature::GroupNames, Feature::Space];
            output.warn_unwritten(scene, &features, |a| a.role == Role::Group);
            ascii::write(scene, &mesh, output)
        } else {
            output.warn_unwritten(scene, &[Feature::Space], |_| false);
            binary::write(&mesh, scene.space_mark().unwrap_or_default(), output)
        }
    }
}

/// Binary headers often start with `solid` too, so the word decides nothing. But the count and
/// the first records of a binary file have zero bytes, which text has only as padding.
fn is_text(bytes: &[u8]) -> bool {
    let head = text::head(bytes);
    let is_binary = |c: char| c == '\0' || c == '\u{1}';
    let has_facets = head.contains("facet") && head.contains("vertex");
    has_facets || !(head.contains(is_binary) || bytes.get(83) == Some(&0) && bytes[82] == 0)
}

fn unit_normal(triangle: &[Vec3; 3]) -> Vec3 {
    area_vector(triangle).try_normalize(0.0).unwrap_or_default()
}
