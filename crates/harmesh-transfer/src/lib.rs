//! Carries a mesh's attributes over to another mesh of the same surface.
//!
//! What a viewer sees across a face is fitted by least squares over samples of it: normals,
//! tangents, colours and texture coordinates. Other quantities, such as skin weights and fields, are
//! interpolated at the closest points, and labels come from the nearest element.
//!
//! ```
//! use harmesh_mesh::{Adjacency, Attribute, Domain, Role, Values, shapes::icosphere};
//! use harmesh_spatial::{MeshIndex, Walker};
//! use harmesh_transfer::{Source, Viewing};
//!
//! let (mut fine, coarse) = (icosphere(4), icosphere(1));
//! let heights = Values::Real(fine.positions().iter().map(|p| p.z).collect());
//! fine.add_attribute(Attribute::new("height", Role::Field, Domain::Vertex, 1, heights))?;
//!
//! let adjacency = Adjacency::of(&fine);
//! let source = Source::new(Walker::new(&fine, &adjacency), MeshIndex::new(&fine));
//! let coarse = source.carry_onto(&coarse, Viewing::default())?;
//!
//! let Values::Real(heights) = &coarse.attributes()[0].values else { unreachable!() };
//! assert!(heights.iter().zip(coarse.positions()).all(|(height, p)| (height - p.z).abs() < 1e-9));
//! # Ok::<(), harmesh_mesh::MeshError>(())
//! ```

mod blend;
mod charts;
mod hard_edges;
mod islands;
mod lines;
mod lookup;
mod painted;
mod samples;
mod shading;
mod source;
mod table;
mod texture;
mod transfer;
mod wedges;

pub use charts::Charts;
pub use lines::{Segments, lines_onto};
pub use source::Source;
pub use transfer::Viewing;
