//! The source, as the remesher sees it.

use harmesh_mesh::{
    Across, Corner, DisjointSets, EditableMesh, Mesh, Repaired, Repairs, Vec3, area_vector,
};
use harmesh_sdf::{MeshTarget, Nearest, Target};

use crate::warp::warp;

/// A repaired source mesh with its seams, and the field behind it if it is only a contour.
pub(crate) struct Surface<'a> {
    pub(crate) target: MeshTarget<'a>,
    pub(crate) repairs: Repairs,
    pub(crate) area: f64,
    /// The true surface, where `target` only approximates it.
    pub(crate) field: Option<&'a dyn Target>,
    /// The edges that are boundaries, seams or non-manifold, each once, in increasing order.
    pub(crate) curves: Vec<Corner>,
    /// For each corner's edge, whether it is a seam; empty if none is.
    seams: Vec<bool>,
    /// For each face, a name shared by all that it reaches without crossing one of the `curves`.
    charts: Vec<u32>,
    /// For each face, a name shared by all that it reaches, across seams too.
    shells: Vec<u32>,
    /// For each vertex, how unevenly the texture is laid; empty if there is none.
    warp: Vec<f32>,
    /// Distances below this are rounding.
    pub(crate) rounding: f64,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(repaired: Repaired<'a>, field: Option<&'a dyn Target>) -> Self {
        let (repairs, target) = (repaired.repairs, MeshTarget::from(repaired));
        let (mesh, adjacency) = (target.mesh(), target.adjacency());
        let corners = if mesh.attributes().is_empty() { 0 } else { 3 * mesh.faces().len() as u32 };
        let seams: Vec<bool> = (0..corners).map(|e| adjacency.is_seam(mesh, Corner(e))).collect();
        let mut sets = DisjointSets::new(mesh.faces().len());
        let mut curves = Vec::new();
        for edge in adjacency.edges() {
            match adjacency.across(edge) {
                Across::Face(twin) if seams.get(edge.index()) != Some(&true) => {
                    sets.join(edge.face() as u32, twin.face() as u32);
                }
                _ => curves.push(edge),
            }
        }
        let charts = (0..mesh.faces().len() as u32).map(|face| sets.lowest(face)).collect();
        for &edge in &curves {
            if let Across::Face(twin) = adjacency.across(edge) {
                sets.join(edge.face() as u32, twin.face() as u32);
            }
        }
        let shells = (0..mesh.faces().len() as u32).map(|face| sets.lowest(face)).collect();
        let size = mesh.positions().iter().map(|position| position.amax()).fold(0.0, f64::max);
        Self {
            area: mesh.area(),
            warp: warp(&target, &seams),
            repairs,
            target,
            field,
            curves,
            seams,
            charts,
            shells,
            rounding: 1e-14 * size,
        }
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        self.target.mesh()
    }

    /// The source itself as a start for edits, with its seams as feature curves.
    pub(crate) fn editable(&self) -> EditableMesh {
        let mut editable = EditableMesh::with_adjacency(self.mesh(), self.target.adjacency());
        for edge in &self.curves {
            editable.mark_feature(edge.edge(self.mesh().faces()));
        }
        editable
    }

    /// The squared curvature at a vertex that would cause as much error as its texture does, times
    /// the area of the source.
    #[inline]
    pub(crate) fn warp(&self, vertex: u32) -> f32 {
        self.warp.get(vertex as usize).copied().unwrap_or(0.0)
    }

    /// Whether two source faces reach each other without crossing a seam.
    pub(crate) fn same_chart(&self, a: u32, b: u32) -> bool {
        self.charts[a as usize] == self.charts[b as usize]
    }

    /// Whether two source faces reach each other.
    pub(crate) fn same_shell(&self, a: u32, b: u32) -> bool {
        self.shells[a as usize] == self.shells[b as usize]
    }

    /// The unit normal of a source face; zero if it has no area.
    pub(crate) fn normal(&self, face: u32) -> Vec3 {
        area_vector(&self.mesh().triangle(face as usize)).try_normalize(0.0).unwrap_or_default()
    }

    /// The point under the middle of `triangle`, on the same side of all seams as the face `label`.
    /// The whole chart is searched if a walk from `label` ends farther away than `reach`.
    pub(crate) fn under(&self, triangle: &[Vec3; 3], label: u32, reach: f64) -> Nearest {
        let center = triangle.iter().sum::<Vec3>() / 3.0;
        let is_seam = |edge: Corner| self.seams.get(edge.index()) == Some(&true);
        let walked = self.target.walk_within(center, label, is_seam);
        let normal = area_vector(triangle);
        if walked.distance() <= reach {
            return walked;
        }
        let eligible = |face: u32| {
            self.same_chart(face, label)
                && area_vector(&self.mesh().triangle(face as usize)).dot(&normal) > 0.0
        };
        self.target.closest_where(center, Some(walked), eligible).unwrap_or(walked)
    }

    /// The place on the true surface for a point of the source mesh, and the normal there.
    pub(crate) fn settle(&self, point: Vec3, face: u32) -> (Vec3, Vec3) {
        let normal = self.normal(face);
        let Some(field) = self.field else { return (point, normal) };
        let [a, b, c] = self.mesh().triangle(face as usize);
        let reach = (b - a).norm_squared().max((c - a).norm_squared());
        match field.project(point, None) {
            Ok(foot) if (foot.point - point).norm_squared() < reach => (foot.point, foot.normal),
            _ => (point, normal),
        }
    }
}
