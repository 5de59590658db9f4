//! Marching through a lattice block by block, so that only the surface takes memory.

use std::collections::HashMap;

use harmesh_mesh::{Bounds, Cancelled, Control, Face, Vec3};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::extent::may_cross;
use super::lattice::{Lattice, Node, nodes_below};
use crate::cell::{self, Edge};
use crate::project::{cast, root_between};
use crate::{Foot, Target};

/// Cells along a block: small enough to skip most of the space, and large enough that few nodes
/// are sampled twice.
const BLOCK: usize = 12;
const NODES: usize = BLOCK + 1;

/// Blocks between two reports of progress.
const BATCH: usize = 512;

/// Vertices keep this share of an edge from its ends, so that no two coincide.
const CLEARANCE: f64 = 1e-6;

const NO_VERTEX: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct Surface {
    pub(super) vertices: Vec<Foot>,
    pub(super) faces: Vec<Face>,
    /// Nodes that seem to be next to the surface, though none of their cells has any of it.
    pub(super) suspects: Vec<Node>,
}

pub(super) fn march(
    target: &dyn Target,
    lattice: &Lattice,
    control: &Control,
) -> Result<Surface, Cancelled> {
    let mut firsts = Vec::new();
    find_blocks(target, lattice, [[0; 3], lattice.cells], &mut firsts);
    let (mut surface, mut shared) = (Surface::default(), HashMap::new());
    for (done, batch) in firsts.chunks(BATCH).enumerate() {
        control.report("contour", (done * BATCH) as f64 / firsts.len() as f64)?;
        let march_block = |&first| Block::sample(target, lattice, first).march();
        for piece in batch.par_iter().map(march_block).collect::<Vec<_>>() {
            let mut add = |foot| {
                surface.vertices.push(foot);
                surface.vertices.len() as u32 - 1
            };
            let global: Vec<u32> = (piece.surface.vertices.into_iter().zip(piece.shared_edges))
                .map(|(foot, edge)| match edge {
                    Some(edge) => *shared.entry(edge).or_insert_with(|| add(foot)),
                    None => add(foot),
                })
                .collect();
            surface.suspects.extend(piece.surface.suspects);
            surface.faces.extend(piece.surface.faces.iter().map(|f| f.map(|v| global[v as usize])));
        }
    }
    if lattice.is_mirrored() {
        surface.faces.iter_mut().for_each(|face| face.reverse());
    }
    Ok(surface)
}

/// Lists the first nodes of the blocks between two nodes that the surface may enter.
fn find_blocks(target: &dyn Target, lattice: &Lattice, ends: [Node; 2], found: &mut Vec<Node>) {
    if !may_cross(target, &Bounds::around(ends.map(|node| lattice.position(node)))) {
        return;
    }
    let [first, last] = ends;
    let blocks = [0, 1, 2].map(|axis| (last[axis] - first[axis]).div_ceil(BLOCK));
    let Some(axis) = (0..3).filter(|&axis| blocks[axis] > 1).max_by_key(|&axis| blocks[axis])
    else {
        return found.push(first);
    };
    for end in [1, 0] {
        let mut half = ends;
        half[end][axis] = first[axis] + blocks[axis] / 2 * BLOCK;
        find_blocks(target, lattice, half, found);
    }
}

/// A block's share of the surface.
#[derive(Default)]
struct Piece {
    surface: Surface,
    /// For each vertex that another block may make too, the node and axis of its lattice edge.
    shared_edges: Vec<Option<([u32; 3], u8)>>,
}

struct Block<'a> {
    target: &'a dyn Target,
    lattice: &'a Lattice<'a>,
    first: Node,
    cells: [usize; 3],
    values: Vec<f64>,
    /// For each node and axis, the vertex on that edge.
    vertex_on: Vec<[u32; 3]>,
    /// For each node, whether the surface passes through one of its cells.
    at_surface: [bool; NODES.pow(3)],
    piece: Piece,
}

fn slot([i, j, k]: Node) -> usize {
    (k * NODES + j) * NODES + i
}

fn corner_of([i, j, k]: Node, corner: usize) -> Node {
    [i + (corner & 1), j + (corner >> 1 & 1), k + (corner >> 2)]
}

impl<'a> Block<'a> {
    fn sample(target: &'a dyn Target, lattice: &'a Lattice, first: Node) -> Self {
        let cells = [0, 1, 2].map(|axis| (lattice.cells[axis] - first[axis]).min(BLOCK));
        let (values, vertex_on, piece) = (vec![f64::NAN; NODES.pow(3)], vec![], Piece::default());
        let at_surface = [false; NODES.pow(3)];
        let mut block =
            Self { target, lattice, first, cells, values, vertex_on, at_surface, piece };
        nodes_below(cells.map(|count| count + 1))
            .for_each(|node| block.values[slot(node)] = lattice.value(target, block.global(node)));
        block
    }

    fn march(mut self) -> Piece {
        if self.values.iter().any(|&v| v < 0.0) && self.values.iter().any(|&v| v >= 0.0) {
            self.vertex_on = vec![[NO_VERTEX; 3]; self.values.len()];
            nodes_below(self.cells).for_each(|cell| self.march_cell(cell));
        }
        if self.target.as_grid().is_none() {
            self.piece.surface.suspects = self.suspects();
        }
        self.piece
    }

    fn suspects(&self) -> Vec<Node> {
        let mut steepest = 0.0_f64;
        for stride in [1, NODES, NODES * NODES] {
            // Past the end of a row or layer, a stride leads to no neighbour.
            for run in self.values.chunks(stride * NODES) {
                let steps = run.iter().zip(&run[stride..]).map(|(a, b)| (a - b).abs());
                steepest = steps.fold(steepest, |most, step| if step > most { step } else { most });
            }
        }
        let mut suspects = Vec::new();
        nodes_below(self.cells).for_each(|node| {
            if self.values[slot(node)].abs() <= steepest && !self.at_surface[slot(node)] {
                suspects.push(self.global(node));
            }
        });
        suspects
    }

    fn march_cell(&mut self, cell: Node) {
        let (mut inside, mut defined) = ([false; 8], true);
        for (corner, inside) in inside.iter_mut().enumerate() {
            let value = self.values[slot(corner_of(cell, corner))];
            *inside = value < 0.0;
            defined &= !value.is_nan();
        }
        if inside == [inside[0]; 8] || !defined {
            return;
        }
        (0..8).for_each(|corner| self.at_surface[slot(corner_of(cell, corner))] = true);
        let joined = |a: usize, b: usize| {
            // From the lowest and highest corners, so that both cells ask at the very same point.
            let [low, high] = [a & b, a | b].map(|corner| self.position(corner_of(cell, corner)));
            self.target.value((low + high) / 2.0) < 0.0
        };
        for edges in cell::loops(inside, joined) {
            let ring: SmallVec<[u32; 12]> = edges.iter().map(|&e| self.vertex(cell, e)).collect();
            let points: SmallVec<[Vec3; 12]> =
                ring.iter().map(|&v| self.piece.surface.vertices[v as usize].point).collect();
            let count = ring.len();
            let (apex, rim) = match cell::best_apex(&edges, &points) {
                Some(apex) => (ring[apex], apex + 1..apex + count - 1),
                None => (self.centre_vertex(cell, &points), 0..count),
            };
            let fan = rim.map(|k| [apex, ring[k % count], ring[(k + 1) % count]]);
            self.piece.surface.faces.extend(fan);
        }
    }

    fn vertex(&mut self, cell: Node, Edge { corner, axis }: Edge) -> u32 {
        let nodes = [corner, corner | 1 << axis].map(|corner| corner_of(cell, corner));
        if self.vertex_on[slot(nodes[0])][axis] == NO_VERTEX {
            let ends = nodes.map(|node| (self.position(node), self.values[slot(node)]));
            let (root, field) = root_between(self.target, ends);
            let line = ends[1].0 - ends[0].0;
            let share = (root - ends[0].0).dot(&line) / line.norm_squared();
            let point = root + line * (share.clamp(CLEARANCE, 1.0 - CLEARANCE) - share);
            let outward = || line.normalize() * if ends[0].1 < 0.0 { 1.0 } else { -1.0 };
            let normal = field.linearised().map_or_else(|_| outward(), |(normal, _)| normal);
            let shared = (0..3).any(|k| k != axis && nodes[0][k].is_multiple_of(BLOCK));
            let edge = (self.global(nodes[0]).map(|index| index as u32), axis as u8);
            self.vertex_on[slot(nodes[0])][axis] =
                self.add(Foot::new(point, normal), shared.then_some(edge));
        }
        self.vertex_on[slot(nodes[0])][axis]
    }

    /// A vertex in the middle of a loop: on the surface between the loop's mean and the nearest
    /// corner across the surface from it, and so within the cell.
    fn centre_vertex(&mut self, cell: Node, points: &[Vec3]) -> u32 {
        let mean = points.iter().sum::<Vec3>() / points.len() as f64;
        let field = self.target.field(mean);
        let normal = field.linearised().map_or(Vec3::z(), |(normal, _)| normal);
        let corners = (0..8).map(|corner| corner_of(cell, corner));
        let across = corners.filter(|&node| (self.values[slot(node)] < 0.0) != (field.value < 0.0));
        let lines = across.map(|node| self.position(node) - mean);
        let nearest = lines.min_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(normal);
        let outward = nearest.normalize() * if field.value < 0.0 { 1.0 } else { -1.0 };
        let foot = cast(self.target, mean, outward, nearest.norm() * (1.0 - CLEARANCE));
        self.add(foot.unwrap_or(Foot::new(mean, normal)), None)
    }

    fn add(&mut self, foot: Foot, shared_edge: Option<([u32; 3], u8)>) -> u32 {
        self.piece.surface.vertices.push(foot);
        self.piece.shared_edges.push(shared_edge);
        self.piece.shared_edges.len() as u32 - 1
    }

    fn global(&self, node: Node) -> Node {
        [self.first[0] + node[0], self.first[1] + node[1], self.first[2] + node[2]]
    }

    fn position(&self, node: Node) -> Vec3 {
        self.lattice.position(self.global(node))
    }
}
