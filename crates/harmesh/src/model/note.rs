//! What was chosen on the caller's behalf.

use std::fmt;

use crate::sdf::Inside;

/// A choice that was made for want of a setting, or a fact that is needed to read a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// A volume's level was chosen from its data.
    Level {
        /// The value on the surface.
        level: f64,
        /// Which samples are inside.
        inside: Inside,
    },
    /// The volume is a mask, and was smoothed.
    Mask,
    /// The volume is a label map, and the surface encloses all of so many labels.
    Labels(usize),
    /// The mesh is in longitude and latitude, which any viewer shows as a needle.
    Degrees {
        /// The map's cells, in metres.
        cell_size: [f64; 2],
    },
    /// A height formula was meshed from -1 to 1 in x and y.
    DefaultRectangle,
    /// No goal was given, and this tolerance was met.
    DefaultTolerance(f64),
    /// No goal was given for a mask or labels, and this tolerance was met with every voxel centre
    /// left on its side.
    VoxelTolerance(f64),
    /// Counts take a mesh once, however often the scene shows it.
    Instances,
    /// The triangles were changed, and the lines beside them were not.
    LinesKept,
    /// So many parts were dropped for their size.
    SmallParts(usize),
    /// The scene's objects became one solid that does not move.
    OneSolid,
    /// A height map was given its base at this height.
    DefaultBase(f64),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Level { level, inside } => {
                let side = if *inside == Inside::Below { "below" } else { "above" };
                let level = rounded(*level, 9);
                write!(f, "the surface is at level {level}, with the inside {side} it")
            }
            Self::Mask => {
                f.write_str("the volume has just two values, so its staircase is smoothed")
            }
            Self::Labels(1) => f.write_str("the volume is a label map, with one label"),
            Self::Labels(count) => {
                write!(f, "the volume is a label map, and one surface encloses its {count} labels")
            }
            Self::VoxelTolerance(tolerance) => {
                let usual = Self::DefaultTolerance(*tolerance);
                write!(f, "{usual}, and every voxel centre stays on its side")
            }
            Self::Degrees { .. } => f.write_str("x and y stay in degrees"),
            Self::DefaultRectangle => f.write_str("x and y run from -1 to 1"),
            Self::DefaultTolerance(tolerance) => {
                write!(f, "no budget was given, so the tolerance is {}", rounded(*tolerance, 3))
            }
            Self::Instances => {
                f.write_str("a mesh that the scene shows several times is counted once")
            }
            Self::SmallParts(0) => f.write_str("no part was small enough to drop"),
            Self::SmallParts(1) => f.write_str("1 small part was dropped"),
            Self::SmallParts(count) => write!(f, "{count} small parts were dropped"),
            Self::OneSolid => {
                f.write_str("the solid is one object, without nodes, skins or morph targets")
            }
            Self::DefaultBase(height) => write!(f, "the base is at {}", rounded(*height, 6)),
            Self::LinesKept => f.write_str("the file's lines were left as they are"),
        }
    }
}

/// At most so many significant `digits`.
fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let is_plain = value == 0.0 || (1e-4..1e12).contains(&value.abs());
    if is_plain { value.to_string() } else { format!("{value:e}") }
}
