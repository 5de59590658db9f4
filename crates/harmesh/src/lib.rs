//! The most accurate triangle mesh for a vertex budget.
//!
//! A [`Model`] does all that the `harmesh` command does, from a file or a formula to a file:
//!
//! ```
//! # #[cfg(feature = "io")] {
//! use harmesh::{Model, Request, Size};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("ring.glb");
//! let request = Request::new(Size::Vertices(300));
//! Model::open("sdf:torus(1, 0.4)")?.meet(&request)?.save(&path)?;
//!
//! let comparison = Model::open(&path)?.compare(&Model::open("sdf:torus(1, 0.4)")?)?;
//! assert!(comparison.error.hausdorff < 0.03);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`remesh_arrays`] is the whole job in one call on plain arrays:
//!
//! ```
//! use harmesh::{Goal, RemeshOptions, remesh_arrays};
//!
//! // A square, cut into four triangles around a needless middle vertex.
//! let positions = [[0., 0., 0.], [2., 0., 0.], [2., 2., 0.], [0., 2., 0.], [1., 1., 0.]];
//! let faces = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
//!
//! let result = remesh_arrays(&positions, &faces, &RemeshOptions::new(Goal::Vertices(4)))?;
//! assert_eq!((result.positions.len(), result.faces.len()), (4, 2));
//! assert!(result.error.hausdorff < 1e-6);
//! # Ok::<(), harmesh::RemeshError>(())
//! ```
//!
//! [`remesh()`] also takes formulas, volumes and height maps, keeps attributes, and can report
//! progress and be cancelled:
//!
//! ```
//! use harmesh::sdf::Formula;
//! use harmesh::{Control, Goal, RemeshOptions, Source, remesh};
//!
//! let torus = Formula::parse("torus(1, 0.4)")?;
//! let options = RemeshOptions::new(Goal::Vertices(300));
//! let result = remesh(Source::Target(&torus), &options, &Control::default())?;
//! assert_eq!(result.mesh.faces().len(), 600);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`adapt`] moves a mesh's vertices and keeps its faces.
//!
//! Each module is a crate that can also be used alone. The cargo features `io`, `bake` and `report`, all
//! on by default, add the modules of those names. [`Model`] needs `io`.
//! `union`, also on by default, lets [`solid`] unite faces that cross.

mod arrays;
#[cfg(feature = "io")]
mod model;

pub use arrays::{RemeshedArrays, remesh_arrays};
#[cfg(feature = "bake")]
pub use harmesh_bake as bake;
pub use harmesh_geometry as geometry;
#[cfg(feature = "io")]
pub use harmesh_io as io;
pub use harmesh_measure as measure;
pub use harmesh_mesh as mesh;
pub use harmesh_mesh::{Control, Mesh, Vec3};
pub use harmesh_remesh as remesh;
pub use harmesh_remesh::{
    Effort, Goal, RemeshError, RemeshOptions, Remeshed, Request, Size, Source, SourceOptions,
    remesh,
};
#[cfg(feature = "report")]
pub use harmesh_report as report;
pub use harmesh_sdf as sdf;
pub use harmesh_sdf::Target;
pub use harmesh_solid as solid;
pub use harmesh_solver as solver;
pub use harmesh_solver::{AdaptError, AdaptOptions, Adapted, adapt};
pub use harmesh_spatial as spatial;
pub use harmesh_transfer as transfer;
#[cfg(feature = "io")]
pub use model::{
    Adaptation, AdaptedModel, Comparison, Error, Model, Note, Opened, Preparation, PreparedModel,
    RemeshedModel, Selection, TopologyCost,
};
