//! Tells creases from the folds of noise and of coarse sampling.

use std::collections::BTreeMap;

use harmesh_mesh::{Across, Corner, Polyline};
use rayon::prelude::*;

use super::FeatureKind;
use super::chains::Network;
use crate::flats::Flats;

/// The least fold, in radians, between two planar regions that is a crease.
const PLANAR_FOLD: f64 = 0.02;

/// A fold this many times those around it is a crease however short. Noise and the ears of a
/// coarse model reach about 6.
const CLEAN_CONTRAST: f64 = 10.0;

/// A lower contrast will do on a chain of this many edges that all fold the same way, which noise
/// does not produce.
const ROUGH_CONTRAST: f64 = 3.0;
const ROUGH_EDGES: usize = 8;

/// The edges that fold by more than `least` radians and stand out from their surroundings.
pub(super) fn find(flats: &Flats, least: f64) -> Vec<[u32; 2]> {
    let (faces, adjacency) = (flats.mesh.faces(), flats.adjacency);
    let corners = (0..3 * faces.len() as u32).into_par_iter().with_min_len(4096);
    let folds: Vec<f64> = corners.map(|edge| flats.fold(Corner(edge))).collect();
    let is_sharp = |edge: Corner| {
        let Across::Face(twin) = adjacency.across(edge) else { return false };
        let planar = [edge, twin].iter().all(|side| flats.patch(side.face()).0.is_wide);
        folds[edge.index()].abs() > if planar { least.min(PLANAR_FOLD) } else { least }
    };
    let sharp: BTreeMap<[u32; 2], f64> = (adjacency.edges().filter(|&edge| is_sharp(edge)))
        .map(|edge| (sorted(edge.edge(faces)), folds[edge.index()]))
        .collect();
    let roughness = |line: &Polyline| {
        let around = line.vertices.iter().flat_map(|&vertex| adjacency.corners_at(vertex));
        let gentle = around.flat_map(|&at| [at, at.next()]).filter(|&edge| !is_sharp(edge));
        mean(gentle.map(|edge| folds[edge.index()].abs()))
    };
    let stands_out = |line: &Polyline| {
        let folds = || line.segments().map(|edge| sharp[&sorted(edge)]);
        let noise = roughness(line);
        mean(folds().map(f64::abs)) > CLEAN_CONTRAST * noise
            || (folds().count() >= ROUGH_EDGES && mean(folds()).abs() > ROUGH_CONTRAST * noise)
    };
    let network = Network::new(sharp.keys().map(|&edge| (edge, FeatureKind::Crease)));
    let chains = network.chains(&network.junctions());
    let creases = chains.iter().map(|curve| &curve.line).filter(|line| stands_out(line));
    creases.flat_map(Polyline::segments).collect()
}

fn sorted([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}
