//! The settings of a flow.

use harmesh_geometry::{DEFAULT_CREASE_DEGREES, Euclidean, FeatureOptions, Geometry, Isotropic};
use harmesh_mesh::Vec3;
use harmesh_sdf::Target;

use crate::AdaptError;

/// How an edge's weight follows from the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// A 3×3 block from the shape operators of its two faces. The more anisotropic.
    #[default]
    Tensor,
    /// A number from the curvature along it. The more forgiving of a poor start.
    Spring,
}

/// The geometry that lengths, curvatures and errors are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// See [`Euclidean`].
    Euclidean,
    /// See [`Isotropic`].
    Isotropic,
}

impl Geometry for Space {
    #[inline]
    fn flatten(&self, vector: Vec3) -> Vec3 {
        match self {
            Self::Euclidean => Euclidean.flatten(vector),
            Self::Isotropic => Isotropic.flatten(vector),
        }
    }

    #[inline]
    fn perpendicular(&self, normal: Vec3) -> Vec3 {
        match self {
            Self::Euclidean => Euclidean.perpendicular(normal),
            Self::Isotropic => Isotropic.perpendicular(normal),
        }
    }

    #[inline]
    fn gauss_map(&self, normal: Vec3) -> Vec3 {
        match self {
            Self::Euclidean => Euclidean.gauss_map(normal),
            Self::Isotropic => Isotropic.gauss_map(normal),
        }
    }
}

impl Space {
    /// The space in which `target` projects points.
    pub(crate) fn of(target: &dyn Target) -> Self {
        if target.as_height_field().is_some() { Self::Isotropic } else { Self::Euclidean }
    }
}

/// What the vertices on a boundary do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// They move along the boundary curve, and its corners are held.
    #[default]
    Slide,
    /// They stay where they land on the target.
    Fixed,
}

/// The settings of [`adapt`](crate::adapt). Start from the default and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AdaptOptions {
    /// Which of the two flows runs.
    pub flow: Flow,
    /// The anisotropy exponent: 0 gives equilateral triangles, 0.5 (the default) the least
    /// distance, and 1 favours normals.
    pub alpha: f64,
    /// The time step ε, which has no units; `None` for the scheme's own.
    pub step: Option<f64>,
    /// The most iterations of the flow. It stops sooner once it has converged.
    pub iterations: usize,
    /// Run the paper's scheme: no balancing, no creases and no guards.
    pub plain: bool,
    /// After the flow, let vertices leave the surface to minimise the two-sided distance.
    pub fit: bool,
    /// `None` is isotropic for a height field and Euclidean otherwise.
    pub space: Option<Space>,
    /// What boundary vertices do.
    pub boundary: Boundary,
    /// Scales the weight of boundary edges. The larger it is, the less the interior pulls on them.
    pub boundary_weight: f64,
    /// The least fold of a crease, and the least turn of a corner; `None` ignores creases.
    pub crease_degrees: Option<f64>,
    /// No step takes a face's smallest angle below this, or lowers it if it is below already.
    pub min_angle_degrees: f64,
    /// Keep about this many [`Snapshot`](crate::Snapshot)s, evenly spread over the run.
    pub snapshots: usize,
}

impl Default for AdaptOptions {
    fn default() -> Self {
        Self {
            flow: Flow::Tensor,
            alpha: 0.5,
            step: None,
            iterations: 200,
            plain: false,
            fit: false,
            space: None,
            boundary: Boundary::Slide,
            boundary_weight: 1.0,
            crease_degrees: Some(DEFAULT_CREASE_DEGREES),
            min_angle_degrees: 0.0,
            snapshots: 0,
        }
    }
}

impl AdaptOptions {
    /// Fails if an option is out of range. Every flow checks this first.
    pub fn validate(&self) -> Result<(), AdaptError> {
        let check = |name, range, [low, high]: [f64; 2], value: Option<f64>| match value {
            Some(found) if !(low..=high).contains(&found) => {
                Err(AdaptError::BadOption { name, range, found })
            }
            _ => Ok(()),
        };
        let (factor, wide) = ("from 1e-9 to 1e9", [1e-9, 1e9]);
        check("alpha", "from 0 to 1", [0.0, 1.0], Some(self.alpha))?;
        check("the step", factor, wide, self.step)?;
        check("the boundary weight", factor, wide, Some(self.boundary_weight))?;
        check("the crease angle", "from 0 to 180 degrees", [0.0, 180.0], self.crease_degrees)?;
        check("the least angle", "from 0 to 60 degrees", [0.0, 60.0], Some(self.min_angle_degrees))
    }

    /// What counts as a feature, seams aside.
    pub(crate) fn features(&self) -> FeatureOptions {
        let mut features = FeatureOptions::default();
        features.crease_degrees = self.crease_degrees;
        features.corner_degrees = self.crease_degrees.unwrap_or(DEFAULT_CREASE_DEGREES);
        features.seams = false;
        features
    }
}
