//! The cheap work, on plain arrays: collapses that give the size, and sweeps that lower the mean error.
//!
//! Nothing here is tested for crossings or against a tolerance. Each edit is noted instead, so that the
//! engine can make it again and undo it if an audit finds fault.

mod cells;
mod collapse;
mod cut;
mod fans;
mod pass;
mod sweep;

use harmesh_mesh::{Face, Vec3};
use rayon::prelude::*;

pub(crate) use cells::reduce;
pub(crate) use collapse::Rules;
pub(crate) use sweep::sweep;

use crate::engine::{Edit, Role, Step, WorkingMesh};
use crate::options::Budget;
use crate::pricing::Pricing;
use crate::quadric::Quadric;
use crate::reference::Reference;
use crate::tuning::GRAIN;

/// Stands for no vertex, face or corner.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Vertex {
    position: Vec3,
    /// Its number in the source.
    id: u32,
    role: Role,
    /// Whether it stands for part of a rim, a border or a seam.
    is_on_curve: bool,
    /// Whether it has faces in another cell.
    is_shared: bool,
}

/// A mesh without gaps in its numbers.
#[derive(Clone, Default)]
pub(crate) struct FlatMesh {
    vertices: Vec<Vertex>,
    /// For each vertex. They are made cell by cell, so the source's are never all held at once.
    quadrics: Vec<Quadric>,
    /// Each face, and the source face that it once was.
    faces: Vec<(Face, u32)>,
    /// The edits that made it of the source, in runs.
    history: Vec<Vec<Step>>,
}

impl FlatMesh {
    /// The source itself, whose vertices have these `roles`.
    pub(crate) fn new(reference: &Reference<'_>, roles: &[Role]) -> Self {
        let source = reference.mesh();
        let vertex = |(id, (&position, &role)): (usize, _)| Vertex {
            position,
            id: id as u32,
            role,
            is_on_curve: false,
            is_shared: false,
        };
        Self {
            vertices: source.positions().par_iter().zip(roles).enumerate().map(vertex).collect(),
            faces: source.faces().par_iter().copied().zip(0..source.faces().len() as u32).collect(),
            ..Self::default()
        }
    }

    /// The same mesh with no history, to try something out on.
    pub(crate) fn trial(&self) -> Self {
        let Self { vertices, quadrics, faces, .. } = self;
        let (vertices, quadrics, faces) = (vertices.clone(), quadrics.clone(), faces.clone());
        Self { vertices, quadrics, faces, history: Vec::new() }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    /// The faces of the result, backs included.
    pub(crate) fn face_count(&self, reference: &Reference<'_>) -> usize {
        match reference.backs.is_empty() {
            true => self.faces.len(),
            false => self.faces.iter().map(|&(_, origin)| reference.layers(origin)).sum(),
        }
    }

    /// By how many vertices or faces the mesh is over `budget`.
    pub(crate) fn excess(&self, reference: &Reference<'_>, budget: Budget) -> isize {
        match budget {
            Budget::Vertices(count) => self.vertices.len() as isize - count as isize,
            Budget::Faces(count) => self.face_count(reference) as isize - count as isize,
        }
    }

    /// The root mean square distance of the vertices from their planes, in diagonals; zero if it is
    /// only rounding.
    pub(crate) fn rms(&self, pricing: &Pricing<'_>) -> f32 {
        let sum = |part: fn(&Quadric) -> f64| self.quadrics.iter().map(part).sum::<f64>();
        let mean = sum(Quadric::error) / sum(Quadric::area);
        if pricing.is_error(mean) { (mean.sqrt() * pricing.reference.scale) as f32 } else { 0.0 }
    }

    /// The number in the source of a vertex.
    pub(crate) fn id(&self, vertex: u32) -> u32 {
        self.vertices[vertex as usize].id
    }

    pub(crate) fn to_working(&self, reference: &Reference<'_>) -> WorkingMesh {
        WorkingMesh::from_faces(
            self.vertices.iter().map(|vertex| (vertex.position, vertex.role)),
            self.faces.iter().map(|&(face, origin)| (face, origin, reference.layers(origin))),
        )
    }

    pub(crate) fn into_history(self) -> impl Iterator<Item = Step> {
        self.history.into_iter().flatten()
    }

    /// Gives the source's vertices their quadrics, if they have none yet.
    fn weigh(&mut self, pricing: &Pricing<'_>) {
        if self.quadrics.is_empty() {
            let weigh = |vertex: &mut Vertex| {
                let quadric;
                (quadric, vertex.is_on_curve) = pricing.of_source(vertex.id);
                quadric
            };
            self.quadrics = self.vertices.par_iter_mut().with_min_len(GRAIN).map(weigh).collect();
        }
    }

    #[inline]
    fn position(&self, vertex: u32) -> Vec3 {
        self.vertices[vertex as usize].position
    }

    /// For each vertex of the source, the one that it has merged into, or `NONE` if that is gone.
    fn roots(&self, reference: &Reference<'_>) -> Vec<u32> {
        let mut roots = vec![NONE; reference.mesh().positions().len()];
        (0..).zip(&self.vertices).for_each(|(number, vertex)| roots[vertex.id as usize] = number);
        for step in self.history.iter().flatten().rev() {
            let [from, to] = match *step {
                Step::Edit(Edit::Collapse { from, to, .. }, _) => [from, to],
                Step::Cut(ref cut) => [cut.waist[2], cut.waist[0]],
                Step::Edit(..) => continue,
            };
            roots[from as usize] = roots[to as usize];
        }
        roots
    }
}
