//! Polylines that run along the edges of one mesh, laid on the edges of another.

use std::collections::HashSet;

use harmesh_mesh::{Adjacency, Corner, Curves, Mesh, MeshError, Polyline, Vec3};
use harmesh_spatial::MeshIndex;

/// The segments of some lines, known by where their ends are.
#[derive(Debug)]
pub struct Segments(HashSet<[[u64; 3]; 2]>);

impl Segments {
    /// The segments of `curves`.
    pub fn of(curves: &Curves) -> Self {
        let segments = curves.lines().iter().flat_map(Polyline::segments);
        Self(segments.map(|ends| key(curves.positions(), ends)).collect())
    }

    /// Whether the edge of `mesh` that starts at `corner` is one of them.
    pub fn has(&self, mesh: &Mesh, corner: Corner) -> bool {
        !self.0.is_empty() && self.0.contains(&key(mesh.positions(), corner.edge(mesh.faces())))
    }
}

fn key(positions: &[Vec3], ends: [u32; 2]) -> [[u64; 3]; 2] {
    let [a, b] =
        ends.map(|end| <[f64; 3]>::from(positions[end as usize]).map(|x| (x + 0.0).to_bits()));
    [a.min(b), a.max(b)]
}

/// `curves`, with each line that is a chain of edges of `source` replaced by the chain of edges of
/// `mesh` that follows it. Other lines stay as they are. `None` if there is no such line.
pub fn lines_onto(
    curves: &Curves,
    source: &Mesh,
    mesh: &Mesh,
) -> Result<Option<Curves>, MeshError> {
    let Segments(mut loose) = Segments::of(curves);
    for corner in (0..3 * source.faces().len() as u32).map(Corner) {
        if !loose.is_empty() {
            loose.remove(&key(source.positions(), corner.edge(source.faces())));
        }
    }
    let is_on_edges = |line: &Polyline| {
        line.vertices.len() > 1
            && line.segments().all(|ends| !loose.contains(&key(curves.positions(), ends)))
    };
    if mesh.faces().is_empty() || !curves.lines().iter().any(is_on_edges) {
        return Ok(None);
    }
    let (index, adjacency) = (MeshIndex::new(mesh), Adjacency::of(mesh));
    let (mut positions, mut lines) = (Vec::new(), Vec::new());
    for line in curves.lines() {
        let vertices = line.vertices.iter().chain(line.vertices.first().filter(|_| line.closed));
        let mut points: Vec<Vec3> = vertices.map(|&v| curves.positions()[v as usize]).collect();
        if is_on_edges(line) {
            let chain = follow(&points, &index, &adjacency);
            points = chain.into_iter().map(|vertex| mesh.positions()[vertex as usize]).collect();
        }
        let closed = line.closed && points.len() > 3 && points.first() == points.last();
        points.truncate(points.len() - usize::from(closed));
        let first = positions.len() as u32;
        lines.push(Polyline { vertices: (first..first + points.len() as u32).collect(), closed });
        positions.append(&mut points);
    }
    Curves::new(positions, lines).map(Some)
}

/// The chain of one edge or more that follows the line through `points`. A point that slides along the
/// line draws the chain over its closest edge once it is past the middle of that.
fn follow(points: &[Vec3], index: &MeshIndex<'_>, adjacency: &Adjacency) -> Vec<u32> {
    let (mesh, at) = (index.mesh(), |vertex: u32| index.mesh().positions()[vertex as usize]);
    let ring = |vertex| {
        let corners = adjacency.corners_at(vertex).iter();
        corners.flat_map(|c| [c.next(), c.previous()]).map(|c| c.vertex(mesh.faces()))
    };
    // The far end of the closest edge at a vertex, and how far along that the point is.
    let closest = |vertex: u32, point: Vec3| {
        let edges = ring(vertex).map(|end| {
            let (along, offset) = (at(end) - at(vertex), point - at(vertex));
            let share =
                (offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            (end, share, (offset - along * share).norm_squared())
        });
        edges
            .min_by(|a, b| a.2.total_cmp(&b.2))
            .map_or((vertex, 0.0), |(end, share, _)| (end, share))
    };
    let face = mesh.faces()[index.closest(points[0], None).map_or(0, |found| found.face as usize)];
    let gap = |vertex: &u32| (at(*vertex) - points[0]).norm_squared();
    let mut last = face.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(face[0]);
    let mut chain = vec![last];
    for pair in points.windows(2) {
        let (length, mut done) = ((pair[1] - pair[0]).norm(), 0.0);
        while done < length {
            let shortest = ring(last).map(|end| (at(end) - at(last)).norm()).fold(length, f64::min);
            done = length.min(done + (shortest / 3.0).max(length / 1e4));
            // Each step ends nearer to the point, so this comes to an end.
            while let (next, 0.500_001..) = closest(last, pair[0].lerp(&pair[1], done / length)) {
                if chain.len() > 1 && chain[chain.len() - 2] == next {
                    chain.pop();
                } else {
                    chain.push(next);
                }
                last = next;
            }
        }
    }
    if chain.len() == 1 {
        chain.push(closest(last, points[points.len() / 2]).0);
    }
    chain
}
