//! The engine's working mesh as a triangulated irregular network: its points are (column, row,
//! height), its faces point up, and the corners of its outline are the vertices that are held.

use harmesh_mesh::{Adjacency, Bounds, Face, Mesh, MeshError, Vec3, z_order};

use super::raster::doubled_area;
use crate::Boundary;
use crate::engine::{Constraint, Edit, Patch, Role, WorkingMesh};

pub(super) fn new(
    points: Vec<Vec3>,
    roles: Vec<Role>,
    faces: Vec<Face>,
) -> Result<WorkingMesh, MeshError> {
    let (layers, mesh) = (vec![1; faces.len()], Mesh::new(points, faces)?);
    Ok(WorkingMesh::new(&mesh, &Adjacency::of(&mesh), roles, layers))
}

/// `mesh` renumbered along a curve through the plane, so that a pass finds its pixels in the cache.
pub(super) fn sorted(mesh: &WorkingMesh) -> Result<WorkingMesh, MeshError> {
    let vertices: Vec<u32> = mesh.vertices().collect();
    let plan = |k: usize| mesh.position(vertices[k]).xy().push(0.0);
    let order = z_order(vertices.len(), &Bounds::around((0..vertices.len()).map(plan)), plan);
    let order = || order.iter().map(|&(_, k)| vertices[k as usize]);
    let (mut numbers, mut faces) = (vec![u32::MAX; mesh.vertex_slots()], Vec::new());
    for (number, vertex) in (0..).zip(order()) {
        numbers[vertex as usize] = number;
        let fan = mesh.fan(vertex).iter().map(|&f| mesh.face(f).map(|v| numbers[v as usize]));
        faces.extend(fan.filter(|face| !face.contains(&u32::MAX)));
    }
    let points = order().map(|vertex| mesh.position(vertex)).collect();
    new(points, order().map(|vertex| mesh.role(vertex)).collect(), faces)
}

pub(super) fn is_rim(mesh: &WorkingMesh, edge: [u32; 2]) -> bool {
    edge.iter().all(|&end| mesh.role(end).singular) && mesh.wings(edge).count() == 1
}

/// The way along an `edge` of the outline in plan, from one pixel on it to the next. Binary fractions
/// of that are exact, so no pixel is rounded off the edge.
pub(super) fn direction(mesh: &WorkingMesh, [a, b]: [u32; 2]) -> Vec3 {
    let way = (mesh.position(b) - mesh.position(a)).map(|x| (x * f64::from(1 << 30)) as i64);
    let unit = num_integer::gcd(way.x, way.y).max(1);
    Vec3::new((way.x / unit) as f64, (way.y / unit) as f64, 0.0)
}

/// The vertices that `vertex` has an edge of the outline with.
fn beside(mesh: &WorkingMesh, vertex: u32) -> impl Iterator<Item = u32> {
    let neighbors =
        if mesh.role(vertex).singular { mesh.neighbors(vertex) } else { Default::default() };
    neighbors.into_iter().filter(move |&end| is_rim(mesh, [vertex, end]))
}

/// The directions in plan that `vertex` may move in; zero for one that it lacks.
pub(super) fn axes(mesh: &WorkingMesh, vertex: u32) -> [Vec3; 2] {
    let mut ends = beside(mesh, vertex);
    match ends.next().zip(ends.next()) {
        _ if mesh.role(vertex).held => [Vec3::zeros(); 2],
        Some(ends) => [direction(mesh, ends.into()), Vec3::zeros()],
        None => [Vec3::x(), Vec3::y()],
    }
}

/// The constraint that keeps the outline in plan, and in height too where `boundary` asks.
#[derive(Clone, Copy)]
pub(super) struct KeepOutline {
    pub(super) boundary: Boundary,
    /// The last column and row.
    pub(super) last: [f64; 2],
}

impl Constraint for KeepOutline {
    fn allows_edit(&self, mesh: &WorkingMesh, edit: Edit) -> bool {
        let is_locked = |vertex| {
            let on_side = |k: usize| [0.0, self.last[k]].contains(&mesh.position(vertex)[k]);
            let is_shared = || self.boundary == Boundary::Shared && (0..2).any(on_side);
            mesh.role(vertex).held && (self.boundary == Boundary::Fixed || is_shared())
        };
        match edit {
            Edit::Move(vertex) => !is_locked(vertex),
            Edit::Flip(edge) => !is_rim(mesh, edge),
            Edit::Split(edge) => !(edge.into_iter().all(is_locked) && is_rim(mesh, edge)),
            Edit::Collapse { from, to, moves } => {
                moves || !mesh.role(from).singular || is_rim(mesh, [from, to])
            }
        }
    }

    /// A collapse takes away faces that would have turned over if their vertex slid past a corner.
    #[inline]
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        let Edit::Collapse { from, to, moves: true } = patch.edit else { return true };
        let stays_short_of = |end: u32, next: u32| {
            let [before, after] =
                [mesh.position(end), patch.position].map(|p| (p - mesh.position(next)).xy());
            next == from || next == to || before.dot(&after) > 0.0
        };
        [from, to].into_iter().all(|end| beside(mesh, end).all(|next| stays_short_of(end, next)))
    }
}

/// The constraint that no face turns over in plan, which would leave two heights at one place.
pub(super) struct NoOverhangs;

impl Constraint for NoOverhangs {
    #[inline]
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        patch.new.iter().all(|face| doubled_area(&mesh.corners(patch, face)) > 0.0)
    }
}
