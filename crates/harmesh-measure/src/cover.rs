//! Bounds the distance from one triangle to a mesh.
//!
//! The distance to one triangle is convex, so over a convex polygon it is greatest at a corner. Each
//! face is cut into polygons until, for every polygon, some triangle of the other mesh is near all
//! its corners. Cuts follow that mesh's edges, so even identical surfaces take few of them.

use harmesh_mesh::Vec3;
use harmesh_sdf::{MeshTarget, Nearest};

use crate::facet::Facet;
use crate::polygon::{Polygon, bisect, split, split_at_ridge};
use crate::shadow;

/// A bound is accepted once it is within this factor of a distance actually found.
const SLACK: f64 = 1.002;

/// A triangle this many times as long as the face under its middle is halved first. A cut along an
/// edge of that face would run on through all the others, and leave ever more slivers.
const MOST_SPAN: f64 = 24.0;

/// Past this depth a polygon is put aside for later, which limits the stack.
const DEEPEST_CUT: u32 = 100;

/// Cuts can circle a vertex for ever, so a triangle may put only this many polygons aside, and one more
/// for every 16 faces of the other mesh. After that, a polygon's bound is accepted however loose it is.
const MOST_PUT_ASIDE: usize = 256;

/// Where two sheets are exactly as near, no number of cuts makes the bound tight. So the looseness
/// that is accepted doubles after every so many cuts that follow no edge.
const PATIENCE: u32 = 1024;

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

/// The state of bounding one face.
pub(crate) struct Search<'a> {
    to: &'a MeshTarget<'a>,
    floor: f64,
    pub(crate) bound: f64,
    /// Once a point is farther than this, the search ends, and bounds nothing.
    pub(crate) enough: f64,
    farthest: Option<(Vec3, Nearest)>,
    /// How many cuts have followed no edge, and how much looser the bound may be for that.
    blind_cuts: u32,
    excess: f64,
    /// The polygons put aside, each with a face near it, and how many there have been.
    aside: Vec<(Polygon, u32)>,
    put_aside: usize,
}

impl<'a> Search<'a> {
    pub(crate) fn new(to: &'a MeshTarget<'a>, floor: f64) -> Self {
        Self {
            to,
            floor,
            bound: 0.0,
            enough: f64::INFINITY,
            farthest: None,
            blind_cuts: 0,
            excess: 0.0,
            aside: Vec::new(),
            put_aside: 0,
        }
    }

    pub(crate) fn peak(&self) -> Option<Peak> {
        let (point, nearest) = self.farthest.filter(|_| self.bound > self.floor)?;
        Some(Peak { point, nearest, bound: self.bound })
    }

    fn acceptable(&self) -> f64 {
        self.farthest.map_or(0.0, |(_, nearest)| SLACK * nearest.distance()).max(self.floor)
            + self.excess
    }

    /// A point of the other mesh that is the closest whenever that could matter.
    fn closest(&mut self, point: Vec3, near: u32) -> Nearest {
        let walked = self.to.approach(point, near, 0.9 * self.acceptable());
        if walked.distance() <= 0.9 * self.acceptable() {
            return walked;
        }
        // Among many sheets the closest takes long to find, and one that is well within will do.
        let (mut nearest, near_enough) = (walked, (self.acceptable() / 2.0).powi(2));
        self.to.bvh().visit_near(point, walked.squared_distance, |face| {
            let (triangle, limit) =
                (self.to.mesh().triangle(face as usize), nearest.squared_distance);
            nearest = Nearest::within(point, face, &triangle, limit).unwrap_or(nearest);
            if nearest.squared_distance < near_enough { -1.0 } else { nearest.squared_distance }
        });
        if self.farthest.is_none_or(|(_, far)| nearest.squared_distance > far.squared_distance) {
            self.farthest = Some((point, nearest));
            if nearest.distance() > self.enough {
                (self.bound, self.excess) = (nearest.distance(), f64::INFINITY);
            }
        }
        nearest
    }

    /// Raises the bound to hold over `triangle`, and returns a face near it.
    pub(crate) fn run(&mut self, triangle: &[Vec3], near: u32) -> u32 {
        let found = self.cover(triangle, near, 0);
        while let Some((polygon, near)) = self.aside.pop() {
            self.cover(&polygon, near, 0);
        }
        found
    }

    fn cover(&mut self, polygon: &[Vec3], near: u32, depth: u32) -> u32 {
        if depth >= DEEPEST_CUT
            && self.put_aside < MOST_PUT_ASIDE + self.to.mesh().faces().len() / 16
        {
            self.put_aside += 1;
            self.aside.push((polygon.iter().copied().collect(), near));
            return near;
        }
        let center = polygon.iter().sum::<Vec3>() / polygon.len() as f64;
        let nearest = self.closest(center, near);
        let face = Facet::new(self.to, nearest.face);
        if self.accepts_at_once(polygon, &face) {
            return face.index;
        }
        if let (0, Ok(triangle)) = (depth, polygon.try_into()) {
            if self.covers_in_halves(triangle, &face) {
                return face.index;
            }
            if let Some(bound) = shadow::bound(triangle, self.to, face.index, self.acceptable()) {
                self.bound = self.bound.max(bound);
                return face.index;
            }
        }
        let trimmed = self.trim(polygon, &face, depth);
        match (self.objection(trimmed.as_deref().unwrap_or(polygon), &face, depth), trimmed) {
            (None, _) => {}
            (Some(_), Some(rest)) => _ = self.cover(&rest, face.index, depth + 1),
            (Some(corner), None) => {
                self.blind_cuts += 1;
                if self.blind_cuts.is_multiple_of(PATIENCE) {
                    self.excess = (2.0 * self.excess).max(1e-12 * face.size());
                    self.farthest.get_or_insert((center, nearest));
                }
                // Halving now and then makes progress where the ridge is too curved to be found.
                let at_ridge =
                    split_at_ridge(polygon, (center, nearest), corner).filter(|_| depth % 4 != 3);
                for half in at_ridge
                    .unwrap_or_else(|| bisect(polygon))
                    .iter()
                    .filter(|half| !half.is_empty())
                {
                    self.cover(half, face.index, depth + 1);
                }
            }
        }
        face.index
    }

    /// Covers `triangle` if it is far larger than the `face` under it, and tells whether it was.
    fn covers_in_halves(&mut self, triangle: &[Vec3; 3], face: &Facet) -> bool {
        let lengths = [0, 1, 2].map(|k| (triangle[(k + 1) % 3] - triangle[k]).norm_squared());
        let longest = (0..3).fold(0, |most, k| if lengths[k] > lengths[most] { k } else { most });
        if lengths[longest].sqrt() <= MOST_SPAN * face.size().max(self.floor) {
            return false;
        }
        if self.objection(triangle, face, 0).is_some() {
            let [a, b, c] = [0, 1, 2].map(|k| triangle[(longest + k) % 3]);
            for half in [[a, (a + b) / 2.0, c], [(a + b) / 2.0, b, c]] {
                // Each half is a triangle of its own, with its own allowance of cuts.
                if self.excess.is_finite() {
                    (self.blind_cuts, self.excess, self.put_aside) = (0, 0.0, 0);
                }
                self.run(&half, face.index);
            }
        }
        true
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

    /// The corner that is too far from `face` even after its own distance has been counted, and
    /// its closest point. If there is none, the bound is raised to hold over `polygon`.
    fn objection(&mut self, polygon: &[Vec3], face: &Facet, depth: u32) -> Option<(Vec3, Nearest)> {
        let gaps = polygon
            .iter()
            .map(|&corner| (self.to.closest_on(corner, face.index).distance(), corner));
        let (bound, farthest) = gaps.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let nearest = (bound > self.acceptable()).then(|| self.closest(farthest, face.index));
        if bound > self.acceptable() && depth < DEEPEST_CUT {
            return Some((farthest, nearest?));
        }
        self.bound = self.bound.max(bound);
        None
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
