//! What the caller asks for.

use harmesh_mesh::Bounds;

use crate::{RemeshError, Request, Size, SourceOptions};

/// Larger results would not fit in the memory of an ordinary machine while they are optimised.
pub(crate) const MOST_VERTICES: usize = 20_000_000;

/// How large or how accurate the result is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// Exactly this many vertices.
    Vertices(usize),
    /// This many faces, or one fewer where the topology rules the number out.
    Faces(usize),
    /// This share of the source's vertices: a height map's pixels, or a field's default contour.
    Ratio(f64),
    /// As few vertices as will keep the largest error within this distance, in model units.
    Tolerance(f64),
    /// The same, as a share of the diagonal of the source's bounding box.
    RelativeTolerance(f64),
    /// A tolerance that suits a volume's voxels, held against its contour on them. A mask's voxel
    /// centres stay on their sides. For any other source it is the default.
    Voxels,
    /// A tolerance that suits the source, as the command chooses when it is given no goal:
    /// [`Voxels`](Self::Voxels) for masks and large volumes, and otherwise a thousandth of the
    /// diagonal. It gives way if the source cannot be meshed so closely.
    Suited,
}

impl Default for Goal {
    /// A thousandth of the diagonal, which is about a pixel when the model fills a screen.
    fn default() -> Self {
        Self::RelativeTolerance(1e-3)
    }
}

/// How much time to trade for accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Collapse, and a short fit.
    Fast,
    /// Several rounds of moving vertices to where the error is.
    #[default]
    Normal,
    /// Many more rounds, on more samples.
    Best,
}

/// A length in model units, or as a share of the diagonal of the source's bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// In model units.
    Absolute(f64),
    /// As a share of the diagonal.
    Relative(f64),
}

impl Length {
    /// The length in model units, for a source with this `diagonal`.
    pub fn resolve(self, diagonal: f64) -> f64 {
        match self {
            Self::Absolute(length) => length,
            Self::Relative(share) => share * diagonal,
        }
    }
}

/// Whether parts, holes and handles may go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Every part, hole and handle stays.
    #[default]
    Keep,
    /// Parts are dropped, holes and handles closed, and near parts joined where that lowers the error.
    Free,
}

/// What may happen to the rim of an open surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// It is simplified with the rest.
    #[default]
    Slide,
    /// Its vertices and edges stay, bit for bit.
    Fixed,
    /// Each side of a height map is simplified from its own pixels alone, so that tiles meet.
    Shared,
}

/// The lengths that edges are to have.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Sizing {
    /// One length everywhere.
    EdgeLength(Length),
    /// A formula in x, y and z for the length.
    Formula(String),
    /// The name of a point array of the source: a length, or a tensor of 6 or 9 components under
    /// which edges have length 1.
    Metric(String),
}

/// Settings for [`remesh`](crate::remesh): [`SourceOptions`] and a [`Request`] in one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RemeshOptions {
    /// The budget or the tolerance.
    pub goal: Goal,
    /// A largest error beside a budget or a `sizing`, as in a [`Request`].
    pub tolerance: Option<Length>,
    /// Whether a source that is smaller than the budget is left unrefined.
    pub at_most: bool,
    /// How hard to try.
    pub effort: Effort,
    /// Keeps vertices on the source, instead of letting faces straddle it.
    pub on_surface: bool,
    /// The smallest angle wanted in any face, in degrees, up to 35. Implies `on_surface`.
    pub min_angle: Option<f64>,
    /// With `on_surface`, how strongly faces follow the curvature: 0 is uniform, 1 strongly adapted.
    pub alpha: f64,
    /// The box to mesh a field in, or the rectangle for a height field. It has no effect on a mesh.
    pub bounds: Option<Bounds>,
    /// Edge lengths to reach, with vertices on the source. It takes the place of `goal`.
    pub sizing: Option<Sizing>,
    /// Whether parts, holes and handles may go.
    pub topology: Topology,
    /// What may happen to rims.
    pub boundary: Boundary,
    /// Joins vertices and rims that are closer than this. Cracks of rounding size are always closed.
    pub weld: Option<Length>,
    /// The least fold of a crease, in degrees; `None` gives creases no special care.
    pub crease_degrees: Option<f64>,
    /// How much normals, texture, colours and poses count beside the shape; 0 is shape alone.
    pub appearance: f64,
    /// Point arrays that count in the error too.
    pub follow: Vec<String>,
    /// A cell array whose borders between values are kept.
    pub regions: Option<String>,
    /// A point array: vertices where it is not 0 stay exactly where they are.
    pub lock: Option<String>,
}

impl Default for RemeshOptions {
    /// The settings of the command without options, whose goal is [`Goal::Suited`].
    fn default() -> Self {
        Self::of(&SourceOptions::default(), &Request::default())
    }
}

impl RemeshOptions {
    /// The default settings with the given goal.
    pub fn new(goal: Goal) -> Self {
        Self { goal, ..Self::default() }
    }

    /// The settings that meet `request` for a `source` that is described so.
    pub fn of(source: &SourceOptions, request: &Request) -> Self {
        let Request { size, tolerance, at_most, effort, on_surface, min_angle, alpha } =
            request.clone();
        let (goal, sizing, tolerance) = match (size, tolerance) {
            (Size::Fewest, None) => (Goal::Suited, None, None),
            (Size::Fewest, Some(tolerance)) => (Goal::within(tolerance), None, None),
            (Size::Vertices(count), _) => (Goal::Vertices(count), None, tolerance),
            (Size::Faces(count), _) => (Goal::Faces(count), None, tolerance),
            (Size::Ratio(share), _) => (Goal::Ratio(share), None, tolerance),
            (Size::Edges(sizing), _) => (Goal::default(), Some(sizing), tolerance),
        };
        let SourceOptions {
            bounds,
            topology,
            boundary,
            weld,
            crease_degrees,
            appearance,
            follow,
            regions,
            lock,
        } = source.clone();
        Self {
            goal,
            tolerance,
            at_most,
            effort,
            on_surface,
            min_angle,
            alpha,
            bounds,
            sizing,
            topology,
            boundary,
            weld,
            crease_degrees,
            appearance,
            follow,
            regions,
            lock,
        }
    }

    /// The settings that describe the source.
    pub fn source_options(&self) -> SourceOptions {
        SourceOptions {
            bounds: self.bounds,
            topology: self.topology,
            boundary: self.boundary,
            weld: self.weld,
            crease_degrees: self.crease_degrees,
            appearance: self.appearance,
            follow: self.follow.clone(),
            regions: self.regions.clone(),
            lock: self.lock.clone(),
        }
    }

    /// Checks that every setting is in range, as [`remesh`](crate::remesh) does first.
    pub fn validate(&self) -> Result<(), RemeshError> {
        let check = |holds: bool, option, value: f64, allowed| {
            if holds { Ok(()) } else { Err(RemeshError::OutOfRange { option, value, allowed }) }
        };
        let positive = |value: f64| value.is_finite() && value > 0.0;
        match self.goal {
            Goal::Vertices(n) => check(
                (1..=MOST_VERTICES).contains(&n),
                "vertices",
                n as f64,
                "from 1 to 20 million",
            ),
            Goal::Faces(n) => check(
                (1..=2 * MOST_VERTICES).contains(&n),
                "faces",
                n as f64,
                "from 1 to 40 million",
            ),
            Goal::Ratio(share) => check(positive(share), "ratio", share, "above 0"),
            Goal::Tolerance(distance) | Goal::RelativeTolerance(distance) => {
                check(positive(distance), "tolerance", distance, "above 0")
            }
            Goal::Voxels | Goal::Suited => Ok(()),
        }?;
        let distance = self.tolerance.map_or(1.0, |tolerance| tolerance.resolve(1.0));
        check(positive(distance), "tolerance", distance, "above 0")?;
        check((0.0..=1.0).contains(&self.alpha), "alpha", self.alpha, "from 0 to 1")?;
        let weight = self.appearance;
        check((0.0..=1e3).contains(&weight), "appearance", weight, "from 0 to 1000")?;
        let fold = self.crease_degrees.unwrap_or(0.0);
        check((0.0..=180.0).contains(&fold), "crease", fold, "from 0 to 180 degrees")?;
        let gap = self.weld.map_or(0.0, |weld| weld.resolve(1.0));
        check(gap == 0.0 || positive(gap), "weld", gap, "0 or more")?;
        if let Some(Sizing::EdgeLength(length)) = self.sizing {
            let length = length.resolve(1.0);
            check(positive(length), "edge-length", length, "above 0")?;
        }
        let angle = self.min_angle.unwrap_or(0.0);
        check((0.0..=35.0).contains(&angle), "min-angle", angle, "from 0 to 35 degrees")
    }

    /// Whether faces are to be well shaped, with their vertices on the source.
    pub fn for_simulation(&self) -> bool {
        self.on_surface || self.min_angle.is_some() || self.sizing.is_some()
    }

    /// Whether the largest error must be proven, and not only estimated.
    pub(crate) fn has_tolerance(&self) -> bool {
        self.goal.is_tolerance() || self.tolerance.is_some()
    }

    /// What the goal means for a source with so many `vertices` and `faces`, and so long a `diagonal`.
    pub(crate) fn aim(
        &self,
        vertices: usize,
        faces: impl FnOnce() -> usize,
        diagonal: f64,
    ) -> Result<Aim, RemeshError> {
        match self.goal {
            Goal::Vertices(count) if self.at_most => Goal::Vertices(count.min(vertices)),
            Goal::Faces(count) if self.at_most => Goal::Faces(count.min(faces())),
            Goal::Ratio(share) if self.at_most => Goal::Ratio(share.min(1.0)),
            goal => goal,
        }
        .aim(vertices, diagonal)
    }
}

/// A number of vertices or faces to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Budget {
    Vertices(usize),
    Faces(usize),
}

/// A [`Goal`] in absolute terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    Budget(Budget),
    Tolerance(f64),
}

impl Budget {
    /// The budget that is `factor` times as large, rounded up.
    pub(crate) fn scaled(self, factor: f32) -> Self {
        let scaled = |count: usize| (count as f64 * f64::from(factor)).ceil() as usize;
        match self {
            Self::Vertices(count) => Self::Vertices(scaled(count)),
            Self::Faces(count) => Self::Faces(scaled(count)),
        }
    }

    /// How many inner vertices a mesh of this size may gain; if negative, how many it must lose.
    pub(crate) fn room(self, vertices: usize, faces: usize) -> isize {
        match self {
            Self::Vertices(count) => count as isize - vertices as isize,
            Self::Faces(count) => (count as isize - faces as isize).div_euclid(2),
        }
    }

    /// The budget that is smaller by so many inner `vertices`.
    pub(crate) fn less(self, vertices: usize) -> Self {
        match self {
            Self::Vertices(count) => Self::Vertices(count.saturating_sub(vertices)),
            Self::Faces(count) => Self::Faces(count.saturating_sub(2 * vertices)),
        }
    }

    /// About how many vertices it is.
    pub(crate) fn vertices(self) -> usize {
        match self {
            Self::Vertices(count) => count,
            Self::Faces(count) => count / 2,
        }
    }
}

impl Goal {
    pub(crate) fn is_tolerance(self) -> bool {
        !matches!(self, Self::Vertices(_) | Self::Faces(_) | Self::Ratio(_))
    }

    pub(crate) fn within(tolerance: Length) -> Self {
        match tolerance {
            Length::Absolute(distance) => Self::Tolerance(distance),
            Length::Relative(share) => Self::RelativeTolerance(share),
        }
    }

    /// What this goal means for a source with so many `vertices` and so long a `diagonal`.
    pub(crate) fn aim(self, vertices: usize, diagonal: f64) -> Result<Aim, RemeshError> {
        Ok(match self {
            Self::Vertices(count) => Aim::Budget(Budget::Vertices(count)),
            Self::Faces(count) => Aim::Budget(Budget::Faces(count)),
            Self::Ratio(value) => {
                let count = (value * vertices as f64).round() as usize;
                if count > MOST_VERTICES {
                    let allowed = "small enough to give at most 20 million vertices";
                    return Err(RemeshError::OutOfRange { option: "ratio", value, allowed });
                }
                Aim::Budget(Budget::Vertices(count))
            }
            Self::Tolerance(distance) => Aim::Tolerance(distance),
            Self::RelativeTolerance(share) => Aim::Tolerance(share * diagonal),
            Self::Voxels | Self::Suited => Self::default().aim(vertices, diagonal)?,
        })
    }
}
