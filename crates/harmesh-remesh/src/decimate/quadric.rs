//! Sums of squared distances to planes.

use harmesh_mesh::{EditableMesh, Vec3, area_vector};

use crate::symmetric::Symmetric;

/// The function `x·Ax + 2b·x + c` of the offset `x` from some origin. Keeping each vertex's quadric
/// about its own position avoids the cancellation that a common origin brings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quadric {
    matrix: Symmetric,
    linear: Vec3,
    constant: f64,
}

impl Quadric {
    /// The planes of the faces at a vertex by area, and planes upright on its feature edges, each
    /// as heavy as a strip that is `curve_width` wide.
    pub(crate) fn at_vertex(mesh: &EditableMesh, vertex: u32, curve_width: f64) -> Self {
        let mut matrix = Symmetric::default();
        for &face in mesh.fan(vertex) {
            let area = area_vector(&mesh.triangle(face));
            let size = area.norm();
            if size == 0.0 {
                continue;
            }
            matrix += Symmetric::outer(area) * (1.0 / size);
            for &end in
                mesh.feature_neighbors(vertex).iter().filter(|end| mesh.face(face).contains(end))
            {
                let across = (mesh.position(end) - mesh.position(vertex)).cross(&area) / size;
                matrix += Symmetric::outer(across) * (curve_width / across.norm()).max(1.0);
            }
        }
        Self { matrix, ..Self::default() }
    }

    /// The same with the squared distance from the origin added, at this `share` of its weight.
    pub(crate) fn tied(self, share: f64) -> Self {
        Self {
            matrix: self.matrix + Symmetric::IDENTITY * (share.min(0.3) * self.weight()),
            ..self
        }
    }

    /// The summed weight of the planes.
    #[inline]
    pub(crate) fn weight(&self) -> f64 {
        self.matrix.trace()
    }

    #[inline]
    pub(crate) fn at(&self, offset: Vec3) -> f64 {
        (self.matrix * offset + 2.0 * self.linear).dot(&offset) + self.constant
    }

    /// The same function about a new origin at `offset`.
    #[inline]
    pub(crate) fn about(&self, offset: Vec3) -> Self {
        let linear = self.linear + self.matrix * offset;
        Self {
            matrix: self.matrix,
            linear,
            constant: self.constant + (linear + self.linear).dot(&offset),
        }
    }

    /// The sum with `other`, whose origin is at `offset`.
    #[inline]
    pub(crate) fn merged(&self, other: &Self, offset: Vec3) -> Self {
        let other = other.about(-offset);
        Self {
            matrix: self.matrix + other.matrix,
            linear: self.linear + other.linear,
            constant: self.constant + other.constant,
        }
    }

    /// The least value of the sum with `other`, whose origin is at `offset`, on the segment from the
    /// origin to there; or its value at the origin if it may not `slide`.
    #[inline]
    pub(crate) fn least_with(&self, other: &Self, offset: Vec3, slides: bool) -> f64 {
        let outer = Symmetric::outer(offset);
        let (far_curvature, far_slope) = (other.matrix.along(&outer), other.linear.dot(&offset));
        let curvature = self.matrix.along(&outer) + far_curvature;
        let slope = self.linear.dot(&offset) + far_slope - far_curvature;
        let share = if slides { lowest_share(slope, curvature) } else { 0.0 };
        self.constant + other.constant + far_curvature - 2.0 * far_slope
            + share * (2.0 * slope + share * curvature)
    }

    /// Where the function is least, if tied by `tether` times its weight to the best point of the
    /// segment from the origin to `end`.
    #[inline]
    pub(crate) fn least_near(&self, end: Vec3, tether: f64) -> Vec3 {
        let anchor = end * lowest_share(self.linear.dot(&end), (self.matrix * end).dot(&end));
        anchor - self.matrix.tethered_inverse(tether) * (self.linear + self.matrix * anchor)
    }
}

/// Where `2 slope t + curvature t²` is least for t from 0 to 1.
#[inline]
fn lowest_share(slope: f64, curvature: f64) -> f64 {
    if curvature > 0.0 { (-slope / curvature).clamp(0.0, 1.0) } else { 0.5 }
}
