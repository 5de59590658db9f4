//! Sums of squared distances to planes.

use harmesh_mesh::Vec3;
use nalgebra::Matrix3;

/// The function `x·Ax + 2b·x + c` of the offset `x` from some origin. Keeping each vertex's quadric
/// about its own position avoids the cancellation that a common origin brings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quadric {
    /// The entries xx, yy and zz of A.
    diagonal: Vec3,
    /// The entries yz, zx and xy of A.
    mixed: Vec3,
    linear: Vec3,
    constant: f64,
}

impl Quadric {
    /// `weight` times the squared distance to the plane through the origin with a unit `normal`.
    #[inline]
    pub(crate) fn plane(normal: Vec3, weight: f64) -> Self {
        let scaled = normal * weight;
        let mixed = Vec3::new(scaled.y * normal.z, scaled.z * normal.x, scaled.x * normal.y);
        Self { diagonal: scaled.component_mul(&normal), mixed, ..Self::default() }
    }

    /// The summed weight of the planes.
    #[inline]
    pub(crate) fn weight(&self) -> f64 {
        self.diagonal.sum()
    }

    #[inline]
    fn stretch(&self, x: Vec3) -> Vec3 {
        let (d, m) = (&self.diagonal, &self.mixed);
        Vec3::new(
            d.x * x.x + m.z * x.y + m.y * x.z,
            m.z * x.x + d.y * x.y + m.x * x.z,
            m.y * x.x + m.x * x.y + d.z * x.z,
        )
    }

    #[inline]
    pub(crate) fn at(&self, offset: Vec3) -> f64 {
        (self.stretch(offset) + 2.0 * self.linear).dot(&offset) + self.constant
    }

    /// The same function about a new origin at `offset`.
    #[inline]
    pub(crate) fn about(&self, offset: Vec3) -> Self {
        Self { linear: self.linear + self.stretch(offset), constant: self.at(offset), ..*self }
    }

    /// The point of the segment from the origin to `end` where the function is least.
    #[inline]
    pub(crate) fn least_toward(&self, end: Vec3) -> Vec3 {
        let curvature = self.stretch(end).dot(&end);
        let share = if curvature > 0.0 { -self.linear.dot(&end) / curvature } else { 0.5 };
        end * share.clamp(0.0, 1.0)
    }

    /// Where the function is least, if tied to `anchor` by `tether` times its weight.
    #[inline]
    pub(crate) fn least_near(&self, anchor: Vec3, tether: f64) -> Vec3 {
        let (scale, m) = (1.0 / self.weight(), &self.mixed);
        let d = &self.diagonal;
        let matrix = Matrix3::new(d.x, m.z, m.y, m.z, d.y, m.x, m.y, m.x, d.z) * scale;
        let slope = (self.linear + self.stretch(anchor)) * scale;
        let step =
            (matrix + Matrix3::identity() * tether).try_inverse().map(|inverse| inverse * slope);
        anchor - step.filter(|step| step.sum().is_finite()).unwrap_or_default()
    }
}

impl std::ops::Add for Quadric {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            diagonal: self.diagonal + other.diagonal,
            mixed: self.mixed + other.mixed,
            linear: self.linear + other.linear,
            constant: self.constant + other.constant,
        }
    }
}
