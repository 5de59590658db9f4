//! Solids put together in Rust: primitives, closures, transforms and booleans.

use std::sync::Arc;

use harmesh_mesh::{Bounds, Vec3};
use nalgebra::{Matrix3, Rotation3};

use crate::formula::primitives::Primitive;
use crate::formula::smooth_min;
use crate::formula::tape::{Builder, COORDINATES};
use crate::{FieldValue, Formula, Target};

/// A solid. Primitives are centred on the origin, and their axis is z. Clones are cheap.
///
/// ```
/// use harmesh_mesh::Vec3;
/// use harmesh_sdf::{Shape, Target};
///
/// let bore = Shape::cylinder(0.25, 2.0).translated(Vec3::new(0.5, 0.0, 0.0));
/// let plate = Shape::cuboid(Vec3::new(1.0, 1.0, 0.5)).difference(bore);
/// assert_eq!(plate.value(Vec3::new(0.5, 0.0, 0.0)), 0.25);
/// ```
#[derive(Clone)]
pub struct Shape(Arc<dyn Target + Send>);

impl Shape {
    /// Any target as a solid, so that it can be moved and combined.
    pub fn new(target: impl Target + Send + 'static) -> Self {
        Self(Arc::new(target))
    }

    /// The solid where `field` is negative. The closure gives the gradient too.
    pub fn from_field(field: impl Fn(Vec3) -> FieldValue + Send + Sync + 'static) -> Self {
        Self::new(Closure(field))
    }

    /// The solid where `value` is negative. The gradient is taken by central differences, with a
    /// step suited to features about `size` long.
    pub fn from_fn(size: f64, value: impl Fn(Vec3) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(Differenced { value, size })
    }

    /// A ball.
    pub fn sphere(radius: f64) -> Self {
        Self::primitive(Primitive::Sphere, &[radius])
    }

    /// An ellipsoid. Its field is not a distance, but never exceeds it.
    pub fn ellipsoid(radii: Vec3) -> Self {
        Self::primitive(Primitive::Ellipsoid, radii.as_slice())
    }

    /// A ring of radius `major`, whose tube has radius `minor`.
    pub fn torus(major: f64, minor: f64) -> Self {
        Self::primitive(Primitive::Torus, &[major, minor])
    }

    /// The box from `-half_sides` to `half_sides`.
    pub fn cuboid(half_sides: Vec3) -> Self {
        Self::primitive(Primitive::Box, half_sides.as_slice())
    }

    /// A cylinder with flat ends.
    pub fn cylinder(radius: f64, half_height: f64) -> Self {
        Self::primitive(Primitive::Cylinder, &[radius, half_height])
    }

    /// A cylinder with half a ball on each end.
    pub fn capsule(radius: f64, half_height: f64) -> Self {
        Self::primitive(Primitive::Capsule, &[radius, half_height])
    }

    /// Moved by `offset`.
    pub fn translated(self, offset: Vec3) -> Self {
        Self::new(Mapped { shape: self, inverse: Matrix3::identity(), offset, gain: 1.0 })
    }

    /// Turned about `axis` by `angle` radians, counter-clockwise seen from the axis' tip.
    pub fn rotated(self, axis: Vec3, angle: f64) -> Self {
        self.transformed(Rotation3::new(axis.normalize() * angle).into_inner())
    }

    /// Enlarged about the origin. A distance stays a distance.
    pub fn scaled(self, factor: f64) -> Self {
        self.transformed(Matrix3::from_diagonal_element(factor))
    }

    /// The image under a linear map. If that has no inverse, the field is nowhere defined.
    pub fn transformed(self, matrix: Matrix3<f64>) -> Self {
        let inverse = matrix.try_inverse().unwrap_or(Matrix3::repeat(f64::NAN));
        let gain = matrix.determinant().abs().cbrt();
        Self::new(Mapped { shape: self, inverse, offset: Vec3::zeros(), gain })
    }

    /// What is in either.
    pub fn union(self, other: Self) -> Self {
        self.smooth_union(other, 0.0)
    }

    /// What is in both.
    pub fn intersection(self, other: Self) -> Self {
        self.smooth_intersection(other, 0.0)
    }

    /// What is in this and not in `other`.
    pub fn difference(self, other: Self) -> Self {
        self.smooth_difference(other, 0.0)
    }

    /// The union, with a fillet wherever the two fields differ by less than `width`.
    pub fn smooth_union(self, other: Self, width: f64) -> Self {
        Self::new(Boolean { shapes: [self, other], signs: [1.0, 1.0], width })
    }

    /// The intersection, rounded likewise.
    pub fn smooth_intersection(self, other: Self, width: f64) -> Self {
        Self::new(Boolean { shapes: [self, other], signs: [-1.0, -1.0], width })
    }

    /// The difference, rounded likewise.
    pub fn smooth_difference(self, other: Self, width: f64) -> Self {
        Self::new(Boolean { shapes: [self, other], signs: [-1.0, 1.0], width })
    }

    fn primitive(primitive: Primitive, sizes: &[f64]) -> Self {
        let mut tape = Builder::default();
        let sizes: Vec<_> = sizes.iter().map(|&size| tape.constant(size)).collect();
        let result = primitive.write(&mut tape, COORDINATES, &sizes);
        Self::new(Formula(tape.finish(result)))
    }
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Shape").finish_non_exhaustive()
    }
}

impl Target for Shape {
    fn field(&self, point: Vec3) -> FieldValue {
        self.0.field(point)
    }

    fn value(&self, point: Vec3) -> f64 {
        self.0.value(point)
    }

    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        self.0.value_range(region)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.0.bounds()
    }
}

struct Closure<F>(F);

impl<F: Fn(Vec3) -> FieldValue + Sync> Target for Closure<F> {
    fn field(&self, point: Vec3) -> FieldValue {
        self.0(point)
    }
}

struct Differenced<F> {
    value: F,
    size: f64,
}

impl<F: Fn(Vec3) -> f64 + Sync> Target for Differenced<F> {
    fn field(&self, point: Vec3) -> FieldValue {
        // Short enough to keep creases sharp, and long enough to outlast rounding.
        let step = (1e-7 * self.size.abs()).max(1e-13 * point.amax());
        let gradient = Vec3::from_fn(|axis, _| {
            let [ahead, behind] = [step, -step].map(|step| point + Vec3::ith(axis, step));
            (self.value(ahead) - self.value(behind)) / (ahead[axis] - behind[axis])
        });
        FieldValue { value: self.value(point), gradient }
    }

    fn value(&self, point: Vec3) -> f64 {
        (self.value)(point)
    }
}

struct Mapped {
    shape: Shape,
    inverse: Matrix3<f64>,
    offset: Vec3,
    /// Scales the field as the map scales lengths.
    gain: f64,
}

impl Target for Mapped {
    fn field(&self, point: Vec3) -> FieldValue {
        let FieldValue { value, gradient } = self.shape.field(self.inverse * (point - self.offset));
        FieldValue { value, gradient: self.inverse.tr_mul(&gradient) }.times(self.gain)
    }

    fn value(&self, point: Vec3) -> f64 {
        self.gain * self.shape.value(self.inverse * (point - self.offset))
    }

    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        let centre = self.inverse * (region.center() - self.offset);
        let half = self.inverse.abs() * (region.max - region.min) / 2.0;
        let range = self.shape.value_range(&Bounds { min: centre - half, max: centre + half })?;
        Some(range.map(|value| self.gain * value))
    }
}

/// A union, with the fields multiplied by `signs` and the result by the first of them.
struct Boolean {
    shapes: [Shape; 2],
    signs: [f64; 2],
    width: f64,
}

impl Boolean {
    fn combine(&self, fields: [FieldValue; 2]) -> FieldValue {
        let [a, b] = [0, 1].map(|k| fields[k].times(self.signs[k]));
        smooth_min(a, b, self.width).times(self.signs[0])
    }

    fn combine_values(&self, values: [f64; 2]) -> f64 {
        self.combine(values.map(|value| FieldValue { value, gradient: Vec3::zeros() })).value
    }
}

impl Target for Boolean {
    fn field(&self, point: Vec3) -> FieldValue {
        self.combine(self.shapes.each_ref().map(|shape| shape.field(point)))
    }

    fn value(&self, point: Vec3) -> f64 {
        self.combine_values(self.shapes.each_ref().map(|shape| shape.value(point)))
    }

    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        let (a, mut b) = (self.shapes[0].value_range(region)?, self.shapes[1].value_range(region)?);
        if self.signs[0] != self.signs[1] {
            b.reverse();
        }
        Some([0, 1].map(|end| self.combine_values([a[end], b[end]])))
    }
}
