//! The source stays inside the mesh.

use harmesh_mesh::{Bounds, DisjointSets, Vec3, area_vector};
use harmesh_spatial::{Bvh, MeshIndex, faces_cross};

use crate::engine::{Constraint, Patch, WorkingMesh};

/// For a mesh that starts around the source. The source can then only get out through a new face,
/// or by a whole part lying between the old faces and the new.
pub(crate) struct Enclosure<'a> {
    pub(crate) source: MeshIndex<'a>,
    /// A point of each of the source's parts.
    parts: Vec<Vec3>,
    tree: Bvh,
}

impl<'a> Enclosure<'a> {
    pub(crate) fn new(source: MeshIndex<'a>) -> Self {
        let points = source.mesh().positions();
        let mut sets = DisjointSets::new(points.len());
        source.mesh().faces().iter().for_each(|&[a, b, c]| _ = sets.join(a, b) | sets.join(a, c));
        let firsts = (0..).zip(points).filter(|&(vertex, _)| sets.lowest(vertex) == vertex);
        let parts: Vec<Vec3> = firsts.map(|(_, point)| *point).collect();
        let tree = Bvh::new(parts.len(), |part| Bounds::around([parts[part]]));
        Self { source, parts, tree }
    }

    /// Whether `found` holds for any face of the source that touches `triangle`.
    pub(crate) fn any_touching(
        &self,
        triangle: &[Vec3; 3],
        mut found: impl FnMut(&[Vec3; 3]) -> bool,
    ) -> bool {
        let normal = area_vector(triangle);
        self.source.tree().any_overlapping(&Bounds::around(*triangle), |face| {
            let other = self.source.mesh().triangle(face as usize);
            touch(triangle, &normal, &other) && found(&other)
        })
    }

    fn sweeps_a_part(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        let old = || patch.old.iter().map(|&face| mesh.triangle(face));
        let new = || patch.new.iter().map(|face| mesh.corners(patch, face));
        self.tree.any_overlapping(&Bounds::around(old().chain(new()).flatten()), |part| {
            let angle = |triangle| solid_angle(triangle, self.parts[part as usize]);
            (new().map(angle).sum::<f64>() - old().map(angle).sum::<f64>()).abs() > 1.0
        })
    }
}

impl Constraint for &Enclosure<'_> {
    fn allows_shape(&self, mesh: &WorkingMesh, patch: &Patch) -> bool {
        !patch.new.iter().any(|face| self.any_touching(&mesh.corners(patch, face), |_| true))
            && !self.sweeps_a_part(mesh, patch)
    }
}

/// Whether two triangles meet, of which the first has this `normal`.
#[inline]
pub(crate) fn touch(triangle: &[Vec3; 3], normal: &Vec3, other: &[Vec3; 3]) -> bool {
    // Nearly all of the source near a face is plainly beneath it.
    let [a, b, c] = other.map(|corner| (corner - triangle[0]).dot(normal));
    (a.max(b).max(c) >= 0.0) & (a.min(b).min(c) <= 0.0)
        && faces_cross([0, 1, 2], triangle, [3, 4, 5], other)
}

/// The signed angle under which a triangle is seen (Van Oosterom and Strackee 1983).
fn solid_angle(triangle: [Vec3; 3], eye: Vec3) -> f64 {
    let [a, b, c] = triangle.map(|corner| (corner - eye).normalize());
    2.0 * a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
}
