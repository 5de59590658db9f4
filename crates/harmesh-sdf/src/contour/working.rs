//! A contour while it is being improved.

use harmesh_mesh::{EditableMesh, Face, Mesh, MeshError, Vec3, area_vector};
use rayon::prelude::*;

use super::clearance::Clearance;
use super::edit::Edit;
use super::fans;
use super::guard::Guard;
use super::lattice::Lattice;
use super::march::Surface;
use crate::project::cast;
use crate::{Foot, Target};

/// Vertices closer than this many cells stand for one point.
pub(super) const COINCIDENT: f64 = 1e-4;

/// What a vertex lies on. It is only ever merged into one of at least its rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Smooth,
    Crease,
    Corner,
}

pub(super) struct WorkingContour<'a> {
    pub(super) target: &'a dyn Target,
    pub(super) lattice: &'a Lattice<'a>,
    pub(super) mesh: EditableMesh,
    /// The surface's normal at each vertex; on a crease or corner, the mean of its sides'.
    pub(super) normals: Vec<Vec3>,
    pub(super) ranks: Vec<Rank>,
    guard: &'a Guard,
    /// There while anything is guarded or untangled.
    pub(super) clearance: Option<Clearance>,
}

impl<'a> WorkingContour<'a> {
    pub(super) fn new(
        target: &'a dyn Target,
        lattice: &'a Lattice,
        Surface { vertices, faces, .. }: Surface,
        guard: &'a Guard,
    ) -> Result<Self, MeshError> {
        let positions = vertices.iter().map(|foot| foot.point).collect();
        let (mesh, origins) = fans::separated(&Mesh::new(positions, faces)?)?;
        let normals: Vec<_> = origins.iter().map(|&old| vertices[old as usize].normal).collect();
        drop(vertices);
        let ranks = vec![Rank::Smooth; normals.len()];
        let mesh = EditableMesh::new(&mesh);
        let clearance = (!guard.is_idle()).then(|| Clearance::of(&mesh));
        Ok(Self { target, lattice, mesh, normals, ranks, guard, clearance })
    }

    /// The mesh, less the specks left around nodes that lie exactly on the level.
    pub(super) fn into_mesh(self) -> Result<Mesh, MeshError> {
        let (mesh, lattice) = (&self.mesh, self.lattice);
        let tiny = |face: u32| {
            let [a, b, c] = mesh.triangle(face);
            lattice.cells_along(b - a).max(lattice.cells_along(c - a)) < COINCIDENT
        };
        let speck = |&face: &u32| {
            let tetrahedral =
                |&v: &u32| mesh.fan(v).len() <= 3 && mesh.fan(v).iter().all(|&f| tiny(f));
            mesh.face(face).iter().all(tetrahedral)
        };
        if !mesh.faces().any(|face| speck(&face)) {
            return Ok(mesh.to_mesh()?.0);
        }
        let faces = mesh.faces().filter(|face| !speck(face)).map(|face| mesh.face(face)).collect();
        Ok(fans::separated(&Mesh::new(mesh.positions().to_vec(), faces)?)?.0)
    }

    /// The remaining faces that pass `test`, in order.
    pub(super) fn faces_where(&self, test: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
        let all = (0..self.mesh.face_slots() as u32).into_par_iter().with_min_len(1024);
        all.filter(|&face| self.mesh.has_face(face) && test(face)).collect()
    }

    /// The faces at any of `vertices`, each once and in order.
    pub(super) fn faces_at(&self, vertices: &[u32]) -> Vec<u32> {
        distinct(vertices.iter().flat_map(|&vertex| self.mesh.fan(vertex)).copied())
    }

    /// The edges of `faces`, each once and in order.
    pub(super) fn edges_of(&self, faces: &[u32]) -> Vec<[u32; 2]> {
        let edges = faces.iter().flat_map(|&face| sides(self.mesh.face(face)));
        distinct(edges.map(|[a, b]| [a.min(b), a.max(b)]))
    }

    pub(super) fn points<const N: usize>(&self, vertices: [u32; N]) -> [Vec3; N] {
        vertices.map(|vertex| self.mesh.position(vertex))
    }

    pub(super) fn length(&self, edge: [u32; 2]) -> f64 {
        let [a, b] = self.points(edge);
        (b - a).norm()
    }

    pub(super) fn rank(&self, vertex: u32) -> Rank {
        self.ranks[vertex as usize]
    }

    /// Which way is out, by the normals at `vertices`.
    pub(super) fn outward(&self, vertices: &[u32]) -> Vec3 {
        let sum: Vec3 = vertices.iter().map(|&vertex| self.normals[vertex as usize]).sum();
        sum.try_normalize(1e-6).unwrap_or(self.normals[vertices[0] as usize])
    }

    /// The surface over or under `point`, reached without leaving the lattice or its walls.
    pub(super) fn lift(&self, point: Vec3, outward: Vec3, reach: f64) -> Option<Foot> {
        let outward = self.lattice.along_walls(point, outward).try_normalize(1e-9)?;
        cast(self.target, point, outward, reach).filter(|foot| self.lattice.contains(foot.point))
    }

    /// Whether the guard lets `edit` be made.
    pub(super) fn admits(&self, edit: Edit) -> bool {
        let Some(clearance) = &self.clearance else { return true };
        edit.change(&self.mesh).is_some_and(|change| {
            let mut corners = change.new.iter().flat_map(|face| face.corners);
            !corners.any(|corner| self.guard.covers(corner))
                || clearance.admits(&self.mesh, &change)
        })
    }

    /// Makes `edit`, whatever the guard says. A collapse must be one that the mesh allows.
    pub(super) fn make(&mut self, edit: Edit) -> bool {
        if let Some(clearance) = &mut self.clearance
            && let Some(change) = edit.change(&self.mesh)
        {
            clearance.follow(&change);
        }
        edit.apply(&mut self.mesh)
    }

    /// Makes `edit` if the guard and the mesh allow it, and tells whether they did.
    pub(super) fn attempt(&mut self, edit: Edit) -> bool {
        self.admits(edit) && self.make(edit)
    }

    pub(super) fn split(&mut self, edge: [u32; 2], foot: Foot, rank: Rank) -> Option<u32> {
        self.attempt(Edit::Split(edge, foot.point)).then(|| {
            self.normals.push(foot.normal);
            self.ranks.push(rank);
            self.ranks.len() as u32 - 1
        })
    }

    /// Whether merging `from` into `to` keeps topology, features and the edges of the bounds.
    pub(super) fn may_collapse(&self, from: u32, to: u32) -> bool {
        let in_place = || self.length([from, to]) < COINCIDENT * self.lattice.cell_size();
        let on_wall = || self.lattice.walls_at(self.mesh.position(from)).contains(&true);
        let fixed =
            self.rank(from) == Rank::Corner || (self.rank(from) == Rank::Crease && on_wall());
        self.rank(from) <= self.rank(to) && (!fixed || in_place()) && self.can_collapse(from, to)
    }

    /// Whether merging `from` into `to` keeps topology and the edges of the bounds.
    pub(super) fn can_collapse(&self, from: u32, to: u32) -> bool {
        let [left, kept] = self.points([from, to]).map(|point| self.lattice.walls_at(point));
        (0..3).all(|axis| kept[axis] || !left[axis]) && self.mesh.can_collapse(from, to)
    }

    /// What becomes of the faces at `from` that survive its merging into `to`.
    pub(super) fn collapsed(&self, from: u32, to: u32) -> impl Iterator<Item = Face> {
        let faces = self.mesh.fan(from).iter().map(|&face| self.mesh.face(face));
        faces
            .filter(move |f| !f.contains(&to))
            .map(move |f| f.map(|v| if v == from { to } else { v }))
    }
}

pub(super) fn sides([a, b, c]: Face) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub(super) fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// A triangle's unit normal, or zero if it has none.
pub(super) fn normal_of(triangle: &[Vec3; 3]) -> Vec3 {
    area_vector(triangle).try_normalize(0.0).unwrap_or_default()
}

pub(super) fn centroid([a, b, c]: &[Vec3; 3]) -> Vec3 {
    a + ((b - a) + (c - a)) / 3.0
}

pub(super) fn longest_side([a, b, c]: &[Vec3; 3]) -> f64 {
    (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared()).sqrt()
}

/// A triangle's least height over its longest side: 0.87 at best, and 0 if it is degenerate.
pub(super) fn fatness(triangle: &[Vec3; 3]) -> f64 {
    (2.0 * area_vector(triangle).norm() / longest_side(triangle).powi(2)).max(0.0)
}
