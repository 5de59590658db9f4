//! One face of a mesh, prepared for bounding the distance to it.

use harmesh_mesh::{Across, Bounds, Corner, Vec3};
use harmesh_sdf::MeshTarget;

pub(crate) struct Facet {
    pub(crate) index: u32,
    pub(crate) corners: [Vec3; 3],
    /// The gradients of the barycentric weights; not finite if the face has no area.
    gradients: [Vec3; 3],
}

/// The plane through an edge that divides the points nearer to a face from those nearer the next.
pub(crate) struct Wall {
    pub(crate) outward: Vec3,
    /// The next face, or the same if the edge has no single neighbour.
    pub(crate) beyond: u32,
}

impl Facet {
    #[inline]
    pub(crate) fn new(mesh: &MeshTarget<'_>, index: u32) -> Self {
        let corners @ [a, b, c] = mesh.mesh().triangle(index as usize);
        let normal = (b - a).cross(&(c - a));
        let normal = normal * (1.0 / normal.norm_squared());
        let (toward_b, toward_c) = (normal.cross(&(a - c)), normal.cross(&(b - a)));
        Self { index, corners, gradients: [-toward_b - toward_c, toward_b, toward_c] }
    }

    pub(crate) fn size(&self) -> f64 {
        Bounds::around(self.corners).diagonal()
    }

    /// The squared distance to a point of the face that is nearly the closest.
    #[inline]
    pub(crate) fn overestimate(&self, point: &Vec3) -> f64 {
        let [a, b, c] = &self.corners;
        let offset = point - a;
        let (v, w) = (self.gradients[1].dot(&offset), self.gradients[2].dot(&offset));
        let positive = |weight: f64| if weight < 0.0 { 0.0 } else { weight };
        let (u, v, w) = (positive(1.0 - v - w), positive(v), positive(w));
        (offset - ((b - a) * v + (c - a) * w) * (1.0 / (u + v + w))).norm_squared()
    }

    /// The wall on the edge from corner `k`, if some of `points` hang over that edge.
    #[inline]
    pub(crate) fn wall(&self, mesh: &MeshTarget<'_>, k: usize, points: &[Vec3]) -> Option<Wall> {
        let (start, inward) = (self.corners[k], self.gradients[(k + 2) % 3]);
        points.iter().find(|&point| (point - start).dot(&inward) < 0.0)?;
        let outward = -inward * (1.0 / inward.norm());
        let Across::Face(twin) = mesh.adjacency().across(Corner::new(self.index as usize, k))
        else {
            return Some(Wall { outward, beyond: self.index });
        };
        let along = self.corners[(k + 1) % 3] - start;
        let apex =
            mesh.mesh().positions()[twin.previous().vertex(mesh.mesh().faces()) as usize] - start;
        let onward = apex * along.norm_squared() - along * apex.dot(&along);
        let length = onward.norm();
        let has_area = length > 1e-9 * along.norm_squared() * apex.amax();
        let between = outward + onward * (1.0 / length);
        // A next face that is folded back, or has no area, leaves no plane between the two.
        let outward = if has_area && between.dot(&outward) > 0.01 { between } else { outward };
        Some(Wall { outward, beyond: twin.face() as u32 })
    }
}
