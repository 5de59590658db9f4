//! Face normals, the folds between them, and the planar patches they form.

use harmesh_mesh::{Across, Adjacency, Corner, Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// Faces within this many radians of each other lie in one plane. Coordinates rounded to single
/// precision tilt the faces of a fine mesh by about a tenth of it.
const COPLANAR: f64 = 1e-3;

/// A connected set of faces in one plane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Patch {
    pub(crate) area: f64,
    pub(crate) faces: usize,
    /// Whether a vertex lies inside it. The strips of a cylinder or a cone have none.
    pub(crate) is_wide: bool,
}

/// How a mesh's faces lie against each other.
pub(crate) struct Flats<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) adjacency: &'a Adjacency,
    /// Each face's unit normal; zero if it is too thin to have one.
    pub(crate) normals: Vec<Vec3>,
    patch_of: Vec<u32>,
    patches: Vec<Patch>,
}

impl<'a> Flats<'a> {
    pub(crate) fn of(mesh: &'a Mesh, adjacency: &'a Adjacency) -> Self {
        let normal = |face| {
            let triangle @ [a, b, c] = mesh.triangle(face);
            let least = 1e-9 * ((b - a).norm_squared() + (c - a).norm_squared());
            area_vector(&triangle).try_normalize(least).unwrap_or_default()
        };
        let count = mesh.faces().len();
        let normals = (0..count).into_par_iter().with_min_len(1024).map(normal).collect();
        let patch_of = vec![u32::MAX; count];
        let mut flats = Self { mesh, adjacency, normals, patch_of, patches: Vec::new() };
        let mut open = Vec::new();
        for face in 0..count {
            if flats.patch_of[face] == u32::MAX {
                flats.grow_patch(face, &mut open);
            }
        }
        flats.mark_wide_patches();
        flats
    }

    fn grow_patch(&mut self, seed: usize, open: &mut Vec<usize>) {
        let (number, mut patch) = (self.patches.len() as u32, Patch::default());
        self.patch_of[seed] = number;
        open.push(seed);
        while let Some(face) = open.pop() {
            patch.area += area_vector(&self.mesh.triangle(face)).norm();
            patch.faces += 1;
            for k in 0..3 {
                if let Across::Face(twin) = self.adjacency.across(Corner::new(face, k))
                    && self.patch_of[twin.face()] == u32::MAX
                    && (self.normals[twin.face()] - self.normals[seed]).norm() < COPLANAR
                {
                    self.patch_of[twin.face()] = number;
                    open.push(twin.face());
                }
            }
        }
        self.patches.push(patch);
    }

    fn mark_wide_patches(&mut self) {
        for vertex in 0..self.mesh.positions().len() as u32 {
            let corners = self.adjacency.corners_at(vertex);
            let Some(first) = corners.first() else { continue };
            let patch = self.patch_of[first.face()];
            let is_inside = |&corner: &Corner| {
                self.patch_of[corner.face()] == patch
                    && matches!(self.adjacency.across(corner), Across::Face(_))
            };
            self.patches[patch as usize].is_wide |= corners.iter().all(is_inside);
        }
    }

    /// The planar patch that a face belongs to, and its number.
    pub(crate) fn patch(&self, face: usize) -> (Patch, u32) {
        (self.patches[self.patch_of[face] as usize], self.patch_of[face])
    }

    /// The angle between the normals on the two sides of an edge, positive where the surface is
    /// convex; 0 unless the edge has two faces, both with an area.
    pub(crate) fn fold(&self, edge: Corner) -> f64 {
        let Across::Face(twin) = self.adjacency.across(edge) else { return 0.0 };
        let (faces, positions) = (self.mesh.faces(), self.mesh.positions());
        let [a, b] = edge.edge(faces);
        let (here, mut there) = (self.normals[edge.face()], self.normals[twin.face()]);
        if twin.vertex(faces) == a {
            there = -there;
        }
        let axis = here.cross(&there);
        let along = axis.dot(&(positions[b as usize] - positions[a as usize]));
        axis.norm().atan2(here.dot(&there) + 0.0).copysign(along)
    }
}
