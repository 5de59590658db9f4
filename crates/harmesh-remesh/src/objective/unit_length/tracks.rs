//! The source's creases, rims and borders, as curves that vertices slide along.

use harmesh_geometry::{FeatureCurve, FeatureKind, FeatureOptions, Features};
use harmesh_mesh::{Bounds, Curves, DisjointSets, Mesh, MeshError, Polyline, Vec3};
use harmesh_spatial::Bvh;

use crate::reference::{CurveKind, Reference};

/// Features that are closer than this share of the length asked for become one. Grading cannot give
/// fat faces to a narrower gap, and the loss of a wider one would show.
pub(super) const NEGLIGIBLE: f64 = 0.07;

/// A network of creases is kept if its curves are on average this many of the result's edges long.
/// Those of a rough scan are shorter; the edges of a small bore are not.
const SHORTEST_CURVE: f64 = 0.5;

/// An edge may leave its track by this share of its own length, which is an arc of 45°, or by that
/// share of the track's, which keeps a small hole round and lets a ragged rim be straightened.
pub(super) const SAG_OF_EDGE: f64 = 0.1;
const SAG_OF_TRACK: f64 = 0.012;

/// A curve from corner to corner, or a loop.
struct Track {
    /// Each point, with the length up to it and a source face on the segment that it starts.
    points: Vec<(Vec3, f64, u32)>,
    length: f64,
    closed: bool,
}

/// An edge of the working mesh that stands for a stretch of a track, as seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) to: u32,
    track: u32,
    along: f64,
    /// How much farther along the track `to` is.
    pub(super) span: f64,
}

impl Link {
    /// The link to the same vertex from `step` farther along the track.
    pub(super) fn advanced(self, step: f64) -> Self {
        Self { along: self.along + step, span: self.span - step, ..self }
    }

    /// The link back to `from`.
    pub(super) fn reversed(self, from: u32) -> Self {
        Self { to: from, along: self.along + self.span, span: -self.span, ..self }
    }
}

pub(super) struct Tracks {
    tracks: Vec<Track>,
    /// For each corner of the source, whether its edge is on a track.
    pub(super) covers: Vec<bool>,
    /// The vertices of the source where tracks end, and the tips of spikes.
    pub(super) corners: Vec<u32>,
}

impl Tracks {
    /// The tracks that matter to edges about `spacing` long, or of the `size` at each vertex; and each
    /// source edge on them.
    pub(super) fn new(
        reference: &Reference<'_>,
        crease_degrees: Option<f64>,
        spacing: f64,
        size: impl Fn(u32) -> f64,
    ) -> Result<(Self, Vec<(u32, Link)>), MeshError> {
        let (mesh, adjacency) = (reference.mesh(), reference.target.adjacency());
        let mut options = FeatureOptions::default();
        (options.crease_degrees, options.seams, options.corner_reach) =
            (crease_degrees, false, spacing / 2.0);
        let Features { curves, mut corners, .. } = Features::of(mesh, adjacency, &options);
        let mut is_on_curve = vec![false; mesh.positions().len()];
        curves
            .iter()
            .flat_map(|curve| &curve.line.vertices)
            .for_each(|&v| is_on_curve[v as usize] = true);
        corners.retain(|&vertex| !is_on_curve[vertex as usize]);

        let mut lines = distinct(mesh, long_creases(mesh, curves, &size), &size);
        let others = reference.curves.iter().filter(|curve| curve.kind != CurveKind::Crease);
        lines.extend(others.map(|curve| Polyline {
            vertices: curve.edge.edge(mesh.faces()).into(),
            closed: false,
        }));
        let network =
            Features::of_curves(&Curves::new(mesh.positions().to_vec(), lines)?, &options);
        corners.extend(network.corners);

        let (mut tracks, mut links, mut covers) =
            (Vec::new(), Vec::new(), vec![false; 3 * mesh.faces().len()]);
        for (track, FeatureCurve { line, .. }) in (0..).zip(network.curves) {
            let (mut points, mut along, mut last) = (Vec::new(), 0.0, (Vec3::zeros(), 0));
            for ends @ [from, to] in line.segments() {
                let [start, end] = ends.map(|end| mesh.positions()[end as usize]);
                let around = adjacency.corners_at(from).iter().flat_map(|&at| [at, at.previous()]);
                for edge in around.filter(|edge| edge.edge(mesh.faces()).contains(&to)) {
                    (covers[edge.index()], last) = (true, (end, edge.face() as u32));
                }
                let span = (end - start).norm();
                points.push((start, along, last.1));
                links.push((from, Link { to, track, along, span }));
                along += span;
            }
            points.push((last.0, along, last.1));
            tracks.push(Track { points, length: along, closed: line.closed });
        }
        Ok((Self { tracks, covers, corners }, links))
    }

    /// The point of a link's track that is `step` along from its start, and a source face there.
    pub(super) fn at(&self, link: Link, step: f64) -> (Vec3, u32) {
        let Track { points, length, closed } = &self.tracks[link.track as usize];
        let along =
            if *closed { (link.along + step).rem_euclid(*length) } else { link.along + step };
        let next = points.partition_point(|point| point.1 <= along).clamp(1, points.len() - 1);
        let [(start, before, face), (end, after, _)] = [points[next - 1], points[next]];
        let share = (along - before) / (after - before).max(f64::MIN_POSITIVE);
        (start + (end - start) * share.clamp(0.0, 1.0), face)
    }

    /// How far an edge is from the middle of its stretch, over how far it may be.
    pub(super) fn slack(&self, link: Link) -> f64 {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| self.at(link, share * link.span).0);
        let chord = (end - start).norm();
        let allowed =
            (SAG_OF_EDGE * chord).max(SAG_OF_TRACK * self.tracks[link.track as usize].length);
        (middle - (start + end) / 2.0).norm() / allowed
    }
}

fn long_creases(
    mesh: &Mesh,
    mut curves: Vec<FeatureCurve>,
    size: impl Fn(u32) -> f64,
) -> Vec<Polyline> {
    curves.retain(|curve| curve.kind == FeatureKind::Crease);
    let positions = mesh.positions();
    let (mut networks, mut surplus) =
        (DisjointSets::new(positions.len()), vec![0.0; positions.len()]);
    curves
        .iter()
        .flat_map(|curve| curve.line.segments())
        .for_each(|[a, b]| _ = networks.join(a, b));
    let length = |[a, b]: [u32; 2]| (positions[a as usize] - positions[b as usize]).norm();
    for FeatureCurve { line, .. } in &curves {
        surplus[networks.lowest(line.vertices[0]) as usize] +=
            line.segments().map(|edge| length(edge) / size(edge[0])).sum::<f64>() - SHORTEST_CURVE;
    }
    let lines = curves.into_iter().map(|curve| curve.line);
    lines.filter(|line| surplus[networks.lowest(line.vertices[0]) as usize] > 0.0).collect()
}

/// Drops each line that runs for most of its length within a negligible distance of a longer one,
/// as the two edges of a step of a few microns do.
fn distinct(mesh: &Mesh, mut lines: Vec<Polyline>, size: impl Fn(u32) -> f64) -> Vec<Polyline> {
    let ends = |edge: [u32; 2]| edge.map(|end| mesh.positions()[end as usize]);
    let length =
        |line: &Polyline| line.segments().map(ends).map(|[a, b]| (a - b).norm()).sum::<f64>();
    lines.sort_by_cached_key(|line| std::cmp::Reverse((length(line) as f32).to_bits()));
    let segments = lines
        .iter()
        .enumerate()
        .flat_map(|(k, line)| line.segments().map(move |edge| (k, ends(edge))));
    let segments: Vec<(usize, [Vec3; 2])> = segments.collect();
    let (tree, mut kept) =
        (Bvh::new(segments.len(), |k| Bounds::around(segments[k].1)), Vec::new());
    for line in &lines {
        let vote = |edge: [u32; 2]| {
            let ([start, end], gap, mut is_beside) =
                (ends(edge), NEGLIGIBLE * size(edge[0]), false);
            let middle = (start + end) / 2.0;
            tree.visit_overlapping(&Bounds::around([middle]).padded(gap), |other| {
                let (line, [a, b]) = segments[other as usize];
                let share = (middle - a).dot(&(b - a)) / (b - a).norm_squared();
                is_beside |= kept.get(line) == Some(&true)
                    && (0.0..=1.0).contains(&share)
                    && (a.lerp(&b, share) - middle).norm() < gap;
            });
            (end - start).norm() * if is_beside { -1.0 } else { 1.0 }
        };
        let is_distinct = line.segments().map(vote).sum::<f64>() > 0.0;
        kept.push(is_distinct);
    }
    lines.into_iter().zip(kept).filter_map(|(line, kept)| kept.then_some(line)).collect()
}
