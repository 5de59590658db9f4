//! Which edges to flip, split and collapse.

use harmesh_mesh::{Cancelled, Few, Freedom, Vec3};
use rayon::prelude::*;

use super::Optimizer;
use super::patch::Patch;
use super::trial::{Care, Proposal};
use crate::decimate::Quadric;
use crate::edit::Edit;

/// A flip must gain this share of a typical face's energy, or it is only following the samples.
const LEAST_FLIP_GAIN: f64 = 0.02;

/// A flip is not measured if it moves the surface by this many times its faces' energy.
const HOPELESS_FLIP: f64 = 8.0;

/// How many splits are measured for each that is made.
const SPLITS_TRIED: usize = 8;

/// Ties a collapsed vertex to its edge where the planes hardly do.
const TETHER: f64 = 1e-2;

impl Optimizer<'_> {
    /// Each edge of `faces` once, if the faces are in increasing order.
    pub(super) fn edges_of(&self, faces: &[u32]) -> Vec<[u32; 2]> {
        let mut listed = vec![false; self.draft.mesh.face_slots()];
        faces.iter().for_each(|&face| listed[face as usize] = true);
        let mut edges = Vec::with_capacity(2 * faces.len());
        for &face in faces {
            let [a, b, c] = self.draft.mesh.face(face);
            for (edge, other) in [[b, c], [c, a], [a, b]]
                .into_iter()
                .zip(self.tracker.atlas.neighbors[face as usize])
            {
                if other > face || !listed[other as usize] {
                    edges.push(edge);
                }
            }
        }
        edges
    }

    pub(super) fn all_edges(&self) -> Vec<[u32; 2]> {
        self.edges_of(&self.draft.mesh.faces().collect::<Vec<_>>())
    }

    pub(super) fn try_all<T: Send>(
        &self,
        items: Vec<T>,
        attempt: impl Fn(T, &mut Patch) -> Option<Proposal> + Sync + Send,
    ) -> Vec<Proposal> {
        items
            .into_par_iter()
            .with_min_len(16)
            .map_init(Patch::default, |patch, item| {
                self.control.check().ok().and_then(|()| attempt(item, patch))
            })
            .flatten_iter()
            .collect()
    }

    /// Flips those of `edges` whose flip lowers the energy, and returns the vertices around them.
    pub(super) fn flip(
        &mut self,
        edges: Vec<[u32; 2]>,
        foresight: f64,
    ) -> Result<Vec<u32>, Cancelled> {
        self.commit(self.gainful_flips(edges, foresight), usize::MAX)
    }

    pub(super) fn gainful_flips(&self, edges: Vec<[u32; 2]>, foresight: f64) -> Vec<Proposal> {
        let least_gain = LEAST_FLIP_GAIN * self.tracker.energy.typical;
        self.try_all(edges, |edge, patch| {
            let flip = self
                .may_flip_pay(edge)
                .then(|| self.propose(Edit::Flip { edge }, Care { steps: 0, foresight }, patch))?;
            flip.filter(|flip| flip.cost < -least_gain)
        })
    }

    /// A quick test: a flip that moves the surface by far more than its error cannot help.
    fn may_flip_pay(&self, edge @ [a, b]: [u32; 2]) -> bool {
        let mesh = &self.draft.mesh;
        let wings: Few = mesh.wings(edge).collect();
        let [left, right] = wings[..] else { return false };
        let [a, b, c, d] = [a, b, mesh.apex(left, edge), mesh.apex(right, edge)]
            .map(|vertex| mesh.position(vertex));
        let doubled_area = (b - a).cross(&(d - c));
        let squared_change = doubled_area.dot(&(c - a)).powi(2) / doubled_area.norm() / 12.0;
        squared_change < HOPELESS_FLIP * self.tracker.energy_of(&wings)
            || wings.iter().any(|&face| self.faces[face as usize].is_flipped)
    }

    /// Splits up to `count` edges where that gains most, and returns the vertices around them.
    pub(super) fn grow(&mut self, count: usize) -> Result<Vec<u32>, Cancelled> {
        let mesh = &self.draft.mesh;
        let energy = |&edge: &[u32; 2]| -self.tracker.energy_of(&mesh.wings(edge).collect::<Few>());
        let edges = lowest(self.all_edges(), SPLITS_TRIED * count + 16, energy);
        let proposals = self.splits(edges, Care { steps: 0, foresight: 1.0 });
        self.commit(proposals, count)
    }

    fn splits(&self, edges: Vec<[u32; 2]>, care: Care) -> Vec<Proposal> {
        self.try_all(edges, |edge, patch| {
            self.propose(Edit::halve(&self.draft.mesh, edge), care, patch)
        })
    }

    /// Measures the collapses of the `pool` among `edges` that the faces' planes find cheapest.
    pub(super) fn collapses(&self, edges: Vec<[u32; 2]>, pool: usize, care: Care) -> Vec<Proposal> {
        let mesh = &self.draft.mesh;
        let ends = self.remaining(edges.iter().flatten().copied());
        let planes: Vec<_> = ends
            .par_iter()
            .with_min_len(256)
            .map(|&end| Quadric::at_vertex(mesh, end, 0.0))
            .collect();
        let mut quadrics = vec![Quadric::default(); mesh.positions().len()];
        ends.into_iter().zip(planes).for_each(|(end, planes)| quadrics[end as usize] = planes);
        let guesses = edges
            .into_par_iter()
            .with_min_len(256)
            .filter_map(|edge| self.guess_collapse(edge, &quadrics))
            .collect();
        self.try_all(lowest(guesses, pool, |guess| guess.0), |(_, from, to, position), patch| {
            let edit = Edit::Collapse { from, to, position };
            let mut propose = |edit| self.propose(edit, care, patch);
            mesh.can_collapse(from, to)
                .then(|| propose(edit).or_else(|| propose(edit.at(mesh.position(to)))))?
        })
    }

    /// An estimate of a collapse's cost, the vertex that goes, the one that stays, and its place.
    fn guess_collapse(
        &self,
        [a, b]: [u32; 2],
        quadrics: &[Quadric],
    ) -> Option<(f64, u32, u32, Vec3)> {
        let mesh = &self.draft.mesh;
        let (from, to) = match (mesh.freedom(a), mesh.freedom(b)) {
            (Freedom::Surface, _) => (a, b),
            (_, Freedom::Surface) => (b, a),
            (Freedom::Curve(ends), _) if ends.contains(&b) => (a, b),
            (_, Freedom::Curve(ends)) if ends.contains(&a) => (b, a),
            _ => return None,
        };
        let edge = mesh.position(from) - mesh.position(to);
        let quadric = quadrics[to as usize].merged(&quadrics[from as usize], edge);
        let is_held = mesh.freedom(to) == Freedom::Held;
        let offset = if is_held { Vec3::zeros() } else { quadric.least_near(edge, TETHER) };
        let is_flipped = mesh.wings([a, b]).any(|face| self.faces[face as usize].is_flipped);
        Some((
            if is_flipped { f64::MIN } else { quadric.at(offset) },
            from,
            to,
            mesh.position(to) + offset,
        ))
    }
}

/// The `count` items of lowest score, in their own order.
fn lowest<T: Copy + Send + Sync>(
    items: Vec<T>,
    count: usize,
    score: impl Fn(&T) -> f64 + Sync + Send,
) -> Vec<T> {
    if count >= items.len() {
        return items;
    }
    let mut ranked: Vec<(f64, usize)> =
        items.par_iter().with_min_len(512).map(score).zip(0..items.len()).collect();
    ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    ranked.truncate(count);
    ranked.sort_unstable_by_key(|&(_, index)| index);
    ranked.into_iter().map(|(_, index)| items[index]).collect()
}
