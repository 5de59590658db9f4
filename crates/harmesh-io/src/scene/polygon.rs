//! Cutting polygons into triangles.
//!
//! A polygon of n corners always gives n - 2 triangles that use all its edges. Triangulators made
//! for drawing skip collinear corners, which would crack the mesh along the neighbouring faces.

use harmesh_mesh::Vec3;
use nalgebra::Vector2;

use crate::{Error, ErrorKind, Result};

type Point = Vector2<f64>;

/// A corner whose angle has a smaller sine counts as straight. Six printed digits bend a straight
/// edge by about this much.
const STRAIGHT: f64 = 1e-6;

/// The steps one polygon may take, a second or so. An outline of 100,000 corners needs fewer.
const MOST_STEPS: usize = 500_000_000;

/// Ear clipping, with buffers that last from one polygon to the next.
#[derive(Default)]
pub(crate) struct Triangulator {
    points: Vec<Point>,
    /// The previous and the next corner that are still there.
    ring: Vec<[usize; 2]>,
    /// The corners that are not convex, by x. Only these can lie in an ear.
    blockers: Vec<usize>,
    clipped: Vec<bool>,
    triangles: Vec<[usize; 3]>,
    steps: usize,
}

impl Triangulator {
    /// Triangles of indices into `polygon`, whose vertices must exist.
    #[inline]
    pub(crate) fn split(&mut self, positions: &[Vec3], polygon: &[u32]) -> Result<&[[usize; 3]]> {
        match polygon.len() {
            ..3 => Ok(&[]),
            3 => Ok(&[[0, 1, 2]]),
            _ => {
                self.project(positions, polygon);
                self.clip_ears()?;
                Ok(&self.triangles)
            }
        }
    }

    /// Triangles of indices into `strip`, without those that repeat a vertex to join two strips.
    pub(crate) fn unroll(&mut self, strip: &[u32]) -> &[[usize; 3]] {
        let all = (2..strip.len())
            .map(|i| if i % 2 == 0 { [i - 2, i - 1, i] } else { [i - 1, i - 2, i] });
        let is_real = |&[a, b, c]: &[usize; 3]| {
            strip[a] != strip[b] && strip[b] != strip[c] && strip[c] != strip[a]
        };
        self.triangles.clear();
        self.triangles.extend(all.filter(is_real));
        &self.triangles
    }

    /// Lays the polygon into its mean plane, counter-clockwise.
    fn project(&mut self, positions: &[Vec3], polygon: &[u32]) {
        let at = |vertex: u32| positions[vertex as usize] - positions[polygon[0] as usize];
        let normal: Vec3 = polygon.windows(2).map(|edge| at(edge[0]).cross(&at(edge[1]))).sum();
        let normal = normal.try_normalize(0.0).unwrap_or_else(Vec3::z);
        let u = Vec3::ith(normal.iamin(), 1.0).cross(&normal).normalize();
        let v = normal.cross(&u);
        self.points.clear();
        self.points.extend(polygon.iter().map(|&i| Point::new(u.dot(&at(i)), v.dot(&at(i)))));
    }

    fn clip_ears(&mut self) -> Result<()> {
        let count = self.points.len();
        self.start(count);
        let (mut corner, mut left, mut misses) = (1, count, 0);
        while left > 3 {
            if self.steps > MOST_STEPS {
                let cause = format!("a polygon of {count} corners is too intricate to triangulate");
                return Err(Error::new(ErrorKind::TooLarge, cause));
            }
            if misses == left {
                // Only a degenerate or self-crossing polygon has no ear.
                corner = self.flattest(corner, left);
            } else if !self.is_ear(corner) {
                (corner, misses) = (self.ring[corner][1], misses + 1);
                continue;
            }
            // Skipping a corner avoids a fan of slivers.
            let next = self.clip(corner);
            (corner, left, misses) = (self.ring[next][1], left - 1, 0);
        }
        let mut last = [self.ring[corner][0], corner, self.ring[corner][1]];
        last.sort_unstable();
        self.triangles.push(last);
        Ok(())
    }

    fn start(&mut self, count: usize) {
        self.steps = 0;
        self.triangles.clear();
        self.ring.clear();
        self.ring.extend((0..count).map(|i| [(i + count - 1) % count, (i + 1) % count]));
        self.clipped.clear();
        self.clipped.resize(count, false);
        let mut blockers = std::mem::take(&mut self.blockers);
        blockers.clear();
        blockers.extend((0..count).filter(|&corner| !self.is_convex(corner)));
        blockers.sort_by(|&a, &b| self.points[a].x.total_cmp(&self.points[b].x));
        self.blockers = blockers;
    }

    fn clip(&mut self, corner: usize) -> usize {
        let [previous, next] = self.ring[corner];
        self.triangles.push([previous, corner, next]);
        (self.ring[previous][1], self.ring[next][0]) = (next, previous);
        self.clipped[corner] = true;
        next
    }

    fn triangle(&self, corner: usize) -> [Point; 3] {
        let [previous, next] = self.ring[corner];
        [self.points[previous], self.points[corner], self.points[next]]
    }

    fn is_convex(&self, corner: usize) -> bool {
        let [a, b, c] = self.triangle(corner);
        (b - a).perp(&(c - b)) > STRAIGHT * (b - a).norm() * (c - b).norm()
    }

    fn is_ear(&mut self, corner: usize) -> bool {
        self.steps += 1;
        if !self.is_convex(corner) {
            return false;
        }
        let [a, b, c] = self.triangle(corner);
        let margin = STRAIGHT * (c - a).norm();
        let (low, high) = (a.x.min(b.x).min(c.x) - margin, a.x.max(b.x).max(c.x) + margin);
        let from = self.blockers.partition_point(|&i| self.points[i].x < low);
        let near = self.blockers[from..].iter().take_while(|&&i| self.points[i].x <= high);
        let side = |from: Point, to: Point, p: Point| (to - from).perp(&(p - from));
        let slack = margin * (c - a).norm();
        let inside = |p| side(a, b, p) >= 0.0 && side(b, c, p) >= 0.0 && side(c, a, p) >= -slack;
        // A hole joined to the outline by a slit repeats points, and those block nothing.
        let blocks = |p: Point| inside(p) && ![a, b, c].contains(&p);
        let mut near = near.inspect(|_| self.steps += 1);
        !near.any(|&i| !self.clipped[i] && blocks(self.points[i]))
    }

    fn flattest(&mut self, start: usize, count: usize) -> usize {
        self.steps += count;
        let area = |&corner: &usize| {
            let [a, b, c] = self.triangle(corner);
            (b - a).perp(&(c - b)).abs()
        };
        let corners = std::iter::successors(Some(start), |&corner| Some(self.ring[corner][1]));
        corners.take(count).min_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or(start)
    }
}
