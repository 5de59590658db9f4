//! Files and formulas, joined to the algorithms.
//!
//! `source` has [`Model`] itself. `remeshing`, `adapting` and `comparing` each add one job to it.

mod adapting;
#[cfg_attr(not(feature = "bake"), path = "baking/absent.rs")]
mod baking;
mod comparing;
mod error;
mod error_arrays;
mod field;
mod note;
mod opened;
#[cfg(feature = "report")]
mod page;
mod preparation;
mod reference;
mod refusal;
mod remeshed;
mod remeshing;
mod rounding;
mod showing;
mod signed_error;
mod solid;
mod solid_parts;
mod solid_terrain;
mod source;
mod volume;

pub use adapting::{Adaptation, AdaptedModel};
pub use comparing::Comparison;
pub use error::Error;
pub use field::Selection;
pub use note::Note;
pub use opened::Opened;
pub use preparation::Preparation;
pub use refusal::TopologyCost;
pub use remeshed::RemeshedModel;
pub use remeshing::PreparedModel;
pub use source::Model;
