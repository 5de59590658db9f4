//! The best place for one vertex among its neighbours. A move, a collapse and a split all ask this.

use harmesh_mesh::{Freedom, Vec3};
use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::cost::{Cost, Shape};
use super::raster::{Facet, Plane, Raster, doubled_area};
use super::tin::Tin;
use crate::edit::rim;

/// No edit makes a face less fat than this, with an angle of 2° to 4°, or than it already was.
/// Thinner faces would slip between the pixels and stand at any slope.
pub(super) const THINNEST: f64 = 0.035;

/// Nor smaller than this, in half pixels.
const SMALLEST: f64 = 0.25;

/// Where faces are nearly coplanar, little holds a vertex in plan. This share of the stiffness
/// that it has on its stiffest side is added on all sides.
const DAMPING: f64 = 0.01;

/// Steps are this much longer than the model says, since the neighbours will follow.
const OVERSHOOT: f64 = 1.4;

/// A step that promises less than this share of the cost is not tried.
const LEAST_GAIN: f64 = 1e-3;

/// Vertices move in steps of a pixel over this. Sums and products of such places are exact, so a
/// pixel is either on an edge or clearly off it.
const SUBPIXELS: f64 = 256.0;

#[derive(Clone, Copy)]
enum Motion {
    Free,
    /// Along the outline, by multiples of this.
    Along(Vec3),
    Fixed,
}

/// Faces whose first corner is the vertex to place.
pub(super) struct Star<'a> {
    raster: &'a Raster<'a>,
    cost: &'a Cost,
    facets: SmallVec<[Facet; 10]>,
    motion: Motion,
    /// The least fatness and area that a face may have.
    floor: [f64; 2],
}

/// A place for the vertex, with the Gauss–Newton model of the cost around it.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub(super) point: Vec3,
    pub(super) cost: f64,
    gradient: Vec3,
    hessian: Matrix3<f64>,
}

impl<'a> Star<'a> {
    /// The faces around `vertex`, after `merged` has been collapsed into it if that is another.
    pub(super) fn around(tin: &'a Tin, cost: &'a Cost, vertex: u32, merged: u32) -> Self {
        let mesh = &tin.mesh;
        let motion = match mesh.freedom(vertex) {
            Freedom::Surface => Motion::Free,
            Freedom::Curve(ends) => Motion::along(tin.ends(ends)),
            Freedom::Held => Motion::Fixed,
        };
        let mut star = Self::empty(tin, cost, motion);
        let on_outline = |end| mesh.is_feature([vertex, end]) || mesh.is_feature([merged, end]);
        for (hub, other) in
            [(merged, vertex), (vertex, merged)].into_iter().skip(usize::from(merged == vertex))
        {
            for &face in mesh.fan(hub) {
                let [a, b] = rim(mesh.face(face), hub);
                star.allow(&mesh.triangle(face));
                if a != other && b != other {
                    star.add(tin, [a, b], [on_outline(a), on_outline(b)]);
                }
            }
        }
        star
    }

    /// The faces that splitting `edge` would make.
    pub(super) fn on_edge(tin: &'a Tin, cost: &'a Cost, edge: [u32; 2]) -> Self {
        let on_outline = tin.mesh.is_feature(edge);
        let motion = if on_outline { Motion::along(tin.ends(edge)) } else { Motion::Free };
        let mut star = Self::empty(tin, cost, motion);
        for face in tin.mesh.wings(edge) {
            let apex = tin.mesh.apex(face, edge);
            let [a, b] = rim(tin.mesh.face(face), apex);
            star.allow(&tin.mesh.triangle(face));
            star.add(tin, [apex, a], [false, on_outline]);
            star.add(tin, [b, apex], [on_outline, false]);
        }
        star
    }

    fn empty(tin: &'a Tin, cost: &'a Cost, motion: Motion) -> Self {
        Self {
            raster: tin.raster,
            cost,
            facets: SmallVec::new(),
            motion,
            floor: [THINNEST, SMALLEST],
        }
    }

    fn add(&mut self, tin: &Tin, rim: [u32; 2], spokes: [bool; 2]) {
        let ([a, b], outline) = (tin.ends(rim), [spokes[0], tin.mesh.is_feature(rim), spokes[1]]);
        self.facets.push(Facet { points: [a, a, b], outline });
    }

    /// Lets faces be as poor as one that is there already.
    fn allow(&mut self, old: &[Vec3; 3]) {
        self.floor =
            [self.floor[0].min(self.raster.fatness(old)), self.floor[1].min(doubled_area(old))];
    }

    fn facets_at(&self, point: Vec3) -> impl Iterator<Item = Facet> {
        self.facets.iter().map(move |&Facet { points: [_, a, b], outline }| Facet {
            points: [point, a, b],
            outline,
        })
    }

    pub(super) fn admits(&self, point: Vec3) -> bool {
        self.facets_at(point).all(|Facet { points, .. }| {
            doubled_area(&points) >= self.floor[1] * (1.0 - 1e-9)
                && self.raster.fatness(&points) >= self.floor[0] * (1.0 - 1e-9)
        })
    }

    /// The largest error with the vertex at `point`.
    pub(super) fn largest_error(&self, point: Vec3) -> f64 {
        self.facets_at(point).map(|facet| self.raster.worst_pixel(&facet).1).fold(0.0, f64::max)
    }

    /// The place nearest to `from + step` that the vertex can take, if its faces stay sound there.
    pub(super) fn step(&self, from: Vec3, step: Vec3) -> Option<Vec3> {
        let snap = |length: f64| (length * SUBPIXELS) as i64 as f64 / SUBPIXELS;
        let shift = match self.motion {
            Motion::Free => Vec3::new(snap(step.x), snap(step.y), 0.0),
            Motion::Along(line) => line * snap(step.dot(&line) / line.norm_squared()),
            Motion::Fixed => Vec3::zeros(),
        };
        let place = Some(from + shift).filter(|&place| self.admits(place))?;
        let mut point = self.raster.point_at(place.x, place.y)?;
        if self.cost.shape.is_none() {
            point.z += (from.z + step.z - point.z).min(self.cost.leeway).max(-self.cost.leeway);
        }
        Some(point)
    }

    pub(super) fn place(&self, point: Vec3) -> Placed {
        let mut placed =
            Placed { point, cost: 0.0, gradient: Vec3::zeros(), hessian: Matrix3::zeros() };
        for facet in self.facets_at(point) {
            // Moving a corner along its face changes no height, so only the rest of a move counts.
            let [along_x, along_y] = Plane::through(&facet.points).slope;
            let (lift, terms) =
                (Vec3::new(-along_x, -along_y, 1.0), self.cost.expand(self.raster, &facet));
            placed.cost += terms.cost;
            placed.gradient += lift * terms.slope;
            placed.hessian += lift * (lift * terms.curvature).transpose();
            if let Some(shape) = &self.cost.shape {
                self.add_shape(shape, facet.points, &mut placed);
            }
        }
        placed
    }

    fn add_shape(&self, shape: &Shape, points: [Vec3; 3], placed: &mut Placed) {
        const NUDGE: f64 = 1e-5;
        let units = self.raster.to_scale(Vec3::repeat(1.0));
        let residuals = shape.residuals(self.raster, &points);
        let nudged = [0, 1, 2].map(|axis| {
            let moved = points[0] + Vec3::ith(axis, NUDGE / units[axis]);
            shape.residuals(self.raster, &[moved, points[1], points[2]])
        });
        for (k, residual) in residuals.into_iter().enumerate() {
            let slope = Vec3::from_fn(|axis, _| (nudged[axis][k] - residual) * units[axis] / NUDGE);
            placed.gradient += slope * residual;
            placed.hessian += slope * slope.transpose();
        }
    }

    /// Takes up to `steps` steps downhill from `best`.
    pub(super) fn relax(&self, mut best: Placed, steps: usize) -> Placed {
        let mut reach = OVERSHOOT;
        for _ in 0..steps {
            let Some(step) = self.newton_step(&best) else { break };
            if -step.dot(&best.gradient) <= LEAST_GAIN * best.cost {
                break;
            }
            let shortened = |k: i32| self.step(best.point, step * reach * 0.5_f64.powi(k));
            let Some(point) = (0..5).find_map(shortened) else { break };
            match self.place(point) {
                next if next.cost < best.cost => best = next,
                _ => reach *= 0.3,
            }
        }
        best
    }

    fn newton_step(&self, placed: &Placed) -> Option<Vec3> {
        let Placed { point, gradient, hessian, .. } = placed;
        // Steps in plan follow the source, or else the slope at which heights need no change.
        let (slope, up) = match self.cost.shape {
            Some(_) => (self.raster.slope_at(*point), Vec3::zeros()),
            None => ([0, 1].map(|axis| -hessian[(axis, 2)] / hessian[(2, 2)]), Vec3::z()),
        };
        let lifted = |v: Vec3| Vec3::new(v.x, v.y, v.x * slope[0] + v.y * slope[1]);
        let axes = Matrix3::from_columns(&match self.motion {
            Motion::Free => [lifted(Vec3::x()), lifted(Vec3::y()), up],
            Motion::Along(line) => [lifted(line), Vec3::zeros(), up],
            Motion::Fixed => [Vec3::zeros(), Vec3::zeros(), up],
        });
        let mut system = axes.tr_mul(hessian) * axes;
        let damping = DAMPING * (system[(0, 0)] + system[(1, 1)]);
        for axis in 0..3 {
            let stiffness = system[(axis, axis)] + if axis < 2 { damping } else { 0.0 };
            system[(axis, axis)] = if stiffness > 0.0 { stiffness } else { 1.0 };
        }
        let step = -axes * system.cholesky()?.solve(&axes.tr_mul(gradient));
        step.iter().all(|part| part.is_finite()).then_some(step)
    }
}

impl Motion {
    fn along([a, b]: [Vec3; 2]) -> Self {
        let line = Vec3::new(b.x - a.x, b.y - a.y, 0.0);
        Self::Along(line / line.amax())
    }
}
