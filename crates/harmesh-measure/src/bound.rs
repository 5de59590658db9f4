//! An upper bound on the distance from whole triangles to a mesh.
//!
//! The distance to one triangle is convex, so over a convex polygon it is greatest at a corner. Each
//! face is cut into polygons until, for every polygon, some triangle of the other mesh is near all
//! its corners. Cuts follow that mesh's edges, so even identical surfaces take few of them.

use harmesh_mesh::{Cancelled, Control, Mesh, Vec3};
use harmesh_sdf::{MeshTarget, Nearest};
use rayon::prelude::*;

use crate::facet::Facet;
use crate::polygon::{Polygon, bisect, split};

/// A bound is accepted once it is within this factor of a distance actually found.
const SLACK: f64 = 1.002;

/// Distances below this share of the coordinates' size are rounding.
const ROUNDING: f64 = 1e-14;

/// Two sheets at exactly the same distance can need endless cuts. Past this depth a polygon's bound
/// is accepted as it is: still a bound, only less tight.
const DEEPEST_CUT: u32 = 200;

/// Faces to a parallel job. Fixed, so that results do not depend on the number of threads.
const CHUNK: usize = 256;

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
            near = search.cover(&from.triangle(face), near, 0);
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
    search.cover(triangle, near.min(last), 0);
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
    fn cover(&mut self, polygon: &[Vec3], near: u32, depth: u32) -> u32 {
        let center = polygon.iter().sum::<Vec3>() / polygon.len() as f64;
        let face = Facet::new(self.to, self.probe(center, near).face);
        if self.accepts_at_once(polygon, &face) {
            return face.index;
        }
        match self.trim(polygon, &face, depth) {
            Some(rest) if self.accepts(&rest, &face, depth) => {}
            Some(rest) => _ = self.cover(&rest, face.index, depth + 1),
            None if self.accepts(polygon, &face, depth) => {}
            None => {
                for half in bisect(polygon).iter().filter(|half| !half.is_empty()) {
                    self.cover(half, face.index, depth + 1);
                }
            }
        }
        face.index
    }

    /// Like [`cover`](Self::cover), for a piece that was cut off toward the face `likely`.
    fn cover_from(&mut self, polygon: &[Vec3], likely: u32, depth: u32) {
        let face = Facet::new(self.to, likely);
        if !self.accepts_at_once(polygon, &face) {
            let rest = self.trim(polygon, &face, depth);
            let rest = rest.as_deref().unwrap_or(polygon);
            if !self.accepts_at_once(rest, &face) {
                self.cover(rest, likely, depth + 1);
            }
        }
    }

    /// Whether a quick overestimate finds every corner close enough to `face`.
    #[inline]
    fn accepts_at_once(&mut self, polygon: &[Vec3], face: &Facet) -> bool {
        let (limit, mut worst) = (self.acceptable().powi(2), 0.0);
        for corner in polygon {
            let squared = face.overestimate(corner);
            if squared.is_nan() || squared > limit {
                return false;
            }
            worst = if squared > worst { squared } else { worst };
        }
        self.bound = self.bound.max(worst.sqrt());
        true
    }

    /// Whether every corner is close enough to `face`, once the farthest has had its own say.
    fn accepts(&mut self, polygon: &[Vec3], face: &Facet, depth: u32) -> bool {
        let gaps = polygon
            .iter()
            .map(|&corner| (self.to.closest_on(corner, face.index).distance(), corner));
        let Some((bound, farthest)) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)) else { return true };
        if bound > self.acceptable() {
            self.probe(farthest, face.index);
        }
        let is_accepted = bound <= self.acceptable() || depth >= DEEPEST_CUT;
        if is_accepted {
            self.bound = self.bound.max(bound);
        }
        is_accepted
    }

    /// Covers the parts of `polygon` that are nearer to the neighbours of `face`, and returns the
    /// rest; `None` if there is nothing to cut.
    fn trim(&mut self, polygon: &[Vec3], face: &Facet, depth: u32) -> Option<Polygon> {
        if depth >= DEEPEST_CUT {
            return None;
        }
        // A cut that only grazes the polygon makes no progress.
        let margin = (1e-3 * self.floor).max(1e-13 * polygon[0].amax());
        let mut rest: Option<Polygon> = None;
        for k in 0..3 {
            let current = rest.as_deref().unwrap_or(polygon);
            let Some(wall) = face.wall(self.to, k, current) else { continue };
            let side = |point: &Vec3| (point - face.corners[k]).dot(&wall.outward);
            if current.iter().all(|point| side(point) >= -margin) {
                break;
            }
            if current.iter().any(|point| side(point) > margin) {
                let [inside, outside] = split(current, side);
                self.cover_from(&outside, wall.beyond, depth + 1);
                rest = Some(inside);
            }
        }
        rest
    }
}
