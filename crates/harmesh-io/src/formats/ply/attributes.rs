//! Between properties, which have one number each, and attributes.

use harmesh_mesh::{Attribute, Domain, Role, Storage, Values};

use super::header::Property;
use crate::numbers::Scalar;

/// The properties that make up an attribute, its name, and how many of them it needs. The first
/// entry for a role is the one that is written.
pub(super) const CONVENTIONS: [(Role, &str, &[&str], usize); 10] = [
    (Role::Normal, "normal", &["nx", "ny", "nz"], 3),
    (Role::Normal, "normal", &["normal_x", "normal_y", "normal_z"], 3),
    (Role::Color, "color", &["red", "green", "blue", "alpha"], 3),
    (Role::Color, "color", &["diffuse_red", "diffuse_green", "diffuse_blue", "diffuse_alpha"], 3),
    (Role::Color, "color", &["r", "g", "b", "a"], 3),
    (Role::TexCoord, "uv", &["s", "t"], 2),
    (Role::TexCoord, "uv", &["texture_u", "texture_v"], 2),
    (Role::TexCoord, "uv", &["texture_s", "texture_t"], 2),
    (Role::TexCoord, "uv", &["u", "v"], 2),
    (Role::Group, "group", &["group"], 1),
];

/// A scalar property and its value in each row.
pub(super) struct Column<'a> {
    pub(super) place: usize,
    pub(super) property: &'a Property,
    pub(super) values: Vec<f64>,
}

pub(super) fn from_columns(mut columns: Vec<Column>, domain: Domain) -> Vec<Attribute> {
    let mut attributes = Vec::new();
    for (role, name, parts, least) in CONVENTIONS {
        let found = take(&mut columns, parts.iter().map(|&part| part.into()), least);
        if !found.is_empty() {
            attributes.push(interleave(name, role, domain, &found));
        }
    }
    while let Some(first) = columns.first() {
        // The components of a wider array are written as name_0, name_1 and so on.
        let name = first.property.name.clone();
        let stem = name.strip_suffix("_0").unwrap_or_default();
        let found = take(&mut columns, (0..).map(|k| format!("{stem}_{k}")), 2);
        attributes.push(match found.is_empty() {
            true => interleave(&name, Role::Field, domain, &[columns.remove(0)]),
            false => interleave(stem, Role::Field, domain, &found),
        });
    }
    attributes
}

/// Removes the columns with these names, up to the first that is missing, if there are `least`.
fn take<'a>(
    columns: &mut Vec<Column<'a>>,
    names: impl Iterator<Item = String> + Clone,
    least: usize,
) -> Vec<Column<'a>> {
    let place = |columns: &[Column], name: String| {
        columns.iter().position(|column| column.property.name.eq_ignore_ascii_case(&name))
    };
    if !names.clone().take(least).all(|name| place(columns, name).is_some()) {
        return Vec::new();
    }
    names.map_while(|name| Some(columns.remove(place(columns, name)?))).collect()
}

fn interleave(name: &str, role: Role, domain: Domain, columns: &[Column]) -> Attribute {
    let storage = columns[0].property.storage;
    let rows = 0..columns[0].values.len();
    let all = rows.flat_map(|row| columns.iter().map(move |column| column.values[row]));
    let is_whole = columns.iter().all(|column| !column.property.storage.is_real());
    let role = match role {
        Role::Group if !(is_whole && domain == Domain::Face) => Role::Field,
        role => role,
    };
    let values = match role {
        Role::Color => {
            let in_bytes = is_whole || all.clone().any(|channel| channel > 2.0);
            let full = if storage == Storage::U16 { 65535.0 } else { 255.0 };
            Values::Real(all.map(|c| if in_bytes { c / full } else { c }).collect())
        }
        Role::Field | Role::Group if is_whole => Values::Integer(all.map(|v| v as i64).collect()),
        _ => Values::Real(all.collect()),
    };
    Attribute::new(name, role, domain, columns.len(), values).stored_as(storage)
}
