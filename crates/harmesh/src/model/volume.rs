//! What a volume's surface needs said about it: its labels' names, and what was chosen.

use super::note::Note;
use crate::Mesh;
use crate::io::{Material, Scene};
use crate::mesh::{Attribute, Domain, Role, Storage, Values};
use crate::sdf::{GridTarget, Label};

/// What was chosen for `grid`, unless a level or labels were `given`.
pub(super) fn notes(grid: &GridTarget, given: bool) -> Vec<Note> {
    let chosen = match grid.labels().len() {
        0 => Note::Level { level: grid.level(), inside: grid.inside() },
        count => Note::Labels(count),
    };
    let is_two_valued = grid.is_mask() && grid.labels().is_empty();
    [(!given).then_some(chosen), is_two_valued.then_some(Note::Mask)]
        .into_iter()
        .flatten()
        .collect()
}

/// `mesh`, whose groups and materials are places among `labels`, with their names and colours,
/// and with their values in a cell array `label`.
pub(super) fn scene_of(mut mesh: Mesh, labels: &[Label]) -> Scene {
    let name = |(place, label): (usize, &Label)| {
        // Labels come by layer, and each layer may number its own from 1.
        let earlier = &labels[..labels[..place].partition_point(|other| other.layer < label.layer)];
        match earlier.iter().any(|other| other.value == label.value) {
            true => format!("label-{}-layer-{}", label.value, label.layer),
            false => format!("label-{}", label.value),
        }
    };
    let names: Vec<String> = labels.iter().enumerate().map(name).collect();
    let material = |(label, name): (&Label, &String)| {
        let [red, green, blue] = label.color;
        Material::from_srgb(label.name.as_ref().unwrap_or(name), [red, green, blue, 1.0])
    };
    if let Some(values) = values_of(&mesh, labels) {
        // It has a row for each face, so it cannot be refused.
        _ = mesh.add_attribute(values);
    }
    let mut scene = Scene::from(mesh);
    scene.set_materials(labels.iter().zip(&names).map(material).collect());
    scene.set_group_names(names);
    scene
}

/// For each face, the value of the label that its group stands for.
fn values_of(mesh: &Mesh, labels: &[Label]) -> Option<Attribute> {
    let groups = mesh.attributes().iter().find(|attribute| attribute.role == Role::Group)?;
    let Values::Integer(places) = &groups.values else { return None };
    let value = |&place: &i64| Some(labels.get(usize::try_from(place).ok()?)?.value);
    let values = Values::Integer(places.iter().map(value).collect::<Option<_>>()?);
    let is_narrow = labels.iter().all(|label| i32::try_from(label.value).is_ok());
    let storage = if is_narrow { Storage::I32 } else { Storage::I64 };
    Some(Attribute::new("label", Role::Field, Domain::Face, 1, values).stored_as(storage))
}
