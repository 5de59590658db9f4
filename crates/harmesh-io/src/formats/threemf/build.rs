//! From the items of the build, through their components, to a scene with each mesh once.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::Matrix4;

use super::model::{Model, Object, Property, Use};
use super::package::Package;
use super::paint::{Painter, settle};
use crate::options::check_limit;
use crate::scene::{Draft, Group, Part};
use crate::{Error, Input, Limits, Result, Scene, Space, WarningKind};

/// The model parts that are in use, by name.
type Models = BTreeMap<String, Model>;

/// An object: the name of its part, and its id there.
type Address<'a> = (&'a str, u32);

pub(super) fn scene(input: &mut Input) -> Result<Scene> {
    let mut package = Package::open(input.bytes())?;
    let root = package.root(input)?;
    let models = models(&root, &mut package, input)?;
    if package.names().any(|name| name.starts_with("metadata/") && name.ends_with(".config")) {
        let message = "the slicer's settings are not read, so any modifier is an ordinary part";
        input.warn(WarningKind::Dropped, message);
    }
    let shown = Build::of(&models, &root, input.options().limits)?;

    let (mut scene, mut all) = (Scene::default(), Draft::default());
    let mut painter = Painter::new(package);
    for (group, Shown { address: (part, id), name, inherited, transforms, items }) in
        shown.into_iter().enumerate()
    {
        let (model, object) = (&models[part], &models[part].objects[&id]);
        let painted = painter.draft(part, model, object, inherited, input);
        let mut draft = painted.map_err(|error| error.in_item(format!("object {id}")))?;
        draft.add_labels(harmesh_mesh::Role::Group, vec![group as i64; draft.faces.len()]);
        let part = Part::new(&transforms, vec![Arc::default(); transforms.len()], transforms.len());
        all.append(draft.transformed(&part.frame));
        scene.parts.push(Part { groups: group..group + 1, ..part });
        scene.groups.push(Group::object(name));
        scene.marks.build_items.push(items);
    }
    settle(&mut all, scene.groups.len());
    (scene.mesh, scene.materials) = (all.into_mesh()?, painter.materials);
    scene.set_space(Some(Space::Printer));
    Ok(scene)
}

/// The root, and the parts that the production extension lets it refer to.
fn models(root: &str, package: &mut Package, input: &mut Input) -> Result<Models> {
    let (mut models, mut waiting) = (Models::new(), BTreeSet::from([root.to_owned()]));
    while let Some(name) = waiting.pop_first() {
        let model = package.parse(&name, input, Model::parse)?;
        let uses = model.objects.values().flat_map(|object| &object.components).chain(&model.items);
        let is_new = |part: &&String| **part != name && !models.contains_key(*part);
        waiting.extend(uses.filter_map(|used| used.part.as_ref()).filter(is_new).cloned());
        models.insert(name, model);
    }
    Ok(models)
}

/// A mesh, and its instances.
struct Shown<'a> {
    address: Address<'a>,
    name: &'a str,
    /// The property of an assembly that it is in. The format has none there, but CAD programs do.
    inherited: Option<Property>,
    transforms: Vec<Matrix4<f64>>,
    /// The item that each instance belongs to.
    items: Vec<usize>,
}

/// What an object comes to, with all its components.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: u64,
    triangles: u64,
    depth: usize,
}

/// What a use of an object takes over from the assemblies that it is in.
#[derive(Clone, Copy)]
struct Context<'a> {
    part: &'a str,
    item: usize,
    transform: Matrix4<f64>,
    name: &'a str,
    property: Option<Property>,
}

struct Build<'a> {
    models: &'a Models,
    limits: Limits,
    /// `None` while an object's components are being measured.
    sizes: HashMap<Address<'a>, Option<Size>>,
    shown: Vec<Shown<'a>>,
    places: HashMap<(Address<'a>, Option<Property>), usize>,
}

impl<'a> Build<'a> {
    fn of(models: &'a Models, root: &'a str, limits: Limits) -> Result<Vec<Shown<'a>>> {
        let (sizes, shown, places) = Default::default();
        let (mut build, items) =
            (Self { models, limits, sizes, shown, places }, &models[root].items);
        if items.is_empty() {
            return Err(Error::malformed("its build has no item, so there is nothing to print"));
        }
        // A few nested objects can stand for billions, so they are counted before any is placed.
        let size = build.measure(root, items, 0)?;
        check_limit(size.nodes, limits.instances, "placed objects")?;
        check_limit(size.triangles, limits.triangles, "triangles")?;
        for (item, used) in items.iter().enumerate() {
            let transform = Matrix4::identity();
            build.place(used, Context { part: root, item, transform, name: "", property: None })?;
        }
        Ok(build.shown)
    }

    fn find(&self, part: &'a str, used: &'a Use) -> Result<(Address<'a>, &'a Object)> {
        let (part, id) = (used.part.as_deref().unwrap_or(part), used.object);
        let object = self.models.get(part).and_then(|model| model.objects.get(&id));
        Ok((
            (part, id),
            object.ok_or_else(|| Error::malformed(format!("`{part}` has no object {id}")))?,
        ))
    }

    /// The size of some `uses` in a `part`, which lie within `depth` assemblies.
    fn measure(&mut self, part: &'a str, uses: &'a [Use], depth: usize) -> Result<Size> {
        let check_depth = |depth, limits: Limits| {
            check_limit(depth as u64, limits.depth as u64, "nested components")
        };
        check_depth(depth, self.limits)?;
        let mut total = Size::default();
        for used in uses {
            let (address, object) = self.find(part, used)?;
            let size = match self.sizes.get(&address) {
                Some(Some(size)) => *size,
                Some(None) => {
                    let cause = format!("object {} is in a cycle of components", used.object);
                    return Err(Error::malformed(cause));
                }
                None => {
                    self.sizes.insert(address, None);
                    let size = self.measure(address.0, &object.components, depth + 1)?;
                    self.sizes.insert(address, Some(size));
                    size
                }
            };
            total.nodes = total.nodes.saturating_add(size.nodes).saturating_add(1);
            let triangles = size.triangles.saturating_add(object.faces.len() as u64);
            total.triangles = total.triangles.saturating_add(triangles);
            total.depth = total.depth.max(size.depth + 1);
        }
        check_depth(depth + total.depth, self.limits)?;
        Ok(total)
    }

    fn place(&mut self, used: &'a Use, outer: Context<'a>) -> Result<()> {
        let (address, object) = self.find(outer.part, used)?;
        // A property's numbers mean something only in its own part.
        let inherited =
            outer.property.filter(|_| address.0 == outer.part && object.property.is_none());
        let context = Context {
            part: address.0,
            item: outer.item,
            transform: outer.transform * used.transform,
            name: if object.name.is_empty() { outer.name } else { &object.name },
            property: object.property.or(inherited),
        };
        if !object.faces.is_empty() {
            self.show(address, inherited, &context)?;
        }
        object.components.iter().try_for_each(|component| self.place(component, context))
    }

    fn show(
        &mut self,
        address: Address<'a>,
        inherited: Option<Property>,
        at: &Context<'a>,
    ) -> Result<()> {
        if !at.transform.iter().all(|x| x.is_finite()) {
            return Err(Error::malformed(format!("object {} is placed at infinity", address.1)));
        }
        let place = *self.places.entry((address, inherited)).or_insert(self.shown.len());
        if place == self.shown.len() {
            let (transforms, items) = Default::default();
            self.shown.push(Shown { address, name: at.name, inherited, transforms, items });
        }
        self.shown[place].transforms.push(at.transform);
        self.shown[place].items.push(at.item);
        Ok(())
    }
}
