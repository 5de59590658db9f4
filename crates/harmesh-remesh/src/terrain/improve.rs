//! Lowering the cost with the vertices that there are: moves and flips.
//!
//! Edits are worked out in parallel and made in a fixed order, so threads change nothing.

use harmesh_mesh::{Cancelled, Control, Face};
use rayon::prelude::*;

use super::cost::Cost;
use super::raster::doubled_area;
use super::star::{Star, THINNEST};
use super::tin::{JOB, Tin, sides};

/// Passes of flips. Each looks only at the edges beside those that the one before changed.
const FLIP_PASSES: usize = 4;

impl Tin<'_> {
    fn improve(
        &mut self,
        vertices: &[u32],
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        self.flip_edges(vertices, cost, control)?;
        self.move_vertices(vertices, cost, control)
    }

    pub(super) fn improve_all(&mut self, cost: &Cost, control: &Control) -> Result<(), Cancelled> {
        self.improve(&self.mesh.vertices().collect::<Vec<_>>(), cost, control)
    }

    pub(super) fn improve_around(
        &mut self,
        vertices: &[u32],
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        self.improve(&self.with_neighbors(vertices), cost, control)
    }

    /// Splits up to `splits` of the faces whose `errors` are over `limit`, worst first, improves
    /// the mesh around all of them, and brings `errors` up to date.
    pub(super) fn press(
        &mut self,
        limit: f64,
        splits: usize,
        errors: &mut Vec<f64>,
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let mut over: Vec<u32> =
            self.mesh.faces().filter(|&f| errors[f as usize] > limit).collect();
        if over.is_empty() {
            return Ok(());
        }
        let mut corners: Vec<u32> = over.iter().flat_map(|&face| self.mesh.face(face)).collect();
        over.sort_by(|&a, &b| errors[b as usize].total_cmp(&errors[a as usize]));
        over.truncate(splits);
        corners.extend(self.split_best(&over, splits, cost, control)?);
        let around = self.with_neighbors(&corners);
        self.improve(&around, cost, control)?;
        self.update_errors(&around, errors);
        Ok(())
    }

    /// `vertices` and their neighbours, each once.
    pub(super) fn with_neighbors(&self, vertices: &[u32]) -> Vec<u32> {
        let faces = vertices.iter().flat_map(|&vertex| self.mesh.fan(vertex));
        let mut all: Vec<u32> = faces.flat_map(|&face| self.mesh.face(face)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    fn move_vertices(
        &mut self,
        vertices: &[u32],
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        for group in self.independent_groups(vertices) {
            let best = |&vertex: &u32| {
                control.check()?;
                let star = Star::around(self, cost, vertex, vertex);
                Ok(star.relax(star.place(self.mesh.position(vertex)), 2).point)
            };
            let points: Result<Vec<_>, _> = group.par_iter().with_min_len(JOB).map(best).collect();
            group
                .iter()
                .zip(points?)
                .for_each(|(&vertex, point)| self.mesh.set_position(vertex, point));
        }
        Ok(())
    }

    /// Parts `vertices` into groups, in none of which two are neighbours.
    fn independent_groups(&self, vertices: &[u32]) -> Vec<Vec<u32>> {
        let mut bit_of = vec![0u64; self.mesh.positions().len()];
        let mut groups = vec![Vec::new(); 64];
        for &vertex in vertices {
            let around = self.mesh.fan(vertex).iter().flat_map(|&face| self.mesh.face(face));
            let free =
                around.fold(0, |taken, other| taken | bit_of[other as usize]).trailing_ones();
            if let Some(group) = groups.get_mut(free as usize) {
                bit_of[vertex as usize] = 1 << free;
                group.push(vertex);
            }
        }
        groups
    }

    fn flip_edges(
        &mut self,
        vertices: &[u32],
        cost: &Cost,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let at = |&a: &u32| self.mesh.neighbors(a).into_iter().map(move |b| [a, b]);
        let mut edges: Vec<[u32; 2]> = vertices.iter().flat_map(at).collect();
        let mut costs = vec![f64::NAN; self.mesh.face_slots()];
        for _ in 0..FLIP_PASSES {
            control.check()?;
            edges.iter_mut().for_each(|edge| edge.sort_unstable());
            edges.par_sort_unstable();
            edges.dedup();
            self.fill_costs(&edges, cost, &mut costs);
            let gains = edges.par_iter().with_min_len(JOB);
            let mut flips: Vec<_> =
                gains.filter_map(|&e| Some((self.flip_gain(e, cost, &costs)?, e))).collect();
            flips.sort_by(|a, b| b.0.total_cmp(&a.0));
            edges.clear();
            for (_, edge) in flips {
                let Some(flipped) = self.mesh.flipped(edge) else { continue };
                if flipped.iter().all(|&(face, _)| !costs[face as usize].is_nan()) {
                    self.mesh.flip(edge);
                    for (face, vertices) in flipped {
                        costs[face as usize] = f64::NAN;
                        edges.extend(sides(vertices));
                    }
                }
            }
        }
        Ok(())
    }

    /// Works out the cost of each face on `edges` for which `costs` holds NaN.
    fn fill_costs(&self, edges: &[[u32; 2]], cost: &Cost, costs: &mut [f64]) {
        let mut wanted = vec![false; costs.len()];
        edges
            .iter()
            .flat_map(|&edge| self.mesh.wings(edge))
            .for_each(|f| wanted[f as usize] = true);
        costs.par_iter_mut().enumerate().with_min_len(JOB).for_each(|(face, known)| {
            if wanted[face] && known.is_nan() {
                *known = cost.of(self.raster, &self.facet(face as u32));
            }
        });
    }

    fn flip_gain(&self, edge: [u32; 2], cost: &Cost, costs: &[f64]) -> Option<f64> {
        let flipped = self.mesh.flipped(edge)?;
        let fatness = |face: Face| self.raster.fatness(&self.facet_of(face).points);
        let floor =
            flipped.iter().map(|&(old, _)| fatness(self.mesh.face(old))).fold(THINNEST, f64::min);
        let facets = flipped.map(|(_, face)| self.facet_of(face));
        if facets
            .iter()
            .any(|f| self.raster.fatness(&f.points) < floor || doubled_area(&f.points) <= 0.0)
        {
            return None;
        }
        let before = costs[flipped[0].0 as usize] + costs[flipped[1].0 as usize];
        let left = |gain: f64, facet| {
            Some(gain - cost.of(self.raster, facet)).filter(|&g| g > 1e-9 * before)
        };
        facets.iter().try_fold(before, left)
    }
}
