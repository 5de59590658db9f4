//! Parts and walls that are too fine for the lattice.

use harmesh_mesh::{Bounds, Control, Face, Mesh, MeshError, Vec3};
use rayon::prelude::*;

use super::lattice::{Lattice, Node};
use super::march::{Surface, march};
use super::{ContourError, ContourOptions, finish};
use crate::project::descend;
use crate::{Foot, Target};

/// Cells across the box in which a small part is contoured by itself.
const LOCAL_RESOLUTION: usize = 24;

/// A sharp tip leaves a few places that are missed and are no part of their own. More than this
/// is a wall or a wire, and not worth looking at one by one.
const MOST_MISSES: usize = 24;

/// The sides of a wall are this close to opposite. A wedge, too, is thinner than a cell somewhere.
const WALL_COSINE: f64 = -0.95;

/// A surface with more than this share of thin wall needs smaller cells.
const THIN_SHARE: f64 = 0.01;

/// A component of up to this many faces holds just a few nodes.
const FRAGMENT_FACES: usize = 48;

pub(super) struct SmallParts {
    parts: Vec<Mesh>,
    pub(super) wants_finer_lattice: bool,
}

impl SmallParts {
    /// Contours each part that lies between the nodes on a lattice of its own.
    pub(super) fn find(
        target: &dyn Target,
        lattice: &Lattice,
        surface: &Surface,
        options: &ContourOptions,
        control: &Control,
    ) -> Result<Self, ContourError> {
        let suspects = surface.suspects.par_iter();
        let strays: Vec<_> =
            suspects.filter_map(|&node| Stray::at(target, lattice, node)).collect();
        let (mut parts, mut covered, mut misses) = (Vec::new(), Vec::<Bounds>::new(), 0);
        for stray in strays {
            let spot = Bounds::around([stray.foot.point]);
            if misses > MOST_MISSES || covered.iter().rev().any(|bounds| bounds.overlaps(&spot)) {
                continue;
            }
            match stray.contour(target, lattice, options, &control.silent())? {
                Some(part) => {
                    covered.push(part.bounds().padded(part.bounds().diagonal() / 16.0));
                    parts.push(part);
                }
                None => misses += usize::from(is_wall(target, &stray.foot, stray.thickness)),
            }
        }
        let thin = |foot: &&Foot| is_wall(target, foot, lattice.cell_size());
        let thin = surface.vertices.par_iter().step_by(8).filter(thin).count() * 8;
        let has_walls = thin as f64 > THIN_SHARE * surface.vertices.len() as f64;
        Ok(Self { parts, wants_finer_lattice: has_walls || misses > MOST_MISSES })
    }

    pub(super) fn joined_to(self, main: Mesh) -> Result<Mesh, MeshError> {
        let (mut positions, mut faces, _) = main.into_parts();
        for part in self.parts {
            faces.extend(part.faces().iter().map(|face| face.map(|v| v + positions.len() as u32)));
            positions.extend(part.positions());
        }
        Mesh::new(positions, faces)
    }
}

/// Whether another side of the surface, facing the other way, lies within `depth` of `foot`.
fn is_wall(target: &dyn Target, foot: &Foot, depth: f64) -> bool {
    [-depth, depth].into_iter().any(|step| {
        let there = target.field(foot.point + foot.normal * step);
        let opposite = |(normal, _): (Vec3, f64)| normal.dot(&foot.normal) < WALL_COSINE;
        there.value * step < 0.0 && there.linearised().is_ok_and(opposite)
    })
}

/// A place on the surface that no cell has found.
struct Stray {
    foot: Foot,
    /// The way from the node through the surface.
    through: Vec3,
    thickness: f64,
}

impl Stray {
    fn at(target: &dyn Target, lattice: &Lattice, node: Node) -> Option<Self> {
        let (start, cell) = (lattice.position(node), lattice.cell_size());
        let (_, distance) = target.field(start).linearised().ok().filter(|l| l.1.abs() < cell)?;
        let foot = descend(target, start).ok()?;
        let through = foot.normal * -distance.signum();
        let beyond =
            |depth: f64| (target.value(foot.point + through * depth) < 0.0) != (distance < 0.0);
        let near = (foot.point - start).norm() < cell && lattice.contains(foot.point);
        if !near || beyond(2.0 * cell) {
            return None;
        }
        let across = |node| (lattice.value(target, node) < 0.0) != (distance < 0.0);
        if lattice.nodes_in(Bounds::around([foot.point]).padded(1.25 * cell)).any(across) {
            return None;
        }
        let depth = (0..24).map(|k| cell / f64::from(1 << k)).find(|&depth| beyond(depth))?;
        Some(Self { foot, through, thickness: 2.0 * depth })
    }

    /// The closed part at this place, unless it holds a node and so is in the main mesh already.
    fn contour(
        &self,
        target: &dyn Target,
        main: &Lattice,
        options: &ContourOptions,
        control: &Control,
    ) -> Result<Option<Mesh>, ContourError> {
        let centre = Bounds::around([self.foot.point + self.through * self.thickness / 3.0]);
        for half in [1.0, 3.0].map(|widths| widths * self.thickness) {
            let lattice = Lattice::in_box(&centre.padded(half), LOCAL_RESOLUTION)?;
            let mut surface = march(target, &lattice, control)?;
            let distance = |face: &Face| (point(&surface, face[0]) - self.foot.point).norm();
            let gap = |part: &Vec<Face>| part.iter().map(distance).fold(f64::INFINITY, f64::min);
            let parts = components(&surface).into_iter();
            let Some(part) = parts.min_by(|a, b| gap(a).total_cmp(&gap(b))) else { continue };
            let points = || part.as_flattened().iter().map(|&vertex| point(&surface, vertex));
            let open = points().any(|p| lattice.walls_at(p).contains(&true) || !main.contains(p));
            if open || part.len() <= FRAGMENT_FACES {
                continue;
            }
            let is_solid = self.through.dot(&self.foot.normal) < 0.0;
            let held = |node| (main.value(target, node) < 0.0) == is_solid;
            if main.nodes_in(Bounds::around(points()).padded(lattice.cell_size())).any(held) {
                break;
            }
            surface.faces = part;
            return finish(target, &lattice, surface, options, control).map(Some);
        }
        Ok(None)
    }
}

/// Removes the islands that a sharp tip leaves where it holds a node but not its neighbours.
pub(super) fn drop_fragments(target: &dyn Target, lattice: &Lattice, surface: &mut Surface) {
    let is_fragment = |part: &[Face]| {
        let bounds = Bounds::around(part.as_flattened().iter().map(|&v| point(surface, v)));
        let Some(own) = lattice.nodes_in(bounds).next() else { return false };
        let (start, inside) = (lattice.position(own), lattice.value(target, own) < 0.0);
        let outward = surface.vertices[part[0][0] as usize];
        let encloses = (outward.normal.dot(&(outward.point - start)) > 0.0) == inside;
        let same = |point: Vec3| (target.value(point) < 0.0) == inside;
        let cell = lattice.cell_size();
        // A fragment is dropped only next to a thicker part, or those of a thin wire would all go.
        let bulky = |end: Vec3| {
            (0..6).filter(|k| same(end + Vec3::ith(k / 2, [-cell, cell][k % 2]))).count() >= 3
        };
        let joined = |end: Vec3| (1..=32).all(|k| same(start.lerp(&end, f64::from(k) / 32.0)));
        let mut ends = lattice.nodes_in(bounds.padded(4.0 * cell)).map(|n| lattice.position(n));
        encloses
            && ends.any(|end| !bounds.overlaps(&Bounds::around([end])) && joined(end) && bulky(end))
    };
    let mut parts = components(surface);
    parts.retain(|part| part.len() > FRAGMENT_FACES || !is_fragment(part));
    surface.faces = parts.concat();
}

fn point(surface: &Surface, vertex: u32) -> Vec3 {
    surface.vertices[vertex as usize].point
}

/// The faces of each connected piece.
fn components(surface: &Surface) -> Vec<Vec<Face>> {
    fn root(parents: &mut [u32], mut vertex: u32) -> usize {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex as usize
    }
    let mut parents: Vec<u32> = (0..surface.vertices.len() as u32).collect();
    for face in &surface.faces {
        let roots = face.map(|vertex| root(&mut parents, vertex));
        let lowest = roots[0].min(roots[1]).min(roots[2]);
        roots.into_iter().for_each(|root| parents[root] = lowest as u32);
    }
    let mut parts = std::collections::BTreeMap::<usize, Vec<Face>>::new();
    for &face in &surface.faces {
        parts.entry(root(&mut parents, face[0])).or_default().push(face);
    }
    parts.into_values().collect()
}
