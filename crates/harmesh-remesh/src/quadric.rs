//! The quadric error of Garland and Heckbert (1997).

use harmesh_mesh::Vec3;

use crate::engine::WorkingMesh;
use crate::symmetric::Symmetric;

/// Ties a merged vertex to its edge where the planes hardly do, as on a cylinder. More would round
/// corners off; less lets vertices wander along flats.
const TETHER: f64 = 3e-3;

/// A sum of squared distances to planes, as the function `x·Ax + 2b·x + c` of the offset `x` from a
/// vertex. A common origin would bring cancellation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quadric {
    matrix: Symmetric,
    linear: Vec3,
    constant: f64,
    /// What its value is divided by to give a mean squared distance.
    area: f64,
}

impl Quadric {
    /// Planes through the origin, which stand for so much `area`.
    #[inline]
    pub(crate) fn new(matrix: Symmetric, area: f64) -> Self {
        Self { matrix, area, ..Self::default() }
    }

    /// The planes of the faces at a vertex, each weighted by its area times `importance`.
    #[inline]
    pub(crate) fn of_fan(mesh: &WorkingMesh, vertex: u32, importance: impl Fn(u32) -> f64) -> Self {
        let mut matrix = Symmetric::default();
        for &face in mesh.fan(vertex) {
            matrix += Symmetric::plane(&mesh.triangle(face)) * importance(face);
        }
        Self::new(matrix, matrix.trace())
    }

    /// Adds the plane through the origin with the given `normal`, whose square is its weight.
    #[inline]
    pub(crate) fn add_plane(&mut self, normal: Vec3) {
        self.matrix += Symmetric::outer(normal);
        self.area += normal.norm_squared();
    }

    #[inline]
    pub(crate) fn area(&self) -> f64 {
        self.area
    }

    /// The value at the origin.
    #[inline]
    pub(crate) fn error(&self) -> f64 {
        self.constant
    }

    #[inline]
    pub(crate) fn at(&self, offset: Vec3) -> f64 {
        (self.matrix * offset + 2.0 * self.linear).dot(&offset) + self.constant
    }

    /// The same function about a new origin at `offset`.
    #[inline]
    pub(crate) fn about(&self, offset: Vec3) -> Self {
        let linear = self.linear + self.matrix * offset;
        Self { linear, constant: self.constant + (linear + self.linear).dot(&offset), ..*self }
    }

    /// The sum with `other`, whose origin is at `offset`.
    #[inline]
    pub(crate) fn merged(&self, other: &Self, offset: Vec3) -> Self {
        let other = other.about(-offset);
        Self {
            matrix: self.matrix + other.matrix,
            linear: self.linear + other.linear,
            constant: self.constant + other.constant,
            area: self.area + other.area,
        }
    }

    /// The values of this and of `other`, whose origin is at `offset`, where their sum is least on the
    /// segment from the origin to there; or at the origin if it may not `slide`.
    #[inline]
    pub(crate) fn least_with(&self, other: &Self, offset: Vec3, slides: bool) -> [f64; 2] {
        let outer = Symmetric::outer(offset);
        let (near_curvature, near_slope) = (self.matrix.along(&outer), self.linear.dot(&offset));
        let (far_curvature, far_slope) = (other.matrix.along(&outer), other.linear.dot(&offset));
        let slope = near_slope + far_slope - far_curvature;
        let t = if slides { lowest_share(slope, near_curvature + far_curvature) } else { 0.0 };
        let near = self.constant + t * (2.0 * near_slope + t * near_curvature);
        let far = other.constant + (t - 1.0) * (2.0 * far_slope + (t - 1.0) * far_curvature);
        [near.max(0.0), far.max(0.0)]
    }

    /// Where the function is least, if tied to the best point of the segment from the origin to `end`.
    #[inline]
    pub(crate) fn least_near(&self, end: Vec3) -> Vec3 {
        let anchor = end * lowest_share(self.linear.dot(&end), (self.matrix * end).dot(&end));
        anchor - self.matrix.tethered_inverse(TETHER) * (self.linear + self.matrix * anchor)
    }
}

/// Where `2 slope t + curvature t²` is least for t from 0 to 1.
#[inline]
fn lowest_share(slope: f64, curvature: f64) -> f64 {
    if curvature > 0.0 { (-slope / curvature).clamp(0.0, 1.0) } else { 0.5 }
}
