//! Lowers the measured distance between a mesh and its source, by moving vertices and by flipping,
//! splitting and collapsing edges.

mod atlas;
mod budget;
mod commit;
mod energy;
mod fit;
mod foresight;
mod frame;
mod model;
mod patch;
mod peaks;
mod plan;
mod press;
mod rescue;
mod rewire;
mod safety;
mod sampling;
mod system;
mod tally;
mod tolerance;
mod tracker;
mod trial;

use harmesh_mesh::{Cancelled, Control, Vec3, area_vector};
use harmesh_sdf::Nearest;
use rayon::prelude::*;

pub(crate) use budget::improve;
use energy::Energy;
pub(crate) use tolerance::minimize;
use tracker::Tracker;

use crate::Effort;
use crate::creases::creases;
use crate::decimate::Decimated;
use crate::draft::Draft;
use crate::guard::Guard;
use crate::surface::Surface;
use crate::symmetric::Symmetric;

#[derive(Clone, Copy, Debug)]
struct VertexNotes {
    /// A source face near the vertex.
    foot: u32,
    /// Extra damping, raised whenever a move had to be taken back.
    caution: f64,
    /// How it gave way to a pull in the last fit.
    compliance: Symmetric,
}

impl VertexNotes {
    fn new(foot: u32) -> Self {
        Self { foot, caution: 0.0, compliance: Symmetric::default() }
    }
}

#[derive(Clone, Copy, Debug)]
struct FaceNotes {
    /// The face itself, or if it was removed the face that took over.
    heir: u32,
    /// Whether it points against the source.
    is_flipped: bool,
    /// While bounds are kept, no point of it is farther from the source.
    bound: f64,
    /// Whether it has changed since the source vertices were last followed.
    has_changed: bool,
}

impl FaceNotes {
    fn new(heir: u32) -> Self {
        Self { heir, is_flipped: false, bound: 0.0, has_changed: true }
    }
}

/// What is needed to go back to an earlier draft.
type Saved = (Draft, Vec<u32>, Vec<VertexNotes>, Vec<FaceNotes>);

/// A draft and all that ties it to its source.
#[derive(Clone)]
struct Optimizer<'a> {
    surface: &'a Surface<'a>,
    control: &'a Control,
    /// Each source face's share of the area.
    source_areas: Vec<f32>,
    /// The source's creases, edge by edge.
    creases: Vec<[u32; 2]>,
    /// For each source vertex, the face that was nearest when it was last followed.
    homes: Vec<u32>,
    draft: Draft,
    vertices: Vec<VertexNotes>,
    faces: Vec<FaceNotes>,
    tracker: Tracker,
    guard: Guard,
    /// Whether a face also counts as flipped when another sheet is nearer than its own.
    is_strict: bool,
    /// If set, every face has a bound, which is exact when it is above this.
    floor: Option<f64>,
    /// No change raises a bound above this, or above the bounds around it if they are higher.
    ceiling: f64,
    /// No change raises a bound above this, whatever is around it.
    cap: f64,
    /// How many times samples were drawn.
    draws: u32,
}

impl<'a> Optimizer<'a> {
    fn new(
        surface: &'a Surface<'a>,
        Decimated { draft, owners, .. }: Decimated,
        effort: Effort,
        control: &'a Control,
    ) -> Self {
        let (mesh, source) = (&draft.mesh, surface.mesh());
        let area = |face| (area_vector(&source.triangle(face)).norm() / surface.area) as f32;
        let source_areas: Vec<f32> = (0..source.faces().len()).into_par_iter().map(area).collect();
        let notes = |vertex| {
            VertexNotes::new(surface.target.adjacency().corners_at(vertex)[0].face() as u32)
        };
        Self {
            surface,
            control,
            source_areas,
            creases: if effort == Effort::Fast {
                Vec::new()
            } else {
                creases(surface, 2.0 * (surface.area / mesh.face_count() as f64).sqrt())
            },
            homes: owners.iter().map(|&owner| mesh.fan(owner)[0]).collect(),
            vertices: (0..owners.len() as u32).map(notes).collect(),
            faces: (0..mesh.face_slots() as u32).map(FaceNotes::new).collect(),
            tracker: Tracker::default(),
            guard: Guard::default(),
            is_strict: false,
            floor: None,
            ceiling: f64::INFINITY,
            cap: f64::INFINITY,
            draws: 0,
            draft,
        }
    }

    /// Starts afresh under `energy`, with about `per_face` new samples a face.
    fn renew(&mut self, energy: Energy, per_face: f64) -> Result<(), Cancelled> {
        self.compact(energy);
        self.control.check()?;
        self.draw_samples(per_face);
        self.control.check()
    }

    fn save(&self) -> Saved {
        (self.draft.clone(), self.homes.clone(), self.vertices.clone(), self.faces.clone())
    }

    fn restore(&mut self, saved: Saved, per_face: f64) -> Result<(), Cancelled> {
        (self.draft, self.homes, self.vertices, self.faces) = saved;
        self.renew(self.tracker.energy, per_face)
    }

    /// The mean area of a face.
    fn face_area(&self) -> f64 {
        self.surface.area / self.draft.mesh.face_count() as f64
    }

    /// Renumbers the mesh without gaps, and starts afresh under `energy` without samples.
    fn compact(&mut self, energy: Energy) {
        self.vertices =
            self.draft.mesh.vertices().map(|vertex| self.vertices[vertex as usize]).collect();
        let numbers = self.draft.compact();
        self.homes = self
            .homes
            .par_iter()
            .with_min_len(4096)
            .map(|&home| numbers[self.successor(home) as usize])
            .collect();
        self.tracker.reset(&self.draft.mesh, energy);
        self.guard = Guard::new(&self.draft);
        let mesh = &self.draft.mesh;
        let look = |face: u32| {
            let triangle = mesh.triangle(face);
            let label = self.surface.under(&triangle, mesh.label(face), energy.limit).face;
            (
                label,
                FaceNotes { is_flipped: self.is_flipped(&triangle, label), ..FaceNotes::new(face) },
            )
        };
        let labels: Vec<u32>;
        (labels, self.faces) =
            (0..mesh.face_slots() as u32).into_par_iter().with_min_len(64).map(look).unzip();
        (0..).zip(labels).for_each(|(face, label)| self.draft.mesh.set_label(face, label));
    }

    /// The face that stands where `face` did.
    #[inline]
    fn successor(&self, mut face: u32) -> u32 {
        while self.faces[face as usize].heir != face {
            face = self.faces[face as usize].heir;
        }
        face
    }

    /// A point of the source near `point`: the closest of its shell, if it is beyond the limit.
    fn foot(&self, point: Vec3, near: u32) -> Nearest {
        let source = &self.surface.target;
        let walked = source.walk(point, near);
        if walked.distance() <= self.tracker.energy.limit {
            return walked;
        }
        source
            .closest_where(point, Some(walked), |face| self.surface.same_shell(face, near))
            .unwrap_or(walked)
    }

    fn all_vertices(&self) -> Vec<u32> {
        self.draft.mesh.vertices().collect()
    }

    /// Those of `vertices` that remain, each once and in increasing order.
    fn remaining(&self, vertices: impl Iterator<Item = u32>) -> Vec<u32> {
        let mesh = &self.draft.mesh;
        distinct(vertices.filter(|&vertex| !mesh.fan(vertex).is_empty()), mesh.positions().len())
    }

    /// The faces at any of `vertices`, in increasing order.
    fn faces_at(&self, vertices: &[u32]) -> Vec<u32> {
        let mesh = &self.draft.mesh;
        distinct(vertices.iter().flat_map(|&vertex| mesh.fan(vertex)).copied(), mesh.face_slots())
    }

    /// The vertices of those of `faces` that remain, in increasing order.
    fn vertices_of(&self, faces: &[u32]) -> Vec<u32> {
        let mesh = &self.draft.mesh;
        let remaining = faces.iter().filter(|&&face| mesh.has_face(face));
        distinct(remaining.flat_map(|&face| mesh.face(face)), mesh.positions().len())
    }
}

/// Each of `numbers`, which are below `count`, once and in increasing order.
fn distinct(numbers: impl Iterator<Item = u32>, count: usize) -> Vec<u32> {
    let mut present = vec![false; count];
    numbers.for_each(|number| present[number as usize] = true);
    (0..).zip(present).filter(|(_, present)| *present).map(|(number, _)| number).collect()
}
