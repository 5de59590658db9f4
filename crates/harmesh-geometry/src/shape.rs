//! The convexified shape operator of one triangle.

use harmesh_mesh::Vec3;
use nalgebra::Matrix3;

/// A triangle thinner than this over its length has no direction across it.
const THINNEST: f64 = 1e-9;

/// |S|: the shape operator with its eigenvalues made positive. It is symmetric and positive
/// semidefinite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShapeOperator {
    /// The sizes of the principal curvatures, the larger first.
    pub curvatures: [f64; 2],
    /// Their orthogonal unit directions; both zero on a triangle without area.
    pub directions: [Vec3; 2],
}

impl ShapeOperator {
    /// √(AᵀA), where the linear map A takes each of `sides` to its image.
    pub(crate) fn of_map([ab, ac]: [Vec3; 2], [image_ab, image_ac]: [Vec3; 2]) -> Self {
        let base = ab.norm();
        let x = ab / base;
        let foot = ac.dot(&x);
        let rise = ac - x * foot;
        let height = rise.norm();
        if !(base > THINNEST * height && height > THINNEST * base.max(foot.abs())) {
            return Self { curvatures: [0.0; 2], directions: [Vec3::zeros(); 2] };
        }
        let y = rise / height;
        let along_x = image_ab / base;
        let along_y = (image_ac - along_x * foot) / height;
        let (xx, xy, yy) = (along_x.norm_squared(), along_x.dot(&along_y), along_y.norm_squared());
        let half_gap = (xx - yy) / 2.0;
        let spread = (half_gap * half_gap + xy * xy).sqrt();
        let larger = ((xx + yy) / 2.0 + spread).sqrt();
        // The determinant keeps the precision that subtracting `spread` would lose.
        let smaller = if larger > 0.0 { along_x.cross(&along_y).norm() / larger } else { 0.0 };
        let [u, v] = if half_gap > 0.0 { [spread + half_gap, xy] } else { [xy, spread - half_gap] };
        let first = (x * u + y * v).try_normalize(0.0).unwrap_or(x);
        let second = x.cross(&y).cross(&first);
        Self { curvatures: [larger, smaller.min(larger)], directions: [first, second] }
    }

    /// (|S| + `floor` I) to the power `alpha`.
    pub fn power(&self, alpha: f64, floor: f64) -> Self {
        let raise = |value: f64| if alpha == 0.5 { value.sqrt() } else { value.powf(alpha) };
        Self { curvatures: self.curvatures.map(|curvature| raise(curvature + floor)), ..*self }
    }

    /// The operator on vectors in space, which are first projected into the triangle's plane.
    pub fn matrix(&self) -> Matrix3<f64> {
        let part =
            |k: usize| self.directions[k] * self.curvatures[k] * self.directions[k].transpose();
        part(0) + part(1)
    }

    /// The product of the curvatures: the size of the Gaussian curvature.
    pub fn determinant(&self) -> f64 {
        self.curvatures[0] * self.curvatures[1]
    }

    /// The image of `vector`, in the coordinates of the principal directions.
    pub fn apply(&self, vector: Vec3) -> [f64; 2] {
        [0, 1].map(|k| self.curvatures[k] * self.directions[k].dot(&vector))
    }

    /// The long axis over the short axis of the Steiner ellipse of a triangle's image: 1 if the
    /// image is equilateral, and infinite if it has no area.
    pub fn aspect_ratio(&self, [a, b, c]: &[Vec3; 3]) -> f64 {
        let sides = [b - a, c - b, a - c].map(|side| self.apply(side));
        let squares: f64 = sides.iter().map(|[u, v]| u * u + v * v).sum();
        let doubled_area = (sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0]).abs();
        // This is the mean of the ratio and its inverse.
        let mean = squares / (12f64.sqrt() * doubled_area);
        if mean.is_finite() { mean + (mean * mean - 1.0).max(0.0).sqrt() } else { f64::INFINITY }
    }
}
