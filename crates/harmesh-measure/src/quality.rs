//! The shapes of a mesh's triangles.

use harmesh_mesh::{Mesh, Vec3};

/// A face with an angle under this many degrees is a sliver.
const SLIVER_DEGREES: f64 = 5.0;

/// A triangle's interior angles in degrees, corner by corner.
pub fn angles(triangle: &[Vec3; 3]) -> [f64; 3] {
    [0, 1, 2].map(|k| {
        let (u, v) = (triangle[(k + 1) % 3] - triangle[k], triangle[(k + 2) % 3] - triangle[k]);
        u.cross(&v).norm().atan2(u.dot(&v)).to_degrees()
    })
}

/// A summary of triangle shapes, in degrees. All zero for a mesh without faces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The smallest angle of any face.
    pub min_angle: f64,
    /// The largest angle of any face.
    pub max_angle: f64,
    /// The mean of each face's smallest angle: 60 if all are equilateral.
    pub mean_min_angle: f64,
    /// How many faces have an angle under 5°.
    pub slivers: usize,
}

impl Quality {
    /// Measures every face of `mesh`.
    pub fn of(mesh: &Mesh) -> Self {
        let count = mesh.faces().len() as f64;
        let mut quality =
            Self { min_angle: if count > 0.0 { 60.0 } else { 0.0 }, ..Self::default() };
        for [a, b, c] in mesh.triangles().map(|triangle| angles(&triangle)) {
            let smallest = a.min(b).min(c);
            quality.min_angle = quality.min_angle.min(smallest);
            quality.max_angle = quality.max_angle.max(a).max(b).max(c);
            quality.mean_min_angle += smallest / count;
            quality.slivers += usize::from(smallest < SLIVER_DEGREES);
        }
        quality
    }
}
