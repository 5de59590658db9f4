//! Fields written as text.

mod functions;
mod interval;
mod lexer;
mod number;
mod parser;
pub(crate) mod primitives;
pub(crate) mod tape;

use harmesh_mesh::{Bounds, Vec3};

use crate::{FieldValue, Target};
use interval::Interval;
pub(crate) use number::smooth_min;
use tape::Tape;

/// Text that is not a formula.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {message}")]
#[non_exhaustive]
pub struct FormulaError {
    /// The character at fault, counted from 1.
    pub column: usize,
    /// What is wrong there.
    pub message: String,
}

impl FormulaError {
    fn new(column: usize, message: impl Into<String>) -> Self {
        Self { column, message: message.into() }
    }
}

/// A field in `x`, `y` and `z`, negative inside, with exact derivatives.
///
/// | Kind | Written |
/// |---|---|
/// | Operators | `+ - * / ^`; `-x^2` is negative and `2^3^2` is 512 |
/// | Constants | `1e-3`, `pi`, `tau`, `e` |
/// | One argument | `sqrt cbrt abs exp ln log log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil round sign` |
/// | Several | `min max hypot length` (two or more), `pow atan2 mod`, `clamp(a, low, high)` |
/// | Booleans | `union intersection difference` (two or more), `smooth_union(a, b, width)`, `smooth_intersection`, `smooth_difference`, `smin`, `smax` |
/// | Primitives | `sphere(r)`, `ellipsoid(a, b, c)`, `torus(major, minor)`, `box(a, b, c)`, `cylinder(r, h)`, `capsule(r, h)` |
///
/// Primitives are centred, their axis is z, and their sizes are measured from the centre. Three
/// more arguments in front replace the coordinates: `sphere(x - 1, y, z, 0.5)` lies at x = 1.
///
/// ```
/// use harmesh_mesh::Vec3;
/// use harmesh_sdf::{Formula, Target};
///
/// let field = Formula::parse("x^2 + 3*y - z")?.field(Vec3::new(2.0, 1.0, 0.0));
/// assert_eq!((field.value, field.gradient), (7.0, Vec3::new(4.0, 3.0, -1.0)));
/// assert_eq!(Formula::parse("x + * y").unwrap_err().column, 5);
/// # Ok::<(), harmesh_sdf::FormulaError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formula(pub(crate) Tape);

impl Formula {
    /// Reads a formula in `x`, `y` and `z`, nested at most 200 deep.
    pub fn parse(text: &str) -> Result<Self, FormulaError> {
        parser::parse(text, 3).map(Self)
    }

    /// Reads a formula in `x` and `y` alone.
    pub(crate) fn parse_planar(text: &str) -> Result<Self, FormulaError> {
        parser::parse(text, 2).map(Self)
    }
}

impl std::str::FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        Self::parse(text)
    }
}

impl Target for Formula {
    fn field(&self, point: Vec3) -> FieldValue {
        let variable = |axis| FieldValue { value: point[axis], gradient: Vec3::ith(axis, 1.0) };
        self.0.evaluate([0, 1, 2].map(variable))
    }

    fn value(&self, point: Vec3) -> f64 {
        self.0.evaluate(point.into())
    }

    fn value_range(&self, region: &Bounds) -> Option<[f64; 2]> {
        let variable = |axis| Interval { low: region.min[axis], high: region.max[axis] };
        let Interval { low, high } = self.0.evaluate([0, 1, 2].map(variable));
        Some([low, high])
    }
}
