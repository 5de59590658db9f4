//! The points of the mesh and of the source that are too far from the other. What is known of a face
//! is kept until it changes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use harmesh_measure::{Peak, peaks};
use harmesh_mesh::{Bounds, Control, Vec3, area_vector};
use harmesh_sdf::MeshTarget;
use harmesh_spatial::Bvh;
use rayon::prelude::*;

use crate::RemeshError;
use crate::engine::WorkingMesh;
use crate::objective::Mark;
use crate::reference::Reference;

pub(super) struct Excess {
    /// The distance that is too far.
    pub(super) limit: f64,
    /// The distance from which a face's farthest point is noted, and that at which its search ends.
    range: [f64; 2],
    /// Marks the source faces that have yet to be bounded.
    unknown: Vec<AtomicBool>,
    /// The farthest point of each face that was noted, with the bound for that face.
    found: Vec<(Mark, f64)>,
}

impl Excess {
    pub(super) fn new(reference: &Reference<'_>, limit: f64, range: [f64; 2]) -> Self {
        let unknown = reference.mesh().faces().iter().map(|_| AtomicBool::new(true)).collect();
        Self { limit, range, unknown, found: Vec::new() }
    }

    /// Forgets the bounds of the source that may have rested on faces which are `gone`.
    pub(super) fn forget(&mut self, reference: &Reference<'_>, gone: &[[Vec3; 3]]) {
        let (source, tree) = (reference.mesh(), reference.target.bvh());
        gone.par_iter().with_min_len(16).for_each(|triangle| {
            let (reach, prism) = (self.range[0], Prism::of(triangle));
            tree.visit_overlapping(&Bounds::around(*triangle).padded(reach), |face| {
                let mark = &self.unknown[face as usize];
                if !mark.load(Relaxed) && !prism.is_clear_of(&source.triangle(face as usize), reach)
                {
                    mark.store(true, Relaxed);
                }
            });
        });
        // A face that was noted rests on faces as far away as its own bound.
        let boxes = Bvh::new(gone.len(), |face| Bounds::around(gone[face]));
        for (face, bound) in
            self.found.iter().filter_map(|(mark, bound)| Some((mark.source_face?, *bound)))
        {
            let triangle = source.triangle(face as usize);
            let is_near = |old: u32| !Prism::of(&gone[old as usize]).is_clear_of(&triangle, bound);
            let is_stale = boxes.any_overlapping(&Bounds::around(triangle).padded(bound), is_near);
            self.unknown[face as usize].fetch_or(is_stale, Relaxed);
        }
    }

    /// Bounds the faces of `mesh` that have `changed`, and those of the source that are not known.
    pub(super) fn renew(
        &mut self,
        reference: &Reference<'_>,
        mesh: &WorkingMesh,
        changed: &[u32],
        control: &Control,
    ) -> Result<(), RemeshError> {
        let Self { range, unknown, found, .. } = self;
        found.retain(|(mark, _)| {
            let is_stale = !mesh.has_face(mark.face) || changed.binary_search(&mark.face).is_ok();
            let Some(source_face) = mark.source_face else { return !is_stale };
            !(unknown[source_face as usize].fetch_or(is_stale, Relaxed) || is_stale)
        });
        let is_unknown =
            |(face, mark): (u32, &mut AtomicBool)| std::mem::take(mark.get_mut()).then_some(face);
        let unknown: Vec<u32> = (0..).zip(unknown).filter_map(is_unknown).collect();
        let (own, numbers) = (MeshTarget::from(mesh.to_mesh()?), Vec::from_iter(mesh.faces()));
        let (source, target) = (reference.mesh(), &reference.target);
        let out = peaks(changed.len(), |k| mesh.triangle(changed[k]), target, *range, control)?.1;
        let back =
            peaks(unknown.len(), |k| source.triangle(unknown[k] as usize), &own, *range, control)?
                .1;
        let mark = |peak: Peak, face, source_face| {
            (
                Mark { point: peak.point, distance: peak.nearest.distance(), face, source_face },
                peak.bound,
            )
        };
        found.extend(out.into_iter().map(|(k, peak)| mark(peak, changed[k], None)));
        found
            .extend(back.into_iter().map(|(k, peak)| {
                mark(peak, numbers[peak.nearest.face as usize], Some(unknown[k]))
            }));
        Ok(())
    }

    /// The largest distance, if it was noted.
    pub(super) fn largest(&self) -> Option<f64> {
        self.found.iter().map(|&(_, bound)| bound).reduce(f64::max)
    }

    /// The points that are too far, at most one each way for a face of the mesh.
    pub(super) fn marks(&self) -> Vec<Mark> {
        let (mut found, key) =
            (self.found.clone(), |mark: &Mark| (mark.source_face.is_some(), mark.face));
        found.retain(|&(_, bound)| bound > self.limit);
        found.sort_by(|(a, first), (b, second)| key(a).cmp(&key(b)).then(second.total_cmp(first)));
        found.dedup_by_key(|(mark, _)| key(mark));
        found.into_iter().map(|(mark, _)| mark).collect()
    }
}

/// The planes that enclose a triangle: its own from both sides, and one upright on each edge.
struct Prism([(Vec3, Vec3); 5]);

impl Prism {
    fn of(triangle @ &[a, b, c]: &[Vec3; 3]) -> Self {
        // A sliver's normal is rounding. It then has no planes, and is clear of nothing.
        let least = 1e-6 * ((b - a).norm_squared() + (c - a).norm_squared());
        let up = area_vector(triangle).try_normalize(least).unwrap_or_default();
        let wall = |from: Vec3, to: Vec3| {
            (from, (to - from).cross(&up).try_normalize(0.0).unwrap_or_default())
        };
        Self([wall(a, b), wall(b, c), wall(c, a), (a, up), (a, -up)])
    }

    /// Whether all of `other` is farther than `reach` beyond one of the planes.
    #[inline]
    fn is_clear_of(&self, other: &[Vec3; 3], reach: f64) -> bool {
        let is_beyond = |(point, normal): &(Vec3, Vec3)| {
            other
                .iter()
                .fold(true, |all, corner| all & ((corner - point).dot(normal) > 1.001 * reach))
        };
        self.0.iter().any(is_beyond)
    }
}
