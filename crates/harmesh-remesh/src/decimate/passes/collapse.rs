//! One collapse: where the merged vertex goes, and whether the faces around allow it.

use harmesh_mesh::{Freedom, Vec3};

use super::Decimator;
use crate::edit::{Edit, rim};
use crate::guard::Guard;

/// Ties a collapsed vertex to its edge where the planes hardly do, as on a cylinder.
const TETHER: f64 = 1e-3;

/// The least cosine of the turn of a face's normal, unless collapsing has stalled.
const TURN_COSINE: f64 = 0.3;

impl Decimator {
    pub(super) fn collapse(&mut self, from: u32, to: u32, guard: Option<&Guard>) -> bool {
        let mesh = &self.draft.mesh;
        let edge = mesh.position(from) - mesh.position(to);
        let quadric = self.quadrics[to as usize].merged(&self.quadrics[from as usize], edge);
        let best = quadric.least_near(edge, TETHER);
        // An end that is as good keeps its exact coordinates, so a cube's corners come back as given.
        let as_good = quadric.at(best)
            + quadric.weight() * (self.rounding.powi(2) + 1e-14 * edge.norm_squared());
        let ends = [(Vec3::zeros(), mesh.position(to)), (edge, mesh.position(from))];
        let choices = match ends.into_iter().find(|&(offset, _)| quadric.at(offset) <= as_good) {
            _ if mesh.freedom(to) == Freedom::Held => &ends[..1],
            _ if self.is_stalled => &[(best, mesh.position(to) + best), ends[0], ends[1]],
            Some(end) => &[end],
            None => &[(best, mesh.position(to) + best)],
        };
        let edit = |position| Edit::Collapse { from, to, position };
        let is_sound = |&&(_, position): &&(Vec3, Vec3)| {
            self.keeps_shapes(from, to, position)
                && self.keeps_shapes(to, from, position)
                && guard.is_none_or(|guard| {
                    guard.allows(
                        &self.draft,
                        &edit(position).old_faces(mesh),
                        &edit(position).new_faces(mesh),
                    )
                })
        };
        let Some(&(offset, position)) = choices.iter().find(is_sound) else { return false };
        if !self.draft.apply(edit(position)) {
            return false;
        }
        self.quadrics[to as usize] = quadric.about(offset);
        self.watched[to as usize] |= self.watched[from as usize];
        self.merges.push([from, to]);
        true
    }

    /// Whether the faces at `vertex` that are not on its edge to `other` neither turn over nor are
    /// crushed to a line if it moves to `position`.
    #[inline]
    fn keeps_shapes(&self, vertex: u32, other: u32, position: Vec3) -> bool {
        let mesh = &self.draft.mesh;
        let (start, least_cosine) =
            (mesh.position(vertex), if self.is_stalled { 0.0 } else { TURN_COSINE });
        let keeps_shape = |ends @ [b, c]: [u32; 2]| {
            let vanishes = ends.contains(&other);
            let (b, c) = (mesh.position(b), mesh.position(c));
            let (old, new) = ((b - start).cross(&(c - b)), (b - position).cross(&(c - b)));
            let is_crushed = |normal: &Vec3, apex: Vec3| {
                normal.norm_squared()
                    <= 1e-12 * ((b - apex).norm_squared() + (c - b).norm_squared()).powi(2)
            };
            let cosine = old.dot(&new);
            let stays_up = cosine * cosine.abs()
                > least_cosine * least_cosine * old.norm_squared() * new.norm_squared();
            let stays_near = old.dot(&(position - start)).powi(2)
                <= self.longest_step.powi(2) * old.norm_squared();
            (stays_near && (vanishes || stays_up && !is_crushed(&new, position)))
                || is_crushed(&old, start)
        };
        let mut rims = mesh.fan(vertex).iter().map(|&face| rim(mesh.face(face), vertex));
        rims.all(keeps_shape)
    }
}
