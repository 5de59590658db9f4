//! The XML formats, in every encoding and with every compressor.

mod arrays;
mod read;
mod tree;
mod write;

pub(super) use read::read;
pub(super) use write::{write_grid, write_surface};
