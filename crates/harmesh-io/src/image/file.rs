//! An image that is not decoded.

/// An image file, as its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// The name by which its source referred to it.
    pub name: String,
    /// The file's bytes; empty if it could not be read.
    pub bytes: Vec<u8>,
}

impl Image {
    /// An image file with these bytes.
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), bytes }
    }

    /// The usual extension for its bytes, if they are of a kind that glTF knows.
    pub(crate) fn known_extension(&self) -> Option<&'static str> {
        match self.bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => Some("png"),
            [0xFF, 0xD8, 0xFF, ..] => Some("jpg"),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("webp"),
            [0xAB, b'K', b'T', b'X', ..] => Some("ktx2"),
            [_, _, _, _, b'f', b't', b'y', b'p', b'a', b'v', b'i', b'f', ..] => Some("avif"),
            [b'D', b'D', b'S', b' ', ..] => Some("dds"),
            _ => None,
        }
    }

    /// How the name of the `number`-th copied texture ends.
    pub(crate) fn suffix(&self, number: usize) -> String {
        const OTHERS: [&str; 10] =
            ["bmp", "exr", "gif", "hdr", "jpeg", "jpg", "png", "tga", "tif", "tiff"];
        // Only an image's extension is kept, so that a file cannot have a script written.
        let name = self.name.to_ascii_lowercase();
        let named = || OTHERS.into_iter().find(|ending| name.ends_with(&format!(".{ending}")));
        format!("-texture{number}.{}", self.known_extension().or_else(named).unwrap_or("img"))
    }
}

/// What an image's texels stand for, which decides how they are averaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Meaning {
    /// Four independent numbers, such as roughness.
    Data,
    /// A unit vector in red, green and blue.
    Normal,
    /// An sRGB colour, and an independent number in alpha.
    Color,
    /// An sRGB colour that counts as much as it is opaque.
    SeeThrough,
}

/// What the rest of the crate asks of an image, where none can be decoded.
#[cfg(not(feature = "textures"))]
impl Image {
    pub(crate) fn preview(&self) -> Option<harmesh_mesh::Texture> {
        None
    }

    pub(crate) fn size(&self) -> Option<[usize; 2]> {
        None
    }

    pub(crate) fn has_alpha(&self) -> bool {
        false
    }

    pub(crate) fn is_normal_map(&self) -> bool {
        false
    }

    pub(crate) fn of_channels(_: &[Option<(&Self, usize)>]) -> crate::Result<Self> {
        Err(crate::Error::unsupported("the cargo feature `textures` is off"))
    }

    pub(crate) fn within(&self, _: usize, _: Meaning) -> crate::Result<Option<Self>> {
        Self::of_channels(&[]).map(Some)
    }
}

crate::snapshot::packed!(struct Image { name, bytes });
