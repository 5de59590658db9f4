//! Between a primitive's semantics and a mesh's attributes.

use harmesh_mesh::{Attribute, Domain, Role, Storage, Values};
use nalgebra::Point2;
use serde_json::Value;

use super::Document;
use super::accessor::Accessor;
use super::json::{Json, as_index, semantics};
use super::material::{FLIP, UvTransform};
use crate::numbers::Scalar;
use crate::scene::{Draft, morph_name};
use crate::srgb::{linear_from_srgb, srgb_from_linear};
use crate::{Result, parallel};

/// A primitive's vertex data other than its positions.
pub(crate) struct Channel<'a> {
    pub(crate) semantic: &'a str,
    /// The morph target that it is part of.
    pub(crate) target: Option<usize>,
    accessor: &'a Value,
}

impl Channel<'_> {
    /// The name of its attribute. An application's own semantic loses its underscore.
    pub(crate) fn name(&self) -> String {
        match self.target {
            Some(target) => morph_name(target, self.semantic),
            None => self.semantic.strip_prefix('_').unwrap_or(self.semantic).into(),
        }
    }

    pub(crate) fn role(&self) -> Role {
        match self.semantic.split('_').next() {
            _ if self.target.is_some() => Role::Morph,
            Some("NORMAL") => Role::Normal,
            Some("TANGENT") => Role::Tangent,
            Some("TEXCOORD") => Role::TexCoord,
            Some("COLOR") => Role::Color,
            Some("JOINTS") => Role::Joints,
            Some("WEIGHTS") => Role::Weights,
            _ => Role::Field,
        }
    }

    pub(crate) fn accessor<'d>(&self, document: &'d Document) -> Result<Accessor<'d>> {
        let widths = match self.role() {
            Role::Normal => 3..=3,
            Role::TexCoord => 2..=2,
            Role::Color => 3..=4,
            Role::Tangent | Role::Joints | Role::Weights => 4..=4,
            _ => 1..=16,
        };
        Accessor::new(document, as_index(self.accessor)?, widths)
    }

    pub(crate) fn read(&self, accessor: &Accessor, rows: &[u32]) -> Attribute {
        let (name, role) = (self.name(), self.role());
        let mut values = parallel::table(rows.len(), accessor.width, |place, values| {
            let row = rows[place] as usize;
            values.iter_mut().enumerate().for_each(|(k, value)| *value = accessor.number(row, k));
        });
        let mut width = accessor.width;
        if (role, width) == (Role::Color, 3) {
            // One width for all primitives lets their colours become one attribute.
            values = values.as_chunks().0.iter().flat_map(|&[r, g, b]| [r, g, b, 1.0]).collect();
            width = 4;
        }
        // glTF has no wide integers for vertices, so identifiers often come as floats.
        let is_named_id = name.ends_with("ID") || name.contains("_ID_");
        let is_whole = (!accessor.storage.is_real() && !accessor.is_normalized)
            || is_named_id && values.iter().all(|value| value.fract() == 0.0);
        if role == Role::Joints || role == Role::Field && is_whole {
            let values = Values::Integer(values.into_iter().map(|value| value as i64).collect());
            return Attribute::new(name, role, Domain::Vertex, width, values)
                .stored_as(Storage::I32);
        }
        Attribute::new(name, role, Domain::Vertex, width, Values::Real(values))
            .stored_as(Storage::F32)
    }
}

/// Whether such an attribute serves only a material.
pub(crate) fn shades(role: Role) -> bool {
    matches!(role, Role::Normal | Role::Tangent | Role::TexCoord | Role::Color)
}

pub(crate) fn channels(primitive: &Value) -> Vec<Channel<'_>> {
    let targets = primitive.list("targets").iter().enumerate().map(|(i, map)| (Some(i), map));
    let maps = [(None, &primitive["attributes"])].into_iter().chain(targets);
    let all = maps.flat_map(|(target, map)| {
        semantics(map).into_iter().map(move |(semantic, accessor)| Channel {
            semantic,
            target,
            accessor,
        })
    });
    all.filter(|channel| channel.target.is_some() || channel.semantic != "POSITION").collect()
}

/// Which way texture coordinates and colours are converted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Towards {
    Mesh,
    File,
}

/// glTF counts v down from the top of an image, and a mesh counts it up from the bottom.
pub(crate) fn convert_uvs(draft: &mut Draft, transform: Option<&UvTransform>, towards: Towards) {
    if towards == Towards::File {
        swap_with_first(draft, transform);
    }
    for attribute in draft.attributes.iter_mut().filter(|a| a.role == Role::TexCoord && a.width > 1)
    {
        let own = transform.filter(|transform| transform.semantic() == attribute.name);
        let mut matrix = own.map_or(FLIP, |transform| FLIP * transform.matrix);
        if towards == Towards::File {
            matrix = matrix.try_inverse().unwrap_or(FLIP);
        }
        let Values::Real(values) = &mut attribute.values else { continue };
        for row in values.chunks_exact_mut(attribute.width) {
            let uv = matrix.transform_point(&Point2::new(row[0], row[1]));
            (row[0], row[1]) = (uv.x, uv.y);
        }
    }
    if towards == Towards::Mesh {
        swap_with_first(draft, transform);
    }
}

/// Exchanges the numbers of the texture's own set and the first, and leaves the names in place.
fn swap_with_first(draft: &mut Draft, transform: Option<&UvTransform>) {
    let place = |name: &str| {
        draft.attributes.iter().position(|a| a.role == Role::TexCoord && a.name == name)
    };
    let places = place("TEXCOORD_0").zip(transform.and_then(|own| place(&own.semantic())));
    if let Some(Ok([first, own])) = places.map(|(a, b)| draft.attributes.get_disjoint_mut([a, b])) {
        std::mem::swap(first, own);
        std::mem::swap(&mut first.name, &mut own.name);
    }
}

/// glTF's vertex colours are linear light. A mesh's are sRGB, as every other format has them.
pub(crate) fn convert_colors(draft: &mut Draft, towards: Towards) {
    let convert = if towards == Towards::File { linear_from_srgb } else { srgb_from_linear };
    for colors in draft.attributes.iter_mut().filter(|attribute| attribute.role == Role::Color) {
        let Values::Real(values) = &mut colors.values else { continue };
        for color in values.chunks_exact_mut(colors.width) {
            color.iter_mut().take(3).for_each(|channel| *channel = convert(*channel));
        }
    }
}

/// The array for vertex alpha that is no opacity. Engines keep data there, such as sway in the wind.
pub(crate) const SPARE_ALPHA: &str = "COLOR_0_alpha";

/// Moves the alpha of a primitive's colours to an array of its own, and says whether it had any.
pub(crate) fn set_alpha_aside(draft: &mut Draft) -> bool {
    let colors = draft.attributes.iter_mut().find(|attribute| attribute.name == "COLOR_0");
    let Some(Attribute { values: Values::Real(values), width: 4, .. }) = colors else {
        return false;
    };
    let alphas = values.iter_mut().skip(3).step_by(4).map(|alpha| std::mem::replace(alpha, 1.0));
    let alphas: Vec<_> = alphas.collect();
    let has_any = alphas.iter().any(|&alpha| alpha != 1.0);
    let array = Attribute::new(SPARE_ALPHA, Role::Field, Domain::Vertex, 1, Values::Real(alphas));
    draft.attributes.extend(has_any.then(|| array.stored_as(Storage::F32)));
    has_any
}

/// The reverse of [`set_alpha_aside`], for attributes that are on the vertices.
pub(crate) fn restore_alpha(draft: &mut Draft) {
    let place = |name| draft.attributes.iter().position(|attribute| attribute.name == name);
    let places = place("COLOR_0").zip(place(SPARE_ALPHA));
    if let Some(Ok([colors, alphas])) =
        places.map(|(a, b)| draft.attributes.get_disjoint_mut([a, b]))
        && let (Values::Real(rgb), Values::Real(alphas)) = (&colors.values, &alphas.values)
    {
        let rows = rgb.chunks_exact(colors.width).zip(alphas);
        colors.values = Values::Real(rows.flat_map(|(c, &a)| [c[0], c[1], c[2], a]).collect());
        colors.width = 4;
    }
}
