//! Every side of a surface moved out along its normal, with strips and caps across the creases.
//!
//! The result crosses itself wherever the surface is concave. Its outer hull is the offset.

use std::f64::consts::PI;

use harmesh_mesh::{DisjointSets, Vec3, area_vector};

use crate::sides::Sides;
use crate::soup::{Soup, unit};

/// Faces that fold by less than this stay joined. Their offset is then right to a few percent.
const CREASE: f64 = PI / 6.0;

/// The half-edge after `edge` in its face, which starts where that ends.
fn next(edge: usize) -> usize {
    edge - edge % 3 + (edge + 1) % 3
}

/// Moves the `sides` of `soup` that `are_moved` by `distance`. They must be closed. Convex creases
/// are rounded in steps of at most the angle `step`.
pub(crate) fn dilate(
    soup: &Soup,
    sides: &Sides,
    are_moved: impl Fn(usize) -> bool,
    distance: f64,
    step: f64,
) -> Soup {
    let normal = |&face| unit(area_vector(&soup.corners(face)));
    let surface = Surface { soup, sides, normals: sides.faces.iter().map(normal).collect() };
    let edges: Vec<usize> = (0..sides.twins.len()).filter(|edge| are_moved(edge / 3)).collect();
    let mut dilation = Dilation {
        is_crease: (0..sides.twins.len()).map(|e| surface.fold(e).0.abs() > CREASE).collect(),
        corners: vec![0; sides.twins.len()],
        arcs: vec![Vec::new(); sides.twins.len()],
        result: Soup::default(),
        surface,
        distance,
        step,
    };
    dilation.move_corners(&edges);
    let mut is_done = vec![false; sides.twins.len()];
    for &first in &edges {
        let (mut creases, mut edge) = (Vec::new(), first);
        while !std::mem::replace(&mut is_done[edge], true) {
            creases.extend(dilation.is_crease[edge].then_some(edge));
            edge = dilation.surface.around(edge);
        }
        dilation.round_vertex(&creases);
    }
    for &edge in &edges {
        if edge % 3 == 0 {
            dilation.add_face([0, 1, 2].map(|k| dilation.corners[edge + k]), edge);
        }
        if dilation.is_crease[edge] && edge < sides.twins[edge] as usize {
            dilation.add_strip(edge);
        }
    }
    dilation.result
}

struct Surface<'a> {
    soup: &'a Soup,
    sides: &'a Sides,
    normals: Vec<Vec3>,
}

impl Surface<'_> {
    fn start(&self, edge: usize) -> Vec3 {
        self.soup.positions[self.sides.faces[edge / 3][edge % 3] as usize]
    }

    /// The next half-edge from the same vertex, in the face across `edge`.
    fn around(&self, edge: usize) -> usize {
        next(self.sides.twins[edge] as usize)
    }

    /// The angle by which the normal turns across an edge, positive if that is convex, and the
    /// normal halfway.
    fn fold(&self, edge: usize) -> (f64, Vec3) {
        // Both half-edges must get the same answer, to the last bit.
        let edge = edge.min(self.sides.twins[edge] as usize);
        let (own, other) = (edge / 3, self.sides.twins[edge] as usize / 3);
        let (from, to) = (self.normals[own], self.normals[other]);
        let ahead = unit(self.start(next(edge)) - self.start(edge)).cross(&from);
        let angle = if own / 2 == other / 2 { PI } else { to.dot(&ahead).atan2(to.dot(&from)) };
        (angle, from * (angle / 2.0).cos() + ahead * (angle / 2.0).sin())
    }
}

struct Dilation<'a> {
    surface: Surface<'a>,
    distance: f64,
    step: f64,
    is_crease: Vec<bool>,
    /// For each half-edge, the vertex that the corner at its start became.
    corners: Vec<u32>,
    /// For each crease, the vertices at its start that lead from its own face to the one across.
    arcs: Vec<Vec<u32>>,
    result: Soup,
}

impl Dilation<'_> {
    /// The corners at a vertex that no crease parts move together.
    fn move_corners(&mut self, edges: &[usize]) {
        let surface = &self.surface;
        let mut sectors = DisjointSets::new(self.corners.len());
        for &edge in edges.iter().filter(|&&edge| !self.is_crease[edge]) {
            sectors.join(edge as u32, surface.around(edge) as u32);
        }
        let mut sums = vec![(Vec3::zeros(), 0.0); self.corners.len()];
        for &edge in edges {
            let [a, b, c] = [edge, next(edge), next(next(edge))].map(|e| surface.start(e));
            let (angle, sum) =
                ((b - a).angle(&(c - a)), &mut sums[sectors.lowest(edge as u32) as usize]);
            *sum = (sum.0 + angle * surface.normals[edge / 3], sum.1 + angle);
        }
        for &edge in edges {
            let first = sectors.lowest(edge as u32) as usize;
            if first == edge {
                // Halfway between moving the vertex by the distance, and moving its faces by it.
                let (normal, weight) = sums[edge];
                let reach = self.distance * (weight / normal.norm()).sqrt().min(1.2);
                self.corners[edge] =
                    self.result.add_vertex(surface.start(edge) + reach * unit(normal));
            }
            self.corners[edge] = self.corners[first];
        }
    }

    /// Makes the arcs of the `creases` from one vertex, and the cap between them.
    fn round_vertex(&mut self, creases: &[usize]) {
        let halfway = |edge| self.surface.fold(edge).1;
        match *creases {
            [] => {}
            [end] => self.arcs[end] = vec![self.corners[end]],
            // A crease that runs on needs one arc and no cap.
            [a, b] if halfway(a).dot(&halfway(b)) > CREASE.cos() => {
                let angle = self.surface.fold(a).0.max(self.surface.fold(b).0);
                self.arcs[a] = self.arc(a, angle, unit(halfway(a) + halfway(b)));
                self.arcs[b] = self.arcs[a].iter().rev().copied().collect();
            }
            [first, ..] => {
                let outward = unit(creases.iter().map(|&edge| halfway(edge)).sum());
                let apex = self.surface.start(first) + self.distance * outward;
                let apex = self.result.add_vertex(apex);
                for &edge in creases {
                    let (angle, halfway) = self.surface.fold(edge);
                    let arc = self.arc(edge, angle, halfway);
                    arc.windows(2).for_each(|ends| self.add_face([ends[1], ends[0], apex], edge));
                    self.arcs[edge] = arc;
                }
            }
        }
    }

    fn arc(&mut self, edge: usize, mut angle: f64, halfway: Vec3) -> Vec<u32> {
        let center = self.surface.start(edge);
        let mut arc = vec![self.corners[edge], self.corners[self.surface.around(edge)]];
        while angle > self.step {
            let mut finer = vec![arc[0]];
            for ends in arc.windows(2) {
                let [a, b] = [0, 1].map(|k| self.result.positions[ends[k] as usize] - center);
                let way = if arc.len() == 2 { halfway } else { unit(a + b) };
                finer.extend([self.result.add_vertex(center + self.distance * way), ends[1]]);
            }
            (arc, angle) = (finer, angle / 2.0);
        }
        arc
    }

    fn add_strip(&mut self, edge: usize) {
        let near = std::mem::take(&mut self.arcs[edge]);
        let mut far = std::mem::take(&mut self.arcs[self.surface.sides.twins[edge] as usize]);
        far.reverse();
        let (mut i, mut j) = (0, 0);
        while i + 1 < near.len() || j + 1 < far.len() {
            let is_behind = i * (far.len() - 1) <= j * (near.len() - 1);
            if j + 1 == far.len() || (i + 1 < near.len() && is_behind) {
                self.add_face([far[j], near[i], near[i + 1]], edge);
                i += 1;
            } else {
                self.add_face([far[j], near[i], far[j + 1]], edge);
                j += 1;
            }
        }
    }

    fn add_face(&mut self, face: [u32; 3], beside: usize) {
        self.result.add_face(face, self.surface.soup.origins[beside / 6]);
    }
}
