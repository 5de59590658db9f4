//! A local change to a mesh, described before it is made so that it can be judged.

use harmesh_mesh::{EditableMesh, Face, Few, Vec3};
use smallvec::SmallVec;

/// A change to the faces around one edge or vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edit {
    Move {
        vertex: u32,
        position: Vec3,
    },
    Flip {
        edge: [u32; 2],
    },
    Split {
        edge: [u32; 2],
        position: Vec3,
    },
    /// `from` merges into `to`, which moves to `position`.
    Collapse {
        from: u32,
        to: u32,
        position: Vec3,
    },
}

/// A face as an edit would leave it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NewFace {
    pub(crate) vertices: Face,
    pub(crate) corners: [Vec3; 3],
    /// The face that it replaces, or is half of.
    pub(crate) origin: u32,
}

pub(crate) type NewFaces = SmallVec<[NewFace; 12]>;

impl Edit {
    /// The split of an edge at its middle.
    pub(crate) fn halve(mesh: &EditableMesh, edge @ [a, b]: [u32; 2]) -> Self {
        Self::Split { edge, position: (mesh.position(a) + mesh.position(b)) / 2.0 }
    }

    /// The vertex that the edit places, and where. A split's is numbered after all others.
    pub(crate) fn placed(&self, mesh: &EditableMesh) -> Option<(u32, Vec3)> {
        match *self {
            Self::Flip { .. } => None,
            Self::Split { position, .. } => Some((mesh.positions().len() as u32, position)),
            Self::Move { vertex, position } | Self::Collapse { to: vertex, position, .. } => {
                Some((vertex, position))
            }
        }
    }

    /// The same edit with its vertex placed elsewhere.
    pub(crate) fn at(mut self, elsewhere: Vec3) -> Self {
        if let Self::Move { position, .. }
        | Self::Split { position, .. }
        | Self::Collapse { position, .. } = &mut self
        {
            *position = elsewhere;
        }
        self
    }

    /// The faces that the edit removes or reshapes.
    pub(crate) fn old_faces(&self, mesh: &EditableMesh) -> Few {
        match *self {
            Self::Move { vertex, .. } => Few::from_slice(mesh.fan(vertex)),
            Self::Flip { edge } | Self::Split { edge, .. } => mesh.wings(edge).collect(),
            Self::Collapse { from, to, .. } => {
                let beyond = mesh.fan(to).iter().filter(|&&face| !mesh.face(face).contains(&from));
                mesh.fan(from).iter().chain(beyond).copied().collect()
            }
        }
    }

    /// The faces that take their place; none for a flip that is not allowed.
    pub(crate) fn new_faces(&self, mesh: &EditableMesh) -> NewFaces {
        let (placed, position) = self.placed(mesh).unwrap_or((u32::MAX, Vec3::zeros()));
        let at = |vertex| if vertex == placed { position } else { mesh.position(vertex) };
        let new = |origin, vertices @ [a, b, c]: Face| NewFace {
            vertices,
            corners: [at(a), at(b), at(c)],
            origin,
        };
        let moved =
            |face, old| new(face, mesh.face(face).map(|v| if v == old { placed } else { v }));
        let mut faces = NewFaces::new();
        match *self {
            Self::Move { vertex, .. } => {
                faces.extend(mesh.fan(vertex).iter().map(|&face| moved(face, vertex)))
            }
            Self::Flip { edge } => {
                faces
                    .extend(mesh.flipped(edge).into_iter().flatten().map(|(face, v)| new(face, v)));
            }
            Self::Split { edge: [a, b], .. } => {
                mesh.wings([a, b]).for_each(|face| faces.extend([moved(face, b), moved(face, a)]));
            }
            Self::Collapse { from, to, .. } => {
                for (end, other) in [(from, to), (to, from)] {
                    for &face in mesh.fan(end) {
                        if !mesh.face(face).contains(&other) {
                            faces.push(moved(face, from));
                        }
                    }
                }
            }
        }
        faces
    }

    /// Whether an edge of the new faces is on a feature curve.
    pub(crate) fn leaves_feature(&self, mesh: &EditableMesh, [a, b]: [u32; 2]) -> bool {
        let placed = self.placed(mesh).map(|(vertex, _)| vertex);
        let other = match placed {
            Some(placed) if placed == a => b,
            Some(placed) if placed == b => a,
            _ => return mesh.is_feature([a, b]),
        };
        match *self {
            Self::Move { .. } => mesh.is_feature([a, b]),
            Self::Collapse { from, to, .. } => {
                mesh.is_feature([from, other]) || mesh.is_feature([to, other])
            }
            Self::Split { edge, .. } | Self::Flip { edge } => {
                edge.contains(&other) && mesh.is_feature(edge)
            }
        }
    }
}

/// The two vertices of `face` that follow `vertex`.
#[inline]
pub(crate) fn rim([a, b, c]: Face, vertex: u32) -> [u32; 2] {
    if vertex == a {
        [b, c]
    } else if vertex == b {
        [c, a]
    } else {
        [a, b]
    }
}
