//! Any triangles to the boundary of a solid: closed, manifold, outward and free of crossings, in
//! single precision too.
//!
//! [`solidify`] puts lids on holes, cuts the faces along their crossings in exact arithmetic, and
//! keeps what can be reached from outside. So it does not matter which way a part is wound.
//!
//! ```
//! use harmesh_mesh::{Control, Mesh, shapes::icosphere};
//! use harmesh_solid::{SolidOptions, check, solidify};
//!
//! let ball = icosphere(2);
//! let torn = Mesh::new(ball.positions().to_vec(), ball.faces()[1..].to_vec())?;
//! assert!(check(&torn).is_err());
//!
//! let solid = solidify(&torn, &SolidOptions::default(), &Control::default())?;
//! assert_eq!(solid.changes.closed_holes, 1);
//! assert!(check(&solid.mesh).is_ok());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Cutting needs the cargo feature `union`. Without it, faces that cross are an error.

mod attributes;
mod base;
mod check;
mod cut;
mod dilate;
mod envelope;
mod error;
mod field;
mod hull;
mod lids;
mod mend;
mod offset;
mod parts;
mod settle;
mod sides;
mod solidify;
mod soup;
mod union;

pub use base::{Pedestal, with_base};
pub use check::{Fault, check};
pub use envelope::envelope;
pub use error::SolidError;
pub use field::closed_contour;
pub use offset::Deviation;
pub use parts::without_small_parts;
pub use settle::{SettleOptions, Settled, settle};
pub use solidify::{Solid, SolidChanges, SolidOptions, solidify};
