//! Symmetric 3×3 matrices in six numbers, for the innermost loops.

use std::ops::{Add, AddAssign, Mul};

use harmesh_mesh::{Vec3, area_vector};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Symmetric {
    /// The entries xx, yy and zz.
    diagonal: Vec3,
    /// The entries yz, zx and xy.
    mixed: Vec3,
}

impl Symmetric {
    pub(crate) const IDENTITY: Self =
        Self { diagonal: Vec3::new(1.0, 1.0, 1.0), mixed: Vec3::new(0.0, 0.0, 0.0) };

    #[inline]
    pub(crate) fn new(diagonal: Vec3, mixed: Vec3) -> Self {
        Self { diagonal, mixed }
    }

    /// `v vᵀ`.
    #[inline]
    pub(crate) fn outer(v: Vec3) -> Self {
        Self {
            diagonal: Vec3::new(v.x * v.x, v.y * v.y, v.z * v.z),
            mixed: Vec3::new(v.y * v.z, v.z * v.x, v.x * v.y),
        }
    }

    /// The outer product of a triangle's unit normal, times its area.
    #[inline]
    pub(crate) fn plane(triangle: &[Vec3; 3]) -> Self {
        let normal = area_vector(triangle);
        Self::outer(normal) * (1.0 / normal.norm().max(f64::MIN_POSITIVE))
    }

    /// `vᵀ M v`, given `v vᵀ`.
    #[inline]
    pub(crate) fn along(&self, outer: &Self) -> f64 {
        self.diagonal.dot(&outer.diagonal) + 2.0 * self.mixed.dot(&outer.mixed)
    }

    #[inline]
    pub(crate) fn trace(&self) -> f64 {
        self.diagonal.x + self.diagonal.y + self.diagonal.z
    }

    /// The inverse of a semidefinite matrix after `tether` times its trace is added to the
    /// diagonal; zero for a zero matrix.
    #[inline]
    pub(crate) fn tethered_inverse(&self, tether: f64) -> Self {
        let scale = 1.0 / self.trace();
        let Self { diagonal: d, mixed: m } = *self * scale + Self::IDENTITY * tether;
        let cofactors = Self {
            diagonal: Vec3::new(
                d.y * d.z - m.x * m.x,
                d.z * d.x - m.y * m.y,
                d.x * d.y - m.z * m.z,
            ),
            mixed: Vec3::new(m.y * m.z - d.x * m.x, m.z * m.x - d.y * m.y, m.x * m.y - d.z * m.z),
        };
        let determinant =
            d.x * cofactors.diagonal.x + m.z * cofactors.mixed.z + m.y * cofactors.mixed.y;
        let factor = scale / determinant;
        if factor.is_finite() && factor > 0.0 { cofactors * factor } else { Self::default() }
    }
}

impl Add for Symmetric {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { diagonal: self.diagonal + other.diagonal, mixed: self.mixed + other.mixed }
    }
}

impl AddAssign for Symmetric {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Symmetric {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { diagonal: self.diagonal * factor, mixed: self.mixed * factor }
    }
}

impl Mul<Vec3> for Symmetric {
    type Output = Vec3;

    #[inline]
    fn mul(self, v: Vec3) -> Vec3 {
        let Self { diagonal: d, mixed: m } = self;
        Vec3::new(
            d.x * v.x + m.z * v.y + m.y * v.z,
            m.z * v.x + d.y * v.y + m.x * v.z,
            m.y * v.x + m.x * v.y + d.z * v.z,
        )
    }
}
