//! The clean mesh that a flow runs on, and the way back to the caller's own.

use std::borrow::Cow;
use std::collections::HashSet;

use harmesh_mesh::{
    Across, Adjacency, Attribute, Corner, Domain, Face, Mesh, MeshError, Repairs, Role, Values,
    Vec3, area_vector, repair,
};
use harmesh_sdf::MeshTarget;
use harmesh_transfer::Charts;

use crate::error::AdaptError;
use crate::metric::number;
use crate::options::AdaptOptions;
use crate::parallel;

/// A mesh as given and as repaired.
pub(crate) struct Input<'a> {
    /// With regions, this has a copy of their array at the end, in a role that makes seams.
    given: Cow<'a, Mesh>,
    /// Cracks are welded, faces unique and wound alike, and every vertex is used.
    pub(crate) mesh: Mesh,
    vertex_map: Vec<Option<u32>>,
    /// The faces of `mesh` that were given with the other winding.
    pub(crate) turned: Vec<u32>,
    /// Whether each vertex of `mesh` must stay where it is.
    pub(crate) locked: Vec<bool>,
    pub(crate) repairs: Repairs,
}

impl<'a> Input<'a> {
    pub(crate) fn new(original: &'a Mesh, options: &AdaptOptions) -> Result<Self, AdaptError> {
        if original.area() == 0.0 {
            return Err(AdaptError::EmptyMesh);
        }
        let mut given = Cow::Borrowed(original);
        if let Some(name) = &options.regions {
            let mut borders = array(original, name, true)?.clone();
            borders.role = Role::Material;
            given.to_mut().add_attribute(borders)?;
        }
        let repaired = repair(&given);
        let repairs = repaired.repairs;
        let (mesh, vertex_map) = match repairs.collapsed_faces {
            0 => (repaired.mesh.into_owned(), repaired.vertex_map),
            _ => repair_without_welding_inside(&given)?,
        };
        let (mesh, numbers) = spatially_sorted(mesh)?;
        let vertex_map: Vec<_> =
            vertex_map.iter().map(|new| new.map(|v| numbers[v as usize])).collect();
        let mut turned = Vec::new();
        if repairs.reversed_faces > 0 {
            let renumbered = |face: &Face| face.map(|v| vertex_map[v as usize].unwrap_or(u32::MAX));
            let as_given: HashSet<Face> = given.faces().iter().map(renumbered).collect();
            let is_kept = |[a, b, c]: Face| {
                [[a, b, c], [b, c, a], [c, a, b]].iter().any(|face| as_given.contains(face))
            };
            turned = parallel::listed(parallel::map(mesh.faces().len(), |face| {
                !is_kept(mesh.faces()[face])
            }));
        }
        let mut locked = vec![false; numbers.len()];
        if let Some(name) = &options.lock {
            let marks = array(original, name, false)?;
            for at in (0..marks.values.len()).filter(|&at| number(marks, at) != 0.0) {
                let row = at / marks.width;
                let is_corner = marks.domain == Domain::Corner;
                let vertex =
                    if is_corner { original.faces().as_flattened()[row] as usize } else { row };
                vertex_map[vertex].iter().for_each(|&new| locked[new as usize] = true);
            }
        }
        Ok(Self { given, mesh, vertex_map, turned, locked, repairs })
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
        let mut moved = self.given.with_positions(self.spread(positions))?;
        if !moved.attributes().is_empty() && start != positions {
            moved = resampled(&self.given.with_positions(self.spread(start))?.into(), moved)?;
        }
        let (positions, faces, mut arrays) = moved.into_parts();
        arrays.truncate(arrays.len() - usize::from(matches!(self.given, Cow::Owned(_))));
        let mut moved = Mesh::new(positions, faces)?;
        arrays.into_iter().try_for_each(|array| moved.add_attribute(array)).map(|()| moved)
    }
}

/// The cell array or the point array of this name.
fn array<'a>(mesh: &'a Mesh, name: &str, on_cells: bool) -> Result<&'a Attribute, AdaptError> {
    let arrays =
        || mesh.attributes().iter().filter(|array| (array.domain == Domain::Face) == on_cells);
    arrays().find(|array| array.name == name).ok_or_else(|| AdaptError::MissingArray {
        kind: if on_cells { "cell" } else { "point" },
        array: name.into(),
        available: arrays().map(|array| array.name.clone()).collect(),
    })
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

/// `moved` with the attributes of `source`, which has the same faces. No value crosses a seam.
fn resampled(source: &MeshTarget<'_>, moved: Mesh) -> Result<Mesh, MeshError> {
    let (old, adjacency, count) = (source.mesh(), source.adjacency(), moved.faces().len());
    let charts = Charts::split_by(source.walker(), |edge| adjacency.is_seam(old, edge));
    source.index();
    let origins = parallel::map(count, |face| {
        let triangle = moved.triangle(face);
        let (center, normal) = (triangle.iter().sum::<Vec3>() / 3.0, area_vector(&triangle));
        let walked = charts.walk(source.walker(), center, face as u32);
        let is_alike = |other: u32| {
            charts.of(other) == charts.of(face as u32)
                && area_vector(&old.triangle(other as usize)).dot(&normal) > 0.0
        };
        // A walk can stop short, but a face that is only a little closer may be across a seam.
        let closest = source.closest_where(center, Some(walked), is_alike);
        closest.filter(|found| 2.0 * found.distance() < walked.distance()).unwrap_or(walked).face
    });
    source.resample_onto(moved, &origins, |[a, b]| {
        let edges = adjacency.corners_at(a).iter().flat_map(|&at| [at, at.previous()]);
        edges
            .filter(|edge| edge.edge(old.faces()).contains(&b))
            .any(|edge| adjacency.is_seam(old, edge))
    })
}
