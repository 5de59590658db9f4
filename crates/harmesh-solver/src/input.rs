//! The clean mesh that a flow runs on, and the way back to the caller's own.

use std::collections::HashSet;

use harmesh_mesh::{
    Across, Adjacency, Attribute, Corner, Domain, Face, Mesh, MeshError, Repairs, Role, Values,
    Vec3, area_vector, repair,
};
use harmesh_sdf::MeshTarget;
use rayon::prelude::*;

use crate::AdaptError;

/// A mesh as given and as repaired.
pub(crate) struct Input<'a> {
    given: &'a Mesh,
    /// Cracks are welded, faces unique and wound alike, and every vertex is used.
    pub(crate) mesh: Mesh,
    vertex_map: Vec<Option<u32>>,
    /// Whether each face of `mesh` was given with the other winding.
    pub(crate) turned: Vec<bool>,
    pub(crate) repairs: Repairs,
}

impl<'a> Input<'a> {
    pub(crate) fn new(given: &'a Mesh) -> Result<Self, AdaptError> {
        if given.area() == 0.0 {
            return Err(AdaptError::EmptyMesh);
        }
        let repaired = repair(given);
        let repairs = repaired.repairs;
        let (mesh, vertex_map) = if repairs.collapsed_faces == 0 {
            (repaired.mesh.into_owned(), repaired.vertex_map)
        } else {
            repair_without_welding_inside(given)?
        };
        let (mesh, numbers) = spatially_sorted(mesh)?;
        let vertex_map: Vec<_> =
            vertex_map.iter().map(|new| new.map(|v| numbers[v as usize])).collect();
        let mut turned = vec![false; mesh.faces().len()];
        if repairs.reversed_faces > 0 {
            let renumbered = |face: &Face| face.map(|vertex| vertex_map[vertex as usize]);
            let as_given: HashSet<_> = given.faces().iter().map(renumbered).collect();
            let is_turned = |&[a, b, c]: &Face| {
                ![[a, b, c], [b, c, a], [c, a, b]]
                    .iter()
                    .any(|face| as_given.contains(&face.map(Some)))
            };
            turned = mesh.faces().iter().map(is_turned).collect();
        }
        Ok(Self { given, mesh, vertex_map, turned, repairs })
    }

    /// Names a vertex in an error by the caller's number for it.
    pub(crate) fn renumber(&self, mut error: AdaptError) -> AdaptError {
        if let AdaptError::Unprojectable { vertex, .. } = &mut error {
            let given = self.vertex_map.iter().position(|&new| new == Some(*vertex as u32));
            *vertex = given.unwrap_or(*vertex);
        }
        error
    }

    /// The given vertices, once those of the clean mesh are at `positions`.
    pub(crate) fn spread(&self, positions: &[Vec3]) -> Vec<Vec3> {
        let place = |(new, old): (&Option<u32>, &Vec3)| new.map_or(*old, |v| positions[v as usize]);
        self.vertex_map.iter().zip(self.given.positions()).map(place).collect()
    }

    /// The given mesh at `positions`, with the attributes that it had at `start`.
    pub(crate) fn moved(&self, start: &[Vec3], positions: &[Vec3]) -> Result<Mesh, MeshError> {
        let moved = self.given.with_positions(self.spread(positions))?;
        if moved.attributes().is_empty() || start == positions {
            return Ok(moved);
        }
        let source = MeshTarget::from(self.given.with_positions(self.spread(start))?);
        let (old, adjacency) = (source.mesh(), source.adjacency());
        let edges = (0..old.count(Domain::Corner) as u32).into_par_iter().map(Corner);
        let seams: Vec<bool> = edges.map(|edge| adjacency.is_seam(old, edge)).collect();
        let is_seam = |[a, b]: [u32; 2]| {
            let edges = adjacency.corners_at(a).iter().flat_map(|&at| [at, at.previous()]);
            edges.filter(|edge| edge.edge(old.faces()).contains(&b)).any(|edge| seams[edge.index()])
        };
        let origins = origins(&source, &moved, &seams);
        source.resample_onto(moved, &origins, is_seam)
    }
}

/// Welding an inner edge of no length would waste a vertex that the flow can put to use.
fn repair_without_welding_inside(given: &Mesh) -> Result<(Mesh, Vec<Option<u32>>), MeshError> {
    let parted = given.with_positions(parted_positions(given))?;
    let repaired = repair(&parted);
    let mut positions = repaired.mesh.positions().to_vec();
    for (new, position) in repaired.vertex_map.iter().zip(given.positions()) {
        new.iter().for_each(|&new| positions[new as usize] = *position);
    }
    Ok((repaired.mesh.with_positions(positions)?, repaired.vertex_map))
}

/// The mesh in an order that suits the cache, and each vertex's new number.
fn spatially_sorted(mut mesh: Mesh) -> Result<(Mesh, Vec<u32>), MeshError> {
    let mut numbers = vec![0; mesh.positions().len()];
    let tags = Values::Integer((0..numbers.len() as i64).collect());
    mesh.add_attribute(Attribute::new("number", Role::Field, Domain::Vertex, 1, tags))?;
    let sorted = mesh.spatially_sorted();
    if let Some(Attribute { values: Values::Integer(tags), .. }) = sorted.attributes().last() {
        (0..).zip(tags).for_each(|(new, &old)| numbers[old as usize] = new);
    }
    Ok((sorted, numbers))
}

/// The positions with each inner vertex at the end of an edge of no length moved a little.
fn parted_positions(mesh: &Mesh) -> Vec<Vec3> {
    let (adjacency, faces) = (Adjacency::of(mesh), mesh.faces());
    let nudge = 1e-6 * mesh.bounds().diagonal();
    let part = |(vertex, &position): (u32, &Vec3)| {
        let corners = adjacency.corners_at(vertex);
        let is_inner = |&at: &Corner| matches!(adjacency.across(at), Across::Face(_));
        let touches = |at: &Corner| mesh.positions()[at.next().vertex(faces) as usize] == position;
        let moves = corners.iter().all(is_inner) && corners.iter().any(touches);
        let turn = f64::from(vertex);
        if moves { position + Vec3::new(turn.cos(), turn.sin(), 0.0) * nudge } else { position }
    };
    (0..).zip(mesh.positions()).map(part).collect()
}

/// For each face of `moved`, the face of `source` that it now lies over, within the same seams.
fn origins(source: &MeshTarget<'_>, moved: &Mesh, seams: &[bool]) -> Vec<u32> {
    let charts = charts(source.adjacency(), seams);
    source.bvh();
    let origin = |face: usize| {
        let triangle = moved.triangle(face);
        let center = triangle.iter().sum::<Vec3>() / 3.0;
        let walked = source.walk_within(center, face as u32, |edge| seams[edge.index()]);
        let normal = area_vector(&triangle);
        let is_alike = |other: u32| {
            charts[other as usize] == charts[face]
                && area_vector(&source.mesh().triangle(other as usize)).dot(&normal) > 0.0
        };
        // A walk can stop short, but a face that is only a little nearer may be across a seam.
        let nearest = source.closest_where(center, Some(walked), is_alike);
        nearest.filter(|found| 2.0 * found.distance() < walked.distance()).unwrap_or(walked).face
    };
    (0..moved.faces().len()).into_par_iter().with_min_len(256).map(origin).collect()
}

/// For each face, the lowest face that it reaches without crossing a seam.
fn charts(adjacency: &Adjacency, seams: &[bool]) -> Vec<usize> {
    let mut charts = vec![usize::MAX; seams.len() / 3];
    for first in 0..charts.len() {
        let mut open = vec![first];
        while let Some(face) = open.pop() {
            if charts[face] == usize::MAX {
                charts[face] = first;
                for edge in (0..3).map(|k| Corner::new(face, k)).filter(|e| !seams[e.index()]) {
                    if let Across::Face(twin) = adjacency.across(edge) {
                        open.push(twin.face());
                    }
                }
            }
        }
    }
    charts
}
