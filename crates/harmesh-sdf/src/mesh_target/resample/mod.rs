//! Carries a mesh's attributes over to another mesh of the same surface.

mod texture;

use harmesh_mesh::{
    Across, Adjacency, Attribute, Corner, Domain, Mesh, MeshError, Role, Values, Vec3, area_vector,
};
use rayon::prelude::*;

use super::{MeshTarget, Nearest};

/// Shading normals of neighbouring faces that differ by less than about 20° are made one, so that
/// a smooth source stays smooth; those that differ by more mark a hard edge.
const SOFT_EDGE_COSINE: f64 = 0.94;

impl MeshTarget<'_> {
    /// Gives `mesh` this mesh's attributes, in place of its own, as found at the closest points.
    ///
    /// `origins` names for each face of `mesh` a face here that is near it and on the same side of
    /// every seam, and `is_seam` tells which edges of `mesh` follow seams. Quantities are
    /// interpolated; labels, joints and their weights come from the nearest element.
    pub fn resample_onto(
        &self,
        mesh: Mesh,
        origins: &[u32],
        is_seam: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Result<Mesh, MeshError> {
        let (positions, faces, _) = mesh.into_parts();
        let mut mesh = Mesh::new(positions, faces)?;
        if self.mesh().attributes().is_empty() || self.mesh().faces().is_empty() {
            return Ok(mesh);
        }
        let (found, expected) = (origins.len(), mesh.faces().len());
        if found != expected {
            return Err(MeshError::WrongLength { name: "origins".into(), found, expected });
        }
        let places = Places::find(self, &mesh, origins, is_seam);
        let resampled: Vec<_> = self
            .mesh()
            .attributes()
            .par_iter()
            .map(|attribute| places.resample(attribute))
            .collect();
        for attribute in resampled {
            mesh.add_attribute(attribute)?;
        }
        Ok(mesh)
    }
}

/// Where the elements of a new mesh lie on the source.
struct Places<'a> {
    source: &'a MeshTarget<'a>,
    mesh: &'a Mesh,
    adjacency: Adjacency,
    /// For each corner of the source, whether its edge is a seam.
    seams: Vec<bool>,
    /// For each vertex, whether it is on a seam or a rim.
    on_curve: Vec<bool>,
    /// The place of each face's centre.
    centers: Vec<Nearest>,
    /// The place of each corner, shared by the corners at a vertex that no seam separates.
    corners: Vec<Nearest>,
}

impl<'a> Places<'a> {
    fn find(
        source: &'a MeshTarget<'a>,
        mesh: &'a Mesh,
        origins: &[u32],
        is_seam: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Self {
        let (old, old_adjacency) = (source.mesh(), source.adjacency());
        let seams: Vec<bool> = (0..old.count(Domain::Corner) as u32)
            .into_par_iter()
            .map(|edge| old_adjacency.is_seam(old, Corner(edge)))
            .collect();
        let walk = |point, start| source.walk_within(point, start, |edge| seams[edge.index()]);
        let last = old.faces().len() as u32 - 1;
        let center = |(face, &origin): (usize, &u32)| {
            walk(mesh.triangle(face).iter().sum::<Vec3>() / 3.0, origin.min(last))
        };
        let centers: Vec<Nearest> = origins.par_iter().enumerate().map(center).collect();
        let adjacency = Adjacency::of(mesh);
        let mut corners: Vec<Option<Nearest>> = vec![None; mesh.count(Domain::Corner)];
        for corner in (0..corners.len() as u32).map(Corner) {
            if corners[corner.index()].is_none() {
                let blocked = |edge: Corner| is_seam(edge.edge(mesh.faces()));
                let wedge: Vec<_> = adjacency.wedge(mesh, corner, blocked).collect();
                let point = mesh.positions()[corner.vertex(mesh.faces()) as usize];
                let best = (wedge.iter().map(|(at, _)| walk(point, centers[at.face()].face)))
                    .min_by(|a, b| a.squared_distance.total_cmp(&b.squared_distance));
                wedge.iter().for_each(|(at, _)| corners[at.index()] = best);
            }
        }
        let mut on_curve = vec![false; mesh.positions().len()];
        for edge in adjacency.edges() {
            let ends = edge.edge(mesh.faces());
            if is_seam(ends) || !matches!(adjacency.across(edge), Across::Face(_)) {
                ends.into_iter().for_each(|end| on_curve[end as usize] = true);
            }
        }
        Self {
            source,
            mesh,
            adjacency,
            seams,
            on_curve,
            centers,
            corners: corners.into_iter().flatten().collect(),
        }
    }

    fn resample(&self, attribute: &Attribute) -> Attribute {
        let resampled = match (attribute.domain, attribute.role) {
            (Domain::Face, _) => {
                attribute.gather(Domain::Face, self.centers.iter().map(|place| place.face as usize))
            }
            (Domain::Vertex, _) => self.interpolate(attribute, &self.vertex_places()),
            (Domain::Corner, Role::Normal | Role::Tangent) => self.shading(attribute),
            (Domain::Corner, _) => self.interpolate(attribute, &self.corners),
        };
        let is_texture = attribute.role == Role::TexCoord
            && attribute.width == 2
            && attribute.domain != Domain::Face;
        if is_texture { self.fitted_texture(attribute, resampled) } else { resampled }
    }

    fn vertex_places(&self) -> Vec<Nearest> {
        let place = |(vertex, &point): (u32, &Vec3)| match self.adjacency.corners_at(vertex) {
            [first, ..] => self.corners[first.index()],
            [] => self.source.closest(point, None).unwrap_or(self.source.closest_on(point, 0)),
        };
        (0..).zip(self.mesh.positions()).map(place).collect()
    }

    /// Directions that may jump at hard edges: each corner is looked up from inside its own face.
    fn shading(&self, attribute: &Attribute) -> Attribute {
        let (old, old_adjacency) = (self.source.mesh(), self.source.adjacency());
        let faces = self.mesh.faces();
        let place = |corner: Corner| {
            let point = self.mesh.positions()[corner.vertex(faces) as usize];
            let jumps = |edge| old_adjacency.jumps_across(old, attribute, edge);
            self.source.walk_within(point, self.centers[corner.face()].face, jumps)
        };
        let places: Vec<_> = (0..self.corners.len() as u32).map(Corner).map(place).collect();
        let apart = self.interpolate(attribute, &places);
        let Values::Real(values) = &apart.values else { return apart };
        let row = |corner: Corner| &values[corner.index() * apart.width..][..apart.width];
        let alike = |a: Corner, b: Corner| {
            let cosine: f64 = row(a).iter().zip(row(b)).take(3).map(|(x, y)| x * y).sum();
            cosine > SOFT_EDGE_COSINE && row(a).get(3) == row(b).get(3)
        };
        let area = |corner: Corner| area_vector(&self.mesh.triangle(corner.face())).norm();
        let leader = |corner: Corner| {
            let around = self.adjacency.corners_at(corner.vertex(faces)).iter().copied();
            let others = around.filter(|&other| alike(corner, other));
            others.max_by(|&a, &b| area(a).total_cmp(&area(b))).unwrap_or(corner).index()
        };
        apart.gather(Domain::Corner, (0..places.len() as u32).map(Corner).map(leader))
    }

    fn interpolate(&self, attribute: &Attribute, places: &[Nearest]) -> Attribute {
        let rows = |place: &Nearest| match attribute.domain {
            Domain::Vertex => self.source.mesh().faces()[place.face as usize].map(|v| v as usize),
            _ => [0, 1, 2].map(|k| 3 * place.face as usize + k),
        };
        let nearest_row = |place: &Nearest| {
            let heaviest = (0..3).max_by(|&a, &b| place.weights[a].total_cmp(&place.weights[b]));
            rows(place)[heaviest.unwrap_or(0)]
        };
        let mut result = attribute.gather(attribute.domain, places.iter().map(nearest_row));
        let (Values::Real(old), Values::Real(new)) = (&attribute.values, &mut result.values) else {
            return result;
        };
        let blended_columns = match attribute.role {
            // A weight means nothing apart from its joint, and joints are labels.
            Role::Joints | Role::Weights => 0,
            Role::Tangent => attribute.width.min(3),
            _ => attribute.width,
        };
        for (row, place) in new.chunks_mut(attribute.width).zip(places) {
            let row = &mut row[..blended_columns];
            for (column, value) in row.iter_mut().enumerate() {
                // Adding differences keeps a constant exactly constant.
                let corners = rows(place).into_iter().zip(place.weights).filter(|(_, w)| *w > 0.0);
                let change: f64 =
                    corners.map(|(at, w)| w * (old[at * attribute.width + column] - *value)).sum();
                *value += if change.is_finite() { change } else { 0.0 };
            }
            let length = row.iter().map(|x| x * x).sum::<f64>().sqrt();
            if matches!(attribute.role, Role::Normal | Role::Tangent) && length > 0.0 {
                row.iter_mut().for_each(|x| *x /= length);
            }
        }
        result
    }
}
