//! The two spaces that a surface can be measured in.

use harmesh_mesh::Vec3;

use crate::ShapeOperator;

/// A normal closer to the horizon than this is taken to be this steep, so that slopes stay finite.
const LEAST_RISE: f64 = 1e-12;

/// A way to measure a surface in space. Normals passed in are always Euclidean unit normals.
///
/// Three methods define a geometry, and the rest follow from them.
pub trait Geometry: Sync {
    /// The part of `vector` that has length. This is an orthogonal projection.
    fn flatten(&self, vector: Vec3) -> Vec3;

    /// The unit direction in which distance from a plane with this normal is measured.
    fn perpendicular(&self, normal: Vec3) -> Vec3;

    /// The point of the geometry's unit sphere whose tangent plane has this normal.
    fn gauss_map(&self, normal: Vec3) -> Vec3;

    /// The length of `vector`.
    fn length(&self, vector: Vec3) -> f64 {
        self.flatten(vector).norm()
    }

    /// The area of a triangle.
    fn area(&self, triangle: &[Vec3; 3]) -> f64 {
        let [a, b, c] = triangle;
        self.flatten(b - a).cross(&self.flatten(c - a)).norm() / 2.0
    }

    /// The gradient of the signed distance from a plane with this normal.
    fn distance_gradient(&self, normal: Vec3) -> Vec3 {
        normal / away_from_zero(normal.dot(&self.perpendicular(normal)))
    }

    /// Drops `vector` perpendicularly into the plane with this normal.
    fn onto_plane(&self, vector: Vec3, normal: Vec3) -> Vec3 {
        vector - self.perpendicular(normal) * self.distance_gradient(normal).dot(&vector)
    }

    /// Two orthogonal directions of unit length in the plane with this normal.
    fn tangents(&self, normal: Vec3) -> [Vec3; 2] {
        let up = self.perpendicular(normal);
        let first = up.cross(&Vec3::ith(up.iamin(), 1.0)).normalize();
        [first, up.cross(&first)].map(|tangent| self.onto_plane(tangent, normal))
    }

    /// The convexified shape operator |S| of a triangle: the symmetric factor in the polar
    /// decomposition of the map that takes it to its Gauss image.
    fn shape_operator(&self, triangle: &[Vec3; 3], normals: &[Vec3; 3]) -> ShapeOperator {
        let image = normals.map(|normal| self.gauss_map(normal));
        let sides = |of: &[Vec3; 3]| [1, 2].map(|k| self.flatten(of[k] - of[0]));
        ShapeOperator::of_map(sides(triangle), sides(&image))
    }

    /// How fast the Gauss image moves along an edge; 0 if the edge has no length.
    fn edge_curvature(&self, ends: [Vec3; 2], normals: [Vec3; 2]) -> f64 {
        let turn = self.length(self.gauss_map(normals[1]) - self.gauss_map(normals[0]));
        rate(turn, self.length(ends[1] - ends[0]))
    }

    /// How fast the Darboux frame's unit tangent turns along an edge of a curve on the surface,
    /// which counts both normal and geodesic curvature. `along` is the curve's direction at each
    /// end, and need not lie in the tangent plane.
    fn boundary_curvature(&self, ends: [Vec3; 2], normals: [Vec3; 2], along: [Vec3; 2]) -> f64 {
        let [first, second] = [0, 1].map(|end| self.onto_plane(along[end], normals[end]));
        let turn = first.cross(&second).norm().atan2(first.dot(&second));
        rate(turn, self.length(ends[1] - ends[0]))
    }
}

#[inline]
fn rate(change: f64, length: f64) -> f64 {
    if length > 0.0 { change / length } else { 0.0 }
}

#[inline]
fn away_from_zero(value: f64) -> f64 {
    value.abs().max(LEAST_RISE).copysign(value)
}

/// Ordinary space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Euclidean;

impl Geometry for Euclidean {
    #[inline]
    fn flatten(&self, vector: Vec3) -> Vec3 {
        vector
    }

    #[inline]
    fn perpendicular(&self, normal: Vec3) -> Vec3 {
        normal
    }

    #[inline]
    fn gauss_map(&self, normal: Vec3) -> Vec3 {
        normal
    }
}

/// The space of height fields z = f(x, y): lengths are seen from above, distance from the surface
/// is vertical, and the shape operator is the Hessian of f.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Isotropic;

impl Geometry for Isotropic {
    #[inline]
    fn flatten(&self, vector: Vec3) -> Vec3 {
        Vec3::new(vector.x, vector.y, 0.0)
    }

    #[inline]
    fn perpendicular(&self, normal: Vec3) -> Vec3 {
        Vec3::new(0.0, 0.0, normal.z.signum())
    }

    #[inline]
    fn gauss_map(&self, normal: Vec3) -> Vec3 {
        let slope = -normal.xy() / away_from_zero(normal.z);
        slope.push(slope.norm_squared() / 2.0)
    }
}
