//! Baking a model's looks onto what is made of it.

mod images;
mod materials;

use std::collections::BTreeMap;

use rayon::prelude::*;

use self::materials::Palette;
use super::error::Result;
use super::field::Field;
use super::preparation::Preparation;
use super::source::Model;
use crate::bake::{BakeOptions, Source, bake};
use crate::io::{Scene, Warning, WarningKind};
use crate::mesh::{Attribute, Bounds, Domain, Role, Values, area_vector};
use crate::sdf::{ContourOptions, contour};
use crate::{Control, Mesh, Vec3};

/// The cells along the longest side of the mesh that stands in for a formula. Its normals are the
/// formula's own, so this limits only how fine a relief is seen.
const CELLS: usize = 256;

pub(super) fn validate(preparation: &Preparation) -> Result<()> {
    Ok(preparation.bake.map_or(Ok(()), |size| BakeOptions::new(size).validate())?)
}

/// A model's looks, decoded once for all its levels of detail.
pub(super) struct Baking {
    original: Model,
    source: Source,
    palette: Palette,
    options: BakeOptions,
    warnings: Vec<Warning>,
}

impl Baking {
    /// The model to remesh in place of `model`: if it is to be baked, without the seams that baking
    /// replaces. A field is taken within `region`.
    pub(super) fn prepare(
        model: &Model,
        preparation: &Preparation,
        region: Option<Bounds>,
        control: &Control,
    ) -> Result<(Model, Option<Self>)> {
        let Some(options) = preparation.bake.map(BakeOptions::new) else {
            return Ok((model.clone(), None));
        };
        let (mut original, mut fine) = (model.clone(), None);
        match model.field() {
            Some(field) => fine = Some(model.with_mesh(finely_meshed(field, region, control)?)?),
            // Results are made where the largest instance is.
            None if model.triangles()?.is_instanced() => {
                let mut enlarged = model.triangles()?.clone();
                enlarged.enlarge_to_instances()?;
                original = enlarged.into();
            }
            None => {}
        }
        let scene = fine.as_ref().unwrap_or(&original).triangles()?;
        let (mut warnings, palette) = (unbaked(scene), Palette::new(scene));
        let materials = palette.decoded(&mut warnings);
        let mut source = Source::new(regrouped(scene, &palette)?, materials.clone());
        let bare = match fine {
            Some(_) => model.clone(),
            None => scene.repainted(source.bare()?, palette.without_maps(source.merged()))?.into(),
        };
        // A solid is the union of all instances.
        if preparation.is_solid() && scene.is_instanced() {
            let mut all = Scene::from(scene.flattened()?.into_owned());
            all.set_materials(scene.materials().to_vec());
            (source, original) = (Source::new(all.mesh().clone(), materials), all.into());
        }
        Ok((bare, Some(Self { original, source, palette, options, warnings })))
    }

    /// The model as it looked.
    pub(super) fn original(&self) -> &Model {
        &self.original
    }

    /// Gives `mesh`, which was made of the bare model, an atlas. Returns `model`, which holds that mesh
    /// in the source's scene and coordinates, with the atlas and its maps.
    pub(super) fn apply(&self, model: &Model, mesh: &mut Mesh, control: &Control) -> Result<Model> {
        let baked = bake(&self.source, mesh, &self.options, control)?;
        *mesh = baked.mesh;
        let placed = self.original.stored()?.export(mesh.clone())?;
        let scene =
            model.triangles()?.repainted(placed, self.palette.encoded(&baked.materials)?)?;
        Ok(Model::from(scene).with_warnings(self.warnings.clone()))
    }
}

/// A mesh of the field, with the field's normals just inside each corner, so that creases stay sharp.
fn finely_meshed(field: &Field, region: Option<Bounds>, control: &Control) -> Result<Mesh> {
    let (target, mut options) = (field.target(), ContourOptions::default());
    (options.bounds, options.resolution) = (region, target.as_grid().is_none().then_some(CELLS));
    let mut mesh = contour(target, &options, control)?;
    let normals = |face: usize| {
        let triangle = mesh.triangle(face);
        let (middle, outward) = (triangle.iter().sum::<Vec3>() / 3.0, area_vector(&triangle));
        triangle.map(|corner| {
            let gradient = target.field(corner.lerp(&middle, 0.1)).gradient;
            let normal = if gradient.dot(&outward) > 0.0 { gradient } else { outward };
            <[f64; 3]>::from(normal.normalize())
        })
    };
    let normals: Vec<_> = (0..mesh.faces().len()).into_par_iter().flat_map_iter(normals).collect();
    mesh.add_attribute(normal_attribute(Domain::Corner, normals))?;
    Ok(mesh)
}

fn normal_attribute(domain: Domain, normals: Vec<[f64; 3]>) -> Attribute {
    Attribute::new("normal", Role::Normal, domain, 3, Values::Real(normals.into_flattened()))
}

/// The scene's mesh, with the primitives of each glTF mesh joined where their materials merge, so that
/// the borders between them do not hold the shape.
fn regrouped(scene: &Scene, palette: &Palette) -> Result<Mesh> {
    let (mesh, hosts) = (scene.mesh(), scene.group_hosts());
    let mut regrouped = Mesh::new(mesh.positions().to_vec(), mesh.faces().to_vec())?;
    for attribute in mesh.attributes().iter().filter(|a| !moves_what_is_replaced(a)) {
        let mut attribute = attribute.clone();
        if let (Role::Group, Values::Integer(groups)) = (attribute.role, &mut attribute.values) {
            let mut firsts = BTreeMap::new();
            for (face, group) in groups.iter_mut().enumerate() {
                if let Some(host) = hosts.get(*group as usize) {
                    *group = *firsts.entry((host, palette.family_of(face))).or_insert(*group);
                }
            }
        }
        regrouped.add_attribute(attribute)?;
    }
    // Viewers of glTF shade a mesh without normals flat.
    if !hosts.is_empty() && mesh.attributes().iter().all(|a| a.role != Role::Normal) {
        let normals = mesh.triangles().map(|triangle| area_vector(&triangle).normalize().into());
        regrouped.add_attribute(normal_attribute(Domain::Face, normals.collect()))?;
    }
    Ok(regrouped)
}

/// Whether it is a morph target's change to tangents, texture coordinates or colours.
fn moves_what_is_replaced(Attribute { role, name, .. }: &Attribute) -> bool {
    *role == Role::Morph && ["TANGENT", "TEXCOORD", "COLOR"].iter().any(|kind| name.contains(kind))
}

/// What is said of the attributes that go without showing in any map.
fn unbaked(scene: &Scene) -> Vec<Warning> {
    let all = |role| scene.mesh().attributes().iter().filter(move |a| a.role == role);
    let maps = scene.materials().iter().flat_map(materials::maps);
    let sets: Vec<_> = maps.map(|(_, map)| map.set).collect();
    let unused = all(Role::TexCoord).enumerate().filter(|(set, _)| !sets.contains(set));
    let morphs =
        all(Role::Morph).filter(|a| moves_what_is_replaced(a) && !a.name.contains("TANGENT"));
    let lost = unused.map(|(_, uvs)| uvs).chain(all(Role::Color).skip(1)).chain(morphs);
    let message = |a: &Attribute| format!("baking leaves out `{}`, which is in no map", a.name);
    lost.map(|attribute| Warning::new(WarningKind::Dropped, message(attribute))).collect()
}
