//! An upper bound on the distance from whole triangles to a mesh.

use harmesh_mesh::{Cancelled, Control, Mesh, Vec3};
use harmesh_sdf::MeshTarget;
use rayon::prelude::*;

use crate::cover::{Peak, Search};

/// Distances below this share of the coordinates' size are rounding.
const ROUNDING: f64 = 1e-14;

/// The faces are bounded in about this many parallel jobs, of a size within these limits. Neither
/// depends on the number of threads, and so no result does.
const JOBS: usize = 64;
const JOB_SIZES: [usize; 2] = [8, 256];

/// How far one mesh strays from another.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// No point of the one is farther from the other than this.
    pub bound: f64,
    /// The farthest point of each face whose own bound is above the floor, in the faces' order.
    pub peaks: Vec<Peak>,
}

/// Bounds the distance from every point of `from` to `to`.
///
/// The bound is at most `floor`, or else within 0.2% of the true distance; a higher floor is faster.
/// It is looser where two sheets of `to` are equally near along a whole line.
/// It is infinite if only `to` is empty.
pub fn deviation(
    from: &Mesh,
    to: &MeshTarget<'_>,
    floor: f64,
    control: &Control,
) -> Result<Deviation, Cancelled> {
    if to.mesh().faces().is_empty() && !from.faces().is_empty() {
        return Ok(Deviation { bound: f64::INFINITY, peaks: Vec::new() });
    }
    let size = from.positions().iter().map(|p| p.amax()).fold(0.0, f64::max);
    let floor = floor.max(ROUNDING * size);
    let (bound, peaks) =
        peaks(from.faces().len(), |face| from.triangle(face), to, [floor, f64::INFINITY], control)?;
    Ok(Deviation { bound, peaks: peaks.into_iter().map(|(_, peak)| peak).collect() })
}

/// The bound over `count` triangles, and the number and peak of each that is above `floor`, which
/// must be above rounding. A triangle's search ends at a point farther than `enough`. `to` must have a face.
pub fn peaks(
    count: usize,
    triangle: impl Fn(usize) -> [Vec3; 3] + Sync,
    to: &MeshTarget<'_>,
    [floor, enough]: [f64; 2],
    control: &Control,
) -> Result<(f64, Vec<(usize, Peak)>), Cancelled> {
    to.index();
    let size = (count / JOBS).clamp(JOB_SIZES[0], JOB_SIZES[1]);
    let chunk = |start: usize| {
        let (mut bound, mut peaks) = (0.0f64, Vec::new());
        let mut near = 0;
        for face in start..count.min(start + size) {
            control.check()?;
            let mut search = Search::new(to, floor);
            search.enough = enough;
            let triangle = triangle(face);
            near = search.run(&triangle, start_of_walk(to, triangle[0], near));
            bound = bound.max(search.bound);
            peaks.extend(search.peak().map(|peak| (face, peak)));
        }
        Ok((bound, peaks))
    };
    let chunks = (0..count).into_par_iter().step_by(size).map(chunk);
    let chunks = chunks.collect::<Result<Vec<_>, Cancelled>>()?;
    let bound = chunks.iter().map(|chunk| chunk.0).fold(0.0, f64::max);
    Ok((bound, chunks.into_iter().flat_map(|chunk| chunk.1).collect()))
}

/// The farthest point of `triangle` from `to`, or `None` if no point is farther than `floor`. The
/// search starts at the face `near`.
pub fn peak(triangle: &[Vec3; 3], to: &MeshTarget<'_>, near: u32, floor: f64) -> Option<Peak> {
    let last = to.mesh().faces().len().checked_sub(1)? as u32;
    let size = triangle.iter().map(|corner| corner.amax()).fold(0.0, f64::max);
    let mut search = Search::new(to, floor.max(ROUNDING * size));
    search.run(triangle, near.min(last));
    search.peak()
}

/// Whether no point of `triangle` is farther than `distance` from `to`. The search starts at the face
/// `near`, which must exist.
pub fn is_within(triangle: &[Vec3; 3], to: &MeshTarget<'_>, near: u32, distance: f64) -> bool {
    let mut search = Search::new(to, distance);
    search.enough = distance;
    search.run(triangle, near);
    search.bound <= distance
}

/// The `last` face that was found if `point` is a short walk from it, and otherwise the closest.
/// A file may list its faces in any order, and a search is quicker than a walk across the mesh.
pub(crate) fn start_of_walk(to: &MeshTarget<'_>, point: Vec3, last: u32) -> u32 {
    let [a, b, c] = to.mesh().triangle(last as usize);
    let is_near =
        (point - a).norm_squared() < 16.0 * ((b - a).norm_squared() + (c - a).norm_squared());
    if is_near { last } else { to.closest(point, None).map_or(last, |found| found.face) }
}
