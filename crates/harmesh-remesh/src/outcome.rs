//! What comes back.

use harmesh_measure::Distances;
use harmesh_mesh::{Mesh, Repairs};

/// A new mesh and how close it is to its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remeshed {
    /// The mesh, with the source's attributes.
    pub mesh: Mesh,
    /// Its distance to the source.
    pub error: Distances,
    /// The tolerance in model units, if there was one.
    pub tolerance: Option<f64>,
    /// What had to be repaired in the source first.
    pub repairs: Repairs,
    /// What [`Topology::Free`](crate::Topology::Free) did away with.
    pub removed: Removed,
    /// Where the result falls short of what was asked.
    pub warnings: Vec<RemeshWarning>,
}

/// How many fewer parts, holes and handles a result has than its source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Removed {
    /// Connected parts that were dropped or joined to others.
    pub parts: usize,
    /// Holes that were closed, or went with their part.
    pub holes: usize,
    /// Handles that were closed, or went with their part.
    pub handles: usize,
}

/// A way in which a result falls short of what was asked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RemeshWarning {
    /// A setting has no meaning for this source or this goal, and was left out.
    #[error("{option} has no effect: {reason}")]
    NoEffect {
        /// The setting.
        option: &'static str,
        /// Why not.
        reason: &'static str,
    },
    /// The result has a kind of defect that the source has not.
    #[error("the source has no {kind}, but the result has {count}")]
    NewDefect {
        /// The kind, in words.
        kind: &'static str,
        /// How many there are.
        count: usize,
    },
    /// A volume's surface has a rim, since it runs into the end of the grid or into missing samples.
    #[error("the surface is open where the volume's samples end")]
    OpenContour,
    /// A ceiling was passed, since a tolerance was given with it and comes first.
    #[error("the tolerance needs {vertices} vertices ({faces} faces), which is over the budget")]
    OverBudget {
        /// The result's vertices.
        vertices: usize,
        /// Its faces.
        faces: usize,
    },
    /// Some faces have a smaller angle than `min_angle`.
    #[error("{faces} faces keep an angle under {min_angle}°; the smallest is {smallest:.1}°")]
    SmallAngles {
        /// How many.
        faces: usize,
        /// The bound asked for, in degrees.
        min_angle: f64,
        /// The smallest angle left, in degrees.
        smallest: f64,
    },
    /// Under a [`Sizing`](crate::Sizing), some edges stay far too long or some faces very thin.
    #[error(
        "{long_edges} edges stay over twice the length asked for, and {needles} faces keep an angle under 5°"
    )]
    Uneven {
        /// How many edges are over twice as long as asked.
        long_edges: usize,
        /// How many faces have an angle under 5°, as the sizing measures it.
        needles: usize,
    },
    /// Much of the budget went to keeping what is too small to matter.
    #[error(
        "parts, holes and handles that are smaller than the error hold {vertices} of {of} vertices; \
         `--topology free` would spend them on the rest"
    )]
    CostlyTopology {
        /// How many vertices a free topology would release.
        vertices: usize,
        /// How many there were then in all.
        of: usize,
    },
    /// The budget could only be met with faces that pass through each other.
    #[error("{faces} faces pass through others, which a larger budget would avoid")]
    Crossings {
        /// How many.
        faces: usize,
    },
    /// A height map's ragged outline was simplified. Data left outside it is in no error.
    #[error("the outline of the data was simplified, and moved by up to {pixels:.1} pixels")]
    OutlineSimplified {
        /// How far.
        pixels: f64,
    },
    /// Some pixels of a height map stand alone or in a line one pixel wide, among cells without data.
    #[error("{pixels} pixels have too few neighbours with data to span a face, and are left out")]
    IsolatedPixels {
        /// How many.
        pixels: usize,
    },
}
