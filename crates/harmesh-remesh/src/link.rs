//! What the collapse of an edge does to the topology.

use harmesh_mesh::Vec3;
use smallvec::SmallVec;

use crate::engine::{Role, WorkingMesh, opposite};

/// For each face at a vertex, the two other corners in order.
pub(crate) type Ring = SmallVec<[[u32; 2]; 16]>;

/// The faces around an edge whose first end is to merge into the second.
#[derive(Default)]
pub(crate) struct Link {
    pub(crate) ends: [u32; 2],
    pub(crate) roles: [Role; 2],
    pub(crate) rings: [Ring; 2],
}

impl Link {
    #[inline]
    pub(crate) fn of(mesh: &WorkingMesh, ends: [u32; 2]) -> Self {
        let ring = |end| mesh.fan(end).iter().map(|&face| opposite(mesh.face(face), end)).collect();
        Self { ends, roles: ends.map(|end| mesh.role(end)), rings: ends.map(ring) }
    }

    /// How many faces are on the edge from one of the ends to `vertex`.
    #[inline]
    fn wings(&self, end: usize, vertex: u32) -> usize {
        self.rings[end].as_flattened().iter().map(|&other| usize::from(other == vertex)).sum()
    }

    /// The third corner of each face on the edge.
    #[inline]
    pub(crate) fn apexes(&self) -> impl Iterator<Item = u32> + '_ {
        let to = self.ends[1];
        self.rings[0].iter().filter(move |pair| pair.contains(&to)).map(move |[x, y]| x ^ y ^ to)
    }

    /// Whether the edge is one of a lone tetrahedron.
    #[inline]
    pub(crate) fn is_tetrahedron(&self) -> bool {
        self.rings[0].len() == 3 && self.rings[1].len() == 3
    }

    /// The link condition of Dey et al. (1999), which holds for non-manifold meshes too.
    #[inline]
    pub(crate) fn keeps_topology(&self) -> bool {
        let Self { ends: [_, to], roles, rings } = self;
        if !(roles[0].singular | roles[1].singular) {
            // Nearly every edge is of this kind: its ends must share just the two apexes.
            let shared: usize = rings[0].iter().map(|&[next, _]| self.wings(1, next)).sum();
            return shared == 4 && self.wings(0, *to) == 2 && !self.is_tetrahedron();
        }
        let apexes: SmallVec<[u32; 4]> = self.apexes().collect();
        let is_pinch = |other: &u32| !apexes.contains(other) && self.wings(1, *other) > 0;
        // A tetrahedron has no other neighbours to give it away, but would fold flat.
        let folds = |&[x, y]: &[u32; 2]| {
            (apexes.contains(&x) && apexes.contains(&y))
                && (rings[1].contains(&[x, y]) || rings[1].contains(&[y, x]))
        };
        !apexes.is_empty()
            && !rings[0].as_flattened().iter().any(is_pinch)
            && !rings[0].iter().any(folds)
            && self.keeps_curves(&apexes)
    }

    /// Rims and non-manifold curves may only shorten along themselves, and no triangle of them close.
    fn keeps_curves(&self, apexes: &[u32]) -> bool {
        let is_curve = |end, vertex| self.wings(end, vertex) != 2;
        let is_on_curve =
            |end: usize| self.rings[end].as_flattened().iter().any(|&other| is_curve(end, other));
        match apexes.len() {
            _ if !(self.roles[0].singular && self.roles[1].singular) => true,
            2 => !is_on_curve(0) || !(self.roles[1].held || is_on_curve(1)),
            _ => !apexes.iter().any(|&apex| is_curve(0, apex) && is_curve(1, apex)),
        }
    }

    /// About how far from the source a collapse that changes the topology leaves the mesh, which
    /// planes cannot tell. A hole that closes is as wide as the edge. An edge that loses its last face
    /// counts too: that is how a wire breaks, with no vertex moving by more than the wire is thick.
    pub(crate) fn gap(&self, position: impl Fn(u32) -> Vec3) -> f64 {
        let [from, to] = self.ends;
        let is_lost = |&apex: &u32| {
            let going = self.apexes().filter(|&other| other == apex).count();
            self.wings(0, apex) == going && self.wings(1, apex) == going
        };
        let lengths = self.apexes().filter(is_lost).chain([from]);
        lengths.map(|end| (position(end) - position(to)).norm()).fold(0.0, f64::max) / 2.0
    }
}
