//! What a viewer reads of a baked mesh.

use harmesh_bake::{Baked, MapKind, Material};
use harmesh_mesh::{Mesh, Role, Values, Vec3, area_vector};
use nalgebra::{SVector, Vector4};

/// A point of a baked mesh.
pub(crate) struct Point<'a> {
    mesh: &'a Mesh,
    pub(crate) material: &'a Material,
    pub(crate) face: usize,
    weights: [f64; 3],
    pub(crate) place: Vec3,
    pub(crate) facing: Vec3,
}

/// Points all over each face, its edges and corners included.
pub(crate) fn points(Baked { mesh, materials, .. }: &Baked) -> Vec<Point<'_>> {
    let labels = mesh.attributes().iter().find(|a| a.role == Role::Material).unwrap();
    let Values::Integer(labels) = &labels.values else { panic!("labels are whole numbers") };
    let lattice = || (0..=7).flat_map(|j| (0..=7 - j).map(move |k| [7 - j - k, j, k]));
    let point = |face: usize, steps: [i32; 3]| {
        let (triangle, weights) = (mesh.triangle(face), steps.map(|step| f64::from(step) / 7.0));
        let place = (0..3).map(|k| triangle[k] * weights[k]).sum();
        let (material, facing) = (&materials[labels[face] as usize], area_vector(&triangle));
        Point { mesh, material, face, weights, place, facing: facing.normalize() }
    };
    (0..labels.len()).flat_map(|face| lattice().map(move |steps| point(face, steps))).collect()
}

pub(crate) fn corners<const N: usize>(
    mesh: &Mesh,
    role: Role,
    face: usize,
) -> [SVector<f64, N>; 3] {
    let attribute = mesh.attributes().iter().find(|a| a.role == role).unwrap();
    let Values::Real(values) = &attribute.values else { panic!("{role:?} is not real") };
    [0, 1, 2].map(|k| SVector::from_row_slice(&values[N * (3 * face + k)..][..N]))
}

impl Point<'_> {
    fn blended<const N: usize>(&self, role: Role) -> SVector<f64, N> {
        corners(self.mesh, role, self.face).iter().zip(self.weights).map(|(row, w)| row * w).sum()
    }

    /// The levels of a map, from 0 to 255.
    pub(crate) fn levels(&self, kind: MapKind) -> Vector4<f64> {
        self.in_mipmap(kind, 1)
    }

    /// The same in the mipmap that is so many `times` smaller.
    pub(crate) fn in_mipmap(&self, kind: MapKind, times: usize) -> Vector4<f64> {
        let (texture, uv) =
            (&self.material.map(kind).unwrap().texture, self.blended::<2>(Role::TexCoord));
        let (size, side) = (texture.size()[0], (texture.size()[0] / times) as f64);
        let texel = |x: f64, y: f64| {
            let [x, y] = [x, y].map(|k| k.clamp(0.0, side - 1.0) as usize * times);
            let block = (0..times * times).map(|k| (y + k / times) * size + x + k % times);
            let sum: Vector4<f64> =
                block.map(|at| Vector4::from(texture.texels()[at]).cast()).sum();
            sum / (times * times) as f64
        };
        let (x, y) = (uv.x * side - 0.5, (1.0 - uv.y) * side - 0.5);
        let along = |y| texel(x.floor(), y).lerp(&texel(x.floor() + 1.0, y), x - x.floor());
        along(y.floor()).lerp(&along(y.floor() + 1.0), y - y.floor())
    }

    /// The normal under the normal map, as glTF defines it.
    pub(crate) fn normal(&self) -> Vec3 {
        let (normal, tangent) = (self.blended::<3>(Role::Normal), self.blended::<4>(Role::Tangent));
        let (normal, right) = (normal.normalize(), tangent.xyz().normalize());
        let bump = (self.levels(MapKind::Normal).xyz() / 127.5).add_scalar(-1.0);
        (right * bump.x + normal.cross(&right) * tangent.w * bump.y + normal * bump.z).normalize()
    }
}
