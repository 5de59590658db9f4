//! What describes a source, apart from what is asked of it.

use harmesh_geometry::DEFAULT_CREASE_DEGREES;
use harmesh_mesh::Bounds;

use crate::{Boundary, Effort, Length, Sizing, Topology};

/// What counts in a source, and what of it must stay. It is settled once for all results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SourceOptions {
    /// The box to mesh a field in, or the rectangle for a height field.
    pub bounds: Option<Bounds>,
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

impl Default for SourceOptions {
    fn default() -> Self {
        Self {
            bounds: None,
            topology: Topology::default(),
            boundary: Boundary::default(),
            weld: None,
            crease_degrees: Some(DEFAULT_CREASE_DEGREES),
            appearance: 1.0,
            follow: Vec::new(),
            regions: None,
            lock: None,
        }
    }
}

/// What settles the number of vertices.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// As few as the tolerance allows. Without one, [one that suits](crate::Goal::Suited) is chosen.
    #[default]
    Fewest,
    /// Exactly this many vertices.
    Vertices(usize),
    /// This many faces, or one fewer where the topology rules the number out.
    Faces(usize),
    /// This share of the source's vertices: a height map's pixels, or a field's default contour.
    Ratio(f64),
    /// Well-shaped faces on the source, with edges of these lengths.
    Edges(Sizing),
}

/// One result that is asked of a source.
///
/// ```
/// use harmesh_remesh::{Length, Request, Size};
///
/// // 5,000 faces, or more if they cannot stay within 0.1% of the diagonal.
/// let request = Request::new(Size::Faces(5000)).within(Length::Relative(1e-3));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// How large it is to be.
    pub size: Size,
    /// The largest error, which comes before the size. A budget that does not stay within it gives
    /// way to the fewest vertices that do, and edges are shorter where it needs them.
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
}

impl Default for Request {
    fn default() -> Self {
        Self::new(Size::default())
    }
}

impl Request {
    /// The default settings with the given size.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            tolerance: None,
            at_most: false,
            effort: Effort::default(),
            on_surface: false,
            min_angle: None,
            alpha: 0.5,
        }
    }

    /// The same with a [`tolerance`](Self::tolerance).
    #[must_use]
    pub fn within(self, tolerance: Length) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }
}
