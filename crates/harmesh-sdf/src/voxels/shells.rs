//! The volume that each closed surface holds.
//!
//! A *shell* is a connected surface of one class: the outside of a part, or the wall of a void in
//! it. Each is to hold as much as its voxels do. Everything here is in indices, where a voxel has a volume of 1.

use harmesh_mesh::{DisjointSets, Vec3};

use super::net::{Net, mean};
use super::{Class, point_of};

pub(super) struct Shells {
    /// The shell on either side of each crossing.
    at_crossings: Vec<[u32; 2]>,
    /// The shell on either side of each polygon.
    at_polygons: Vec<[u32; 2]>,
    /// What each should hold. `None` for the outside's, and for those that are open.
    volumes: Vec<Option<f64>>,
    /// A point near each shell, about which its volume is summed without cancellation.
    pivots: Vec<Vec3>,
}

impl Shells {
    pub(super) fn of(net: &Net) -> Self {
        let (crossings, walls) = (&net.crossings, &net.walls);
        let count = 2 * crossings.len() + 4 * walls.junctions.len();
        // A crossing has a side for each of its two classes, and a junction for each of four.
        let side = |point: u32, class: Class| {
            let (first, classes) = match (point as usize).checked_sub(crossings.len()) {
                None => (2 * point as usize, &crossings[point as usize].classes[..]),
                Some(n) => (2 * crossings.len() + 4 * n, &walls.junctions.get(n)?.classes[..]),
            };
            Some((first + classes.iter().position(|&other| other == class)?) as u32)
        };
        let mut sets = DisjointSets::new(count);
        let mut at_polygons = Vec::with_capacity(walls.polygons.len());
        for polygon in &walls.polygons {
            at_polygons.push(polygon.classes.map(|class| {
                let mut sides = walls.ring(polygon).iter().filter_map(|&point| side(point, class));
                let first = sides.next().unwrap_or_default();
                sides.for_each(|other| _ = sets.join(first, other));
                first
            }));
        }
        // Crossings are numbered before junctions, so each shell is named by a crossing's side.
        let (mut volumes, mut pivots) = (Vec::new(), Vec::new());
        let mut shells = vec![0u32; 2 * crossings.len()];
        for side in 0..shells.len() {
            let (crossing, lowest) = (&crossings[side / 2], sets.lowest(side as u32) as usize);
            if lowest == side {
                shells[side] = volumes.len() as u32;
                volumes.push((crossing.classes[side % 2] != 0).then_some(0.0));
                pivots.push(point_of(crossing.node));
            }
            shells[side] = shells[lowest];
            // Along the first axis, each run of voxels ends at one crossing and starts at another.
            let end = if crossing.axis == 0 { f64::from(crossing.node[0]) } else { 0.0 };
            let volume = &mut volumes[shells[side] as usize];
            *volume = volume.filter(|_| !crossing.is_rim).map(|sum| sum + [end, -end][side % 2]);
        }
        for side in at_polygons.as_flattened_mut() {
            *side = shells[sets.lowest(*side) as usize];
        }
        Self { at_crossings: shells.as_chunks().0.to_vec(), at_polygons, volumes, pivots }
    }

    /// The shells before and behind a crossing, along its axis.
    pub(super) fn at(&self, crossing: usize) -> [u32; 2] {
        self.at_crossings[crossing]
    }

    /// How much less each shell holds than it should, if it is closed. `areas` are the polygons'
    /// area vectors.
    pub(super) fn deficits(&self, net: &Net, points: &[Vec3], areas: &[Vec3]) -> Vec<Option<f64>> {
        let mut deficits = self.volumes.clone();
        for ((polygon, area), shells) in net.walls.polygons.iter().zip(areas).zip(&self.at_polygons)
        {
            let middle = mean(net.walls.ring(polygon), points);
            for (shell, sign) in shells.map(|n| n as usize).into_iter().zip([1.0, -1.0]) {
                if let Some(deficit) = &mut deficits[shell] {
                    *deficit -= sign * area.dot(&(middle - self.pivots[shell])) / 3.0;
                }
            }
        }
        deficits
    }
}
