//! Points where the source bends, each kept with the face that is nearest to it.
//!
//! Vertices on the source can still cut off a horn or a ridge between them. These points show it.

use harmesh_measure::scatter;
use harmesh_mesh::{Across, Corner, Vec3, area_vector};
use harmesh_sdf::closest_on_triangle;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::sites::Sites;
use crate::engine::{Patch, WorkingMesh};
use crate::reference::Reference;

/// An edge that folds by this many radians has all its samples, and a gentler one fewer, so that a
/// finely cut cylinder has about as many as a coarse one.
const FULL_FOLD: f64 = 0.3;

/// With fewer samples on a face, vertices fit the samples and not the source; more only cost time.
const PER_FACE: usize = 6;

/// The samples of one face, and the squared distance of the farthest.
#[derive(Clone, Debug, Default)]
pub(super) struct Share {
    samples: SmallVec<[u32; 12]>,
    pub(super) error: f64,
    /// The integral of the squared distance, from the samples that stand for an area.
    pub(super) sum: f64,
}

impl Share {
    #[inline]
    fn add(&mut self, sample: u32, error: f64, area: f64) {
        self.samples.push(sample);
        (self.error, self.sum) = (self.error.max(error), self.sum + error * area);
    }
}

/// The shares of the new faces of a patch.
pub(super) type Shares = SmallVec<[Share; 8]>;

pub(super) struct Samples {
    /// Each with the area that it stands for.
    points: Vec<(Vec3, f64)>,
    /// How many mark the source's bends, and stand for no area.
    marks: usize,
    /// For each face.
    pub(super) shares: Vec<Share>,
}

impl Samples {
    /// Samples about `gap` apart, on the vertices and the folded edges of the source.
    pub(super) fn new(reference: &Reference<'_>, gap: impl Fn(u32) -> f64 + Sync) -> Self {
        let (mesh, adjacency) = (reference.mesh(), reference.target.adjacency());
        let on_edge = |edge: Corner| {
            let ends @ [from, to] = edge.edge(mesh.faces());
            let [start, end] = ends.map(|end| mesh.positions()[end as usize]);
            let gaps = (end - start).norm() / gap(from).min(gap(to));
            // Rounds counts up or down evenly, and the same way on every run.
            let chance = (f64::from(edge.0) * 0.618_033_988_749_895).fract();
            let fold = match adjacency.across(edge) {
                Across::Face(twin) if twin < edge || gaps < 1.0 => 0.0,
                Across::Face(twin) => (reference.normal(edge.face() as u32)
                    - reference.normal(twin.face() as u32))
                .norm(),
                _ => FULL_FOLD,
            };
            let inner = (gaps * (fold / FULL_FOLD).min(1.0) + chance) as usize;
            let has_start = adjacency.corners_at(from)[0] == edge && chance < 4.0 * gaps * gaps;
            let point =
                move |k| (edge.face(), (start.lerp(&end, k as f64 / (inner + 1) as f64), 0.0));
            (usize::from(!has_start)..=inner).map(point)
        };
        let edges = (0..3 * mesh.faces().len() as u32).into_par_iter().map(Corner);
        let (faces, points): (Vec<usize>, Vec<_>) = edges.flat_map_iter(on_edge).unzip();
        let mut shares = vec![Share::default(); mesh.faces().len()];
        (0..).zip(faces).for_each(|(sample, face)| shares[face].samples.push(sample));
        Self { marks: points.len(), points, shares }
    }

    /// Adds a sample that stands for no area to `face`.
    pub(super) fn mark(&mut self, mesh: &WorkingMesh, face: u32, point: Vec3) {
        let error = (closest_on_triangle(point, &mesh.triangle(face)).0 - point).norm_squared();
        self.shares[face as usize].add(self.points.len() as u32, error, 0.0);
        self.points.push((point, 0.0));
    }

    /// Draws new samples over every face, to measure the mean error with.
    pub(super) fn cover(&mut self, sites: &Sites<'_>, mesh: &WorkingMesh) {
        let marks = self.marks;
        self.points.resize(marks + PER_FACE * mesh.face_slots(), Default::default());
        let faces = self.points[marks..].par_chunks_mut(PER_FACE).zip(&mut self.shares).enumerate();
        faces.filter(|(face, _)| mesh.has_face(*face as u32)).for_each(
            |(face, (points, share))| {
                let corners @ [a, b, c] = mesh.triangle(face as u32);
                let (area, mut near) =
                    (area_vector(&corners).norm() / PER_FACE as f64, mesh.origin(face as u32));
                share.samples.retain(|sample| (*sample as usize) < marks);
                share.sum = 0.0;
                for (sample, point) in ((marks + PER_FACE * face) as u32..).zip(points) {
                    let [_, u, v] = scatter(sample);
                    let at = sites.walk(a + (b - a) * u + (c - a) * v, near);
                    let error =
                        (closest_on_triangle(at.point, &corners).0 - at.point).norm_squared();
                    (*point, near) = ((at.point, area), at.face);
                    share.add(sample, error, area);
                }
            },
        );
    }

    /// Hands the samples of the old faces of `patch` to the new ones, whose `corners` are given.
    #[inline]
    pub(super) fn hand_over(&self, patch: &Patch, corners: &[[Vec3; 3]]) -> Shares {
        let mut shares: Shares = smallvec![Share::default(); corners.len()];
        for &face in &patch.old {
            let first = patch.new.iter().position(|new| new.replaces == face).unwrap_or(0);
            for &sample in &self.shares[face as usize].samples {
                let ((point, area), mut best) =
                    (self.points[sample as usize], (f64::INFINITY, first));
                for k in (first..corners.len()).chain(0..first) {
                    let (at, weights) = closest_on_triangle(point, &corners[k]);
                    let error = (at - point).norm_squared();
                    best = if error < best.0 { (error, k) } else { best };
                    // A sample that is still over its own face is hardly ever nearer to another.
                    if k == first && weights.iter().all(|&weight| weight > 0.0) {
                        break;
                    }
                }
                if let Some(share) = shares.get_mut(best.1) {
                    share.add(sample, best.0, area);
                }
            }
        }
        shares
    }

    pub(super) fn commit(&mut self, mesh: &WorkingMesh, slots: &[u32], shares: &mut Shares) {
        self.shares.resize_with(mesh.face_slots(), Share::default);
        for (&face, share) in slots.iter().zip(shares) {
            std::mem::swap(&mut self.shares[face as usize], share);
        }
    }
}
