//! Vertical distances to a height field.

use std::ops::Range;

use harmesh_mesh::{Control, Mesh, Vec3, area_vector};
use harmesh_sdf::{HeightField, ProjectionError};
use rayon::prelude::*;

use crate::gaps::{Distances, Gaps, MeasureError, Sampling};
use crate::sample::{corners_and_midpoints, sample_evenly};

/// A pixel this far outside a face, in pixels, still counts as under it.
const EDGE_MARGIN: f64 = 1e-6;

/// Rows to a parallel job. Fixed, so that sums do not depend on the number of threads.
const BAND_ROWS: usize = 32;

/// Over every pixel of a map that the mesh covers, or else over samples spread evenly in plan.
pub(crate) fn distances(
    mesh: &Mesh,
    heights: &HeightField,
    sampling: Sampling,
    control: &Control,
) -> Result<Distances, MeasureError> {
    let sampled = at_samples(mesh, heights, sampling, control);
    let with_corners = |sampled: Distances| {
        let gap = |point: Vec3| Some((heights.sample(point.x, point.y)?.height - point.z).abs());
        let gaps = corners_and_midpoints(mesh).filter_map(gap);
        Distances { hausdorff: gaps.fold(sampled.hausdorff, f64::max), ..sampled }
    };
    let Some(map) = heights.map() else { return sampled.map(with_corners) };
    let ([x, y], [width, depth]) = (map.origin(), map.cell_size());
    let in_pixels = |p: Vec3| Vec3::new((p.x - x) / width, (p.y - y) / depth, p.z);
    let [columns, rows] = map.dimensions();
    let mut bands = vec![Vec::new(); rows.div_ceil(BAND_ROWS)];
    for (face, triangle) in mesh.triangles().enumerate() {
        let crossed = rows_of(&triangle.map(in_pixels), 0..rows);
        if !crossed.is_empty() {
            let bands = &mut bands[crossed.start / BAND_ROWS..crossed.end.div_ceil(BAND_ROWS)];
            bands.iter_mut().for_each(|band| band.push(face));
        }
    }
    let measure = |(band, faces): (usize, &Vec<usize>)| {
        let (first, mut sums) = (band * BAND_ROWS, Sums::default());
        let (rows, mut seen) =
            (first..rows.min(first + BAND_ROWS), vec![false; BAND_ROWS * columns]);
        for &face in faces {
            for_each_pixel(
                &mesh.triangle(face).map(in_pixels),
                columns,
                rows.clone(),
                |pixel, height| {
                    let gap = (height - map.heights()[pixel]).abs();
                    sums.add(gap, std::mem::replace(&mut seen[pixel - first * columns], true));
                },
            );
        }
        control.check().map(|()| sums)
    };
    let bands: Vec<Sums> = bands.par_iter().enumerate().map(measure).collect::<Result<_, _>>()?;
    let total = |part: fn(&Sums) -> f64| bands.iter().map(part).sum::<f64>();
    let count = total(|band| band.count);
    if count == 0.0 {
        return sampled.map(with_corners);
    }
    Ok(Distances {
        rms: (total(|band| band.squares) / count).sqrt(),
        mean: total(|band| band.gaps) / count,
        hausdorff: bands.iter().map(|band| band.largest).fold(0.0, f64::max),
        bounded: true,
        normal_degrees: sampled.map_or(0.0, |sampled| sampled.normal_degrees),
    })
}

/// Running sums over the pixels of a band.
#[derive(Default)]
struct Sums {
    count: f64,
    gaps: f64,
    squares: f64,
    largest: f64,
}

impl Sums {
    /// A pixel under several faces counts once in the means. One without data has a NaN `gap`.
    #[inline]
    fn add(&mut self, gap: f64, is_seen: bool) {
        if gap > self.largest {
            self.largest = gap;
        }
        if !is_seen && !gap.is_nan() {
            self.count += 1.0;
            self.gaps += gap;
            self.squares += gap * gap;
        }
    }
}

/// The whole numbers from `low` to `high` that are `within` a range.
#[inline]
fn between(low: f64, high: f64, within: Range<usize>) -> Range<usize> {
    let [first, end] =
        [low + (1.0 - EDGE_MARGIN), high + (1.0 + EDGE_MARGIN)].map(|x| x as u32 as usize);
    first.max(within.start)..end.min(within.end)
}

fn rows_of([a, b, c]: &[Vec3; 3], within: Range<usize>) -> Range<usize> {
    between(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), within)
}

/// Calls `visit` with each pixel of `rows` under a triangle, whose `corners` are in columns and
/// rows, and with the triangle's height there.
fn for_each_pixel(
    corners @ &[a, b, c]: &[Vec3; 3],
    columns: usize,
    rows: Range<usize>,
    mut visit: impl FnMut(usize, f64),
) {
    let normal = area_vector(corners);
    if normal.z.abs() < 1e-12 {
        return;
    }
    let slope = normal / -normal.z;
    for row in rows_of(corners, rows) {
        let (level, mut left, mut right) = (row as f64, f64::INFINITY, f64::NEG_INFINITY);
        for (p, q) in [(a, b), (b, c), (c, a)] {
            if (p.y - level).abs() <= EDGE_MARGIN {
                (left, right) = (left.min(p.x), right.max(p.x));
            } else if (p.y < level) != (q.y < level) {
                let crossing = p.x + (q.x - p.x) * (level - p.y) / (q.y - p.y);
                (left, right) = (left.min(crossing), right.max(crossing));
            }
        }
        let height = a.z + slope.y * (level - a.y);
        for column in between(left, right, 0..columns) {
            visit(row * columns + column, height + slope.x * (f64::from(column as u32) - a.x));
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
    let gaps = Gaps::over(&samples, control, |chunk, gaps| {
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
    Ok(Distances::two_sided(&gaps, &gaps))
}
