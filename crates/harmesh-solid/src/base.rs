//! Walls and a flat base under a terrain.

use foldhash::{HashMap, HashSet};
use harmesh_mesh::{Across, Adjacency, Corner, DisjointSets, Face, Mesh, Vec3, area_vector};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::attributes::gathered;
use crate::error::Result;
use crate::mend::to_single;
use crate::soup::{Soup, centroid, unit};
use crate::{Fault, SolidError, check};

/// What a terrain is to stand on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pedestal {
    /// The height of the base.
    pub height: f64,
    /// Vertices to add inside the base, each with two faces, as to meet a count.
    pub spare_vertices: usize,
}

impl Pedestal {
    /// A base at `height`, with as few vertices as it needs.
    pub fn at(height: f64) -> Self {
        Self { height, spare_vertices: 0 }
    }
}

/// The solid under `top`, a surface whose faces all point up, in single precision. Every rim gets an
/// upright wall, also around a lake. A wall along x or y has only two vertices at its foot.
pub fn with_base(top: &Mesh, pedestal: &Pedestal) -> Result<Mesh> {
    let (base, lowest) = (f64::from(pedestal.height as f32), to_single(top.bounds().min).z);
    if !base.is_finite() || base >= lowest {
        return Err(SolidError::BaseTooHigh { base: pedestal.height, lowest });
    }
    let mut block = Block::under(top);
    let mesh = block.soup.to_mesh()?;
    let (adjacency, faces) = (Adjacency::of(&mesh), mesh.faces());
    let rim: Vec<Corner> =
        adjacency.edges().filter(|&e| adjacency.across(e) == Across::Boundary).collect();
    let next: HashMap<u32, u32> = rim.iter().map(|edge| edge.edge(faces).into()).collect();
    let mut feet = HashMap::default();
    for [before, here] in rim.iter().map(|edge| edge.edge(faces)) {
        let after = *next.get(&here).ok_or(Fault::BadEdges(1))?;
        let [a, b, c] = mesh_corners(&mesh, [before, here, after]);
        if !(0..2).any(|axis| a[axis] == b[axis] && b[axis] == c[axis]) {
            feet.insert(here, block.add_vertex(Vec3::new(b.x, b.y, base), here));
        }
    }
    let mut outline = Vec::new();
    for start in rim.iter().map(|edge| edge.vertex(faces)).filter(|v| feet.contains_key(v)) {
        let mut run = vec![start, next[&start]];
        while !feet.contains_key(&run[run.len() - 1]) {
            run.push(next[&run[run.len() - 1]]);
        }
        let ends = [feet[&start], feet[&run[run.len() - 1]]];
        block.add_wall(&run, ends);
        outline.push(ends);
    }
    let mut floor = fill(&block.soup.positions, &outline).ok_or(Fault::Crossings(2))?;
    block.subdivide(&mut floor, pedestal.spare_vertices);
    floor.into_iter().for_each(|[a, b, c]| block.add_face([a, c, b]));

    let vertices: Vec<usize> =
        block.corner_at.iter().map(|&c| top.faces()[c / 3][c % 3] as usize).collect();
    let solid = gathered(&block.soup, top, &vertices, &block.corners)?;
    check(&solid)?;
    Ok(solid)
}

fn mesh_corners(mesh: &Mesh, vertices: Face) -> [Vec3; 3] {
    vertices.map(|vertex| mesh.positions()[vertex as usize])
}

/// The solid so far, with the corners of the top from which its elements take their attributes.
struct Block {
    soup: Soup,
    corner_at: Vec<usize>,
    corners: Vec<usize>,
}

impl Block {
    /// The top, rounded. Where land meets land at a single vertex, each side gets its own, drawn
    /// back a little.
    fn under(top: &Mesh) -> Self {
        let (adjacency, count) = (Adjacency::of(top), 3 * top.faces().len());
        let corner = |index: usize| Corner::new(index / 3, index % 3);
        let mut fans = DisjointSets::new(count);
        for edge in (0..count).map(corner) {
            if let Across::Face(twin) = adjacency.across(edge) {
                fans.join(edge.index() as u32, twin.next().index() as u32);
            }
        }
        let mut block =
            Self { soup: Soup::of(top), corner_at: Vec::new(), corners: (0..count).collect() };
        block.soup.positions.clear();
        for index in 0..count {
            let (first, vertex) =
                (fans.lowest(index as u32) as usize, corner(index).vertex(top.faces()));
            block.soup.faces[index / 3][index % 3] = if first == index {
                let mut position = top.positions()[vertex as usize];
                if !adjacency.is_manifold_at(top, vertex) {
                    let way = centroid(&top.triangle(index / 3)) - position;
                    let least = 4.0 * f64::from(f32::EPSILON) * position.xy().amax();
                    position += way * (least / way.xy().norm()).clamp(1e-4, 0.5);
                }
                block.corner_at.push(index);
                block.soup.add_vertex(to_single(position))
            } else {
                block.soup.faces[first / 3][first % 3]
            };
        }
        block
    }

    fn add_vertex(&mut self, position: Vec3, like: u32) -> u32 {
        self.corner_at.push(self.corner_at[like as usize]);
        self.soup.add_vertex(position)
    }

    fn add_face(&mut self, face: Face) {
        let corners = face.map(|vertex| self.corner_at[vertex as usize]);
        self.corners.extend(corners);
        self.soup.add_face(face, corners[0] as u32 / 3);
    }

    /// The wall between a straight `run` of the rim and the two `feet` under its ends, by cutting
    /// off one peak after another.
    fn add_wall(&mut self, run: &[u32], feet: [u32; 2]) {
        let along = self.soup.positions[feet[1] as usize] - self.soup.positions[feet[0] as usize];
        let outward = unit(along.cross(&Vec3::z()));
        let mut chain = vec![feet[0]];
        for &vertex in run.iter().chain(&feet[1..]) {
            while let [.., before, peak] = chain[..] {
                let face = [before, vertex, peak];
                let corners @ [a, b, _] = self.soup.corners(face);
                // A peak that hardly stands out would give a sliver.
                let is_peak =
                    area_vector(&corners).dot(&outward) > 1e-3 * (b - a).xy().norm_squared();
                if !(is_peak || before == feet[0] || vertex == feet[1])
                    || area_vector(&corners).dot(&outward) <= 0.0
                {
                    break;
                }
                self.add_face(face);
                chain.pop();
            }
            chain.push(vertex);
        }
    }

    /// Puts `count` vertices into the largest faces of `floor`.
    fn subdivide(&mut self, floor: &mut Vec<Face>, count: usize) {
        let area = |soup: &Soup, face| area_vector(&soup.corners(face)).norm().to_bits();
        let mut largest: std::collections::BinaryHeap<_> =
            floor.drain(..).map(|face| (area(&self.soup, face), face)).collect();
        for _ in 0..count {
            let Some((_, face @ [a, b, c])) = largest.pop() else { break };
            let middle = self.add_vertex(to_single(centroid(&self.soup.corners(face))), a);
            let parts = [[a, b, middle], [b, c, middle], [c, a, middle]];
            largest.extend(parts.map(|part| (area(&self.soup, part), part)));
        }
        floor.extend(largest.into_iter().map(|(_, face)| face));
    }
}

/// The triangles, seen from above, of all that lies left of the edges of `outline`. `None` if those
/// touch or cross.
fn fill(positions: &[Vec3], outline: &[[u32; 2]]) -> Option<Vec<Face>> {
    let mut plan = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let (mut handles, mut vertices) = (HashMap::default(), Vec::new());
    for &[vertex, _] in outline {
        let point = positions[vertex as usize];
        let handle = plan.insert(Point2::new(point.x, point.y)).ok()?;
        (handle.index() == vertices.len()).then(|| vertices.push(vertex))?;
        handles.insert(vertex, handle);
    }
    for [from, to] in outline {
        (plan.try_add_constraint(handles[from], handles[to]).len() == 1).then_some(())?;
    }
    let left_of = |[from, to]: &[u32; 2]| plan.get_edge_from_neighbors(handles[from], handles[to]);
    let mut open: Vec<_> = outline.iter().map(left_of).collect::<Option<_>>()?;
    let (mut seen, mut faces) = (HashSet::default(), Vec::new());
    while let Some(edge) = open.pop() {
        let face = edge.face().as_inner()?;
        if seen.insert(face.fix()) {
            faces.push(face.vertices().map(|vertex| vertices[vertex.fix().index()]));
            let inner = face.adjacent_edges().into_iter().filter(|e| !e.is_constraint_edge());
            open.extend(inner.map(|edge| edge.rev()));
        }
    }
    Some(faces)
}
