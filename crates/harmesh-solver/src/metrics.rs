//! How well each face suits the curvature under it.

use harmesh_geometry::Geometry;
use harmesh_mesh::Mesh;
use harmesh_sdf::Target;
use rayon::prelude::*;

use crate::problem::Surface;
use crate::state::BATCH;
use crate::{AdaptError, AdaptOptions};

/// One face under the metric of the flow, |S|^α.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceMetric {
    /// det(|S|^α dφ) over its mean: 1 on every face of a mesh that is even under the metric.
    pub density: f64,
    /// The face's aspect ratio under the metric: 1 if it is equilateral, infinite without area.
    pub aspect_ratio: f64,
    /// The sizes of the surface's principal curvatures, the larger first.
    pub curvatures: [f64; 2],
}

/// Measures each face of `mesh` against the curvature of `target`, with the `alpha` and the `space`
/// of `options`. A face with no surface under it counts as flat.
pub fn face_metrics(
    mesh: &Mesh,
    target: &dyn Target,
    options: &AdaptOptions,
) -> Result<Vec<FaceMetric>, AdaptError> {
    options.validate()?;
    let surface = Surface::new(target, options);
    let faces = || (0..mesh.faces().len()).into_par_iter().with_min_len(BATCH);
    let shapes: Vec<_> = faces().map(|face| surface.shape_under(&mesh.triangle(face))).collect();
    let areas: Vec<f64> = mesh.triangles().map(|triangle| surface.space.area(&triangle)).collect();
    let floor = surface.curvature_floor(shapes.iter().zip(areas.iter().copied()));
    let describe = |face: usize| {
        let metric = shapes[face].power(options.alpha, floor);
        FaceMetric {
            density: metric.determinant() * areas[face],
            aspect_ratio: metric.aspect_ratio(&mesh.triangle(face)),
            curvatures: shapes[face].curvatures,
        }
    };
    let mut metrics: Vec<FaceMetric> = faces().map(describe).collect();
    let mean = metrics.iter().map(|metric| metric.density).sum::<f64>() / metrics.len() as f64;
    metrics.iter_mut().filter(|_| mean > 0.0).for_each(|metric| metric.density /= mean);
    Ok(metrics)
}
