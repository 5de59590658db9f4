//! A few poses that stand for all of a file's animations.
//!
//! How a skin deforms at a joint depends on that joint alone, not on what the others do at the time.
//! So each joint takes its own most different keyframes, and three poses span any number of clips.

use std::collections::BTreeMap;

use nalgebra::{Matrix4, Vector3, Vector4};
use serde_json::Value;

use super::Document;
use super::accessor::Accessor;
use super::json::Json;
use super::nodes::{Nodes, compose};
use super::skin::{Skin, morph_weights, skin_of};
use crate::Result;
use crate::scene::Pose;

/// One for each axis about which a joint can bend. Each further pose costs the remesher as much again.
const POSES: usize = 3;

/// How far joints that nothing animates are bent, in radians. Elbows and knees go twice as far and
/// spines half as far.
const BEND: f64 = 0.6;

const PATHS: [(&str, usize); 3] = [("translation", 3), ("rotation", 4), ("scale", 3)];

/// The values that animations give a node's translation, rotation and scale, padded to four numbers.
type Keyframes = [Vec<Vector4<f64>>; 3];

/// The poses of the mesh at each of `showing`, or none for a mesh that does not deform.
pub(crate) fn poses(document: &Document, showing: &[Option<usize>]) -> Result<Vec<Vec<Pose>>> {
    let json = &document.json;
    let (nodes, keyframes) = (Nodes::parse(json)?, keyframes(document));
    let mut by_skin = BTreeMap::new();
    let mut poses_at = |node: &Option<usize>| -> Result<Vec<Pose>> {
        let Some(node) = node.map(|node| &json.list("nodes")[node]) else { return Ok(Vec::new()) };
        let mesh = json.item("meshes", node.whole("mesh")?.unwrap_or(0))?;
        let targets = mesh.list("primitives").iter().map(|p| p.list("targets").len()).max();
        let mut poses = vec![Pose::default(); POSES];
        if let Some(index) = skin_of(node, mesh)? {
            if let std::collections::btree_map::Entry::Vacant(room) = by_skin.entry(index) {
                room.insert(skin_poses(json, &nodes, &keyframes, &Skin::read(document, index)?));
            }
            poses.clone_from(&by_skin[&index]);
        }
        let at_rest = morph_weights(node, mesh);
        for (number, pose) in poses.iter_mut().enumerate() {
            // Neighbouring targets are often opposites, and would cancel in one pose.
            let weight = |target: usize| match at_rest.get(target).copied().unwrap_or(0.0) {
                rest if target % POSES == number => f64::from(rest < 0.5),
                rest => rest,
            };
            pose.morphs = (0..targets.unwrap_or(0)).map(weight).collect();
        }
        let deforms = |pose: &Pose| !pose.joints.is_empty() || !pose.morphs.is_empty();
        Ok(if poses.iter().any(deforms) { poses } else { Vec::new() })
    };
    showing.iter().map(&mut poses_at).collect()
}

fn skin_poses(
    json: &Value,
    nodes: &Nodes,
    keyframes: &BTreeMap<usize, Keyframes>,
    skin: &Skin,
) -> Vec<Pose> {
    let mut locals = vec![nodes.locals(); POSES];
    let is_animated = skin.joints.iter().skip(1).any(|joint| keyframes.contains_key(joint));
    for &joint in &skin.joints {
        if let Some(keys) = keyframes.get(&joint).filter(|_| is_animated) {
            let extremes = extremes(&json.list("nodes")[joint], keys);
            locals.iter_mut().zip(extremes).for_each(|(locals, local)| locals[joint] = local);
        } else if !is_animated {
            // Bends of alternating sense keep a chain of joints from curling into itself.
            let angle = if nodes.depth(joint).is_multiple_of(2) { BEND } else { -BEND };
            for (axis, locals) in locals.iter_mut().enumerate() {
                locals[joint] *= Matrix4::new_rotation(Vector3::ith(axis, angle));
            }
        }
    }
    let pose = |locals: &Vec<_>| {
        let stance = skin.stance(&nodes.worlds(locals, &Matrix4::identity()));
        Pose { joints: stance.map(|stance| stance.joints).unwrap_or_default(), ..Pose::default() }
    };
    locals.iter().map(pose).collect()
}

/// A node's transform in each pose: the keyframe farthest from its rest and from the poses before.
fn extremes(node: &Value, keyframes: &Keyframes) -> [Matrix4<f64>; POSES] {
    let rests = [[0.0; 4], [0.0, 0.0, 0.0, 1.0], [1.0, 1.0, 1.0, 0.0]];
    let [shifts, turns, scales] = [0, 1, 2].map(|path| {
        let mut rest = Vector4::from(rests[path]);
        let given = node.list(PATHS[path].0).iter().filter_map(Value::as_f64);
        rest.iter_mut().zip(given).for_each(|(value, given)| *value = given);
        // A quaternion and its negative are one rotation.
        let gap = |a: &Vector4<f64>, b: &Vector4<f64>| match PATHS[path].0 {
            "rotation" => (a - b).norm().min((a + b).norm()),
            _ => (a - b).norm(),
        };
        let mut chosen = vec![rest];
        for _ in 0..POSES {
            let novelty = |key| chosen.iter().map(|c| gap(key, c)).fold(f64::INFINITY, f64::min);
            let farthest = keyframes[path].iter().max_by(|a, b| novelty(a).total_cmp(&novelty(b)));
            chosen.push(farthest.copied().unwrap_or(rest));
        }
        chosen
    });
    std::array::from_fn(|pose| {
        let [shift, scale] = [&shifts, &scales].map(|all| all[pose + 1].xyz().into());
        compose(Some(shift), Some(turns[pose + 1].into()), Some(scale))
    })
}

/// The keyframes of each animated node. Poses only steer, so a damaged channel is passed over.
fn keyframes(document: &Document) -> BTreeMap<usize, Keyframes> {
    let mut all: BTreeMap<usize, Keyframes> = BTreeMap::new();
    for animation in document.json.list("animations") {
        let read = |channel: &Value| {
            let path = PATHS.iter().position(|(name, _)| channel["target"]["path"] == *name)?;
            let sampler = animation.list("samplers").get(channel.whole("sampler").ok()??)?;
            let width = PATHS[path].1;
            let output =
                Accessor::new(document, sampler.whole("output").ok()??, width..=width).ok()?;
            // A spline's values stand between their two tangents.
            let step = if sampler["interpolation"] == "CUBICSPLINE" { 3 } else { 1 };
            let values = output.gather((step / 2..output.count).step_by(step));
            Some((channel["target"].whole("node").ok()??, path, values))
        };
        for (node, path, values) in animation.list("channels").iter().filter_map(read) {
            let padded = |key: &[f64]| Vector4::from_fn(|k, _| key.get(k).copied().unwrap_or(0.0));
            let keys = values.chunks(PATHS[path].1).map(padded);
            all.entry(node).or_default()[path].extend(keys.filter(|key| key.norm().is_finite()));
        }
    }
    all
}
