//! The walls with a place for each of their points.

use harmesh_mesh::{Cancelled, Control, DisjointSets, Face, Mesh, MeshError, Vec3};
use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::cells::Cells;
use super::walls::{Junction, Polygon, Walls};
use super::{Class, Node, Voxels, point_of};
use crate::Grid;
use crate::cell::{Edge, best_apex};

/// A junction keeps this share of its segment from the ends. Less leaves thin faces, and more bends
/// the line along which three classes meet.
const JUNCTION_MARGIN: f64 = 0.1;

/// No crossing.
pub(super) const NONE: u32 = u32::MAX;

/// An edge between two voxel centres of different classes.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The end with the lower indices.
    pub(super) node: Node,
    /// The class at `node`, and at the other end.
    pub(super) classes: [Class; 2],
    pub(super) axis: u8,
    /// Whether an end is beyond the volume. The vertex then stays in the middle.
    pub(super) is_cap: bool,
    /// Whether the wall ends here, at the border of a volume that is not capped.
    pub(super) is_rim: bool,
}

impl Crossing {
    /// Which of the two planes of voxel centres through this edge lies across `axis`.
    pub(super) fn slot_of(&self, axis: u8) -> usize {
        usize::from((self.axis + 1) % 3 != axis)
    }
}

/// The next crossing along a curve.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub(super) crossing: u32,
    pub(super) is_opposed: bool,
}

/// A crossing's neighbours on its two curves, by [slot](Crossing::slot_of).
pub(super) type Neighbours = [[Neighbour; 2]; 2];

pub(crate) struct Net {
    origin: Vec3,
    pub(super) steps: Matrix3<f64>,
    pub(super) crossings: Vec<Crossing>,
    /// How far along its edge the vertex of each crossing is.
    pub(super) shares: Vec<f64>,
    pub(super) walls: Walls,
}

impl Net {
    /// The walls between `voxels`, which lie on `grid`, with each vertex in the middle of its edge.
    /// With `cap` they are closed where the volume ends.
    pub(crate) fn of(
        voxels: &impl Voxels,
        grid: &Grid,
        cap: bool,
        control: &Control,
    ) -> Result<Self, Cancelled> {
        control.report("contour", 0.0)?;
        let cells = Cells::find(voxels, grid.dimensions(), cap, control)?;
        control.report("contour", 0.4)?;
        let last = grid.dimensions().map(|count| count as i32 - 1);
        let mut crossings = Vec::new();
        for cell in &cells.all {
            let node = cell.node;
            crossings.extend((0..3).filter(|&axis| cell.crosses(axis)).map(|axis| Crossing {
                node,
                classes: [cell.classes[0], cell.classes[1 << axis]],
                axis: axis as u8,
                is_cap: node[axis] < 0 || node[axis] == last[axis],
                is_rim: !cap && (0..3).any(|k| k != axis && [0, last[k]].contains(&node[k])),
            }));
        }
        let (walls, shares) = (Walls::in_cells(&cells, voxels), vec![0.5; crossings.len()]);
        let steps = Matrix3::from_columns(&grid.steps());
        Ok(Self { origin: grid.origin(), steps, crossings, shares, walls })
    }

    /// Moves each vertex within the volume to the share that `share_of` gives its node and axis.
    pub(crate) fn place(&mut self, share_of: impl Fn([usize; 3], usize) -> f64 + Sync) {
        let free = self.shares.par_iter_mut().zip(&self.crossings).filter(|(_, c)| !c.is_cap);
        free.for_each(|(share, c)| *share = share_of(c.node.map(|n| n as usize), c.axis.into()));
    }

    /// Drops the polygons with a vertex on an edge that has an end which is not `kept`. There must be
    /// no junctions and no caps.
    pub(crate) fn keep_between(&mut self, kept: impl Fn([usize; 3]) -> bool) {
        let is_kept = |&crossing: &u32| {
            let Crossing { node, axis, .. } = self.crossings[crossing as usize];
            let mut end = node.map(|index| index as usize);
            let is_start_kept = kept(end);
            end[usize::from(axis)] += 1;
            is_start_kept && kept(end)
        };
        let mut polygons = std::mem::take(&mut self.walls.polygons);
        polygons.retain(|polygon| self.walls.ring(polygon).iter().all(is_kept));
        self.walls.polygons = polygons;
    }

    /// Drops the pieces whose vertices are all within `share` of one end of their edges, which
    /// samples that lie exactly on a level leave. There must be no junctions.
    pub(crate) fn without_specks(mut self, share: f64) -> Self {
        let mut pieces = DisjointSets::new(self.crossings.len());
        self.walls.links.iter().for_each(|link| _ = pieces.join(link.ends[0], link.ends[1]));
        let nearest = |n: usize| {
            let (Crossing { mut node, axis, .. }, at) = (self.crossings[n], self.shares[n]);
            node[usize::from(axis)] += i32::from(at > 0.5);
            (at.min(1.0 - at) <= share).then_some(node)
        };
        let mut is_large = vec![false; self.crossings.len()];
        for n in 0..self.crossings.len() {
            let first = pieces.lowest(n as u32) as usize;
            is_large[first] |= nearest(n).is_none() || nearest(n) != nearest(first);
        }
        let mut polygons = std::mem::take(&mut self.walls.polygons);
        polygons.retain(|polygon| is_large[pieces.lowest(self.walls.ring(polygon)[0]) as usize]);
        self.walls.polygons = polygons;
        self
    }

    /// The curves that smoothing follows. They end where they meet a cap, whose rim is sharp.
    pub(super) fn neighbours(&self) -> Vec<Neighbours> {
        let none = Neighbour { crossing: NONE, is_opposed: false };
        let mut all = vec![[[none; 2]; 2]; self.crossings.len()];
        let is_cap = |end: &u32| self.crossings[*end as usize].is_cap;
        for link in self.walls.links.iter().filter(|link| !link.ends.iter().any(is_cap)) {
            let [a, b] = link.ends;
            for (from, crossing) in [(a as usize, b), (b as usize, a)] {
                let pair = &mut all[from][self.crossings[from].slot_of(link.plane)];
                pair[usize::from(pair[0].crossing != NONE)] =
                    Neighbour { crossing, is_opposed: link.is_opposed };
            }
        }
        all
    }

    /// Every point, in indices. `neighbours` is needed only if there are junctions.
    pub(super) fn points(&self, neighbours: &[Neighbours]) -> Vec<Vec3> {
        let on_edge = |(crossing, &share): (&Crossing, &f64)| {
            point_of(crossing.node) + Vec3::ith(crossing.axis.into(), share)
        };
        let mut points: Vec<Vec3> = self.crossings.iter().zip(&self.shares).map(on_edge).collect();
        for junction in &self.walls.junctions {
            points.push(self.junction_point(junction, &points, neighbours));
        }
        for hub in &self.walls.hubs {
            points.push(mean(hub, &points));
        }
        points
    }

    /// Where the stem, carried straight on, meets the wall that runs through.
    fn junction_point(
        &self,
        junction: &Junction,
        points: &[Vec3],
        neighbours: &[Neighbours],
    ) -> Vec3 {
        let ([a, b], plane) =
            (junction.through.ends.map(|n| points[n as usize]), junction.through.plane);
        let stem = junction.stem as usize;
        let before = neighbours[stem][self.crossings[stem].slot_of(plane)][0].crossing;
        let share = points.get(before as usize).map(|before| {
            let across = |vector: Vec3| (points[stem] - before).cross(&vector)[usize::from(plane)];
            across(points[stem] - a) / across(b - a)
        });
        let share = share.filter(|share| share.is_finite()).unwrap_or(0.5);
        a.lerp(&b, share.clamp(JUNCTION_MARGIN, 1.0 - JUNCTION_MARGIN))
    }

    /// The walls as triangles that face out of each class. A wall between two classes is there
    /// twice, on the same vertices. `classes` receives each face's class.
    pub(crate) fn into_mesh(self, mut classes: Option<&mut Vec<Class>>) -> Result<Mesh, MeshError> {
        let neighbours =
            if self.walls.junctions.is_empty() { Vec::new() } else { self.neighbours() };
        let mut positions = self.points(&neighbours);
        positions.iter_mut().for_each(|point| *point = self.origin + self.steps * *point);
        let polygons = &self.walls.polygons;
        let apexes: Vec<_> = polygons.par_iter().map(|p| self.apex(p, &positions)).collect();
        let is_mirrored = self.steps.determinant() < 0.0;
        let mut faces: Vec<Face> = Vec::with_capacity(2 * polygons.len());
        for (polygon, apex) in polygons.iter().zip(apexes) {
            let (ring, count) = (self.walls.ring(polygon), self.walls.ring(polygon).len());
            let (apex, rim) = match apex.map(usize::from) {
                Some(apex) => (ring[apex], apex + 1..apex + count - 1),
                None => {
                    positions.push(mean(ring, &positions));
                    (positions.len() as u32 - 1, 0..count)
                }
            };
            for (side, class) in polygon.classes.into_iter().enumerate().filter(|(_, c)| *c != 0) {
                let turn = usize::from((side == 1) != is_mirrored);
                let at = |k: usize| ring[k % count];
                faces.extend(rim.clone().map(|k| [apex, at(k + turn), at(k + 1 - turn)]));
                classes.iter_mut().for_each(|classes| classes.resize(faces.len(), class));
            }
        }
        without_unused(positions, faces)
    }

    /// The place in a polygon from which to draw a fan, unless it needs a vertex in its middle.
    fn apex(&self, polygon: &Polygon, positions: &[Vec3]) -> Option<u8> {
        let ring = self.walls.ring(polygon);
        if ring.len() == 3 {
            return Some(0);
        }
        // Only differences between corners matter, and the indices' lowest bits have those.
        let edge = |&n: &u32| {
            let Crossing { node, axis, .. } = self.crossings[n as usize];
            Edge { corner: (0..3).map(|k| (node[k] as usize & 1) << k).sum(), axis: axis.into() }
        };
        let edges: SmallVec<[Edge; 12]> = ring.iter().map(edge).collect();
        let points: SmallVec<[Vec3; 12]> = ring.iter().map(|&n| positions[n as usize]).collect();
        best_apex(&edges, &points).map(|apex| apex as u8)
    }
}

pub(super) fn mean(numbers: &[u32], points: &[Vec3]) -> Vec3 {
    numbers.iter().map(|&n| points[n as usize]).sum::<Vec3>() / numbers.len() as f64
}

/// A mesh of `faces`, and of only the positions that they use.
pub(crate) fn without_unused(
    mut positions: Vec<Vec3>,
    mut faces: Vec<Face>,
) -> Result<Mesh, MeshError> {
    let mut numbers = vec![NONE; positions.len()];
    faces.as_flattened().iter().for_each(|&vertex| numbers[vertex as usize] = 0);
    let mut count = 0;
    for (old, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number != NONE) {
        (positions[count], *number) = (positions[old], count as u32);
        count += 1;
    }
    positions.truncate(count);
    faces.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
    Mesh::new(positions, faces)
}
