//! Curves that vertices slide along.

use harmesh_geometry::{FeatureKind, Geometry};
use harmesh_mesh::{Bounds, Vec3};
use harmesh_spatial::Bvh;

use crate::options::Space;

/// A polyline whose points are named by their arc length.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    pub(crate) kind: FeatureKind,
    /// At least two. A loop's last point repeats its first.
    pub(crate) points: Vec<Vec3>,
    /// The arc length at each point.
    pub(crate) arcs: Vec<f64>,
    /// Whether a vertex may slide past the end and on from the start.
    pub(crate) is_loop: bool,
}

/// The point of a curve that is closest to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CurvePoint {
    pub(crate) along: f64,
    pub(crate) distance: f64,
}

impl Curve {
    pub(crate) fn new(kind: FeatureKind, points: Vec<Vec3>, is_loop: bool, space: Space) -> Self {
        let mut arcs = vec![0.0];
        for pair in points.windows(2) {
            arcs.push(arcs[arcs.len() - 1] + space.length(pair[1] - pair[0]));
        }
        Self { kind, points, arcs, is_loop }
    }

    pub(crate) fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    /// The arc length on the curve that `along` stands for.
    pub(crate) fn wrap(&self, along: f64) -> f64 {
        let length = self.length();
        if self.is_loop && length > 0.0 {
            along.rem_euclid(length)
        } else {
            along.clamp(0.0, length)
        }
    }

    /// The segment that holds an arc length, and the share of it that comes before.
    pub(crate) fn locate(&self, along: f64) -> (usize, f64) {
        let end = self.arcs.partition_point(|&arc| arc <= along).clamp(1, self.arcs.len() - 1);
        let span = self.arcs[end] - self.arcs[end - 1];
        (end - 1, if span > 0.0 { (along - self.arcs[end - 1]) / span } else { 0.0 })
    }

    pub(crate) fn at(&self, along: f64) -> Vec3 {
        let (segment, share) = self.locate(self.wrap(along));
        let (start, end) = (self.points[segment], self.points[segment + 1]);
        if share >= 1.0 { end } else { start + (end - start) * share }
    }

    /// The chord from `reach` before a point to `reach` after it, which evens out noise.
    pub(crate) fn chord(&self, along: f64, reach: f64) -> Vec3 {
        let reach = reach.min(self.length() / 8.0);
        self.at(along + reach) - self.at(along - reach)
    }

    /// The closest point on the segments that overlap a range of arc lengths.
    pub(crate) fn closest_between(&self, point: Vec3, [from, to]: [f64; 2]) -> Option<CurvePoint> {
        let all = (self.locate(from).0..=self.locate(to).0).map(|at| self.closest_on(point, at));
        all.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    fn closest_on(&self, point: Vec3, segment: usize) -> CurvePoint {
        let (start, side) = (self.points[segment], self.points[segment + 1] - self.points[segment]);
        let share = (point - start).dot(&side) / side.norm_squared().max(f64::MIN_POSITIVE);
        let share = share.clamp(0.0, 1.0);
        let along = self.arcs[segment] + share * (self.arcs[segment + 1] - self.arcs[segment]);
        CurvePoint { along, distance: (point - start - side * share).norm() }
    }
}

/// Finds the closest of many curves.
pub(crate) struct CurveIndex<'a> {
    curves: &'a [Curve],
    segments: Vec<[usize; 2]>,
    bvh: Bvh,
}

impl<'a> CurveIndex<'a> {
    pub(crate) fn new(curves: &'a [Curve], is_wanted: impl Fn(FeatureKind) -> bool) -> Self {
        let wanted = curves.iter().enumerate().filter(|(_, curve)| is_wanted(curve.kind));
        let segments: Vec<_> = wanted
            .flat_map(|(number, curve)| (1..curve.points.len()).map(move |end| [number, end - 1]))
            .collect();
        let bounds = |item: usize| {
            let [curve, segment] = segments[item];
            Bounds::around(curves[curve].points[segment..][..2].iter().copied())
        };
        Self { curves, bvh: Bvh::new(segments.len(), bounds), segments }
    }

    /// The number of the closest curve within `reach` of `point`, and the point on it.
    pub(crate) fn closest(&self, point: Vec3, mut reach: f64) -> Option<(usize, CurvePoint)> {
        let mut best = None;
        self.bvh.visit_near(point, reach * reach, |item| {
            let [curve, segment] = self.segments[item as usize];
            let found = self.curves[curve].closest_on(point, segment);
            if found.distance < reach {
                (best, reach) = (Some((curve, found)), found.distance);
            }
            reach * reach
        });
        best
    }
}
