//! Faces pass through each other only where the source's do.

use harmesh_measure::faces_cross;
use harmesh_mesh::{Bounds, Face, Vec3, area_vector};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::engine::{ADDED, Collision, NewFace, Patch, View, WorkingMesh, has};
use crate::reference::Reference;

#[derive(Clone, Copy)]
pub(crate) struct NoNewCrossings<'a>(pub(crate) &'a Reference<'a>);

/// A face, ready for many tests.
struct Tested {
    vertices: Face,
    corners: [Vec3; 3],
    normal: Vec3,
    bounds: Bounds,
    origin: u32,
}

impl Tested {
    #[inline]
    fn new(vertices: Face, corners: [Vec3; 3], origin: u32) -> Self {
        Self {
            vertices,
            corners,
            normal: area_vector(&corners),
            bounds: Bounds::around(corners),
            origin,
        }
    }

    fn of(view: &View<'_>, face: u32) -> Self {
        Self::new(view.mesh.face(face), view.mesh.triangle(face), view.mesh.origin(face))
    }

    fn in_patch(view: &View<'_>, patch: &Patch, face: &NewFace) -> Self {
        Self::new(face.vertices, view.mesh.corners(patch, face), view.mesh.origin(face.replaces))
    }
}

#[inline]
fn cross(first: &Tested, second: &Tested) -> bool {
    first.bounds.overlaps(&second.bounds)
        && faces_cross(first.vertices, &first.corners, second.vertices, &second.corners)
}

/// Whether `normal` is within 60° of the unit vector `up`. Closed fans of such faces lie side by side
/// and need no test. An open fan can wind past a full turn without a fold.
#[inline]
fn is_level(normal: &Vec3, up: &Vec3) -> bool {
    let cosine = normal.dot(up);
    cosine * cosine.abs() > 0.25 * normal.norm_squared()
}

/// Whether the faces at a vertex are one closed and level fan.
fn lies_level(mesh: &WorkingMesh, vertex: u32) -> bool {
    let normal = |&face: &u32| area_vector(&mesh.triangle(face));
    let normals: SmallVec<[Vec3; 12]> = mesh.fan(vertex).iter().map(normal).collect();
    let up = normals.iter().sum::<Vec3>().try_normalize(0.0).unwrap_or_default();
    !mesh.role(vertex).singular && normals.iter().all(|normal| is_level(normal, &up))
}

impl NoNewCrossings<'_> {
    /// Whether the source crosses itself where these two faces meet.
    fn excuses(&self, first: &Tested, second: &Tested) -> bool {
        let (a, b) = (&first.bounds, &second.bounds);
        let around = Bounds::around([a.min.sup(&b.min), a.max.inf(&b.max)])
            .padded(a.diagonal().min(b.diagonal()) / 4.0);
        self.0.crosses_within(&around, [first.origin, second.origin])
    }

    /// Each of the `suspects` that passes through a face and may not, with one such face.
    pub(crate) fn offenders(
        &self,
        view: &View<'_>,
        suspects: &[u32],
        is_suspect: impl Fn(u32) -> bool + Sync,
    ) -> Vec<[u32; 2]> {
        if self.0.is_heap() {
            return Vec::new();
        }
        let mut is_level = vec![false; view.mesh.vertex_slots()];
        let corners = suspects.iter().flat_map(|&face| view.mesh.face(face));
        corners.for_each(|vertex| is_level[vertex as usize] = true);
        is_level.par_iter_mut().enumerate().with_min_len(1024).for_each(|(vertex, is_level)| {
            *is_level = *is_level && lies_level(view.mesh, vertex as u32);
        });
        let pair = |face: u32, may_be_excused: bool| {
            let (own, mut found) = (Tested::of(view, face), None);
            let is_beside = |other| {
                let shares = |&vertex: &u32| has(view.mesh.face(other), vertex);
                own.vertices.iter().any(|vertex| is_level[*vertex as usize] && shares(vertex))
            };
            view.index?.visit(view.mesh, &own.bounds, |other| {
                if found.is_none() && (other > face || !is_suspect(other)) && !is_beside(other) {
                    let tested = Tested::of(view, other);
                    found = (cross(&own, &tested)
                        && !(may_be_excused && self.excuses(&own, &tested)))
                    .then_some([face, other]);
                }
            });
            found
        };
        // Excuses need the source's tree, which is best not held beside a mesh of the source's size.
        let crossing: Vec<_> =
            suspects.par_iter().with_min_len(64).filter_map(|&face| pair(face, false)).collect();
        if !crossing.is_empty() {
            self.0.target.index();
        }
        crossing.par_iter().with_min_len(16).filter_map(|&[face, _]| pair(face, true)).collect()
    }
}

impl Collision for NoNewCrossings<'_> {
    fn is_clear<'p>(
        &self,
        view: &View<'_>,
        patch: &Patch,
        pending: &dyn Fn(u32) -> Option<&'p Patch>,
    ) -> bool {
        let Some(index) = view.index else { return true };
        let new: SmallVec<[Tested; 12]> =
            patch.new.iter().map(|face| Tested::in_patch(view, patch, face)).collect();
        let around = new.iter().fold(Bounds::EMPTY, |all, face| all.union(&face.bounds));
        let mut near = SmallVec::<[Tested; 32]>::new();
        index.visit(view.mesh, &around, |face| {
            if patch.old.contains(&face) {
                return;
            }
            near.push(Tested::of(view, face));
            let Some(other) = pending(face) else { return };
            for future in other.new.iter().filter(|future| future.replaces == face) {
                let mut future = Tested::in_patch(view, other, future);
                // The vertices that two splits add are not the same one.
                future.vertices = future.vertices.map(|v| if v == ADDED { ADDED - 1 } else { v });
                near.push(future);
            }
        });
        // Most patches are level, and so are the faces around them. Then only others can cross.
        let vertices = view.mesh.vertices_of(patch);
        let mut ring = [u32::MAX; 16];
        ring.iter_mut().zip(&vertices).for_each(|(slot, &vertex)| *slot = vertex);
        let is_around = |other: &Tested| {
            ring.iter().fold(false, |any, &vertex| any | has(other.vertices, vertex))
        };
        let up = new.iter().map(|face| face.normal).sum::<Vec3>();
        let up = up.try_normalize(0.0).unwrap_or_default();
        let is_flat = vertices.iter().all(|&vertex| !view.mesh.role(vertex).singular)
            && new.iter().all(|face| is_level(&face.normal, &up))
            && near.iter().all(|face| is_level(&face.normal, &up) || !is_around(face));
        let meets = |other: &Tested, count: usize| {
            new[..count].iter().any(|own| cross(own, other) && !self.excuses(own, other))
        };
        (is_flat || (1..new.len()).all(|k| !meets(&new[k], k)))
            && near.iter().all(|other| is_flat && is_around(other) || !meets(other, new.len()))
    }
}
