//! Finds the working mesh's faces by place while they change.

use harmesh_mesh::{Bounds, Vec3};
use harmesh_spatial::GrowingBvh;

use super::edit::Patch;
use super::working::WorkingMesh;

/// A tree whose boxes grow with their faces. Half of a split face stays in the box of the whole.
#[derive(Debug)]
pub(crate) struct FaceIndex {
    tree: GrowingBvh,
    /// For each item of the tree, its first face.
    firsts: Vec<u32>,
    /// For each face, the item that holds it, and the next face in that item.
    items: Vec<[u32; 2]>,
    /// How many faces have changed since the tree was built.
    changes: usize,
}

impl FaceIndex {
    pub(super) fn new(mesh: &WorkingMesh) -> Self {
        let (firsts, mut items) =
            (Vec::from_iter(mesh.faces()), vec![[u32::MAX; 2]; mesh.face_slots()]);
        (0..).zip(&firsts).for_each(|(item, &face)| items[face as usize] = [item, u32::MAX]);
        let tree = GrowingBvh::new(firsts.len(), |item| mesh.bounds_of(firsts[item]));
        Self { tree, firsts, items, changes: 0 }
    }

    /// Whether the boxes have grown so loose that a new tree pays for itself.
    pub(super) fn is_worn(&self, mesh: &WorkingMesh) -> bool {
        self.changes > 3 * mesh.face_count()
    }

    /// Makes room for the new faces of `patch`.
    pub(super) fn grow(&mut self, mesh: &WorkingMesh, patch: &Patch) {
        self.changes += patch.new.len();
        for face in &patch.new {
            let item = self.items[face.replaces as usize][0];
            self.tree.grow(item, &Bounds::around(mesh.corners(patch, face)));
        }
    }

    /// Makes room for the faces at the `changed` vertices, after edits were undone there. One that has
    /// come back joins the item of a face beside it.
    pub(super) fn restore(&mut self, mesh: &WorkingMesh, changed: &[bool]) {
        let fans = mesh.vertices().filter(|&vertex| changed[vertex as usize]).map(|v| mesh.fan(v));
        for &face in fans.flatten() {
            if self.items[face as usize][0] == u32::MAX {
                let beside = mesh.face(face).into_iter().flat_map(|vertex| mesh.fan(vertex));
                let host = beside.copied().find(|&other| self.items[other as usize][0] != u32::MAX);
                // A part that had gone has no such face, and costs a loose box.
                self.changes += if host.is_some() { 1 } else { mesh.face_count() / 16 };
                let host = host.unwrap_or(self.firsts[0]) as usize;
                self.items[face as usize] = self.items[host];
                self.items[host][1] = face;
            }
            self.tree.grow(self.items[face as usize][0], &mesh.bounds_of(face));
        }
    }

    /// Enters the next face, which was split from `whole`.
    pub(super) fn add_half(&mut self, whole: u32) {
        let half = self.items.len() as u32;
        self.items.push(self.items[whole as usize]);
        self.items[whole as usize][1] = half;
    }

    #[inline]
    fn faces_in<'a>(&'a self, mesh: &'a WorkingMesh, item: u32) -> impl Iterator<Item = u32> + 'a {
        let next =
            |&face: &u32| Some(self.items[face as usize][1]).filter(|&next| next != u32::MAX);
        std::iter::successors(Some(self.firsts[item as usize]), next)
            .filter(|&face| mesh.has_face(face))
    }

    /// Calls `visit` on every face that reaches into `bounds`, and on some that are only near.
    #[inline]
    pub(crate) fn visit(&self, mesh: &WorkingMesh, bounds: &Bounds, mut visit: impl FnMut(u32)) {
        self.tree
            .bvh()
            .visit_overlapping(bounds, |item| self.faces_in(mesh, item).for_each(&mut visit));
    }

    /// The face of least `cost` below `limit`, where no face costs less than its squared distance
    /// from `point`.
    #[inline]
    pub(crate) fn cheapest(
        &self,
        mesh: &WorkingMesh,
        point: Vec3,
        limit: f64,
        cost: impl Fn(u32) -> f64,
    ) -> Option<(u32, f64)> {
        let (mut best, mut limit) = (None, limit);
        self.tree.bvh().visit_near(point, limit, |item| {
            for face in self.faces_in(mesh, item) {
                let cost = cost(face);
                if cost < limit {
                    (best, limit) = (Some((face, cost)), cost);
                }
            }
            limit
        });
        best
    }
}
