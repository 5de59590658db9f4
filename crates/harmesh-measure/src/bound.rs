//! An upper bound on the distance from whole triangles to a mesh.
//!
//! The distance to one triangle is convex, so over a convex polygon it is greatest at a corner. Each
//! face is cut into polygons until, for every polygon, some triangle of the other mesh is near all
//! its corners. Cuts follow that mesh's edges, so even identical surfaces take few of them.

use harmesh_mesh::{Across, Cancelled, Control, Corner, Mesh, Vec3, area_vector};
use harmesh_sdf::{MeshTarget, Nearest};
use rayon::prelude::*;
use smallvec::SmallVec;

/// A bound is accepted once it is within this factor of a distance actually found.
const SLACK: f64 = 1.002;

/// Distances below this share of the coordinates' size are rounding.
const ROUNDING: f64 = 1e-14;

/// Two sheets at exactly the same distance can need endless cuts. Past this depth a polygon's bound
/// is accepted as it is: still a bound, only less tight.
const DEEPEST_CUT: u32 = 64;

/// Faces to a parallel job. Fixed, so that results do not depend on the number of threads.
const CHUNK: usize = 256;

type Polygon = SmallVec<[Vec3; 6]>;

/// The farthest point of one triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The farthest point found on it.
    pub point: Vec3,
    /// The closest point to that on the other mesh.
    pub nearest: Nearest,
    /// No point of the face is farther than this.
    pub bound: f64,
}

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
    let _ = (to.bvh(), to.adjacency());
    let size = from.positions().iter().map(|p| p.amax()).fold(0.0, f64::max);
    let floor = floor.max(ROUNDING * size);
    let count = from.faces().len();
    let chunk = |start: usize| {
        let mut result = Deviation::default();
        let mut near = to.closest(from.triangle(start)[0], None).map_or(0, |found| found.face);
        for face in start..count.min(start + CHUNK) {
            control.check()?;
            let mut search = Search::new(to, floor);
            near = search.cover(&Polygon::from_slice(&from.triangle(face)), near, 0);
            result.bound = result.bound.max(search.bound);
            result.peaks.extend(search.peak());
        }
        Ok(result)
    };
    let chunks = (0..count).into_par_iter().step_by(CHUNK).map(chunk);
    let chunks = chunks.collect::<Result<Vec<Deviation>, Cancelled>>()?;
    let bound = chunks.iter().map(|chunk| chunk.bound).fold(0.0, f64::max);
    Ok(Deviation { bound, peaks: chunks.into_iter().flat_map(|chunk| chunk.peaks).collect() })
}

/// The farthest point of `triangle` from `to`, or `None` if no point is farther than `floor`. The
/// search starts at the face `near`.
pub fn peak(triangle: &[Vec3; 3], to: &MeshTarget<'_>, near: u32, floor: f64) -> Option<Peak> {
    let last = to.mesh().faces().len().checked_sub(1)? as u32;
    let size = triangle.iter().map(|corner| corner.amax()).fold(0.0, f64::max);
    let mut search = Search::new(to, floor.max(ROUNDING * size));
    search.cover(&Polygon::from_slice(triangle), near.min(last), 0);
    search.peak()
}

/// The state of bounding one face.
struct Search<'a> {
    to: &'a MeshTarget<'a>,
    floor: f64,
    bound: f64,
    farthest: Option<(Vec3, Nearest)>,
}

impl<'a> Search<'a> {
    fn new(to: &'a MeshTarget<'a>, floor: f64) -> Self {
        Self { to, floor, bound: 0.0, farthest: None }
    }

    fn peak(&self) -> Option<Peak> {
        let (point, nearest) = self.farthest.filter(|_| self.bound > self.floor)?;
        Some(Peak { point, nearest, bound: self.bound })
    }

    fn acceptable(&self) -> f64 {
        self.farthest.map_or(0.0, |(_, nearest)| SLACK * nearest.distance()).max(self.floor)
    }

    /// A point of the other mesh that is the closest whenever that could matter.
    fn probe(&mut self, point: Vec3, near: u32) -> Nearest {
        let walked = self.to.walk(point, near);
        if walked.distance() <= 0.9 * self.acceptable() {
            return walked;
        }
        let nearest = self.to.closest_where(point, Some(walked), |_| true).unwrap_or(walked);
        if self.farthest.is_none_or(|(_, far)| nearest.squared_distance > far.squared_distance) {
            self.farthest = Some((point, nearest));
        }
        nearest
    }

    /// Raises the bound to hold over `polygon`, and returns a face near it.
    fn cover(&mut self, polygon: &Polygon, near: u32, depth: u32) -> u32 {
        let center = polygon.iter().sum::<Vec3>() / polygon.len() as f64;
        let nearest = self.probe(center, near);
        let (mut worst, mut reach) = (self.to.closest_on(polygon[0], nearest.face), polygon[0]);
        for &corner in &polygon[1..] {
            let found = self.to.closest_on(corner, nearest.face);
            if found.squared_distance > worst.squared_distance {
                (worst, reach) = (found, corner);
            }
        }
        let bound = worst.distance();
        let overhangs = worst.weights.contains(&0.0);
        if bound > self.acceptable() && (!overhangs || depth > 8) {
            self.probe(reach, nearest.face);
        }
        if bound <= self.acceptable() || depth == DEEPEST_CUT {
            self.bound = self.bound.max(bound);
            return nearest.face;
        }
        let halves = (self.cut_along_edge(polygon, &worst, reach, center))
            .unwrap_or_else(|| bisect(polygon));
        for half in halves.iter().filter(|half| !half.is_empty()) {
            self.cover(half, nearest.face, depth + 1);
        }
        nearest.face
    }

    /// Cuts off the part around `reach`, which hangs over an edge of the face of `worst`.
    fn cut_along_edge(
        &self,
        polygon: &Polygon,
        worst: &Nearest,
        reach: Vec3,
        center: Vec3,
    ) -> Option<[Polygon; 2]> {
        let triangle = self.to.mesh().triangle(worst.face as usize);
        let normal = area_vector(&triangle);
        (0..3).filter(|k| worst.weights[(k + 2) % 3] == 0.0).find_map(|k| {
            let (start, along) = (triangle[k], triangle[(k + 1) % 3] - triangle[k]);
            let mut outward = along.cross(&normal).try_normalize(0.0)?;
            if let Across::Face(twin) =
                self.to.adjacency().across(Corner::new(worst.face as usize, k))
            {
                // The plane halfway between the two faces divides the points nearer to each.
                let apex = twin.previous().vertex(self.to.mesh().faces());
                let onward = self.to.mesh().positions()[apex as usize] - start;
                let onward = along.cross(&onward).cross(&along).try_normalize(0.0);
                outward += onward.unwrap_or_default();
            }
            let side = |point: &Vec3| (point - start).dot(&outward);
            let beyond = side(&reach);
            let within = polygon.iter().map(side).fold(0.0, f64::min);
            // A cut that only grazes the polygon makes no progress.
            let margin =
                (1e-3 * self.floor).max(1e-13 * (center - start).amax().max(center.amax()));
            (beyond > margin && within < -margin).then(|| split(polygon, side))
        })
    }
}

/// Halves a polygon across the line from its first corner's farthest corner to that one's farthest.
fn bisect(polygon: &Polygon) -> [Polygon; 2] {
    let farthest = |from: Vec3| {
        let gap = |corner: &Vec3| (corner - from).norm_squared();
        polygon.iter().copied().max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(from)
    };
    let a = farthest(polygon[0]);
    let b = farthest(a);
    split(polygon, |point| (point - (a + b) / 2.0).dot(&(b - a)))
}

/// The parts of a convex polygon where the linear function `side` is negative and positive.
fn split(polygon: &Polygon, side: impl Fn(&Vec3) -> f64) -> [Polygon; 2] {
    let mut halves = [Polygon::new(), Polygon::new()];
    let mut previous = polygon[polygon.len() - 1];
    let mut before = side(&previous);
    for corner in polygon {
        let now = side(corner);
        if (before > 0.0) != (now > 0.0) {
            let crossing = previous + (corner - previous) * (before / (before - now));
            halves.iter_mut().for_each(|half| half.push(crossing));
        }
        halves[usize::from(now > 0.0)].push(*corner);
        (previous, before) = (*corner, now);
    }
    halves
}
