//! Inserting the worst pixel, again and again, into a Delaunay triangulation.

use std::collections::BinaryHeap;

use harmesh_mesh::{Cancelled, Control, Face, Vec3};

use super::raster::{ON_OUTLINE, doubled_area};
use super::star::THINNEST;
use super::tin::{Tin, sides};
use crate::options::Budget;

/// Insertions between two reports of progress.
const REPORT_EVERY: usize = 256;

/// The faces by their largest error. Errors are not negative, so their bits sort as they do.
#[derive(Default)]
struct Queue {
    heap: BinaryHeap<(u64, u32)>,
    /// Each face's worst pixel and its error, by which an entry that is out of date is known.
    worst: Vec<(Vec3, f64)>,
}

impl Queue {
    fn update(&mut self, tin: &Tin, face: u32, tolerance: f64) {
        let worst = tin.raster.worst_pixel(&tin.facet(face));
        self.worst.resize(tin.mesh.face_slots(), worst);
        self.worst[face as usize] = worst;
        if worst.1 > tolerance {
            self.heap.push((worst.1.to_bits(), face));
        }
    }

    fn pop(&mut self) -> Option<(u32, Vec3, f64)> {
        loop {
            let (bits, face) = self.heap.pop()?;
            let (pixel, error) = self.worst[face as usize];
            if error.to_bits() == bits {
                return Some((face, pixel, error));
            }
        }
    }
}

impl Tin<'_> {
    /// Inserts pixels until none is farther than `tolerance` or `budget` is spent. It ends, since
    /// each step makes one more pixel exact for good. Only a `delaunay` mesh is kept so; in
    /// another, edges that were placed with care stay. Returns the least that the largest error has
    /// been, which is steadier than its last value.
    pub(super) fn insert_worst(
        &mut self,
        tolerance: f64,
        budget: Option<Budget>,
        delaunay: bool,
        control: &Control,
    ) -> Result<f64, Cancelled> {
        let (mut queue, mut lowest) = (Queue::default(), f64::INFINITY);
        self.mesh.faces().for_each(|face| queue.update(self, face, tolerance));
        for step in 0.. {
            let room = budget.map(|budget| self.room(budget) as f64);
            let Some((face, pixel, error)) = queue.pop() else { return Ok(lowest.min(tolerance)) };
            lowest = lowest.min(error);
            if room.is_some_and(|room| room <= 0.0) {
                break;
            }
            if step % REPORT_EVERY == 0 {
                let count = self.mesh.vertex_count() as f64;
                control
                    .report("insert", room.map_or(tolerance / error, |r| count / (count + r)))?;
            }
            let Some((vertex, edge)) = self.insert(face, pixel) else { continue };
            self.legalize(vertex, delaunay);
            let beyond = self.mesh.wings(edge).filter(|&f| !self.mesh.face(f).contains(&vertex));
            for face in beyond.chain(self.mesh.fan(vertex).iter().copied()) {
                queue.update(self, face, tolerance);
            }
        }
        Ok(lowest)
    }

    /// Spends the rest of `budget` on halving the longest edges, when no pixel is left to gain.
    pub(super) fn fill(
        &mut self,
        budget: Budget,
        on_surface: bool,
        control: &Control,
    ) -> Result<(), Cancelled> {
        let entry = |tin: &Self, edge: [u32; 2]| (tin.plan_square(edge).to_bits(), edge);
        let mut heap: BinaryHeap<_> = self.mesh.edges().map(|edge| entry(self, edge)).collect();
        while let Some((_, edge)) = heap.pop().filter(|_| self.room(budget) > 0) {
            control.check()?;
            if let Some(vertex) = self.halve(edge, on_surface) {
                heap.extend(self.mesh.neighbors(vertex).iter().map(|&n| entry(self, [n, vertex])));
            }
        }
        Ok(())
    }

    pub(super) fn halve(&mut self, edge: [u32; 2], on_surface: bool) -> Option<u32> {
        let [a, b] = self.ends(edge);
        let middle = (a + b) / 2.0;
        // Within a cell no pixel lies between the ends, so following the source disturbs none.
        let follows = on_surface || (b - a).xy().amax() <= 1.0;
        let lifted = self.raster.point_at(middle.x, middle.y).filter(|_| follows);
        self.mesh.split(edge, lifted.unwrap_or(middle))
    }

    /// Makes `point`, which is over `face` or its rim, a vertex. Returns that, and an edge whose
    /// faces may have new numbers. None if it is a vertex already.
    fn insert(&mut self, face: u32, point: Vec3) -> Option<(u32, [u32; 2])> {
        let vertices = self.mesh.face(face);
        let offset = |vertex: u32| self.mesh.position(vertex) - point;
        if let Some(same) =
            vertices.into_iter().find(|&v| offset(v).xy().amax() <= 1e3 * ON_OUTLINE)
        {
            let moves = self.mesh.position(same) != point;
            self.mesh.set_position(same, point);
            return moves.then_some((same, sides(vertices)[0]));
        }
        let distance = |edge: [u32; 2]| {
            let [a, b] = self.ends(edge);
            doubled_area(&[a, b, point]) / (b - a).xy().norm()
        };
        let on_edge = sides(vertices).into_iter().find(|&edge| distance(edge) <= 2.0 * ON_OUTLINE);
        if let Some(edge) = on_edge {
            return Some((self.mesh.split(edge, point)?, edge));
        }
        let Some(edge) = sides(vertices).into_iter().find(|&edge| !self.mesh.is_feature(edge))
        else {
            // A lone triangle gets an inner edge first, and the pixel's turn comes again.
            return Some((self.halve(sides(vertices)[0], true)?, sides(vertices)[0]));
        };
        // A split and a flip of the edge that it makes beyond leave the face in three.
        let beyond = self.mesh.apex(self.mesh.wings(edge).find(|&wing| wing != face)?, edge);
        let vertex = self.mesh.split(edge, point)?;
        self.mesh.flip([vertex, beyond]);
        Some((vertex, edge))
    }

    /// Flips the edges facing `vertex` that are not Delaunay: `all` of them, or those of slivers.
    fn legalize(&mut self, vertex: u32, all: bool) {
        let facing = |face: Face| sides(face).into_iter().find(|edge| !edge.contains(&vertex));
        let fan = self.mesh.fan(vertex).iter();
        let mut open: Vec<_> = fan.filter_map(|&face| facing(self.mesh.face(face))).collect();
        while let Some(edge) = open.pop() {
            let Some(flipped) = self.mesh.flipped(edge) else { continue };
            let fatness = |face: Face| self.raster.fatness(&self.facet_of(face).points);
            let before = flipped.map(|(face, _)| fatness(self.mesh.face(face)));
            let after = flipped.map(|(_, face)| fatness(face));
            let [before, after] = [before, after].map(|[a, b]| a.min(b));
            let wanted = if all {
                self.faces_wide_angles(edge)
            } else {
                before < THINNEST && after > before
            };
            if wanted && after > 0.0 {
                self.mesh.flip(edge);
                open.extend(flipped.into_iter().filter_map(|(_, face)| facing(face)));
            }
        }
    }

    /// Whether the two angles that face an edge add up to more than a straight one.
    fn faces_wide_angles(&self, edge: [u32; 2]) -> bool {
        let cotangent = |face: u32| {
            let apex = self.mesh.position(self.mesh.apex(face, edge));
            let [u, v] = self.ends(edge).map(|end| self.raster.to_scale(end - apex).xy());
            u.dot(&v) / u.perp(&v).abs()
        };
        self.mesh.wings(edge).map(cotangent).sum::<f64>() < -1e-9
    }
}
