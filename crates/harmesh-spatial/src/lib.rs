//! Questions about triangles in space.
//!
//! | Question | Ask |
//! |---|---|
//! | What is the closest point? What does a ray hit? | [`MeshIndex`] |
//! | What is the closest point on this sheet? | [`Walker`] |
//! | Is a point inside? | [`Winding`] |
//! | Which faces pass through others? | [`crossing_faces`], [`CrossingSearch`] |
//! | Which of any items are near a point, a box or a ray? | [`Bvh`] |
//!
//! An index is built by its constructor, on rayon's current pool. Queries only read it, so any
//! number of threads can share one. No answer depends on the number of threads.
//!
//! ```
//! use harmesh_mesh::{Vec3, shapes};
//! use harmesh_spatial::{MeshIndex, Ray, Winding, crossing_faces};
//!
//! let cube = shapes::cube(4); // from -1 to 1
//! let index = MeshIndex::new(&cube);
//! assert_eq!(index.closest(Vec3::new(0.0, 0.0, 3.0), None).map(|near| near.distance()), Some(2.0));
//!
//! let hits = index.hits(&Ray::new(Vec3::new(0.0, 0.0, 3.0), -Vec3::z()), 0.0..f64::INFINITY);
//! assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.distance)), [2.0, 4.0]);
//!
//! assert!(Winding::new(&cube).at(Vec3::zeros()) > 0.5);
//! assert!(!crossing_faces(&cube).contains(&true));
//! ```

mod bvh;
mod crossing;
mod crossing_search;
mod index;
mod ray;
mod triangle;
mod walker;
mod winding;

pub use bvh::{Bvh, GrowingBvh};
pub use crossing::faces_cross;
pub use crossing_search::{CrossingSearch, crossing_faces, crossing_pairs};
pub use index::MeshIndex;
pub use ray::{Hit, Ray};
pub use triangle::{Nearest, closest_on_triangle};
pub use walker::Walker;
pub use winding::Winding;
