//! A new document for a scene that did not come from glTF.

use std::collections::BTreeMap;

use harmesh_mesh::{Attribute, Bounds, Domain, Mesh, Role, Values, Vec3};
use nalgebra::Matrix4;
use serde_json::{Value, json};

use super::levels::{self, Level};
use super::material::{Added, Painter};
use super::prune::drop_empty_meshes;
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::channel::{Towards, convert_colors, convert_uvs};
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::nodes::Y_UP_TO_Z_UP;
use crate::numbers::{Numbers, single_precision_loss};
use crate::scene::{Draft, label_of, labels, with_textures_placed};
use crate::{Feature, Output, Result, Scene, WarningKind};

const FEATURES: [Feature; 5] = [
    Feature::Curves,
    Feature::Materials,
    Feature::MaterialLibrary,
    Feature::GroupNames,
    Feature::Levels,
];

/// What an attribute is written as.
struct Plan {
    semantic: String,
    width: usize,
}

pub(super) fn document(scene: &Scene, out: &mut Output) -> Result<Document> {
    let turn = if out.options().z_up { Y_UP_TO_Z_UP.transpose() } else { Matrix4::identity() };
    let centre = centre(&[scene.flattened()?.positions(), scene.curves.positions()].concat());
    let mut exporter = Exporter {
        document: Document { json: json!({ "scene": 0, "scenes": [{}] }), ..Document::default() },
        painter: Painter::default(),
        to_local: turn * Matrix4::new_translation(&-centre),
        translation: turn.transform_vector(&centre),
        meshes: BTreeMap::new(),
    };
    let mut levels = Vec::new();
    for level in scene.all_levels() {
        levels.push(exporter.level(level, levels.is_empty(), out)?);
    }
    for level in &mut levels {
        for &mesh in exporter.meshes.values() {
            level.entry(mesh).or_default();
        }
    }
    if let Some(lines) = exporter.lines(scene)? {
        levels[0].insert(exporter.add_node(""), vec![lines]);
    }
    levels::install(&mut exporter.document.json, levels);
    drop_empty_meshes(&mut exporter.document.json, out);
    Ok(exporter.document)
}

/// Where the model's own origin goes: its middle, if single precision needs that.
fn centre(positions: &[Vec3]) -> Vec3 {
    let middle = |_| Bounds::around(positions.iter().copied()).center();
    single_precision_loss(positions).map_or_else(Vec3::zeros, middle)
}

/// A plan for each attribute that glTF can hold.
fn plans(mesh: &Mesh, out: &mut Output) -> Vec<Option<Plan>> {
    let mut taken: Vec<String> = Vec::new();
    let mut plan = |attribute: &Attribute| {
        let is_free = |name: &String| !taken.contains(name);
        let numbered = |stem| (0..).map(|n| format!("{stem}_{n}")).find(is_free);
        let (semantic, width) = match (attribute.role, attribute.width) {
            (Role::Normal, 3) => (Some("NORMAL".into()), 3),
            (Role::Tangent, 4) => (Some("TANGENT".into()), 4),
            (Role::TexCoord, 2 | 3) => (numbered("TEXCOORD"), 2),
            (Role::Color, width @ (3 | 4)) => (numbered("COLOR"), width),
            (Role::Field, width @ 1..=4) if suits_vertices(attribute, out) => {
                (Some(format!("_{}", attribute.name)), width)
            }
            _ => return None,
        };
        let semantic = semantic.filter(is_free)?;
        taken.push(semantic.clone());
        Some(Plan { semantic, width })
    };
    mesh.attributes().iter().map(&mut plan).collect()
}

fn suits_vertices(field: &Attribute, out: &mut Output) -> bool {
    let mut values = (0..field.values.len()).map(|i| field.values.real(i));
    if field.domain == Domain::Face || !values.clone().all(|x| (x as f32).is_finite()) {
        return false;
    }
    if matches!(field.values, Values::Integer(_)) && values.any(|x| f64::from(x as f32) != x) {
        let message = format!("`{}` has integers that glTF's single precision rounds", field.name);
        out.warn(WarningKind::Precision, message);
    }
    true
}

struct Exporter {
    document: Document,
    painter: Painter,
    to_local: Matrix4<f64>,
    translation: Vec3,
    /// The mesh of each group that has faces.
    meshes: BTreeMap<usize, usize>,
}

impl Exporter {
    fn level(&mut self, scene: &Scene, is_first: bool, out: &mut Output) -> Result<Level> {
        scene.check_not_empty()?;
        let mesh = with_textures_placed(scene.flattened()?, &scene.materials)?;
        let plans = plans(&mesh, out);
        out.warn_unwritten(scene, &FEATURES, |a| {
            let mut planned =
                mesh.attributes().iter().zip(&plans).filter(|(_, plan)| plan.is_some());
            a.role == Role::Group
                || (a.role == Role::Material && !scene.materials.is_empty())
                || planned.any(|(b, _)| (&a.name, a.role) == (&b.name, b.role))
        });
        let sets =
            plans.iter().flatten().filter(|plan| plan.semantic.starts_with("TEXCOORD")).count();
        // The first level's materials keep their numbers, even where two are equal.
        let add = if is_first { Painter::add } else { Painter::find_or_add };
        let added = scene
            .materials
            .iter()
            .map(|m| add(&mut self.painter, m, sets, &mut self.document, out));
        let added: Vec<_> = added.collect();
        let (materials, mut level) = (labels(mesh.attributes(), Role::Material), Level::new());
        for (group, faces) in scene.faces_by_group(&mesh).iter().enumerate() {
            let mut by_material: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for &face in faces {
                let material = label_of(materials, face).map(|label| label as usize);
                by_material.entry(material.filter(|&m| m < added.len())).or_default().push(face);
            }
            for (material, faces) in by_material {
                let material =
                    material.map_or_else(|| Painter::none(&mut self.document), |m| added[m]);
                let primitive =
                    self.triangles(Draft::of_faces(&mesh, &faces), &plans, material, out)?;
                if !self.meshes.contains_key(&group) {
                    let mesh =
                        self.add_node(scene.groups.get(group).map_or("", |group| group.name()));
                    self.meshes.insert(group, mesh);
                }
                level.entry(self.meshes[&group]).or_default().push(primitive);
            }
        }
        #[cfg(feature = "compression")]
        if out.options().compress.is_some() {
            super::compress::mark_steps(scene, &mut level, None);
        }
        Ok(level)
    }

    fn triangles(
        &mut self,
        draft: Draft,
        all_plans: &[Option<Plan>],
        material: Added,
        out: &mut Output,
    ) -> Result<Value> {
        let mut draft = draft.transformed(&self.to_local);
        let mut plans = Vec::new();
        for (attribute, plan) in std::mem::take(&mut draft.attributes).into_iter().zip(all_plans) {
            match plan {
                Some(_) if material.hides_colors && attribute.role == Role::Color => {
                    out.warn_dropped(
                        "the colours of textured faces, as glTF would multiply the two",
                    );
                }
                Some(plan) => {
                    draft.attributes.push(attribute);
                    plans.push(plan);
                }
                None => {}
            }
        }
        convert_uvs(&mut draft, None, Towards::File);
        convert_colors(&mut draft, Towards::File);
        draft.split_seams(|_| true);
        let mut primitive =
            self.document.add_primitive(&draft.positions, draft.faces.as_flattened())?;
        for (attribute, plan) in draft.attributes.iter().zip(plans) {
            let accessor = self.document.add_attribute(attribute, plan.width, &draft);
            primitive["attributes"].set(&plan.semantic, accessor);
        }
        primitive.set("material", material.index);
        Ok(primitive)
    }

    fn lines(&mut self, scene: &Scene) -> Result<Option<Value>> {
        let indices: Vec<_> =
            scene.curves.lines().iter().flat_map(|l| l.segments()).flatten().collect();
        if indices.is_empty() {
            return Ok(None);
        }
        let points = Draft { positions: scene.curves.positions().into(), ..Draft::default() };
        let points = points.transformed(&self.to_local).positions;
        let mut primitive = self.document.add_primitive(&points, &indices)?;
        primitive.set("mode", gltf::json::mesh::LINES);
        Ok(Some(primitive))
    }

    /// Adds a node with a mesh that has no primitives yet, and returns the mesh's index.
    fn add_node(&mut self, name: &str) -> usize {
        let json = &mut self.document.json;
        let mesh = json.push("meshes", json!({}));
        let mut node = json!({ "mesh": mesh });
        if !name.is_empty() {
            node.set("name", name);
        }
        if self.translation != Vec3::zeros() {
            node.set("translation", self.translation.as_slice());
        }
        let node = json.push("nodes", node);
        json.list_mut("scenes")[0].push("nodes", node.into());
        mesh
    }
}
