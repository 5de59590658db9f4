//! The legacy format: versions 1.0 to 5.1 are read, and 4.2 is written.

mod read;
mod stream;
mod write;

pub(super) use read::read;
pub(super) use write::{write_grid, write_surface};
