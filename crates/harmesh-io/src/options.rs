//! Settings for reading and writing.

use crate::{Error, ErrorKind, Format, Kind, Result};

/// How to read a file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format's name or extension, in place of what the file's name and content say.
    pub format: Option<String>,
    /// Turns glTF's Y-up into Z-up. Other formats have no up axis and are left alone.
    pub z_up: bool,
    /// The array to take from a volume that has several.
    pub array: Option<String>,
    /// How a PNG height map packs its heights into colours.
    pub decode: Option<HeightCode>,
    /// Multiplies a height map's heights.
    pub z_scale: Option<f64>,
    /// Replaces a height map's pixel size along x and y.
    pub cell_size: Option<[f64; 2]>,
    /// Lets a file refer to files outside its own folder. Nothing is ever fetched from a network.
    pub allow_outside: bool,
    /// How much a file may ask for.
    pub limits: Limits,
}

/// How the tiles of a web map pack a height in metres into red, green and blue, which are the high,
/// middle and low bytes of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeightCode {
    /// Tenths of a metre, from −10,000 m.
    TerrainRgb,
    /// 256ths of a metre, from −32,768 m.
    Terrarium,
}

impl std::str::FromStr for HeightCode {
    type Err = Error;

    /// Takes `terrain-rgb` or `terrarium`.
    fn from_str(name: &str) -> Result<Self> {
        match name {
            "terrain-rgb" => Ok(Self::TerrainRgb),
            "terrarium" => Ok(Self::Terrarium),
            _ => {
                let cause = format!("unknown height code `{name}`; use terrain-rgb or terrarium");
                Err(Error::new(ErrorKind::BadOption, cause))
            }
        }
    }
}

/// How to write a file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format's name or extension, in place of what the file's name says.
    pub format: Option<String>,
    /// Writes text where the format has both text and binary.
    pub ascii: bool,
    /// Takes the content as Z-up, and turns it into glTF's Y-up. Other formats are left alone.
    pub z_up: bool,
    /// Quantises and compresses geometry. Only glTF takes it, with the `compression` feature.
    pub compress: Option<Compression>,
    /// Scales down each image that has a longer side than this.
    pub texture_size: Option<usize>,
    /// Multiplies a scene's coordinates. It must be positive and finite.
    pub scale: Option<f64>,
}

// Only a scale of NaN differs from itself, and that is refused.
impl Eq for WriteOptions {}

impl WriteOptions {
    /// Refuses what is out of range, and what `format` could only ignore for content of this `kind`.
    pub(crate) fn check(&self, format: &dyn Format, kind: Kind) -> Result<()> {
        let cause = match (self.scale, self.texture_size, self.compress) {
            (Some(scale), ..) if !(scale > 0.0 && scale.is_normal()) => {
                format!("the scale must be positive and finite, and not {scale}")
            }
            (_, Some(0), _) => "the texture size must be at least 1".into(),
            (Some(_), ..) | (_, Some(_), _) if kind != Kind::Scene => {
                format!("a scale or a texture size applies to a mesh, and not to a {kind}")
            }
            (.., Some(codec)) if !format.compresses() => match cfg!(feature = "compression") {
                true => format!("{codec} compression is for glTF, and not for {}", format.name()),
                false => "compression needs the cargo feature `compression`".into(),
            },
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::BadOption, cause))
    }
}

/// A codec for glTF's geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// `EXT_meshopt_compression`: quick to decode, and it covers animations and morph targets.
    Meshopt,
    /// `KHR_draco_mesh_compression`: smaller for a large, still mesh.
    Draco,
}

impl std::str::FromStr for Compression {
    type Err = Error;

    /// Takes `meshopt` or `draco`.
    fn from_str(name: &str) -> Result<Self> {
        match name {
            "meshopt" => Ok(Self::Meshopt),
            "draco" => Ok(Self::Draco),
            _ => {
                let cause = format!("unknown compression `{name}`; use meshopt or draco");
                Err(Error::new(ErrorKind::BadOption, cause))
            }
        }
    }
}

impl std::fmt::Display for Compression {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Meshopt => "meshopt",
            Self::Draco => "draco",
        })
    }
}

/// Bounds on what a file may ask for, so that a small one cannot exhaust the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The size of a file, and of all that is decompressed or expanded from it. 16 GiB by default.
    pub bytes: u64,
    /// The triangles and line segments of a scene, counting every instance. 200 million by default.
    pub triangles: u64,
    /// The placed copies of meshes in a scene. 10 million by default.
    pub instances: u64,
    /// How deeply scene nodes or XML elements nest. 1,000 by default.
    pub depth: usize,
    /// The pixels of a material's image that is decoded. 16,384² by default.
    pub pixels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            bytes: 16 << 30,
            triangles: 200_000_000,
            instances: 10_000_000,
            depth: 1000,
            pixels: 1 << 28,
        }
    }
}

/// Refuses a `count` of `what` above `limit`.
pub(crate) fn check_limit(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        let cause = format!("{count} {what} are more than the limit of {limit}");
        return Err(Error::new(ErrorKind::TooLarge, cause));
    }
    Ok(())
}

crate::snapshot::packed!(
    enum Compression {
        Meshopt,
        Draco,
    }
);
