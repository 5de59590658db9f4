//! Shading normals for a mesh that has none.

use harmesh_mesh::{Corner, DisjointSets, Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// The cosine of the fold beyond which an edge may be hard.
pub(crate) const CREASE: f64 = 0.5;

/// More faces than this at an edge are a heap, in which the search for a partner gives up.
const MOST_AT_AN_EDGE: usize = 16;

/// Where the surface goes on across an edge.
#[derive(Clone, Copy)]
pub(crate) struct Partner {
    /// The corner at which the other face's copy of the edge starts.
    pub(crate) corner: Corner,
    /// The cosine of the angle between the two faces' normals.
    pub(crate) fold: f64,
}

/// A face's unit normal, or zero if it has no area.
#[inline]
pub(crate) fn face_normal(mesh: &Mesh, face: usize) -> Vec3 {
    area_vector(&mesh.triangle(face)).try_normalize(0.0).unwrap_or_default()
}

/// For the edge that starts at each corner, the face that runs back along it with the least fold.
/// Unlike the mesh's adjacency, this also joins up each side of a sheet whose faces are all doubled.
pub(crate) fn partners(mesh: &Mesh) -> Vec<Option<Partner>> {
    let faces = mesh.faces();
    let normals: Vec<_> = (0..faces.len()).into_par_iter().map(|f| face_normal(mesh, f)).collect();
    let corner = |index: u32| Corner::new(index as usize / 3, index as usize % 3);
    let keyed = |index| {
        let [a, b] = corner(index).edge(faces);
        ([a.min(b), a.max(b)], a < b, index)
    };
    let mut edges: Vec<_> = (0..3 * faces.len() as u32).into_par_iter().map(keyed).collect();
    edges.par_sort_unstable();
    let mut partners = vec![None; edges.len()];
    for copies in edges.chunk_by(|a, b| a.0 == b.0).filter(|all| all.len() <= MOST_AT_AN_EDGE) {
        for &(_, way, here) in copies {
            let partner = |&(_, _, there): &(_, _, u32)| Partner {
                corner: corner(there),
                fold: normals[here as usize / 3].dot(&normals[there as usize / 3]),
            };
            let opposite = copies.iter().filter(|copy| copy.1 != way).map(partner);
            partners[here as usize] = opposite.max_by(|a, b| a.fold.total_cmp(&b.fold));
        }
    }
    partners
}

/// A unit normal for each corner, shared across the edges that are `smooth`. Faces count by their
/// area, so that a large flat one keeps nearly its own normal beside a bevel.
pub(crate) fn corner_normals(
    mesh: &Mesh,
    partners: &[Option<Partner>],
    smooth: impl Fn(Corner, Partner) -> bool,
) -> Vec<Vec3> {
    let mut wedges = DisjointSets::new(partners.len());
    for (index, partner) in partners.iter().enumerate() {
        let here = Corner::new(index / 3, index % 3);
        if let Some(Partner { corner: there, .. }) = partner.filter(|&it| smooth(here, it)) {
            wedges.join(here.index() as u32, there.next().index() as u32);
            wedges.join(here.next().index() as u32, there.index() as u32);
        }
    }
    let wedges: Vec<_> = (0..partners.len() as u32).map(|k| wedges.lowest(k) as usize).collect();
    let mut sums = vec![Vec3::zeros(); wedges.len()];
    for (triangle, wedges) in mesh.triangles().zip(wedges.chunks(3)) {
        let area = area_vector(&triangle);
        wedges.iter().for_each(|&wedge| sums[wedge] += area);
    }
    wedges.iter().map(|&wedge| sums[wedge].try_normalize(0.0).unwrap_or(Vec3::z())).collect()
}
