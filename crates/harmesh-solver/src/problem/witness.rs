//! Fixed samples of the target, which tell when the mesh draws back from a part of it.

use harmesh_geometry::Geometry;
use harmesh_mesh::{Face, Mesh, Vec3, area_vector, shells, z_order};
use harmesh_sdf::{Foot, HeightMap, MeshTarget};
use rayon::prelude::*;

use super::surface::Surface;
use super::{Purpose, is_rim};

/// A target is sampled at up to this many points, or this many to a face of the mesh if that is more.
const MOST: usize = 30_000;
const MOST_PER_FACE: usize = 2;

/// An implicit surface, whose projections are dearer, is sampled at about this many.
const IMPLICIT: usize = 20_000;

/// A point of the target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Witness {
    pub(crate) point: Vec3,
    /// The target's unit normal; zero where its side is not known.
    pub(crate) normal: Vec3,
    /// The area that it stands for.
    pub(crate) weight: f64,
}

fn budget(mesh: &Mesh) -> usize {
    MOST.max(MOST_PER_FACE * mesh.faces().len())
}

/// The vertices of `source`. If they are too many, the most pointed of each few stands for them.
pub(super) fn of_mesh(
    source: &MeshTarget<'_>,
    mesh: &Mesh,
    purpose: Purpose,
    surface: &Surface,
) -> Vec<Witness> {
    let (dense, adjacency) = (source.mesh(), source.adjacency());
    // One corner of a large flat face says little about the rest of it.
    let heaviest = mesh.area() / mesh.faces().len() as f64;
    let describe = |vertex: u32| {
        let (mut sum, mut total, mut weight) = (Vec3::zeros(), 0.0, 0.0);
        for corner in adjacency.corners_at(vertex) {
            let triangle = dense.triangle(corner.face());
            let normal = area_vector(&triangle);
            (sum, total) = (sum + normal, total + normal.norm());
            weight += surface.space.area(&triangle) / 3.0;
        }
        let normal = sum.try_normalize(0.0).filter(|_| surface.is_oriented).unwrap_or_default();
        let point = dense.positions()[vertex as usize];
        (total > 0.0).then(|| (Witness { point, normal, weight }, 1.0 - sum.norm() / total))
    };
    let count = dense.positions().len();
    let choose = |group: &[(u64, u32)]| {
        let members = group.iter().filter_map(|&(_, vertex)| describe(vertex));
        let (chosen, _) = members.reduce(|(a, a_point), (b, b_point)| {
            let kept = if b_point > a_point { b } else { a };
            (Witness { weight: a.weight + b.weight, ..kept }, a_point.max(b_point))
        })?;
        Some(Witness { weight: chosen.weight.min(heaviest), ..chosen })
    };
    let order = z_order(count, &dense.bounds(), |vertex| dense.positions()[vertex]);
    let most =
        if purpose == Purpose::Adapt { budget(mesh) } else { MOST_PER_FACE * mesh.faces().len() };
    order.par_chunks(count.div_ceil(most)).filter_map(choose).collect()
}

/// Samples of a surface that has no vertices: the pixels under `mesh`, or else a lattice on each of
/// its faces, landed from the `feet` of its vertices.
pub(super) fn under(mesh: &Mesh, feet: &[Foot], surface: &Surface) -> Vec<Witness> {
    let map = surface.target.as_height_field().and_then(|field| field.map());
    let pixels = map.map_or_else(Vec::new, |map| pixels_under(mesh, map));
    if pixels.len() >= MOST_PER_FACE * mesh.faces().len() {
        return pixels;
    }
    let side =
        (IMPLICIT as f64 / mesh.faces().len() as f64).sqrt().clamp(1.0, 12.0).ceil() as usize;
    let lattice: Vec<[f64; 2]> = (0..side * side)
        .map(|cell| {
            let (i, j) = (cell % side, cell / side);
            let at = [i, j].map(|step| (step as f64 + 1.0 / 3.0) / side as f64);
            if i + j < side { at } else { at.map(|share| 1.0 - share) }
        })
        .collect();
    let on_face = |face: usize| {
        let triangle @ [a, b, c] = mesh.triangle(face);
        let weight = surface.space.area(&triangle) / lattice.len() as f64;
        let from = &feet[mesh.faces()[face][0] as usize];
        lattice.iter().filter_map(move |[u, v]| {
            let foot = surface.land(a + (b - a) * *u + (c - a) * *v, Some(from)).ok()?;
            Some(Witness { point: foot.point, normal: foot.normal, weight })
        })
    };
    let at_vertex = |foot: &Foot| Witness { point: foot.point, normal: foot.normal, weight: 0.0 };
    let inside = (0..mesh.faces().len()).into_par_iter().flat_map_iter(on_face);
    inside.chain(feet.par_iter().map(at_vertex)).collect()
}

fn pixels_under(mesh: &Mesh, map: &HeightMap) -> Vec<Witness> {
    let (bounds, origin, cell) = (mesh.bounds(), map.origin(), map.cell_size());
    let [columns, rows] = [0, 1].map(|axis| {
        let index = |x: f64| (x - origin[axis]) / cell[axis];
        let end = ((index(bounds.max[axis]) + 1.0) as usize).min(map.dimensions()[axis]);
        index(bounds.min[axis]).ceil() as usize..end
    });
    let surplus = (columns.len() * rows.len()) as f64 / (4 * budget(mesh)) as f64;
    let stride = surplus.sqrt().ceil().max(1.0);
    let weight = cell[0] * cell[1] * stride * stride;
    let pixel = |i: usize, j: usize| {
        let height = map.heights()[j * map.dimensions()[0] + i];
        let point =
            Vec3::new(origin[0] + i as f64 * cell[0], origin[1] + j as f64 * cell[1], height);
        height.is_finite().then_some(Witness { point, normal: Vec3::zeros(), weight })
    };
    let row = |j| columns.clone().step_by(stride as usize).filter_map(move |i| pixel(i, j));
    rows.step_by(stride as usize).flat_map(row).collect()
}

/// Leaves out the witnesses beyond a rim that the target does not have, and those of a separate
/// part of the target that no vertex has landed on.
pub(super) fn within(
    witnesses: Vec<Witness>,
    start: &MeshTarget<'_>,
    feet: &[Foot],
    on_target_rim: &[bool],
    surface: &Surface,
) -> Vec<Witness> {
    let (faces, adjacency) = (start.mesh().faces(), start.adjacency());
    let mut on_own_rim = vec![false; feet.len()];
    for vertex in adjacency.edges().filter(|&e| is_rim(adjacency, e)).flat_map(|e| e.edge(faces)) {
        on_own_rim[vertex as usize] = !on_target_rim[vertex as usize];
    }
    let is_visited = surface.mesh.map_or_else(Vec::new, |source| visited_faces(source, feet));
    let is_patch = on_own_rim.contains(&true);
    if !is_patch && !is_visited.contains(&false) {
        return witnesses;
    }
    let plan = flattened(start.mesh().positions(), faces, surface);
    let is_within = |witness: &Witness| {
        let Some(nearest) = plan.closest(surface.space.flatten(witness.point), None) else {
            return false;
        };
        let (corners, [a, b, c]) =
            (faces[nearest.face as usize], start.mesh().triangle(nearest.face as usize));
        let is_beyond = nearest.weights.contains(&0.0)
            && (0..3).all(|k| nearest.weights[k] == 0.0 || on_own_rim[corners[k] as usize]);
        let is_far = nearest.distance() > ((b - a).norm() + (c - a).norm()) / 2.0;
        let under = surface.mesh.and_then(|source| source.closest(witness.point, None));
        let is_apart = under.is_some_and(|under| !is_visited[under.face as usize]);
        !(is_beyond || is_far && (is_apart || is_patch))
    };
    witnesses.into_par_iter().filter(is_within).collect()
}

/// For each face of `source`, whether one of the `feet` is on its shell.
fn visited_faces(source: &MeshTarget<'_>, feet: &[Foot]) -> Vec<bool> {
    let mut visited = vec![false; source.mesh().faces().len()];
    feet.iter().for_each(|foot| visited[foot.element as usize] = true);
    for shell in shells(source.mesh(), source.adjacency()) {
        let any = shell.faces.iter().any(|&(face, _)| visited[face as usize]);
        shell.faces.iter().for_each(|&(face, _)| visited[face as usize] = any);
    }
    visited
}

/// A mesh as its geometry sees it, ready for closest-point queries.
pub(crate) fn flattened(
    positions: &[Vec3],
    faces: &[Face],
    surface: &Surface,
) -> MeshTarget<'static> {
    let positions = positions.iter().map(|&point| surface.space.flatten(point)).collect();
    let plan = MeshTarget::from(Mesh::new(positions, faces.to_vec()).unwrap_or_default());
    plan.bvh();
    plan
}
