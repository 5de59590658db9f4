//! Skins and default morph weights: the pose in which a node shows its mesh.

use std::sync::Arc;

use nalgebra::Matrix4;
use serde_json::Value;

use super::Document;
use super::accessor::Accessor;
use super::json::Json;
use super::nodes::node_indices;
use crate::Result;
use crate::scene::steady_inverse;

/// Joints whose maps differ by less than this stand as they were bound. It is above the rounding in
/// a chain of single-precision joints, and a shape that is off by as much looks no different.
const ALIKE: f64 = 2e-6;

/// A skin's joints, as nodes, and the inverse of the place at which each was bound.
pub(crate) struct Skin {
    pub(crate) joints: Vec<usize>,
    inverse_binds: Vec<Matrix4<f64>>,
}

/// Where a skin puts a mesh, whatever the place of the mesh's own node.
#[derive(Clone)]
pub(crate) struct Stance {
    /// The map of one joint, which places the mesh as a whole.
    pub(crate) placement: Matrix4<f64>,
    /// What each joint does beyond that; empty if the joints stand as they were bound.
    pub(crate) joints: Arc<[Matrix4<f64>]>,
}

impl Skin {
    pub(crate) fn read(document: &Document, index: usize) -> Result<Self> {
        let skin = document.json.item("skins", index)?;
        let joints = node_indices(&document.json, skin.list("joints"))?;
        let binds = skin.whole("inverseBindMatrices")?.map(|i| Accessor::new(document, i, 16..=16));
        let binds = binds.transpose()?;
        let inverse_bind = |joint| {
            let stored = binds.as_ref().filter(|all| joint < all.count);
            let mut matrix =
                stored.map_or_else(Matrix4::identity, |all| Matrix4::from_vec(all.gather([joint])));
            matrix.set_row(3, &Matrix4::identity().row(3));
            matrix
        };
        Ok(Self { inverse_binds: (0..joints.len()).map(inverse_bind).collect(), joints })
    }

    /// The skin with its joints at `worlds`. A joint that is scaled to nothing, to hide what follows
    /// it, counts as standing with the rest, since nothing could be written back through it.
    pub(crate) fn stance(&self, worlds: &[Matrix4<f64>]) -> Option<Stance> {
        let maps = self.joints.iter().zip(&self.inverse_binds).map(|(&j, bind)| worlds[j] * bind);
        let (placement, back) = maps.clone().find_map(|map| Some((map, steady_inverse(&map)?)))?;
        let beyond =
            |map| if steady_inverse(&map).is_some() { back * map } else { Matrix4::identity() };
        let is_alike = |map: Matrix4<f64>| (map - placement).norm() <= ALIKE * placement.norm();
        let joints =
            if maps.clone().all(is_alike) { Arc::default() } else { maps.map(beyond).collect() };
        Some(Stance { placement, joints })
    }
}

/// The skin that deforms a node's mesh, if the mesh has joints for one.
pub(crate) fn skin_of(node: &Value, mesh: &Value) -> Result<Option<usize>> {
    let has_joints = |primitive: &Value| primitive["attributes"].get("JOINTS_0").is_some();
    Ok(node.whole("skin")?.filter(|_| mesh.list("primitives").iter().any(has_joints)))
}

/// The weights of a mesh's morph targets where nothing animates them.
pub(crate) fn morph_weights(node: &Value, mesh: &Value) -> Vec<f64> {
    let owner = if node.list("weights").is_empty() { mesh } else { node };
    owner.list("weights").iter().map(|weight| weight.as_f64().unwrap_or(0.0)).collect()
}
