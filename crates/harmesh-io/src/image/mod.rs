//! The images of materials: as files, and with the `textures` feature as pixels.

#[cfg(feature = "textures")]
mod decode;
#[cfg(feature = "textures")]
mod encode;
mod file;
#[cfg(feature = "textures")]
mod pixels;
#[cfg(feature = "textures")]
mod reduce;

#[cfg(feature = "textures")]
pub use encode::Encoding;
pub use file::{Image, Meaning};
#[cfg(feature = "textures")]
pub use pixels::Pixels;
