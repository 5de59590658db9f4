//! Reads and writes meshes, scenes, volumes and height maps.
//!
//! A [`Registry`] picks a [`Format`] by extension and by content. Each built-in format is behind a
//! cargo feature, and a format of your own is registered beside them. Whatever is left out on the
//! way in or out comes back as a [`Warning`].
//!
//! ```
//! # #[cfg(all(feature = "obj", feature = "stl"))] {
//! use harmesh_io::{ReadOptions, Registry, WriteOptions};
//!
//! let registry = Registry::new();
//! let square = b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n";
//! let loaded = registry.read_bytes(square, "square.obj", &ReadOptions::default())?;
//! assert_eq!(loaded.content.scene()?.flattened()?.area(), 1.0);
//!
//! let mut stl = Vec::new();
//! let options = WriteOptions::default();
//! let warnings = registry.write_to(&mut stl, "square.stl", &loaded.content, &options)?;
//! assert_eq!((stl.len(), warnings.len()), (84 + 2 * 50, 0));
//! # }
//! # Ok::<(), harmesh_io::Error>(())
//! ```

// The formats share their helpers, so a build with only some formats leaves some helpers idle.
#![cfg_attr(not(feature = "all"), allow(dead_code, unused_imports))]

/// Runs the manual's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/custom-format.md")]
struct CustomFormat;

mod content;
mod error;
mod files;
mod format;
mod formats;
mod image;
mod input;
mod numbers;
mod options;
mod output;
mod parallel;
mod registry;
#[cfg(feature = "grids")]
mod samples;
mod scene;
mod snapshot;
mod srgb;
#[cfg(feature = "grids")]
mod terrain;
mod text;
#[cfg(feature = "grids")]
mod voids;
mod warning;

pub use content::{Content, Kind};
pub use error::{Error, ErrorKind, Place, Result};
pub use files::{check_writable, write_atomically};
pub use format::Format;
#[cfg(feature = "textures")]
pub use image::{Encoding, Pixels};
pub use image::{Image, Meaning};
pub use input::Input;
pub use options::{Compression, HeightCode, Limits, ReadOptions, WriteOptions};
pub use output::{Feature, Output, Written};
pub use registry::{Loaded, Registry};
pub use scene::{AlphaMode, Map, MapKind, Material, Scene, Space, Wrap};
#[cfg(feature = "grids")]
pub use terrain::Terrain;
pub use warning::{Warning, WarningKind};
