//! Triangles that remember where they came from.

use foldhash::{HashMap, HashSet};
use harmesh_mesh::{Face, Mesh, MeshError, Vec3, area_vector};

use crate::check::is_degenerate;

#[derive(Clone, Debug, Default)]
pub(crate) struct Soup {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) faces: Vec<Face>,
    /// For each face, the source's face that it is a piece of, or stands beside.
    pub(crate) origins: Vec<u32>,
}

impl Soup {
    /// The faces of `mesh`, each its own origin.
    pub(crate) fn of(mesh: &Mesh) -> Self {
        let (positions, faces) = (mesh.positions().to_vec(), mesh.faces().to_vec());
        Self { positions, origins: (0..faces.len() as u32).collect(), faces }
    }

    pub(crate) fn to_mesh(&self) -> Result<Mesh, MeshError> {
        Mesh::new(self.positions.clone(), self.faces.clone())
    }

    pub(crate) fn corners(&self, face: Face) -> [Vec3; 3] {
        face.map(|vertex| self.positions[vertex as usize])
    }

    pub(crate) fn triangle(&self, face: usize) -> [Vec3; 3] {
        self.corners(self.faces[face])
    }

    /// At each vertex, the mean of its faces' normals by their angles.
    pub(crate) fn vertex_normals(&self) -> Vec<Vec3> {
        let mut normals = vec![Vec3::zeros(); self.positions.len()];
        for &face in &self.faces {
            let corners = self.corners(face);
            let normal = unit(area_vector(&corners));
            for k in 0..3 {
                let [b, c] = [1, 2].map(|ahead| corners[(k + ahead) % 3] - corners[k]);
                normals[face[k] as usize] += b.angle(&c) * normal;
            }
        }
        normals.into_iter().map(unit).collect()
    }

    pub(crate) fn add_vertex(&mut self, position: Vec3) -> u32 {
        self.positions.push(position);
        self.positions.len() as u32 - 1
    }

    pub(crate) fn add_face(&mut self, face: Face, origin: u32) {
        self.faces.push(face);
        self.origins.push(origin);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let first = self.positions.len() as u32;
        self.positions.extend(&other.positions);
        self.faces.extend(other.faces.iter().map(|face| face.map(|vertex| first + vertex)));
        self.origins.extend(&other.origins);
    }

    /// The given faces with their origins, on those of these vertices that they use.
    pub(crate) fn with_faces(&self, faces: impl IntoIterator<Item = (Face, u32)>) -> Self {
        let (mut chosen, mut numbers) = (Self::default(), vec![None; self.positions.len()]);
        for (face, origin) in faces {
            let face = face.map(|old| {
                let add = || chosen.add_vertex(self.positions[old as usize]);
                *numbers[old as usize].get_or_insert_with(add)
            });
            chosen.add_face(face, origin);
        }
        chosen
    }

    pub(crate) fn filtered(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept = (0..self.faces.len()).filter(|&face| keep(face));
        self.with_faces(kept.map(|face| (self.faces[face], self.origins[face])))
    }

    /// The same point set, with one vertex to a place, one face to three vertices and no face
    /// without an area.
    pub(crate) fn welded(&self) -> Self {
        let (mut first, mut seen) = (HashMap::default(), HashSet::default());
        let same: Vec<u32> =
            (0..).zip(&self.positions).map(|(v, p)| *first.entry(bits(*p)).or_insert(v)).collect();
        let faces = self.faces.iter().map(|face| face.map(|vertex| same[vertex as usize]));
        let is_new = |&(face, _): &(Face, u32)| {
            !is_degenerate(&self.corners(face)) && seen.insert(sorted(face))
        };
        self.with_faces(faces.zip(self.origins.iter().copied()).filter(is_new))
    }
}

/// A key that equal points share, whatever the sign of a zero.
pub(crate) fn bits(point: Vec3) -> [u64; 3] {
    [point.x, point.y, point.z].map(|x| (x + 0.0).to_bits())
}

pub(crate) fn sorted<const N: usize>(mut vertices: [u32; N]) -> [u32; N] {
    vertices.sort_unstable();
    vertices
}

pub(crate) fn centroid([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (a + b + c) / 3.0
}

/// The vector with length 1, or zero if it has none.
pub(crate) fn unit(vector: Vec3) -> Vec3 {
    vector.try_normalize(0.0).unwrap_or_default()
}

/// Two unit vectors that make a right-handed frame with a unit `axis`.
pub(crate) fn frame(axis: Vec3) -> [Vec3; 2] {
    let first = unit(axis.cross(&Vec3::ith(axis.iamin(), 1.0)));
    [first, axis.cross(&first)]
}

/// A triangle's least height.
pub(crate) fn width([a, b, c]: &[Vec3; 3]) -> f64 {
    let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
    (b - a).cross(&(c - a)).norm() / longest.max(f64::MIN_POSITIVE)
}

/// The `index`-th of a sequence of directions, any run of which is spread evenly over the sphere.
pub(crate) fn direction(index: u32) -> Vec3 {
    let [u, v] = [0.754_877_666_246_693, 0.569_840_290_998_053]
        .map(|step: f64| (0.5 + step * f64::from(index + 1)).fract());
    let (z, (sin, cos)) = (2.0 * u - 1.0, (std::f64::consts::TAU * v).sin_cos());
    let radius = (1.0 - z * z).sqrt();
    Vec3::new(radius * cos, radius * sin, z)
}
