//! The node tree: where each mesh is placed.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};
use serde_json::Value;

use super::accessor::Accessor;
use super::document::Document;
use super::json::{Json, as_index};
use crate::options::check_limit;
use crate::{Error, Input, Result};

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// Where one mesh is shown.
#[derive(Clone, Default)]
pub(super) struct Instances {
    pub(super) matrices: Vec<Matrix4<f64>>,
    /// The name of the first node that shows it.
    pub(super) name: String,
}

struct Node {
    children: Vec<usize>,
    local: Matrix4<f64>,
    mesh: Option<usize>,
}

/// The instances of each mesh in the default scene, under `root`.
pub(super) fn instances(
    document: &Document,
    root: &Matrix4<f64>,
    input: &mut Input,
) -> Result<Vec<Instances>> {
    let json = &document.json;
    let parse = |(index, node)| Node::parse(json, node).map_err(|error| in_node(error, index));
    let nodes = json.list("nodes").iter().enumerate().map(parse).collect::<Result<Vec<_>>>()?;
    let mut meshes = vec![Instances::default(); json.list("meshes").len()];
    if nodes.is_empty() {
        meshes.iter_mut().for_each(|mesh| mesh.matrices.push(*root));
        return Ok(meshes);
    }
    let roots = roots(json, &nodes)?;
    check_size(&nodes, &roots, input)?;
    let mut worlds = vec![None; nodes.len()];
    let mut shown = Vec::new();
    let mut stack: Vec<_> = roots.iter().rev().map(|&node| (node, *root)).collect();
    while let Some((node, parent)) = stack.pop() {
        let world = parent * nodes[node].local;
        worlds[node].get_or_insert(world);
        shown.extend(nodes[node].mesh.map(|mesh| (node, mesh, world)));
        stack.extend(nodes[node].children.iter().rev().map(|&child| (child, world)));
    }
    let mut total = 0;
    for (index, mesh, world) in shown {
        let node = &json.list("nodes")[index];
        let place = |error| in_node(error, index);
        let world = bind_pose(document, node, &worlds).map_err(place)?.unwrap_or(world);
        let copies = gpu_copies(document, node, &mut total, input).map_err(place)?;
        if meshes[mesh].matrices.is_empty() {
            meshes[mesh].name = node.name().into();
        }
        meshes[mesh].matrices.extend(copies.iter().map(|copy| world * copy));
    }
    Ok(meshes)
}

fn in_node(error: Error, index: usize) -> Error {
    error.in_item(format!("node {index}"))
}

fn node_indices(json: &Value, list: &[Value]) -> Result<Vec<usize>> {
    list.iter().map(|i| as_index(i).and_then(|i| json.item("nodes", i).map(|_| i))).collect()
}

impl Node {
    fn parse(json: &Value, node: &Value) -> Result<Self> {
        let local = match node.numbers::<16>("matrix")? {
            Some(columns) => Matrix4::from_column_slice(&columns),
            None => compose(
                node.numbers("translation")?,
                node.numbers("rotation")?,
                node.numbers("scale")?,
            ),
        };
        let mesh = node.whole("mesh")?;
        mesh.map(|mesh| json.item("meshes", mesh)).transpose()?;
        Ok(Self { children: node_indices(json, node.list("children"))?, local, mesh })
    }
}

fn compose(
    shift: Option<[f64; 3]>,
    turn: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> Matrix4<f64> {
    let turn = turn.and_then(|q| UnitQuaternion::try_new(Quaternion::from(q), 0.0));
    Matrix4::new_translation(&shift.unwrap_or_default().into())
        * turn.unwrap_or_default().to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&Vector3::from(scale.unwrap_or([1.0; 3])))
}

fn parent_counts(nodes: &[Node]) -> Vec<usize> {
    let mut parents = vec![0; nodes.len()];
    nodes.iter().flat_map(|node| &node.children).for_each(|&child| parents[child] += 1);
    parents
}

/// The default scene's nodes; without scenes, all that have no parent.
fn roots(json: &Value, nodes: &[Node]) -> Result<Vec<usize>> {
    if json.list("scenes").is_empty() {
        let parents = parent_counts(nodes);
        return Ok((0..nodes.len()).filter(|&node| parents[node] == 0).collect());
    }
    let scene = json.item("scenes", json.whole("scene")?.unwrap_or(0));
    scene.and_then(|scene| node_indices(json, scene.list("nodes"))).map_err(|e| e.in_item("scene"))
}

/// Refuses cycles, and counts the tree before walking it: shared children can double at each level.
fn check_size(nodes: &[Node], roots: &[usize], input: &mut Input) -> Result<()> {
    let mut parents = parent_counts(nodes);
    let (mut paths, mut depths) = (vec![0u64; nodes.len()], vec![1; nodes.len()]);
    roots.iter().for_each(|&root| paths[root] += 1);
    let mut ready: Vec<_> = (0..nodes.len()).filter(|&node| parents[node] == 0).collect();
    while let Some(node) = ready.pop() {
        for &child in &nodes[node].children {
            paths[child] = paths[child].saturating_add(paths[node]);
            depths[child] = depths[child].max(depths[node] + 1);
            parents[child] -= 1;
            ready.extend((parents[child] == 0).then_some(child));
        }
    }
    if let Some(node) = parents.iter().position(|&waiting| waiting > 0) {
        return Err(in_node(Error::malformed("its ancestors form a cycle"), node));
    }
    let limits = input.options().limits;
    check_limit(depths.into_iter().max().unwrap_or(0), limits.depth as u64, "levels of nodes")?;
    check_limit(paths.into_iter().fold(0, u64::saturating_add), limits.instances, "placed nodes")
}

/// A skinned mesh follows its joints, not its node. At rest they all place it alike; in any other
/// pose the node's place is as good as one joint's, unless the joints undo quantization.
fn bind_pose(
    document: &Document,
    node: &Value,
    worlds: &[Option<Matrix4<f64>>],
) -> Result<Option<Matrix4<f64>>> {
    /// Well above the rounding in a long chain of single-precision joints.
    const ALIKE: f64 = 1e-3;
    let json = &document.json;
    let Some(skin) = node.whole("skin")? else { return Ok(None) };
    let skin = json.item("skins", skin)?;
    let inverses = skin.whole("inverseBindMatrices")?.map(|i| Accessor::new(document, i, 16..=16));
    let inverses = inverses.transpose()?;
    let joints = node_indices(json, skin.list("joints"))?;
    let poses = joints.iter().enumerate().filter_map(|(i, &joint)| {
        let inverse = inverses.as_ref().filter(|all| i < all.count).map(|all| all.gather([i]));
        Some(worlds[joint]? * inverse.map_or_else(Matrix4::identity, Matrix4::from_vec))
    });
    let is_quantized =
        json.list("extensionsUsed").iter().any(|name| name == "KHR_mesh_quantization");
    let is_at_rest =
        |first: &Matrix4<f64>| poses.clone().all(|p| (p - first).norm() <= ALIKE * first.norm());
    Ok(poses.clone().next().filter(|first| is_quantized || is_at_rest(first)))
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
