//! Asks the libraries for a value on every face, to colour a report or to fill an array.

use harmesh::geometry::{Euclidean, Geometry, Isotropic, ShapeOperator};
use harmesh::report::sample_weights;
use harmesh::{Mesh, Target, Vec3};
use rayon::prelude::*;

/// Normals are taken this far from a face's corners towards its centre, so that a corner on a
/// crease gets the normal of the face's own side.
const INSET: f64 = 0.1;

/// A surface that meshes are held against.
#[derive(Clone, Copy)]
pub(crate) struct Probe<'a> {
    pub(crate) target: &'a dyn Target,
    geometry: &'a dyn Geometry,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(target: &'a dyn Target) -> Self {
        if let Some(mesh) = target.as_mesh() {
            mesh.prepare();
        }
        let vertical = target.as_height_field().is_some();
        Self { target, geometry: if vertical { &Isotropic } else { &Euclidean } }
    }

    /// The distance from the surface, positive outside or above it. NaN where there is none.
    pub(crate) fn signed_error(&self, point: Vec3) -> f64 {
        self.target.project(point, None).map_or(f64::NAN, |foot| {
            let offset = point - foot.point;
            offset.norm().copysign(offset.dot(&foot.normal))
        })
    }

    /// The signed error at each of [`sample_weights`], face after face.
    pub(crate) fn signed_errors(&self, mesh: &Mesh, order: usize) -> Vec<f64> {
        let weights = sample_weights(order);
        let on_face = |face| {
            let [a, b, c] = mesh.triangle(face);
            weights.iter().map(move |&[_, v, w]| self.signed_error(a + (b - a) * v + (c - a) * w))
        };
        (0..mesh.faces().len()).into_par_iter().flat_map_iter(on_face).collect()
    }

    /// The surface's shape operator under each face; that of a plane where it cannot be found.
    pub(crate) fn shapes(&self, mesh: &Mesh) -> Vec<ShapeOperator> {
        let on_face = |face| {
            let triangle = mesh.triangle(face);
            let center = triangle.iter().sum::<Vec3>() / 3.0;
            let inner = triangle.map(|corner| corner.lerp(&center, INSET));
            let normals = match inner.map(|point| self.target.project(point, None)) {
                [Ok(a), Ok(b), Ok(c)] => [a, b, c].map(|foot| foot.normal),
                _ => [Vec3::z(); 3],
            };
            self.geometry.shape_operator(&inner, &normals)
        };
        (0..mesh.faces().len()).into_par_iter().map(on_face).collect()
    }

    pub(crate) fn areas(&self, mesh: &Mesh) -> Vec<f64> {
        mesh.triangles().map(|triangle| self.geometry.area(&triangle)).collect()
    }
}
