//! What a file holds.

use std::fmt;

use harmesh_mesh::{Curves, Mesh};
#[cfg(feature = "grids")]
use harmesh_sdf::Grid;

#[cfg(feature = "grids")]
use crate::Terrain;
use crate::{Error, Result, Scene};

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// Triangles and polylines.
    Scene(Scene),
    /// A volume.
    #[cfg(feature = "grids")]
    Grid(Grid),
    /// A height map.
    #[cfg(feature = "grids")]
    Terrain(Terrain),
}

/// A variant of [`Content`], without its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Triangles and polylines.
    Scene,
    /// A volume.
    Grid,
    /// A height map.
    Terrain,
}

impl Content {
    /// Which variant this is.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Scene(_) => Kind::Scene,
            #[cfg(feature = "grids")]
            Self::Grid(_) => Kind::Grid,
            #[cfg(feature = "grids")]
            Self::Terrain(_) => Kind::Terrain,
        }
    }

    /// The scene, or an error that says what is here instead.
    pub fn scene(&self) -> Result<&Scene> {
        match self {
            Self::Scene(scene) => Ok(scene),
            #[cfg(feature = "grids")]
            _ => Err(self.is_not(Kind::Scene)),
        }
    }

    /// Like [`scene`](Self::scene), by value.
    pub fn into_scene(self) -> Result<Scene> {
        match self {
            Self::Scene(scene) => Ok(scene),
            #[cfg(feature = "grids")]
            _ => Err(self.is_not(Kind::Scene)),
        }
    }

    /// The volume, or an error that says what is here instead.
    #[cfg(feature = "grids")]
    pub fn grid(&self) -> Result<&Grid> {
        match self {
            Self::Grid(grid) => Ok(grid),
            _ => Err(self.is_not(Kind::Grid)),
        }
    }

    fn is_not(&self, wanted: Kind) -> Error {
        Error::unsupported(format!("this is a {}, where a {wanted} is needed", self.kind()))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scene => "mesh",
            Self::Grid => "volume",
            Self::Terrain => "height map",
        })
    }
}

impl From<Scene> for Content {
    fn from(scene: Scene) -> Self {
        Self::Scene(scene)
    }
}

impl From<Mesh> for Content {
    fn from(mesh: Mesh) -> Self {
        Self::Scene(mesh.into())
    }
}

impl From<Curves> for Content {
    fn from(curves: Curves) -> Self {
        Self::Scene(curves.into())
    }
}

#[cfg(feature = "grids")]
impl From<Grid> for Content {
    fn from(grid: Grid) -> Self {
        Self::Grid(grid)
    }
}
