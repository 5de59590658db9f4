//! Lowers the mean error in sweeps. Samples of the source walk to their faces and are summed there;
//! then all vertices move at once, and edges flip. No edit is judged by itself.

mod flips;
mod moves;
mod samples;

use harmesh_mesh::{Cancelled, Control, Vec3};
use nalgebra::Vector3;
use rayon::prelude::*;

use super::fans::Fans;
use super::{FlatMesh, GRAIN, NONE};
use crate::engine::{Edit, Step};
use crate::pricing::Pricing;
use crate::reference::{Reference, Surgery};
use samples::Samples;

/// ν, in mean squared errors. With less, faces turn to fit their few samples.
const TILT: f32 = 12.0;

type Small = Vector3<f32>;

/// The mesh as a sweep sees it: in single precision, in diagonals, about the middle of the source.
struct Surface<'a> {
    reference: &'a Reference<'a>,
    mesh: &'a mut FlatMesh,
    points: Vec<Small>,
    /// Whether each vertex may move. One that is exact, held or on a curve may not.
    is_free: Vec<bool>,
    fans: Fans,
    /// For each corner, the one that starts its edge the other way, within one label; or `NONE`.
    twins: Vec<u32>,
}

/// Makes so many `rounds` of moves, with about `per_face` samples for each face.
pub(crate) fn sweep(
    mesh: &mut FlatMesh,
    pricing: &Pricing<'_>,
    (rounds, per_face): (usize, f32),
    control: &Control,
) -> Result<(), Cancelled> {
    let reference = pricing.reference;
    let is_free: Vec<bool> = (mesh.vertices.iter().zip(&mesh.quadrics))
        .map(|(vertex, quadric)| {
            !(vertex.role.held || vertex.role.singular || vertex.is_on_curve)
                && reference.flats.at(vertex.position) == 0
                && pricing.is_error(quadric.error() / quadric.area())
        })
        .collect();
    if rounds == 0 || !is_free.contains(&true) {
        return Ok(());
    }
    let points = mesh.vertices.iter().map(|vertex| local(reference, vertex.position)).collect();
    let (fans, twins) = Default::default();
    let mut surface = Surface { reference, mesh, points, is_free, fans, twins };
    surface.connect();
    let (start, mut samples) = (surface.points.clone(), Samples::draw(&surface, per_face));
    let origin = |vertex| surface.mesh.faces[surface.fans.at(vertex)[0].face()].1;
    let mut closest: Vec<u32> = (0..start.len() as u32).map(origin).collect();
    for round in 0..rounds {
        control.report("sweep", round as f64 / rounds as f64)?;
        samples.assign(&surface);
        if round > 0 && round + 1 < rounds {
            flips::flip(&mut surface, &samples);
            samples.assign(&surface);
        }
        moves::step(&mut surface, &samples, &mut closest);
    }
    let Surface { mesh, points, .. } = surface;
    let mut steps = Vec::new();
    for (k, (point, start)) in points.iter().zip(start).enumerate().filter(|(_, (a, b))| *a != b) {
        let (vertex, shift) = (&mut mesh.vertices[k], (point - start).cast() / reference.scale);
        vertex.position = reference.flats.project(0, vertex.position + shift);
        steps.push(Step::Edit(Edit::Move(vertex.id), vertex.position));
    }
    mesh.history.push(steps);
    Ok(())
}

#[inline]
fn local(reference: &Reference<'_>, point: Vec3) -> Small {
    ((point - reference.bounds.center()) * reference.scale).map(|x| x as f32)
}

/// The unit vector; zero for none.
#[inline]
fn unit(vector: Small) -> Small {
    vector * (1.0 / vector.norm().max(1e-30))
}

/// 1 for an equilateral triangle, and 0 for one without area.
#[inline]
fn shape([a, b, c]: [Small; 3]) -> f32 {
    let squares = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
    12f32.sqrt() * (b - a).cross(&(c - a)).norm() / squares.max(1e-30)
}

impl Surface<'_> {
    #[inline]
    fn corners(&self, face: usize) -> [Small; 3] {
        self.mesh.faces[face].0.map(|vertex| self.points[vertex as usize])
    }

    /// Finds fans and twins for the faces as they are now.
    fn connect(&mut self) {
        self.fans.rebuild(self.points.len(), &self.mesh.faces);
        let (FlatMesh { vertices, faces, .. }, reference) = (&*self.mesh, self.reference);
        let twin = |corner: usize| {
            let (face, origin) = faces[corner / 3];
            let [a, b] = [face[corner % 3], face[(corner + 1) % 3]];
            let is_regular =
                reference.surgery != Surgery::Any && !vertices[a as usize].role.singular;
            let twin = self.fans.twin(a, b, is_regular);
            let label = |twin| reference.label(faces[twin as usize / 3].1);
            if twin != NONE && label(twin) == reference.label(origin) { twin } else { NONE }
        };
        self.twins = (0..3 * faces.len()).into_par_iter().with_min_len(GRAIN).map(twin).collect();
    }
}
