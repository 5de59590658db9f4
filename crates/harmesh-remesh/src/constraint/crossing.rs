//! Faces pass through each other only where the source's do.

use harmesh_measure::faces_cross;
use harmesh_mesh::{Bounds, Face, Vec3, area_vector};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::engine::{ADDED, Collision, Edit, NewFace, Patch, View, has};
use crate::reference::Reference;

/// Two faces of a closed fan whose normals are nearer than this cosine (60°) are taken to lie side by
/// side. To cross, the fan would have to fold over, which [`Orientation`] refuses. An open fan can
/// wind past a full turn without a fold.
///
/// [`Orientation`]: super::Orientation
const SIDE_BY_SIDE: f64 = 0.5;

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

/// Whether two faces pass through each other. `is_closed` tells whether a vertex's fan is.
#[inline]
fn cross(first: &Tested, second: &Tested, is_closed: impl Fn(u32) -> bool) -> bool {
    let cosine = first.normal.dot(&second.normal);
    let side_by_side = || {
        first.vertices.iter().any(|&vertex| has(second.vertices, vertex) && is_closed(vertex))
            && cosine * cosine.abs()
                > SIDE_BY_SIDE.powi(2) * first.normal.norm_squared() * second.normal.norm_squared()
    };
    first.bounds.overlaps(&second.bounds)
        && !side_by_side()
        && faces_cross(first.vertices, &first.corners, second.vertices, &second.corners)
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
        let pair = |face: u32, may_be_excused: bool| {
            let (own, mut found) = (Tested::of(view, face), None);
            view.index?.visit(view.mesh, &own.bounds, |other| {
                if found.is_none() && (other > face || !is_suspect(other)) {
                    let tested = Tested::of(view, other);
                    found = (cross(&own, &tested, |vertex| !view.mesh.role(vertex).singular)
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
        let vertices = view.mesh.vertices_of(patch);
        let is_inner = vertices.iter().all(|&vertex| !view.mesh.role(vertex).singular);
        let is_closed = |vertex| match patch.edit {
            // These may be about to join a rim.
            Edit::Split(_) if vertex == ADDED => is_inner,
            Edit::Collapse { to, .. } if vertex == to => is_inner,
            _ => !view.mesh.role(vertex).singular,
        };
        let meets = |other: &Tested, count: usize| {
            new[..count].iter().any(|own| cross(own, other, is_closed) && !self.excuses(own, other))
        };
        // Most patches are nearly flat. Then only a face that stands apart or turns away can cross.
        let normal =
            new.iter().map(|face| face.normal).sum::<Vec3>().try_normalize(0.0).unwrap_or_default();
        let is_level = |other: &Vec3| {
            let cosine = other.dot(&normal);
            cosine * cosine.abs() > SIDE_BY_SIDE * other.norm_squared()
        };
        let is_flat = is_inner && new.iter().all(|face| is_level(&face.normal));
        let mut ring = [u32::MAX; 16];
        ring.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
        let is_beside = |other: &Tested| {
            is_flat
                && is_level(&other.normal)
                && ring.iter().fold(false, |any, &vertex| any | has(other.vertices, vertex))
        };
        let meets = |other: &Tested, count: usize| !is_beside(other) && meets(other, count);
        let mut clear = is_flat || (1..new.len()).all(|k| !meets(&new[k], k));
        index.visit(view.mesh, &around, |face| {
            if !clear || patch.old.contains(&face) {
                return;
            }
            clear = !meets(&Tested::of(view, face), new.len());
            for (other, future) in
                pending(face).iter().flat_map(|&other| other.new.iter().map(move |f| (other, f)))
            {
                if clear && future.replaces == face {
                    let mut future = Tested::in_patch(view, other, future);
                    // The vertices that two splits add are not the same one.
                    future.vertices =
                        future.vertices.map(|v| if v == ADDED { ADDED - 1 } else { v });
                    clear = !meets(&future, new.len());
                }
            }
        });
        clear
    }
}
