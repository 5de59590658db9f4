//! Why arrays do not make a mesh.

/// Arrays that do not describe a mesh or a set of curves.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A coordinate is NaN, infinite, or so large that areas would overflow.
    #[error("vertex {vertex} has a coordinate that is NaN, infinite or beyond 1e60")]
    BadCoordinate {
        /// The vertex, counted from 0.
        vertex: usize,
    },
    /// A face or a line names a vertex that does not exist.
    #[error("element {element} uses vertex {index}, but there are only {vertices} vertices")]
    IndexOutOfRange {
        /// The face or line, counted from 0.
        element: usize,
        /// The index it holds.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// More vertices or corners than 32-bit indices can name.
    #[error("{count} elements are more than 32-bit indices can name")]
    TooLarge {
        /// How many there are.
        count: usize,
    },
    /// An array is not as long as the mesh requires.
    #[error("`{name}` has {found} values where {expected} are needed")]
    WrongLength {
        /// The array.
        name: String,
        /// Its length.
        found: usize,
        /// The length that would fit.
        expected: usize,
    },
}
