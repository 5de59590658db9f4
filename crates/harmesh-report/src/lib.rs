//! A report in one HTML file that works offline: two meshes in 3D with linked cameras, figures,
//! charts and histograms. It shows what it is given and computes no results.
//!
//! ```
//! use harmesh_mesh::shapes::icosphere;
//! use harmesh_report::{Frame, Pane, Quantity, Report};
//!
//! let (fine, coarse) = (icosphere(3), icosphere(1));
//! let errors: Vec<f64> = coarse.triangles().map(|[a, b, c]| (a + b + c).norm() / 3.0 - 1.0).collect();
//! let colored = Frame::new("42 vertices", &coarse).colored(Quantity::SignedError, &errors)?;
//!
//! let before = Pane::new("Before", Frame::new("642 vertices", &fine));
//! let report = Report::new("Two spheres", before, Pane::new("After", colored))
//!     .figure("Faces", "1280", "80");
//! assert!(report.to_html().contains("Two spheres"));
//! # Ok::<(), harmesh_report::WrongSampleCount>(())
//! ```

mod charts;
mod frame;
mod look;
mod material;
mod pack;
mod page;
mod quantity;

pub use frame::{Frame, Pane, WrongSampleCount, sample_weights};
pub use material::{Material, NormalMap};
pub use page::Report;
pub use quantity::Quantity;
