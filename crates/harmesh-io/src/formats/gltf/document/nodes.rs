//! The nodes of a file, and where each stands.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};
use serde_json::Value;

use super::json::{Json, as_index};
use crate::{Error, Result};

/// From (x, y, z) with y up to the same model with z up.
#[rustfmt::skip]
pub(crate) const Y_UP_TO_Z_UP: Matrix4<f64> = Matrix4::new(
    1.0, 0.0, 0.0, 0.0,
    0.0, 0.0, -1.0, 0.0,
    0.0, 1.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 1.0,
);

pub(crate) struct Node {
    pub(crate) children: Vec<usize>,
    pub(crate) local: Matrix4<f64>,
    pub(crate) mesh: Option<usize>,
}

/// Nodes without a cycle. Against glTF's rules, one may have several parents.
pub(crate) struct Nodes {
    pub(crate) all: Vec<Node>,
    /// Every node, after all its parents.
    pub(crate) order: Vec<usize>,
    /// One parent of each node that has any.
    pub(crate) parents: Vec<Option<usize>>,
    depths: Vec<usize>,
}

impl Nodes {
    pub(crate) fn parse(json: &Value) -> Result<Self> {
        let parse = |(index, node)| Node::parse(json, node).map_err(|error| in_node(error, index));
        let all = json.list("nodes").iter().enumerate().map(parse).collect::<Result<Vec<_>>>()?;
        let mut waiting = vec![0usize; all.len()];
        all.iter().flat_map(|node| &node.children).for_each(|&child| waiting[child] += 1);
        let mut ready: Vec<_> = (0..all.len()).filter(|&node| waiting[node] == 0).collect();
        let (mut order, mut parents, mut depths) =
            (Vec::new(), vec![None; all.len()], vec![1; all.len()]);
        while let Some(node) = ready.pop() {
            order.push(node);
            for &child in &all[node].children {
                parents[child] = Some(node);
                depths[child] = depths[child].max(depths[node] + 1);
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        match waiting.iter().position(|&parents| parents > 0) {
            Some(node) => Err(in_node(Error::malformed("its ancestors form a cycle"), node)),
            None => Ok(Self { all, order, parents, depths }),
        }
    }

    /// The length of the longest path to `node`, counting itself.
    pub(crate) fn depth(&self, node: usize) -> usize {
        self.depths[node]
    }

    /// Each node's own transform.
    pub(crate) fn locals(&self) -> Vec<Matrix4<f64>> {
        self.all.iter().map(|node| node.local).collect()
    }

    /// Where each node stands under `root`, if their own transforms are `locals`.
    pub(crate) fn worlds(&self, locals: &[Matrix4<f64>], root: &Matrix4<f64>) -> Vec<Matrix4<f64>> {
        let mut worlds = vec![*root; locals.len()];
        for &node in &self.order {
            worlds[node] = self.parents[node].map_or(*root, |parent| worlds[parent]) * locals[node];
        }
        worlds
    }
}

pub(crate) fn in_node(error: Error, index: usize) -> Error {
    error.in_item(format!("node {index}"))
}

pub(crate) fn node_indices(json: &Value, list: &[Value]) -> Result<Vec<usize>> {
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

pub(crate) fn compose(
    shift: Option<[f64; 3]>,
    turn: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> Matrix4<f64> {
    let turn = turn.and_then(|q| UnitQuaternion::try_new(Quaternion::from(q), 0.0));
    Matrix4::new_translation(&shift.unwrap_or_default().into())
        * turn.unwrap_or_default().to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&Vector3::from(scale.unwrap_or([1.0; 3])))
}
