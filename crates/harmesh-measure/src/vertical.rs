//! Vertical distances to a height field.

use harmesh_mesh::{Control, Mesh, Vec3, area_vector};
use harmesh_sdf::{HeightField, HeightMap, ProjectionError};

use crate::distance::Gaps;
use crate::implicit::corners_and_midpoints;
use crate::{Distances, MeasureError, Sampling, sample_evenly};

/// A pixel this far outside a face, in pixels, still counts as under it.
const EDGE_MARGIN: f64 = 1e-6;

/// Over every pixel of a map that the mesh covers, or else over samples spread evenly in plan.
pub(crate) fn distances(
    mesh: &Mesh,
    heights: &HeightField,
    sampling: Sampling,
    control: &Control,
) -> Result<Distances, MeasureError> {
    let sampled = at_samples(mesh, heights, sampling, control);
    let Some(map) = heights.map() else { return sampled };
    let mut seen = vec![false; map.heights().len()];
    let mut gaps = Gaps::default();
    for triangle in mesh.triangles() {
        control.check()?;
        for_each_pixel(&triangle, map, |pixel, height| {
            let gap = (height - map.heights()[pixel]).abs();
            if gap.is_nan() {
            } else if std::mem::replace(&mut seen[pixel], true) {
                gaps.largest = gaps.largest.max(gap);
            } else {
                gaps.add(gap, [Vec3::zeros(); 2]);
            }
        });
    }
    if gaps.count == 0.0 {
        return sampled;
    }
    let normal_degrees = sampled.map_or(0.0, |sampled| sampled.normal_degrees);
    Ok(Distances { bounded: true, normal_degrees, ..Distances::two_sided(&gaps, &gaps) })
}

/// Calls `visit` with each pixel under `triangle` and the triangle's height there.
fn for_each_pixel(triangle: &[Vec3; 3], map: &HeightMap, mut visit: impl FnMut(usize, f64)) {
    let ([x, y], [width, depth], [columns, rows]) =
        (map.origin(), map.cell_size(), map.dimensions());
    let corners = triangle.map(|p| Vec3::new((p.x - x) / width, (p.y - y) / depth, p.z));
    let normal = area_vector(&corners);
    if normal.z.abs() < 1e-12 {
        return;
    }
    let between = |low: f64, high: f64, count: usize| {
        (low - EDGE_MARGIN).ceil() as usize
            ..(((high + EDGE_MARGIN).floor() + 1.0) as usize).min(count)
    };
    let [a, b, c] = corners;
    for row in between(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), rows) {
        let (mut left, mut right) = (f64::INFINITY, f64::NEG_INFINITY);
        for (p, q) in [(a, b), (b, c), (c, a)] {
            let level = row as f64;
            if (p.y - level).abs() <= EDGE_MARGIN {
                (left, right) = (left.min(p.x), right.max(p.x));
            } else if (p.y < level) != (q.y < level) {
                let crossing = p.x + (q.x - p.x) * (level - p.y) / (q.y - p.y);
                (left, right) = (left.min(crossing), right.max(crossing));
            }
        }
        for column in between(left, right, columns) {
            let rise = normal.x * (column as f64 - a.x) + normal.y * (row as f64 - a.y);
            visit(row * columns + column, a.z - rise / normal.z);
        }
    }
}

fn at_samples(
    mesh: &Mesh,
    heights: &HeightField,
    sampling: Sampling,
    control: &Control,
) -> Result<Distances, MeasureError> {
    let flat = mesh.positions().iter().map(|p| Vec3::new(p.x, p.y, 0.0)).collect();
    let plan = Mesh::new(flat, mesh.faces().to_vec()).map_err(|_| MeasureError::EmptyMesh)?;
    let samples = sample_evenly(&plan, sampling.count(mesh));
    let mut gaps = Gaps::over(&samples, control, |chunk, gaps| {
        for sample in chunk {
            let Some(under) = heights.sample(sample.point.x, sample.point.y) else { continue };
            let triangle = mesh.triangle(sample.face as usize);
            let normal = area_vector(&triangle);
            let height = normal.dot(&(triangle[0] - sample.point)) / normal.z;
            let upward = Vec3::new(-under.gradient[0], -under.gradient[1], 1.0);
            gaps.add((height - under.height).abs(), [normal, upward]);
        }
    })?;
    if gaps.count == 0.0 {
        return Err(MeasureError::Unreachable(ProjectionError::OutsideGrid));
    }
    let gap = |point: Vec3| Some((heights.sample(point.x, point.y)?.height - point.z).abs());
    gaps.largest = corners_and_midpoints(mesh).filter_map(gap).fold(gaps.largest, f64::max);
    Ok(Distances::two_sided(&gaps, &gaps))
}
