//! What the source shows at a point.

use harmesh_mesh::{Mesh, Role, Vec3, area_vector};
use nalgebra::{Vector3, Vector4};

use crate::light::{Transfer, light_from_srgb};
use crate::merge::CUTOFF;
use crate::normals::{CREASE, corner_normals, face_normal, partners};
use crate::table::{Table, labels};
use crate::{AlphaMode, Map, MapKind, Material, Vec2};

/// All that is baked, at one point or averaged over a texel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    /// Linear light, and opacity.
    pub(crate) color: Vector4<f32>,
    /// In the space of the mesh.
    pub(crate) normal: Vec3,
    /// Occlusion, roughness and metal.
    pub(crate) finish: Vector3<f32>,
    pub(crate) emission: Vector3<f32>,
}

/// A mesh with all that shades it.
pub(crate) struct Surface {
    mesh: Mesh,
    /// The last is for faces that have none.
    materials: Vec<Material>,
    material_numbers: Vec<u32>,
    normals: Table<3>,
    tangents: Option<Table<4>>,
    /// In linear light.
    colors: Option<Table<4>>,
    uvs: Vec<Table<2>>,
}

impl Surface {
    pub(crate) fn new(mesh: Mesh, mut materials: Vec<Material>) -> Self {
        let (labels, none) = (labels(&mesh, Role::Material), materials.len() as u32);
        let number = |face: usize| {
            labels.and_then(|all| u32::try_from(all[face]).ok()).map_or(none, |n| n.min(none))
        };
        materials.push(Material::default());
        let normals = Table::all(&mesh, Role::Normal).next().unwrap_or_else(|| {
            let normals = corner_normals(&mesh, &partners(&mesh), |_, it| it.fold > CREASE);
            Table::on_corners(normals.into_iter().map(Vec3::cast).collect())
        });
        let mut colors = Table::<4>::all(&mesh, Role::Color).next();
        for color in colors.iter_mut().flat_map(|table| &mut table.rows) {
            *color = color.xyz().map(light_from_srgb).push(color.w);
        }
        let tangents = Table::all(&mesh, Role::Tangent).next();
        let uvs = Table::all(&mesh, Role::TexCoord).collect();
        let material_numbers = (0..mesh.faces().len()).map(number).collect();
        Self { mesh, materials, material_numbers, normals, tangents, colors, uvs }
    }

    #[inline]
    pub(crate) fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    #[inline]
    pub(crate) fn material_number(&self, face: usize) -> usize {
        self.material_numbers[face] as usize
    }

    /// Each material that a face has, with whether any vertex colour but white shows on it.
    pub(crate) fn materials_in_use(&self) -> impl Iterator<Item = Option<(&Material, bool)>> {
        let mut uses = vec![None; self.materials.len()];
        for face in 0..self.mesh.faces().len() {
            let is_painted = |colors: &Table<4>| colors.corners(&self.mesh, face) != [WHITE; 3];
            *uses[self.material_number(face)].get_or_insert(false) |=
                self.colors.as_ref().is_some_and(is_painted);
        }
        self.materials.iter().zip(uses).map(|(material, is_painted)| {
            Some((material, is_painted? && material.takes_vertex_colors()))
        })
    }

    /// How many texels the finest map on a face has to a unit of area.
    pub(crate) fn texel_density(&self, face: usize) -> f64 {
        let texels = |map: &Map| {
            let ([along, across], [width, height]) =
                (self.image_edges(map, face), map.texture.size());
            along.perp(&across).abs() / 2.0 * (width * height) as f64
        };
        let most =
            self.materials[self.material_number(face)].maps().map(texels).fold(0.0, f64::max);
        most / area_vector(&self.mesh.triangle(face)).norm()
    }

    pub(crate) fn at(&self, face: usize, weights: [f64; 3]) -> Sample {
        let material = &self.materials[self.material_number(face)];
        let look_up = |map: &Map, transfer| {
            let uv = self.uvs.get(map.set).map(|uvs| uvs.at(&self.mesh, face, weights).cast());
            map.at(uv.unwrap_or_default(), transfer)
        };
        let light = |kind| material.map(kind).map_or(WHITE, |map| look_up(map, Transfer::Srgb));
        // Several maps of one number usually share an image, which is then read once.
        let mut last: Option<(&Map, Vector4<f32>)> = None;
        let mut number = |kind| {
            let map = material.map(kind)?;
            let known = last.filter(|(other, _)| other.coincides(map));
            let texel = known.map_or_else(|| look_up(map, Transfer::Linear), |known| known.1);
            last = Some((map, texel));
            Some(texel[map.channel.min(3)])
        };

        let mut color = light(MapKind::BaseColor);
        color.w = number(MapKind::Opacity).unwrap_or(color.w);
        color.component_mul_assign(&Vector4::from(material.base_color));
        if let Some(colors) = self.colors.as_ref().filter(|_| material.takes_vertex_colors()) {
            color.component_mul_assign(&colors.at(&self.mesh, face, weights));
        }
        color.w = opacity(color.w, material.alpha_mode);

        let normal = self.normals.at(&self.mesh, face, weights).cast().try_normalize(1e-6);
        let mut normal = normal.unwrap_or_else(|| face_normal(&self.mesh, face));
        if let Some(map) = material.map(MapKind::Normal) {
            let bump = (look_up(map, Transfer::Linear).xyz() * 2.0).add_scalar(-1.0).cast();
            let scale = material.normal_scale.into();
            normal = self.bumped(normal, bump, scale, map, face, weights).unwrap_or(normal);
        }

        let [occlusion, roughness, metallic] =
            [MapKind::Occlusion, MapKind::Roughness, MapKind::Metallic]
                .map(|kind| number(kind).unwrap_or(1.0));
        let finish = Vector3::new(
            1.0 + material.occlusion_strength * (occlusion - 1.0),
            material.roughness * roughness,
            material.metallic * metallic,
        );
        let emission =
            light(MapKind::Emissive).xyz().component_mul(&Vector3::from(material.emissive));
        Sample { color, normal, finish, emission }
    }

    /// `normal` turned by the `bump` that its `map` has there. Without stored tangents the face's own
    /// serve, as in most viewers; and where the image has no extent on the face, there are none.
    fn bumped(
        &self,
        normal: Vec3,
        bump: Vec3,
        scale: f64,
        map: &Map,
        face: usize,
        weights: [f64; 3],
    ) -> Option<Vec3> {
        let stored = self.tangents.as_ref().map(|all| all.at(&self.mesh, face, weights).cast());
        let tangent = stored
            .filter(|tangent: &Vector4<f64>| tangent.xyz() != Vec3::zeros())
            .unwrap_or_else(|| {
                let ([a, b, c], [s, t]) = (self.mesh.triangle(face), self.image_edges(map, face));
                let hand = s.perp(&t).signum();
                (((b - a) * t.y - (c - a) * s.y) * hand).push(hand)
            });
        let right = (tangent.xyz() - normal * normal.dot(&tangent.xyz())).try_normalize(0.0)?;
        let up = normal.cross(&right) * tangent.w.signum();
        ((right * bump.x + up * bump.y) * scale + normal * bump.z).try_normalize(0.0)
    }

    /// Where the edges from a face's first corner run in the image of `map`.
    fn image_edges(&self, map: &Map, face: usize) -> [Vec2; 2] {
        let corners = self.uvs.get(map.set).map(|uvs| uvs.corners(&self.mesh, face));
        let [a, b, c] = corners.unwrap_or_default().map(|uv| map.placed(uv.cast()));
        [b - a, c - a]
    }
}

const WHITE: Vector4<f32> = Vector4::new(1.0, 1.0, 1.0, 1.0);

/// What is baked for an `alpha`. A mask's is stretched evenly about its cutoff, so that the outline
/// stays where it was, and smooth, under the one cutoff of all baked masks.
fn opacity(alpha: f32, mode: AlphaMode) -> f32 {
    match mode {
        AlphaMode::Opaque => 1.0,
        AlphaMode::Blend => alpha,
        AlphaMode::Mask(cutoff) => {
            let room = cutoff.min(1.0 - cutoff).max(1.0 / 255.0);
            CUTOFF + CUTOFF * (alpha - cutoff) / room
        }
    }
    .clamp(0.0, 1.0)
}
