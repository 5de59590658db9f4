//! Opens the last small angles one vertex at a time, and counts those that stay.

use harmesh_mesh::{Freedom, Vec3};

use super::workshop::{Workshop, smallest_angle};
use crate::RemeshWarning;
use crate::edit::Edit;

/// Sweeps over the thin faces.
const SWEEPS: usize = 4;

/// The shares of the way to each neighbour that a vertex is tried at.
const STRIDES: [f64; 3] = [0.3, 0.12, 0.04];

impl Workshop<'_> {
    /// The faces with an angle under the bound.
    pub(super) fn thin_faces(&self) -> impl Iterator<Item = u32> {
        let mesh = &self.draft.mesh;
        mesh.faces().filter(|&face| smallest_angle(&mesh.triangle(face)) < self.bound)
    }

    pub(super) fn open_angles(&mut self) {
        for _ in 0..SWEEPS {
            let mesh = &self.draft.mesh;
            for vertex in self.thin_faces().flat_map(|face| mesh.face(face)).collect::<Vec<_>>() {
                self.nudge(vertex);
            }
        }
    }

    /// Moves a vertex that is on no feature to where the smallest angle around it is largest.
    fn nudge(&mut self, vertex: u32) {
        let mesh = &self.draft.mesh;
        let here = mesh.position(vertex);
        let now = self.angles_around(Edit::Move { vertex, position: here })[0];
        if mesh.freedom(vertex) != Freedom::Surface || now >= self.bound {
            return;
        }
        let ring = mesh.neighbors(vertex).into_iter().map(|other| mesh.position(other));
        let places = ring.flat_map(|other| STRIDES.map(|stride| here.lerp(&other, stride)));
        let plan = |place: Vec3| {
            let edit = Edit::Move { vertex, position: self.land(place, vertex).point };
            (self.angles_around(edit)[1], edit)
        };
        let mut plans: Vec<_> = places.map(plan).filter(|(angle, _)| *angle > now).collect();
        plans.sort_by(|a, b| b.0.total_cmp(&a.0));
        _ = plans.into_iter().any(|(_, edit)| self.try_edit(edit));
    }

    /// The warning that is due if faces keep an angle under `min_angle`.
    pub(super) fn small_angles(&self, min_angle: f64) -> Option<RemeshWarning> {
        let mesh = &self.draft.mesh;
        let smallest = mesh.faces().map(|face| smallest_angle(&mesh.triangle(face)));
        let under: Vec<f64> = smallest.filter(|&angle| angle < min_angle).collect();
        let smallest = under.iter().copied().reduce(f64::min)?;
        Some(RemeshWarning::SmallAngles { faces: under.len(), min_angle, smallest })
    }
}
