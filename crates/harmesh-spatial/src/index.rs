//! A mesh with the tree of its faces: closest points and rays.

use std::borrow::Cow;
use std::ops::Range;

use harmesh_mesh::{Mesh, Vec3};

use crate::ray::{Edges, Sight};
use crate::{Bvh, Hit, Nearest, Ray};

/// Finds the closest point of a mesh, and what a ray hits. The mesh may be any set of triangles.
#[derive(Clone, Debug)]
pub struct MeshIndex<'a> {
    mesh: &'a Mesh,
    tree: Cow<'a, Bvh>,
}

impl<'a> MeshIndex<'a> {
    /// Builds the tree of the faces of `mesh`.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, tree: Cow::Owned(Bvh::of_faces(mesh)) }
    }

    /// Uses a `tree` that holds the faces of `mesh` already, and builds nothing.
    #[inline]
    pub fn with_tree(mesh: &'a Mesh, tree: &'a Bvh) -> Self {
        Self { mesh, tree: Cow::Borrowed(tree) }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &'a Mesh {
        self.mesh
    }

    /// The tree, whose items are the faces.
    #[inline]
    pub fn tree(&self) -> &Bvh {
        &self.tree
    }

    /// The closest point of one face.
    ///
    /// # Panics
    /// If the face does not exist.
    #[inline]
    pub fn closest_on(&self, point: Vec3, face: u32) -> Nearest {
        Nearest::on(point, face, &self.mesh.triangle(face as usize))
    }

    /// The closest point of the whole mesh, or `None` if it has no face. A face `near` the answer
    /// makes the search faster.
    pub fn closest(&self, point: Vec3, near: Option<u32>) -> Option<Nearest> {
        let near = near.filter(|&face| (face as usize) < self.mesh.faces().len());
        self.closest_where(point, near.map(|face| self.closest_on(point, face)), |_| true)
    }

    /// The closest point of the faces that are `eligible`, or `known` if none is closer.
    pub fn closest_where(
        &self,
        point: Vec3,
        known: Option<Nearest>,
        eligible: impl Fn(u32) -> bool,
    ) -> Option<Nearest> {
        let limit = known.map_or(f64::INFINITY, |known| known.squared_distance);
        self.search(point, known, limit, eligible)
    }

    /// The closest point of the faces that are `eligible`, if it is nearer than `reach`.
    pub fn closest_within(
        &self,
        point: Vec3,
        reach: f64,
        eligible: impl Fn(u32) -> bool,
    ) -> Option<Nearest> {
        self.search(point, None, reach * reach, eligible)
    }

    #[inline]
    fn search(
        &self,
        point: Vec3,
        known: Option<Nearest>,
        mut limit: f64,
        eligible: impl Fn(u32) -> bool,
    ) -> Option<Nearest> {
        let mut best = known;
        self.tree.visit_near(point, limit, |face| {
            if known.is_none_or(|known| known.face != face)
                && let Some(found) =
                    Nearest::within(point, face, &self.mesh.triangle(face as usize), limit)
                && eligible(face)
            {
                (best, limit) = (Some(found), found.squared_distance);
            }
            limit
        });
        best
    }

    /// The nearest hit at a distance `within` the range that `accept` agrees to. The range may start
    /// below zero. Edges count as parts of their faces, so no ray slips between neighbours.
    pub fn first_hit(
        &self,
        ray: &Ray,
        within: Range<f64>,
        mut accept: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        let (sight, mut far, mut first) = (Sight::along(ray), within.end, None);
        self.tree.visit_along(ray, within.clone(), |face| {
            if let Some(hit) = sight.hit(&self.mesh.triangle(face as usize), face, Edges::Included)
                && (within.start..far).contains(&hit.distance)
                && accept(&hit)
            {
                (far, first) = (hit.distance, Some(hit));
            }
            far
        });
        first
    }

    /// Every hit at a distance `within` the range, nearest first.
    ///
    /// A ray that meets an edge or a vertex is treated as if it were moved aside by an infinitely
    /// small step. So it passes through a sheet there once, and a whole line enters a closed mesh as
    /// often as it leaves.
    pub fn hits(&self, ray: &Ray, within: Range<f64>) -> Vec<Hit> {
        let mut hits = Vec::new();
        self.visit_hits(ray, within, |hit| hits.push(hit));
        hits.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.face.cmp(&b.face)));
        hits
    }

    /// Calls `visit` on each of the [`hits`](Self::hits), in no particular order.
    #[inline]
    pub fn visit_hits(&self, ray: &Ray, within: Range<f64>, mut visit: impl FnMut(Hit)) {
        let sight = Sight::along(ray);
        self.tree.visit_along(ray, within.clone(), |face| {
            let hit = sight.hit(&self.mesh.triangle(face as usize), face, Edges::Shared);
            hit.filter(|hit| within.contains(&hit.distance)).into_iter().for_each(&mut visit);
            within.end
        });
    }
}
