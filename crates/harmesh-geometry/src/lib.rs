//! How a surface bends: shape operators and curvatures in [`Euclidean`] and [`Isotropic`] space,
//! the [`Features`] where it is not smooth, and the [`smooth_surface`] through a mesh's vertices.
//!
//! ```
//! use harmesh_geometry::{Euclidean, Geometry};
//!
//! // On a sphere of radius 2 both principal curvatures are one half.
//! let normals = harmesh_mesh::shapes::icosphere(2).triangle(0);
//! let shape = Euclidean.shape_operator(&normals.map(|normal| 2.0 * normal), &normals);
//! assert!(shape.curvatures.iter().all(|curvature| (curvature - 0.5).abs() < 1e-6));
//! ```

mod features;
mod flats;
mod geometry;
mod shape;
mod smooth;

pub use features::{DEFAULT_CREASE_DEGREES, FeatureCurve, FeatureKind, FeatureOptions, Features};
pub use geometry::{Euclidean, Geometry, Isotropic};
pub use shape::ShapeOperator;
pub use smooth::{smooth_line, smooth_surface};
