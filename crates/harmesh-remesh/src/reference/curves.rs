//! The lines of the source that edges of the result should follow.

use harmesh_mesh::{Across, Corner, DisjointSets, area_vector};
use harmesh_sdf::MeshTarget;
use harmesh_transfer::Segments;
use nalgebra::Vector3;
use rayon::prelude::*;

use super::labels::Labels;
use crate::RemeshOptions;

/// The cosine of 10°. A crease lies between faces that go on at least this smoothly; noise does not.
const GENTLE: f32 = 0.985;

/// The cosine of 80°. A fold this sharp is a crease whatever lies around it, as on a thin plate's
/// edge or a needle; a box's edges are sharper, and the noise of a scan is not.
const STEEP: f32 = 0.17;

/// A chain of gentler creases counts from this share of the diagonal on, which noise rarely reaches
/// and the edge of a small bore does.
const SHORTEST_CHAIN: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CurveKind {
    /// An edge with one face, or more than two.
    Rim,
    /// An edge between two labels, or under a line.
    Border,
    /// An edge where texture coordinates or colours jump.
    Seam,
    Crease,
}

/// One edge of a curve, as one of its faces has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    pub(crate) edge: Corner,
    pub(crate) kind: CurveKind,
    /// The length of all the curves that it is connected to.
    chain: f64,
    /// How much it counts beside a rim.
    share: f32,
}

impl Curve {
    /// The width of the strip of surface that it counts like, if a long rim's is `full`. A short loop,
    /// such as a pinhole's, counts for less.
    pub(crate) fn width(&self, full: f64) -> f64 {
        f64::from(self.share) * full.min(self.chain / 40.0)
    }
}

/// Every edge of a curve, once for each of its faces, in order. A seam counts by its `contrast`.
pub(super) fn find(
    target: &MeshTarget<'_>,
    labels: &Labels,
    lines: &Segments,
    contrast: impl Fn(Corner) -> f32 + Sync,
    options: &RemeshOptions,
) -> Vec<Curve> {
    let (mesh, adjacency) = (target.mesh(), target.adjacency());
    let normal =
        |face| area_vector(&mesh.triangle(face)).try_normalize(0.0).unwrap_or_default().cast();
    let normals: Vec<Vector3<f32>> =
        (0..mesh.faces().len()).into_par_iter().with_min_len(4096).map(normal).collect();
    let cosine = |edge: Corner| match adjacency.across(edge) {
        Across::Face(twin) => match normals[edge.face()].dot(&normals[twin.face()]) {
            0.0 if normals[edge.face()] == Vector3::zeros()
                || normals[twin.face()] == Vector3::zeros() =>
            {
                1.0
            }
            cosine if twin.vertex(mesh.faces()) == edge.vertex(mesh.faces()) => -cosine,
            cosine => cosine,
        },
        _ => 1.0,
    };
    let goes_on = |edge: Corner| cosine(edge.next()) > GENTLE || cosine(edge.previous()) > GENTLE;
    let sharp =
        options.crease_degrees.map_or(f32::MIN, |degrees| degrees.to_radians().cos() as f32);
    let has_seams = options.appearance > 0.0 && !mesh.attributes().is_empty();
    // Each edge is asked once, for the first of its faces.
    let is_seam = |edge: Corner| {
        matches!(adjacency.across(edge), Across::Face(twin) if edge < twin)
            && adjacency.is_seam(mesh, edge)
    };
    let edges =
        || (0..3 * mesh.faces().len() as u32).into_par_iter().with_min_len(4096).map(Corner);
    let seams: Vec<bool> = if has_seams { edges().map(is_seam).collect() } else { Vec::new() };
    let curve = |edge: Corner| {
        let kind = match adjacency.across(edge) {
            Across::Face(twin)
                if labels.label(edge.face() as u32) != labels.label(twin.face() as u32) =>
            {
                CurveKind::Border
            }
            Across::Face(_) if lines.has(mesh, edge) => CurveKind::Border,
            Across::Face(twin) if has_seams && seams[edge.index().min(twin.index())] => {
                CurveKind::Seam
            }
            Across::Face(twin) => {
                let fold = cosine(edge);
                (fold < sharp && (fold < STEEP || goes_on(edge) && goes_on(twin)))
                    .then_some(CurveKind::Crease)?
            }
            _ => CurveKind::Rim,
        };
        let share = match kind {
            CurveKind::Rim => 1.0,
            CurveKind::Seam if cosine(edge) >= sharp => 0.5 * contrast(edge),
            _ => 0.5,
        };
        Some(Curve { edge, kind, chain: 0.0, share })
    };
    let mut curves: Vec<Curve> = edges().filter_map(curve).collect();

    let ends = |curve: &Curve| curve.edge.edge(mesh.faces());
    let count = if curves.is_empty() { 0 } else { mesh.positions().len() };
    let (mut chains, mut lengths) = (DisjointSets::new(count), vec![0.0; count]);
    curves.iter().map(ends).for_each(|[a, b]| _ = chains.join(a, b));
    for [a, b] in curves.iter().map(ends) {
        lengths[chains.lowest(a) as usize] +=
            (mesh.positions()[a as usize] - mesh.positions()[b as usize]).norm() / 2.0;
    }
    let shortest = SHORTEST_CHAIN * mesh.bounds().diagonal();
    curves
        .iter_mut()
        .for_each(|curve| curve.chain = lengths[chains.lowest(ends(curve)[0]) as usize]);
    curves.retain(|curve| curve.kind != CurveKind::Crease || curve.chain > shortest);
    curves
}
