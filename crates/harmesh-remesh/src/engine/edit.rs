//! A local change to the mesh, described before it is made so that it can be judged.

use harmesh_mesh::{Face, Vec3};
use smallvec::SmallVec;

/// A few vertices or faces; as many as a collapse touches at the usual valence stay on the stack.
pub(crate) type Few = SmallVec<[u32; 14]>;

/// Stands for the vertex that a split has yet to add.
pub(crate) const ADDED: u32 = u32::MAX - 1;

/// What an edit does to the connectivity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edit {
    Move(u32),
    Flip([u32; 2]),
    Split([u32; 2]),
    /// `from` merges into `to`. Unless `to` `moves`, its other faces are no part of the edit.
    Collapse {
        from: u32,
        to: u32,
        moves: bool,
    },
}

impl Edit {
    /// The vertex that the edit gives a position.
    #[inline]
    pub(crate) fn placed(self) -> Option<u32> {
        match self {
            Self::Move(vertex) | Self::Collapse { to: vertex, moves: true, .. } => Some(vertex),
            Self::Split(_) => Some(ADDED),
            Self::Flip(_) | Self::Collapse { .. } => None,
        }
    }
}

/// A change that was made in bulk, in the numbers of the source.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// With the place of its vertex.
    Edit(Edit, Vec3),
    Cut(Box<Cut>),
}

/// The closing of a handle at a waist of three vertices, of which the last goes; or the reverse.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub(crate) waist: [u32; 3],
    pub(crate) positions: [Vec3; 2],
    /// The faces at the waist, each with its new corners unless it goes.
    pub(crate) faces: Vec<(u32, Option<Face>)>,
}

/// A face as an edit would leave it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NewFace {
    pub(crate) vertices: Face,
    /// The face that it replaces, or is half of. Except in a flip, the corners keep their order.
    pub(crate) replaces: u32,
}

/// An edit in full: the faces that go, those that come, and where its vertex is put.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub(crate) edit: Edit,
    /// Where the vertex that the edit places goes.
    pub(crate) position: Vec3,
    pub(crate) old: Few,
    /// In a split, each face gives two in a row.
    pub(crate) new: SmallVec<[NewFace; 12]>,
}

impl Patch {
    /// The number of each new face once the edit is made on a mesh of so many face `slots`.
    pub(crate) fn slots(&self, slots: usize) -> impl Iterator<Item = u32> + '_ {
        let splits = matches!(self.edit, Edit::Split(_));
        let slot = move |(k, face): (usize, &NewFace)| match splits && k % 2 == 1 {
            true => (slots + k / 2) as u32,
            false => face.replaces,
        };
        self.new.iter().enumerate().map(slot)
    }
}

/// The two vertices of `face` that follow `vertex`.
#[inline]
pub(crate) fn opposite([a, b, c]: Face, vertex: u32) -> [u32; 2] {
    // Which corner it is cannot be predicted, so this takes no branch.
    let k = usize::from(vertex == b) + 2 * usize::from(vertex == c);
    let ring = [b, c, a, b, c];
    [ring[k], ring[k + 1]]
}

/// `face` with the vertex `new` in place of `old`.
#[inline]
pub(crate) fn renamed([a, b, c]: Face, old: u32, new: u32) -> Face {
    let rename = |vertex| if vertex == old { new } else { vertex };
    [rename(a), rename(b), rename(c)]
}

/// Whether `face` has `vertex`.
#[inline]
pub(crate) fn has([a, b, c]: Face, vertex: u32) -> bool {
    (a == vertex) | (b == vertex) | (c == vertex)
}

/// Drops repeats, in time that is not quadratic at a large fan.
#[inline]
pub(crate) fn distinct(items: impl Iterator<Item = u32>) -> Few {
    let mut all = Few::new();
    for item in items {
        if all.len() > 32 || !all.contains(&item) {
            all.push(item);
        }
    }
    if all.len() > 32 {
        all.sort_unstable();
        all.dedup();
    }
    all
}
