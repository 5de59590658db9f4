//! Takes vertices from where they are least needed to where they are most, keeping their number.

use harmesh_mesh::Freedom;

use super::workshop::Workshop;
use crate::edit::Edit;

/// At most this share of the vertices is relocated in a round.
const MOST_RELOCATED: f64 = 0.08;

/// A vertex goes only to where the demand is this many times that where it comes from.
const LEAST_CONTRAST: f64 = 1.6;

/// A collapse for the sake of size may leave angles down to this share of the bound, which the flow
/// then opens.
const ANGLE_LEEWAY: f64 = 0.6;

impl Workshop<'_> {
    /// Collapses edges of faulty faces and, if `by_size`, where demand is lowest. Then splits as
    /// many: those of the thin faces that are left first, and then where demand is highest.
    pub(super) fn relocate(&mut self, by_size: bool) {
        let (saved, count) = (self.draft.clone(), self.draft.mesh.vertex_count());
        let mut is_busy = vec![false; self.demands.len()];
        for face in self.faulty_faces() {
            self.collapse_a_side(face, &mut is_busy);
        }
        let overlong = self.overlong_edges(&mut is_busy);
        let mut order: Vec<u32> = self.draft.mesh.vertices().collect();
        order.sort_by(|&a, &b| self.demands[a as usize].total_cmp(&self.demands[b as usize]));
        let most = (MOST_RELOCATED * count as f64).ceil() as usize;
        let least_angle = if by_size { ANGLE_LEEWAY * self.bound } else { self.bound };
        for &vertex in &order {
            let done = count - self.draft.mesh.vertex_count();
            // Splits keep apart from each other, so each uses up about three of the neediest.
            let rival = order[order.len().saturating_sub(3 * done + 1)];
            let pays =
                self.demands[rival as usize] >= LEAST_CONTRAST * self.demands[vertex as usize];
            if done >= most || (done >= overlong.len() && !(by_size && pays)) {
                break;
            }
            self.remove(vertex, least_angle, &mut is_busy);
        }
        for edge in overlong {
            if self.draft.mesh.vertex_count() < count {
                self.split(edge, 0.0, &mut is_busy);
            }
        }
        for least_angle in [least_angle, 0.0] {
            for &vertex in order.iter().rev() {
                if self.draft.mesh.vertex_count() < count && !is_busy[vertex as usize] {
                    self.split_at(vertex, least_angle, &mut is_busy);
                }
            }
            is_busy.fill(false);
        }
        if self.draft.mesh.vertex_count() < count {
            self.restore(saved);
        }
    }

    /// For each thin face that no collapse has reached, the edge whose split leads to opening it:
    /// the end of the path of ever longer edges from it. Their vertices become busy.
    fn overlong_edges(&self, is_busy: &mut [bool]) -> Vec<[u32; 2]> {
        let mesh = &self.draft.mesh;
        let length = |[a, b]: [u32; 2]| (mesh.position(a) - mesh.position(b)).norm_squared();
        let sides = |face: u32| {
            let [a, b, c] = mesh.face(face);
            let mut sides = [[a, b], [b, c], [c, a]];
            sides.sort_by(|&p, &q| length(q).total_cmp(&length(p)));
            sides
        };
        let mut edges = Vec::new();
        for face in self.thin_faces() {
            let [longest, middle, _] = sides(face);
            // Two curves of the source meet at the small angle, so nothing can open it.
            if mesh.is_feature(longest) && mesh.is_feature(middle) {
                continue;
            }
            let longer = |&edge: &[u32; 2]| {
                let beyond = mesh.wings(edge).filter(|_| !mesh.is_feature(edge));
                beyond.map(|wing| sides(wing)[0]).find(|&next| length(next) > length(edge))
            };
            let edge = std::iter::successors(Some(longest), longer).last().unwrap_or(longest);
            if !edge.iter().any(|&end| is_busy[end as usize]) && self.keeps_count(edge) {
                edge.iter().for_each(|&end| is_busy[end as usize] = true);
                edges.push(edge);
            }
        }
        edges
    }

    /// The faces that are flipped, cross another or have too small an angle, each with whether it
    /// is one of the first two.
    fn faulty_faces(&self) -> Vec<(u32, bool)> {
        let (mesh, crossing) = (&self.draft.mesh, self.crossings());
        let broken = crossing.into_iter().chain(mesh.faces().filter(|&face| self.is_flipped(face)));
        broken.map(|face| (face, true)).chain(self.thin_faces().map(|face| (face, false))).collect()
    }

    fn collapse_a_side(&mut self, (face, is_broken): (u32, bool), is_busy: &mut [bool]) {
        if self.draft.mesh.has_face(face) {
            let [a, b, c] = self.draft.mesh.face(face);
            let pairs = [[a, b], [b, a], [b, c], [c, b], [c, a], [a, c]];
            self.collapse_best(pairs, is_busy, |[before, after]| is_broken || after > before);
        }
    }

    fn remove(&mut self, vertex: u32, least: f64, is_busy: &mut [bool]) {
        let pairs = self.draft.mesh.neighbors(vertex).into_iter().map(|other| [vertex, other]);
        self.collapse_best(pairs, is_busy, |[before, after]| after >= before.min(least));
    }

    /// Of the collapses from the first vertex of a pair to the second, makes the possible one that
    /// leaves the best angles, if `is_good` accepts the smallest angles before and after.
    fn collapse_best(
        &mut self,
        pairs: impl IntoIterator<Item = [u32; 2]>,
        is_busy: &mut [bool],
        is_good: impl Fn([f64; 2]) -> bool,
    ) {
        let mesh = &self.draft.mesh;
        let plan = |edge @ [from, to]: [u32; 2]| {
            if is_busy[from as usize]
                || is_busy[to as usize]
                || !mesh.can_collapse(from, to)
                || !self.keeps_count(edge)
            {
                return None;
            }
            let middle = || self.land((mesh.position(from) + mesh.position(to)) / 2.0, to).point;
            let position =
                if mesh.freedom(to) == Freedom::Surface { middle() } else { mesh.position(to) };
            let edit = Edit::Collapse { from, to, position };
            let angles = self.angles_around(edit);
            is_good(angles).then_some((angles[1], edit, to))
        };
        let mut plans: Vec<_> = pairs.into_iter().filter_map(plan).collect();
        plans.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some((_, _, to)) = plans.into_iter().find(|&(_, edit, _)| self.try_edit(edit)) {
            self.occupy(to, is_busy);
        }
    }

    /// Splits the longest edge under the metric at `vertex` that leaves no angle under `least_angle`.
    fn split_at(&mut self, vertex: u32, least_angle: f64, is_busy: &mut [bool]) {
        let mesh = &self.draft.mesh;
        let length = |other: u32| {
            let side = mesh.position(other) - mesh.position(vertex);
            side.dot(&((self.metrics[vertex as usize] + self.metrics[other as usize]) * side))
        };
        let mut others = mesh.neighbors(vertex);
        others.retain(|other| self.keeps_count([vertex, *other]));
        others.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
        _ = others.into_iter().any(|other| self.split([vertex, other], least_angle, is_busy));
    }

    /// Splits an edge at its middle, unless that is harmful or leaves an angle under `least_angle`.
    fn split(&mut self, edge @ [a, b]: [u32; 2], least_angle: f64, is_busy: &mut [bool]) -> bool {
        let middle = (self.draft.mesh.position(a) + self.draft.mesh.position(b)) / 2.0;
        let edit = Edit::Split { edge, position: self.land(middle, a).point };
        let is_done = self.angles_around(edit)[1] >= least_angle && self.try_edit(edit);
        if is_done {
            self.occupy(self.demands.len() as u32 - 1, is_busy);
        }
        is_done
    }

    /// Whether an edit of this edge changes the number of faces by two, where that matters.
    fn keeps_count(&self, edge: [u32; 2]) -> bool {
        !self.keeps_faces || self.draft.mesh.wings(edge).count() == 2
    }

    /// Keeps further edits of this round away from a vertex, whose demand is no longer known.
    fn occupy(&self, vertex: u32, is_busy: &mut [bool]) {
        for near in self.draft.mesh.neighbors(vertex).into_iter().chain([vertex]) {
            is_busy.get_mut(near as usize).into_iter().for_each(|is_busy| *is_busy = true);
        }
    }
}
