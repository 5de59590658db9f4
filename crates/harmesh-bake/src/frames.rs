//! The tangent space of the mesh that is baked onto.

use harmesh_mesh::{Attribute, Domain, Mesh, MeshError, Role, Storage, Values, Vec3};
use nalgebra::Vector4;

use crate::atlas::{is_inside_chart, single_precision};
use crate::normals::{CREASE, Partner, corner_normals};
use crate::{Vec2, blend};

/// Texture coordinates, a normal and a tangent for each corner.
pub(crate) struct Frames {
    pub(crate) uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    tangents: Vec<Vector4<f64>>,
}

impl Frames {
    /// Edges are hard only where charts end. There that costs no further vertex, and anywhere else the
    /// normal map would need a jump, which no texel can hold.
    pub(crate) fn new(mesh: &Mesh, partners: &[Option<Partner>], uvs: Vec<Vec2>) -> Self {
        let normals = corner_normals(mesh, partners, |here, partner| {
            partner.fold > CREASE || is_inside_chart(&uvs, here, partner)
        });
        let tangents = normals.iter().map(|normal| any_across(normal).push(1.0)).collect();
        let frames = Self { uvs, normals, tangents };
        let mut geometry = Geometry { mesh, positions: single_precision(mesh), frames };
        // Its error type has no variants.
        let _ = bevy_mikktspace::generate_tangents(&mut geometry);
        geometry.frames
    }

    /// The unit normal at a point of a face.
    #[inline]
    pub(crate) fn normal(&self, face: usize, weights: [f64; 3]) -> Vec3 {
        let corners = [0, 1, 2].map(|k| self.normals[3 * face + k]);
        blend(&corners, weights).try_normalize(0.0).unwrap_or(corners[0])
    }

    /// `direction` along the tangent, the bitangent and the normal that a viewer has at a point.
    pub(crate) fn to_tangent_space(&self, direction: Vec3, face: usize, weights: [f64; 3]) -> Vec3 {
        let normal = self.normal(face, weights);
        let tangent = blend(&[0, 1, 2].map(|k| self.tangents[3 * face + k].xyz()), weights);
        let right = across(tangent, &normal).unwrap_or_else(|| any_across(&normal));
        let up = normal.cross(&right) * self.tangents[3 * face].w;
        Vec3::new(direction.dot(&right), direction.dot(&up), direction.dot(&normal))
    }

    pub(crate) fn attach_to(&self, mesh: &mut Mesh) -> Result<(), MeshError> {
        for (name, role, width, values) in [
            ("NORMAL", Role::Normal, 3, self.normals.iter().flatten().copied().collect()),
            ("TANGENT", Role::Tangent, 4, self.tangents.iter().flatten().copied().collect()),
            ("TEXCOORD_0", Role::TexCoord, 2, self.uvs.iter().flatten().copied().collect()),
        ] {
            let attribute = Attribute::new(name, role, Domain::Corner, width, Values::Real(values));
            mesh.add_attribute(attribute.stored_as(Storage::F32))?;
        }
        Ok(())
    }
}

/// The unit vector nearest to `tangent` at right angles to `normal`.
fn across(tangent: Vec3, normal: &Vec3) -> Option<Vec3> {
    (tangent - normal * normal.dot(&tangent)).try_normalize(1e-6).filter(|unit| unit.x.is_finite())
}

fn any_across(normal: &Vec3) -> Vec3 {
    normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize()
}

/// A mesh as MikkTSpace reads it.
struct Geometry<'a> {
    mesh: &'a Mesh,
    positions: Vec<[f32; 3]>,
    frames: Frames,
}

impl bevy_mikktspace::Geometry for Geometry<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.faces().len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, k: usize) -> [f32; 3] {
        self.positions[self.mesh.faces()[face][k] as usize]
    }

    fn normal(&self, face: usize, k: usize) -> [f32; 3] {
        self.frames.normals[3 * face + k].cast().into()
    }

    fn tex_coord(&self, face: usize, k: usize) -> [f32; 2] {
        self.frames.uvs[3 * face + k].cast().into()
    }

    /// A face without area gets no tangent of unit length from it, and keeps the one it has. No chart
    /// is mirrored, so the handedness is always 1.
    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, k: usize) {
        let (Frames { normals, tangents, .. }, corner) = (&mut self.frames, 3 * face + k);
        let tangent = space.map(|space| Vec3::from(space.tangent().map(f64::from)));
        if let Some(tangent) = tangent.and_then(|tangent| across(tangent, &normals[corner])) {
            tangents[corner] = tangent.push(1.0);
        }
    }
}
