//! What a file says to the program that opens it next, and that no job changes.

use super::Scene;

/// A coordinate system that a file states. Each is in millimetres, with z up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// A patient's: x runs to the left, y to the back and z to the head.
    Lps,
    /// A patient's: x runs to the right, y to the front and z to the head.
    Ras,
    /// A 3D printer's, as in 3MF.
    Printer,
}

impl Space {
    /// The words by which 3D Slicer knows it in a header.
    pub(crate) fn mark(self) -> Option<&'static str> {
        match self {
            Self::Lps => Some("SPACE=LPS"),
            Self::Ras => Some("SPACE=RAS"),
            Self::Printer => None,
        }
    }

    /// The space whose mark is in `header`.
    pub(crate) fn marked_in(header: &[u8]) -> Option<Self> {
        let is_in = |mark: &str| header.windows(mark.len()).any(|words| words == mark.as_bytes());
        [Self::Ras, Self::Lps].into_iter().find(|space| space.mark().is_some_and(is_in))
    }
}

/// What a viewer of VTK files uses an array for, until it is told otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Scalars,
    Vectors,
    Tensors,
}

/// An array that its file marks for a usage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ActiveArray {
    pub(crate) name: String,
    pub(crate) is_on_cells: bool,
    pub(crate) usage: Usage,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Marks {
    pub(crate) space: Option<Space>,
    pub(crate) active_arrays: Vec<ActiveArray>,
    /// For each group, the item of a 3MF build that each of its instances belongs to. A slicer
    /// moves an item as one.
    pub(crate) build_items: Vec<Vec<usize>>,
}

impl Scene {
    /// The coordinate system, if the source states one.
    pub fn space(&self) -> Option<Space> {
        self.marks.space
    }

    /// States the coordinate system, for the formats that can say it. No vertex moves.
    pub fn set_space(&mut self, space: Option<Space>) {
        self.marks.space = space;
    }

    /// What a header says of the space, if there is anything to say.
    pub(crate) fn space_mark(&self) -> Option<&'static str> {
        self.marks.space?.mark()
    }
}

crate::snapshot::packed!(
    enum Space {
        Lps,
        Ras,
        Printer,
    }
);
crate::snapshot::packed!(
    enum Usage {
        Scalars,
        Vectors,
        Tensors,
    }
);
crate::snapshot::packed!(struct ActiveArray { name, is_on_cells, usage });
crate::snapshot::packed!(struct Marks { space, active_arrays, build_items });
