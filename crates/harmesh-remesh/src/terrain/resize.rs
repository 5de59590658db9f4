//! Adding vertices where they gain most, and removing those that are missed least.

use harmesh_mesh::{Cancelled, Control, Freedom, Vec3};
use rayon::prelude::*;

use super::cost::Cost;
use super::star::{Placed, Star};
use super::tin::{JOB, Tin, sides};

/// For each edit to be made, this many places are worked out in full.
const SHORTLIST: usize = 3;

/// A vertex is only merged into one of this many nearest neighbours.
const NEAREST: usize = 4;

/// A split of an edge, or a collapse from its first vertex into its second.
struct Proposal {
    edge: [u32; 2],
    point: Vec3,
    /// The change in cost.
    change: f64,
}

impl Tin<'_> {
    /// Adds up to `count` vertices, and returns them.
    pub(super) fn grow(
        &mut self,
        count: usize,
        cost: &Cost,
        control: &Control,
    ) -> Result<Vec<u32>, Cancelled> {
        let costs = self.per_face(|facet| cost.of(self.raster, facet));
        let mut faces: Vec<u32> = self.mesh.faces().collect();
        faces.sort_by(|&a, &b| costs[b as usize].total_cmp(&costs[a as usize]));
        faces.truncate(SHORTLIST * count);
        self.split_best(&faces, count, cost, control)
    }

    /// Splits an edge of up to `count` of `faces`, and returns the new vertices.
    pub(super) fn split_best(
        &mut self,
        faces: &[u32],
        count: usize,
        cost: &Cost,
        control: &Control,
    ) -> Result<Vec<u32>, Cancelled> {
        let proposals = propose(faces, control, |&face| self.best_split(face, cost))?;
        let (mut taken, mut added) = (vec![false; self.mesh.face_slots()], Vec::new());
        for Proposal { edge, point, .. } in proposals {
            let free = self.mesh.wings(edge).all(|f| taken.get(f as usize) == Some(&false));
            if free && added.len() < count {
                self.mesh.wings(edge).for_each(|face| taken[face as usize] = true);
                added.extend(self.mesh.split(edge, point));
            }
        }
        Ok(added)
    }

    fn best_split(&self, face: u32, cost: &Cost) -> Option<Proposal> {
        let (worst, _) = self.raster.worst_pixel(&self.facet(face));
        let split = |edge: [u32; 2]| {
            let (star, [a, b]) = (Star::on_edge(self, cost, edge), self.ends(edge));
            let middle = (a + b) / 2.0;
            let towards_worst =
                [1.0, 0.7].into_iter().find_map(|t| star.step(a, middle.lerp(&worst, t) - a));
            let starts = towards_worst.into_iter().chain(star.step(a, middle - a));
            let best = star.relax(cheapest(&star, starts)?, 1);
            let before: f64 =
                self.mesh.wings(edge).map(|f| cost.of(self.raster, &self.facet(f))).sum();
            Some(Proposal { edge, point: best.point, change: best.cost - before })
        };
        let all = sides(self.mesh.face(face)).into_iter().filter_map(split);
        all.min_by(|a, b| a.change.total_cmp(&b.change))
    }

    /// Removes up to `count` vertices, none of them at the price of an error over `limit`, and
    /// returns those that they were merged into.
    pub(super) fn shrink(
        &mut self,
        count: usize,
        limit: Option<f64>,
        cost: &Cost,
        control: &Control,
    ) -> Result<Vec<u32>, Cancelled> {
        let costs = self.per_face(|facet| cost.of(self.raster, facet));
        let vertices: Vec<u32> = self.mesh.vertices().collect();
        let mut shortlist =
            propose(&vertices, control, |&from| self.rough_collapse(from, cost, &costs))?;
        shortlist.truncate(SHORTLIST * count + JOB);
        let refined = |rough: &Proposal| self.collapse(rough.edge, limit, cost, &costs);
        let proposals = propose(&shortlist, control, refined)?;
        let (mut taken, mut kept) = (vec![false; self.mesh.positions().len()], Vec::new());
        // Going far down the list in place of blocked collapses would take dear ones.
        for Proposal { edge: [from, to], point, .. } in proposals.into_iter().take(2 * count) {
            let free = !taken[from as usize] && !taken[to as usize];
            if free && kept.len() < count && self.mesh.collapse(from, to) {
                self.mesh.set_position(to, point);
                taken[from as usize] = true;
                self.with_neighbors(&[to]).into_iter().for_each(|near| taken[near as usize] = true);
                kept.push(to);
            }
        }
        Ok(kept)
    }

    /// The cheapest collapse of `from` that moves no other vertex.
    fn rough_collapse(&self, from: u32, cost: &Cost, costs: &[f64]) -> Option<Proposal> {
        if self.mesh.freedom(from) == Freedom::Held {
            return None;
        }
        let fan = self.mesh.fan(from);
        let mut neighbors = self.mesh.neighbors(from);
        neighbors
            .sort_by(|&a, &b| self.plan_square([from, a]).total_cmp(&self.plan_square([from, b])));
        let mut best: Option<(u32, f64)> = None;
        for to in neighbors.into_iter().take(NEAREST) {
            let faces = fan.iter().map(|&face| self.mesh.face(face)).filter(|f| !f.contains(&to));
            let mut facets = faces.map(|face| {
                let mut facet = self.facet_of(face);
                (0..3)
                    .filter(|&k| face[k] == from)
                    .for_each(|k| facet.points[k] = self.mesh.position(to));
                facet
            });
            if facets.clone().all(|facet| self.raster.fatness(&facet.points) > 1e-3) {
                let bound = best.map_or(f64::INFINITY, |(_, sum)| sum);
                let add = |sum: f64, facet| {
                    Some(sum + cost.of(self.raster, &facet)).filter(|&s| s < bound)
                };
                let sum = facets.try_fold(0.0, add).filter(|_| self.mesh.can_collapse(from, to));
                best = sum.map(|sum| (to, sum)).or(best);
            }
        }
        let before: f64 = fan.iter().map(|&face| costs[face as usize]).sum();
        best.map(|(to, sum)| Proposal {
            edge: [from, to],
            point: self.mesh.position(to),
            change: sum - before,
        })
    }

    /// A collapse with the merged vertex in its best place.
    fn collapse(
        &self,
        edge: [u32; 2],
        limit: Option<f64>,
        cost: &Cost,
        costs: &[f64],
    ) -> Option<Proposal> {
        let [from, to] = edge;
        let (star, [gone, kept]) = (Star::around(self, cost, to, from), self.ends(edge));
        let starts =
            [0.0, 0.5].into_iter().filter_map(|share| star.step(kept, (gone - kept) * share));
        let best = star.relax(cheapest(&star, starts)?, 1);
        let sum = |faces: &[u32]| faces.iter().map(|&face| costs[face as usize]).sum::<f64>();
        let shared: f64 = self.mesh.wings(edge).map(|face| costs[face as usize]).sum();
        let before = sum(self.mesh.fan(from)) + sum(self.mesh.fan(to)) - shared;
        let allowed = limit.is_none_or(|limit| star.largest_error(best.point) <= limit);
        allowed.then_some(Proposal { edge, point: best.point, change: best.cost - before })
    }
}

fn cheapest(star: &Star, points: impl Iterator<Item = Vec3>) -> Option<Placed> {
    points.map(|point| star.place(point)).min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The proposals for `places`, worked out in parallel, best first.
fn propose<T: Sync>(
    places: &[T],
    control: &Control,
    at: impl Fn(&T) -> Option<Proposal> + Sync,
) -> Result<Vec<Proposal>, Cancelled> {
    let wanted = places.par_iter().with_min_len(JOB).filter(|_| control.check().is_ok());
    let mut proposals: Vec<Proposal> = wanted.filter_map(&at).collect();
    proposals.sort_by(|a, b| a.change.total_cmp(&b.change));
    control.check().map(|()| proposals)
}
