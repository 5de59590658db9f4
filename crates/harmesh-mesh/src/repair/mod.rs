//! Removes the faults that stop a surface from being walked, without changing its shape.

mod attributes;
mod backs;
mod cracks;
mod kd_tree;
mod layers;
mod rim;
mod survey;
mod weld;
mod working;

use std::borrow::Cow;

pub use backs::Backs;
use rayon::prelude::*;
use working::Working;

use crate::{Adjacency, Face, Mesh, MeshError};

/// What [`repair`] or [`repair_with`] changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repairs {
    /// Vertices dropped because no face used them.
    pub unused_vertices: usize,
    /// Vertices merged into another at the same place, across a crack or a zero-length edge.
    pub duplicate_vertices: usize,
    /// Faces dropped because two of their corners were one point.
    pub collapsed_faces: usize,
    /// Faces dropped because another has the same vertices.
    pub duplicate_faces: usize,
    /// Faces turned over to agree with the rest of their shell.
    pub reversed_faces: usize,
    /// Vertices merged into another nearby, across a crack of some width.
    pub welded_vertices: usize,
    /// Vertices that lay along another face's edge, which was split there.
    pub t_junctions: usize,
}

/// Settings of [`repair_with`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Rims closer than this, in model units, are joined. Cracks of rounding size are closed
    /// whatever it is.
    pub weld: f64,
}

impl RepairOptions {
    /// Options that join rims closer than `distance`.
    pub fn welding(distance: f64) -> Self {
        Self { weld: distance }
    }
}

/// A repaired mesh and where its elements came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired<'a> {
    /// The result: the input itself if nothing was wrong.
    pub mesh: Cow<'a, Mesh>,
    /// The connectivity of `mesh`.
    pub adjacency: Adjacency,
    /// For each vertex of the input, the vertex it became, if a face still uses it.
    pub vertex_map: Vec<Option<u32>>,
    /// For each face of the result, the face of the input that it was, or was cut from.
    pub face_origin: Vec<u32>,
    /// What was changed.
    pub repairs: Repairs,
    /// The back layer of two-sided faces, of which `mesh` has only the front.
    pub backs: Backs,
    /// A bound on how far closing cracks moved any point of the surface.
    pub moved: f64,
}

impl Repaired<'_> {
    /// The result with both layers of its two-sided faces, as it should be saved.
    pub fn into_mesh(self) -> Result<Mesh, MeshError> {
        self.backs.restore(self.mesh.into_owned())
    }
}

/// Welds cracks and zero-length edges, drops collapsed and duplicate faces and unused vertices, and
/// winds each shell the way most of its area is wound.
///
/// No point moves, and the order of what remains is kept. Closed shells that merely touch are not
/// welded, nor are different groups. A shell that is inside out stays so: it may be a cavity.
pub fn repair(input: &Mesh) -> Repaired<'_> {
    let mut working = Working::new(input);
    let equal = weld::equal_places(&working);
    working.weld(equal);
    layers::drop_redundant(&mut working, layers::Opposite::Duplicate);
    layers::orient(&mut working);
    finish(working)
}

/// Does what [`repair`] does, closes cracks that have a width, and keeps both sides of a sheet.
///
/// - Rims are joined, vertex to vertex or at T-junctions, if they are within rounding of each other
///   or closer than [`RepairOptions::weld`]. The narrowest cracks close first, and only rims are
///   joined, so thin walls and small features stay. Rims of different groups are joined if they
///   find no partner in their own.
/// - Faces with the same corners and opposite winding become one two-sided face: see [`Backs`].
///   Solids that touch along a face thus share it as a wall, and each is closed again once the
///   backs are restored.
///
/// ```
/// use harmesh_mesh::{Mesh, RepairOptions, Vec3, repair_with};
///
/// // The two lower triangles meet in the middle of the upper one's edge.
/// let points = [[0., 0., 0.], [2., 0., 0.], [1., 1., 0.], [1., 0., 0.], [1., -1., 0.]];
/// let kite = Mesh::new(points.map(Vec3::from).into(), vec![[0, 1, 2], [0, 4, 3], [3, 4, 1]])?;
/// let repaired = repair_with(&kite, &RepairOptions::default());
/// assert_eq!((repaired.repairs.t_junctions, repaired.mesh.faces().len()), (1, 4));
/// # Ok::<(), harmesh_mesh::MeshError>(())
/// ```
pub fn repair_with<'a>(input: &'a Mesh, options: &RepairOptions) -> Repaired<'a> {
    repair_holding(input, options, &[])
}

/// Like [`repair_with`], and no vertex that is `held` moves. A crack is closed by moving its other
/// side, and stays open between two held vertices. Vertices past the end of `held` are free.
pub fn repair_holding<'a>(input: &'a Mesh, options: &RepairOptions, held: &[bool]) -> Repaired<'a> {
    let mut working = Working::new(input);
    working.held = held.to_vec();
    let equal = weld::equal_places(&working);
    weld::with_layers(&mut working, equal);
    layers::pair_recut_quads(&mut working);
    cracks::close(&mut working, options.weld);
    layers::orient(&mut working);
    layers::drop_stray_backs(&mut working);
    finish(working)
}

/// Drops the unused vertices, and gives the faces their attributes.
fn finish(working: Working<'_>) -> Repaired<'_> {
    let Working { input, repairs, moved, .. } = working;
    let count = input.positions().len() as u32;
    if matches!(working.mesh, Cow::Borrowed(_)) && repairs.unused_vertices == 0 {
        return Repaired {
            vertex_map: (0..count).into_par_iter().map(Some).collect(),
            face_origin: (0..input.faces().len() as u32).into_par_iter().collect(),
            mesh: working.mesh,
            adjacency: working.adjacency,
            repairs,
            backs: Backs::default(),
            moved,
        };
    }
    let is_used = |&vertex: &u32| !working.adjacency.corners_at(vertex).is_empty();
    let kept: Vec<u32> = (0..count).into_par_iter().filter(is_used).collect();
    let mut number = vec![None; count as usize];
    for (new, &old) in (0..).zip(&kept) {
        number[old as usize] = Some(new);
    }
    let renumber = |face: &Face| face.map(|vertex| number[vertex as usize].unwrap_or_default());
    let mut mesh = Mesh::from_valid(
        kept.par_iter().map(|&vertex| input.positions()[vertex as usize]).collect(),
        working.mesh.faces().par_iter().map(renumber).collect(),
    );
    let (fronts, copies) = attributes::carry(&working, &kept);
    mesh.attributes = fronts;
    let origins = || (0..working.mesh.faces().len()).into_par_iter().map(|f| working.origin(f));
    let backs = origins().map(|origin| origin.back.map(|[face, _]| face)).collect();
    Repaired {
        backs: Backs::attach(&mut mesh, backs, copies),
        vertex_map: (0..count)
            .into_par_iter()
            .map(|v| number[working.target(v) as usize])
            .collect(),
        face_origin: origins().map(|origin| origin.front[0]).collect(),
        mesh: Cow::Owned(mesh),
        adjacency: working.adjacency.without_unused_vertices(),
        repairs,
        moved,
    }
}
