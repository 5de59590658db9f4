//! From a file to a scene.

mod load;
mod material;
mod primitive;
mod tree;
mod unpack;

use std::collections::BTreeSet;
use std::sync::Arc;

use harmesh_mesh::{Curves, Polyline, Role, Values};
use nalgebra::Matrix4;
use serde_json::Value;

use self::primitive::Shape;
use self::tree::Instances;
use super::document::Document;
use super::document::channel::{Towards, convert_colors, convert_uvs, set_alpha_aside};
use super::document::json::Json;
use super::document::material::{UvTransform, count, is_opaque};
use super::document::nodes::Y_UP_TO_Z_UP;
use super::source::{Slot, Source};
use crate::options::check_limit;
use crate::scene::{Draft, Group, Origin, Part};
use crate::{Input, Result, Scene, WarningKind};

pub(super) fn read(input: &mut Input) -> Result<Scene> {
    let (document, compression) = load::load(input)?;
    let is_turned_z_up = input.options().z_up;
    let root = if is_turned_z_up { Y_UP_TO_Z_UP } else { Matrix4::identity() };
    let mut builder = Builder::default();
    for (mesh, instances) in tree::instances(&document, &root, input)?.iter().enumerate() {
        if instances.matrices.is_empty() {
            let message = "meshes that are in no scene are not read; glTF output copies them";
            input.warn(WarningKind::Dropped, message);
            continue;
        }
        let added = builder.add_mesh(&document, mesh, instances, input);
        added.map_err(|error| error.in_item(format!("mesh {mesh}")))?;
    }
    let Builder { mut draft, groups, parts, slots, empty, nodes, .. } = builder;
    let materials = material::read_all(&document)?;
    tidy(&mut draft, groups.len(), materials.len());
    let curves = Curves::new(builder.line_points.positions, builder.lines)?;
    let mut native_features = native_features(&document.json, &parts);
    native_features.extend(builder.has_points.then(|| "points".into()));
    let source = Source {
        document,
        is_turned_z_up,
        compression,
        materials: materials.clone(),
        slots,
        empty,
        nodes,
    };
    let origin = Origin { gltf: Some(Arc::new(source)), ..Origin::default() };
    Ok(Scene {
        curves,
        materials,
        groups,
        parts,
        native_features,
        origin,
        ..draft.into_mesh()?.into()
    })
}

#[derive(Default)]
struct Builder {
    draft: Draft,
    groups: Vec<Group>,
    parts: Vec<Part>,
    slots: Vec<Slot>,
    empty: BTreeSet<(usize, usize)>,
    nodes: Vec<Option<usize>>,
    line_points: Draft,
    lines: Vec<Polyline>,
    has_points: bool,
    /// Triangles and line segments, counting every instance.
    shown: u64,
}

impl Builder {
    fn add_mesh(
        &mut self,
        document: &Document,
        mesh: usize,
        instances: &Instances,
        input: &mut Input,
    ) -> Result<()> {
        let json = &document.json.list("meshes")[mesh];
        let name = if instances.name.is_empty() { json.name() } else { &instances.name };
        let part = Part::new(&instances.matrices, instances.poses.clone(), instances.shown);
        let (first_group, mut whole) = (self.groups.len(), Draft::default());
        for (index, entry) in json.list("primitives").iter().enumerate() {
            match primitive::read(document, entry, input)? {
                Shape::Points => self.has_points = true,
                Shape::Lines(points, lines) => {
                    let segments = lines.iter().map(|line| line.vertices.len()).sum();
                    self.count(segments, instances, input)?;
                    self.add_lines(&points, &lines, instances);
                }
                Shape::Triangles(draft) if draft.faces.is_empty() => {
                    input.warn(WarningKind::Dropped, "a primitive that has no faces is left out");
                    self.empty.insert((mesh, index));
                }
                Shape::Triangles(mut draft) => {
                    self.count(draft.faces.len(), instances, input)?;
                    let material = entry.whole("material")?;
                    let settings =
                        material.map(|i| document.json.item("materials", i)).transpose()?;
                    let settings = settings.unwrap_or(&Value::Null);
                    let uv_transform = UvTransform::of(settings)?;
                    convert_uvs(&mut draft, uv_transform.as_ref(), Towards::Mesh);
                    let label = material.filter(|&i| i < count(&document.json));
                    // Under the material that stands for none, alpha is another format's opacity.
                    let has_spare_alpha =
                        label == material && is_opaque(settings) && set_alpha_aside(&mut draft);
                    convert_colors(&mut draft, Towards::Mesh);
                    let faces = draft.faces.len();
                    draft.add_labels(Role::Group, vec![self.groups.len() as i64; faces]);
                    draft.add_labels(Role::Material, vec![label.map_or(-1, |i| i as i64); faces]);
                    append(&mut whole, part.poses[0].apply(draft), input)?;
                    self.groups.push(Group::object(name));
                    self.slots.push(Slot {
                        mesh,
                        primitive: index,
                        part: self.parts.len(),
                        uv_transform,
                        has_spare_alpha,
                    });
                }
            }
        }
        if self.groups.len() > first_group {
            append(&mut self.draft, whole.welded().transformed(&part.frame), input)?;
            self.parts.push(Part { groups: first_group..self.groups.len(), ..part });
            self.nodes.push(instances.node);
        }
        Ok(())
    }

    fn count(&mut self, elements: usize, instances: &Instances, input: &Input) -> Result<()> {
        let shown = (elements as u64).saturating_mul(instances.matrices.len() as u64);
        self.shown = self.shown.saturating_add(shown);
        check_limit(self.shown, input.options().limits.triangles, "triangles over all instances")
    }

    fn add_lines(&mut self, points: &Draft, lines: &[Polyline], instances: &Instances) {
        for matrix in &instances.matrices[..instances.shown] {
            let offset = self.line_points.positions.len() as u32;
            let shifted = |line: &Polyline| Polyline {
                vertices: line.vertices.iter().map(|vertex| vertex + offset).collect(),
                closed: line.closed,
            };
            self.lines.extend(lines.iter().filter(|line| line.vertices.len() > 1).map(shifted));
            self.line_points.append(points.clone().transformed(matrix));
        }
    }
}

/// Counts the filler for attributes that only one side has, which can outgrow the file's own data.
fn append(all: &mut Draft, more: Draft, input: &mut Input) -> Result<()> {
    for (from, to) in [(&*all, &more), (&more, &*all)] {
        let is_new = |name: &String| !to.attributes.iter().any(|other| other.name == *name);
        for attribute in from.attributes.iter().filter(|attribute| is_new(&attribute.name)) {
            input.reserve(to.count(attribute.domain), 8 * attribute.width)?;
        }
    }
    all.append(more);
    Ok(())
}

/// Removes labels that tell nothing apart, and opacity that is always 1.
fn tidy(draft: &mut Draft, groups: usize, materials: usize) {
    draft.attributes.retain(|attribute| match attribute.role {
        Role::Group => groups > 1,
        Role::Material => materials > 0,
        _ => true,
    });
    for colors in draft.attributes.iter_mut().filter(|attribute| attribute.role == Role::Color) {
        if let Values::Real(values) = &mut colors.values
            && values.iter().skip(3).step_by(4).all(|&alpha| alpha == 1.0)
        {
            *values = values.chunks(4).flat_map(|color| &color[..3]).copied().collect();
            colors.width = 3;
        }
    }
}

fn native_features(json: &Value, parts: &[Part]) -> Vec<String> {
    let has = |key| !json.list(key).is_empty();
    let present = [
        (json.list("nodes").len() > parts.len().max(1), "the node tree"),
        (parts.iter().any(|part| part.shown > 1), "instancing (each copy is written)"),
        (has("animations"), "animations"),
        (has("skins"), "skins"),
        (has("cameras"), "cameras"),
        (json.extension("KHR_lights_punctual").is_some(), "lights"),
        (json.list("scenes").len() > 1, "further scenes"),
        (
            parts.iter().any(|part| part.shown < part.placements.len()),
            "what the scene does not show",
        ),
    ];
    present.into_iter().filter(|(present, _)| *present).map(|(_, name)| name.into()).collect()
}
