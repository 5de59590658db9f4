//! The most accurate triangle mesh for a vertex budget, or the smallest within a tolerance, from a
//! mesh, a field or a height map.
//!
//! ```
//! use harmesh_mesh::{Control, shapes::icosphere};
//! use harmesh_remesh::{Goal, RemeshOptions, Source, remesh};
//!
//! let options = RemeshOptions::new(Goal::Vertices(100));
//! let result = remesh(Source::Mesh(&icosphere(4)), &options, &Control::default())?;
//! assert_eq!(result.mesh.positions().len(), 100);
//! assert!(result.error.hausdorff < 0.03);
//! # Ok::<(), harmesh_remesh::RemeshError>(())
//! ```
//!
//! For several results from one source, see [`Prepared`]. A setting that has no meaning for the
//! source or the goal is refused, or named in [`RemeshWarning::NoEffect`].

mod appearance;
mod bulk;
mod constraint;
mod engine;
mod error;
mod faults;
mod field;
mod job;
mod link;
mod objective;
mod operator;
mod options;
mod outcome;
mod pipeline;
mod prepared;
mod pricing;
mod quadric;
mod reference;
mod request;
mod rules;
mod schedule;
mod signals;
mod symmetric;
mod terrain;
mod tuning;

use harmesh_mesh::{Control, Mesh};
use harmesh_sdf::Target;

pub use appearance::Presentation;
pub use error::RemeshError;
pub use options::{Boundary, Effort, Goal, Length, RemeshOptions, Sizing, Topology};
pub use outcome::{RemeshWarning, Remeshed, Removed};
pub use prepared::Prepared;
pub use request::{Request, Size, SourceOptions};

/// What to make a mesh of.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A triangle mesh, dirty or not. Its attributes follow the surface.
    Mesh(&'a Mesh),
    /// Any other surface: a formula, a volume, a height field or a type of your own.
    Target(&'a dyn Target),
}

/// Chooses vertices and faces for `source`, keeping its topology unless `options` free it.
pub fn remesh(
    source: Source<'_>,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    Prepared::new(source, options, control)?.remesh(options, control)
}
