//! The trait that every surface implements.

use harmesh_mesh::{Bounds, Vec3};

use crate::MeshTarget;

/// A field's value and gradient at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldValue {
    /// Zero on the surface and negative inside. NaN where the field is not defined.
    pub value: f64,
    /// The gradient of the value.
    pub gradient: Vec3,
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

    /// The place on the surface that `point` falls to.
    ///
    /// `from` is where the point was on the surface before it moved. With it, the answer stays on
    /// that sheet even when another is nearer.
    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        let _ = from;
        let mut point = point;
        for _ in 0..64 {
            let FieldValue { value, gradient } = self.field(point);
            let normal = gradient.try_normalize(0.0).ok_or(ProjectionError::VanishingGradient)?;
            let step = value / gradient.norm();
            point -= normal * step;
            if step.abs() <= 1e-13 * point.norm() {
                return Ok(Foot::new(point, normal));
            }
        }
        Err(ProjectionError::NoZeroCrossing)
    }

    /// A box around the surface, if the target knows one.
    fn bounds(&self) -> Option<Bounds> {
        None
    }

    /// The mesh behind this target, if there is one, for exact distances and sharp features.
    fn as_mesh(&self) -> Option<&MeshTarget<'_>> {
        None
    }
}
