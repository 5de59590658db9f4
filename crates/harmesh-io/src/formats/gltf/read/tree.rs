//! The node tree: where each mesh is placed, and in what pose.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::Matrix4;
use serde_json::Value;

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::extensions::{INSTANCING, VISIBILITY};
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::nodes::{Nodes, compose, in_node, node_indices};
use crate::formats::gltf::document::skin::{Skin, Stance, morph_weights, skin_of};
use crate::options::check_limit;
use crate::scene::Pose;
use crate::{Input, Result};

/// Where one mesh is shown.
#[derive(Clone, Default)]
pub(super) struct Instances {
    pub(super) matrices: Vec<Matrix4<f64>>,
    /// The pose at each of the `matrices`.
    pub(super) poses: Vec<Arc<Pose>>,
    /// How many of them a viewer shows. The rest are hidden, or in further scenes.
    pub(super) shown: usize,
    /// The first node that shows it.
    pub(super) node: Option<usize>,
    /// That node's name.
    pub(super) name: String,
}

/// The instances of each mesh in any scene, under `root`.
pub(super) fn instances(
    document: &Document,
    root: &Matrix4<f64>,
    input: &mut Input,
) -> Result<Vec<Instances>> {
    let json = &document.json;
    let nodes = Nodes::parse(json)?;
    let mut meshes = vec![Instances::default(); json.list("meshes").len()];
    if nodes.all.is_empty() {
        for (instances, mesh) in meshes.iter_mut().zip(json.list("meshes")) {
            let pose = Pose { morphs: morph_weights(&Value::Null, mesh), ..Pose::default() };
            (instances.matrices, instances.poses) = (vec![*root], vec![pose.into()]);
            instances.shown = 1;
        }
        return Ok(meshes);
    }
    let roots = roots(json, &nodes)?;
    let further = further_roots(json, &nodes, &roots);
    check_size(&nodes, &[&roots[..], &further].concat(), input)?;
    let worlds = nodes.worlds(&nodes.locals(), root);
    let mut poser =
        Poser { document, worlds, stances: HashMap::default(), poses: HashMap::default() };
    let mut total = 0;
    // What is shown is walked first, and hands over what it hides.
    let [mut stack, mut unshown] =
        [roots, further].map(|all| all.iter().rev().map(|&node| (node, *root)).collect::<Vec<_>>());
    let (mut is_first_walk, mut is_shown) = (true, true);
    loop {
        let Some((index, parent)) = stack.pop() else {
            if unshown.is_empty() {
                break;
            }
            // A file that would show nothing is taken as a whole.
            is_shown &= meshes.iter().all(|instances| instances.shown == 0);
            (stack, is_first_walk) = (std::mem::take(&mut unshown), false);
            continue;
        };
        let visibility = json["nodes"][index].extension(VISIBILITY);
        if is_first_walk && visibility.is_some_and(|v| v["visible"] == false) {
            unshown.push((index, parent));
            continue;
        }
        let world = parent * nodes.all[index].local;
        stack.extend(nodes.all[index].children.iter().rev().map(|&child| (child, world)));
        let Some(mesh) = nodes.all[index].mesh else { continue };
        let (node, place) = (&json.list("nodes")[index], |error| in_node(error, index));
        let (by_skin, pose) = poser.pose(index, mesh).map_err(place)?;
        let copies = gpu_copies(document, node, &mut total, input).map_err(place)?;
        let instances = &mut meshes[mesh];
        if instances.matrices.is_empty() {
            (instances.node, instances.name) = (Some(index), node.name().into());
        }
        instances.matrices.extend(copies.iter().map(|copy| by_skin.unwrap_or(world) * copy));
        instances.poses.resize(instances.matrices.len(), pose);
        instances.shown += usize::from(is_shown) * copies.len();
    }
    Ok(meshes)
}

/// Poses each skin and each node once, however often they are shown.
struct Poser<'a> {
    document: &'a Document,
    worlds: Vec<Matrix4<f64>>,
    stances: HashMap<usize, Option<Stance>>,
    poses: HashMap<usize, Arc<Pose>>,
}

impl Poser<'_> {
    /// Where the skin of the node at `index` puts its mesh, if it has one, and the mesh's pose.
    fn pose(&mut self, index: usize, mesh: usize) -> Result<(Option<Matrix4<f64>>, Arc<Pose>)> {
        let json = &self.document.json;
        let (node, mesh) = (&json.list("nodes")[index], &json.list("meshes")[mesh]);
        let skin = skin_of(node, mesh)?;
        if let Some(skin) = skin.filter(|skin| !self.stances.contains_key(skin)) {
            self.stances.insert(skin, Skin::read(self.document, skin)?.stance(&self.worlds));
        }
        let stance = skin.and_then(|skin| self.stances[&skin].as_ref());
        let pose = self.poses.entry(index).or_insert_with(|| {
            let joints = stance.map(|stance| stance.joints.clone()).unwrap_or_default();
            Arc::new(Pose { morphs: morph_weights(node, mesh), joints })
        });
        Ok((stance.map(|stance| stance.placement), pose.clone()))
    }
}

/// The default scene's nodes; without scenes, all that have no parent.
fn roots(json: &Value, nodes: &Nodes) -> Result<Vec<usize>> {
    if json.list("scenes").is_empty() {
        return Ok((0..nodes.all.len()).filter(|&node| nodes.parents[node].is_none()).collect());
    }
    let scene = json.item("scenes", json.whole("scene")?.unwrap_or(0));
    scene.and_then(|scene| node_indices(json, scene.list("nodes"))).map_err(|e| e.in_item("scene"))
}

/// The roots of the other scenes, each once.
fn further_roots(json: &Value, nodes: &Nodes, shown: &[usize]) -> Vec<usize> {
    let mut is_taken = vec![false; nodes.all.len()];
    shown.iter().for_each(|&node| is_taken[node] = true);
    let all = json.list("scenes").iter().flat_map(|scene| node_indices(json, scene.list("nodes")));
    all.flatten().filter(|&node| !std::mem::replace(&mut is_taken[node], true)).collect()
}

/// Counts the tree before it is walked: shared children can double at each level.
fn check_size(nodes: &Nodes, roots: &[usize], input: &mut Input) -> Result<()> {
    let mut paths = vec![0u64; nodes.all.len()];
    roots.iter().for_each(|&root| paths[root] += 1);
    for &node in &nodes.order {
        for &child in &nodes.all[node].children {
            paths[child] = paths[child].saturating_add(paths[node]);
        }
    }
    let limits = input.options().limits;
    let depth = nodes.order.iter().map(|&node| nodes.depth(node) as u64).max().unwrap_or(0);
    check_limit(depth, limits.depth as u64, "levels of nodes")?;
    check_limit(paths.into_iter().fold(0, u64::saturating_add), limits.instances, "placed nodes")
}

/// The node's own copies of its mesh, which are added to `total`.
fn gpu_copies(
    document: &Document,
    node: &Value,
    total: &mut u64,
    input: &mut Input,
) -> Result<Vec<Matrix4<f64>>> {
    let attributes = node.extension(INSTANCING).map_or(&Value::Null, |found| &found["attributes"]);
    let part = |name, width| {
        attributes.whole(name)?.map(|i| Accessor::new(document, i, width..=width)).transpose()
    };
    let parts = [part("TRANSLATION", 3)?, part("ROTATION", 4)?, part("SCALE", 3)?];
    let count = parts.iter().flatten().map(|accessor| accessor.count).min().unwrap_or(1);
    *total += count as u64;
    check_limit(*total, input.options().limits.instances, "instances")?;
    fn row<const N: usize>(part: &Option<Accessor>, i: usize) -> Option<[f64; N]> {
        part.as_ref()?.gather([i]).try_into().ok()
    }
    Ok((0..count)
        .map(|i| compose(row(&parts[0], i), row(&parts[1], i), row(&parts[2], i)))
        .collect())
}
