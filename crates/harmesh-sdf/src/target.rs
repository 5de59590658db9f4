//! The trait that every surface implements.

use harmesh_mesh::{Bounds, Vec3};

use crate::{GridTarget, HeightField, MeshTarget};

/// A field's value and gradient at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldValue {
    /// Zero on the surface and negative inside. NaN where the field is not defined.
    pub value: f64,
    /// The gradient of the value.
    pub gradient: Vec3,
}

impl FieldValue {
    pub(crate) const UNDEFINED: Self =
        Self { value: f64::NAN, gradient: Vec3::new(f64::NAN, f64::NAN, f64::NAN) };

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: self.gradient * factor }
    }

    /// The unit normal, and the signed distance to the surface if the field were linear.
    #[inline]
    pub(crate) fn linearised(&self) -> Result<(Vec3, f64), ProjectionError> {
        if !self.value.is_finite() || !self.gradient.iter().all(|x| x.is_finite()) {
            return Err(ProjectionError::Undefined);
        }
        // Dividing by the largest part first keeps the squares from overflowing or vanishing.
        let largest = self.gradient.amax();
        let direction = self.gradient / largest;
        let length = direction.norm();
        let distance = self.value / largest / length;
        if !distance.is_finite() {
            return Err(ProjectionError::VanishingGradient);
        }
        Ok((direction / length, distance))
    }
}

/// A point on a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Foot {
    /// Where it is.
    pub point: Vec3,
    /// The smooth unit normal there, pointing out (up, on a height field).
    pub normal: Vec3,
    /// The target's own note of where it is, such as a face of a mesh.
    pub element: u32,
}

impl Foot {
    /// A point and its unit normal, on element 0.
    pub fn new(point: Vec3, normal: Vec3) -> Self {
        Self { point, normal, element: 0 }
    }
}

/// Why a point has no place on a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectionError {
    /// Following the gradient never reached zero.
    #[error("the field has no zero crossing along its gradient from there")]
    NoZeroCrossing,
    /// The point is outside the grid, or over a cell without data.
    #[error("it is outside the grid or where the grid has no data")]
    OutsideGrid,
    /// The gradient gives no direction.
    #[error("the field's gradient vanishes there")]
    VanishingGradient,
    /// The field is NaN or infinite.
    #[error("the field is not defined there")]
    Undefined,
}

/// A surface, given as the zero set of a field that need not be a distance.
///
/// Only [`field`](Self::field) is required.
pub trait Target: Sync {
    /// The field and its gradient at `point`.
    fn field(&self, point: Vec3) -> FieldValue;

    /// The field alone, where that is cheaper.
    fn value(&self, point: Vec3) -> f64 {
        self.field(point).value
    }

    /// Two values between which the field stays throughout `region`, if the target can tell.
    /// Contouring skips the regions that this shows to be empty.
    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        let _ = region;
        None
    }

    /// The place on the surface that `point` falls to.
    ///
    /// `from` is where the point was on the surface before it moved. With it, the answer stays on
    /// that sheet even when another is nearer.
    ///
    /// By default the gradient is followed to zero, and the surface from there to where it is
    /// nearest `point`, which may be on a crease or a corner.
    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        crate::project::project(self, point, from)
    }

    /// A box around the surface, if the target knows one.
    fn bounds(&self) -> Option<Bounds> {
        None
    }

    /// The mesh behind this target, if there is one, for exact distances and sharp features.
    fn as_mesh(&self) -> Option<&MeshTarget<'_>> {
        None
    }

    /// The height field that this target is, if it is one. Its errors are then vertical.
    fn as_height_field(&self) -> Option<&HeightField> {
        None
    }

    /// The grid that this target is, if it is one. It is then contoured on its own nodes.
    fn as_grid(&self) -> Option<&GridTarget> {
        None
    }
}
