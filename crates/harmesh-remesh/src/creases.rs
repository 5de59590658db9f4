//! The source's sharp edges.

use harmesh_mesh::{Across, Corner, DisjointSets, Vec3};
use rayon::prelude::*;

use crate::surface::Surface;

/// The cosine of 35°: a fold above that of a twelve-sided tube, and below that of a chamfer.
const SHARP: f32 = 0.82;

/// The cosine of 10°.
const GENTLE: f32 = 0.985;

/// The edges that fold sharply between two faces that each go on smoothly, in chains longer than
/// `shortest`, which noise rarely makes. They only guide the fit, so a stray one does no harm.
pub(crate) fn creases(surface: &Surface<'_>, shortest: f64) -> Vec<[u32; 2]> {
    let (mesh, adjacency) = (surface.mesh(), surface.target.adjacency());
    let normal = |face| surface.normal(face).cast::<f32>();
    let normals: Vec<_> =
        (0..mesh.faces().len() as u32).into_par_iter().with_min_len(4096).map(normal).collect();
    let cosine = |edge: Corner| match adjacency.across(edge) {
        Across::Face(twin) => normals[edge.face()].dot(&normals[twin.face()]),
        _ => 1.0,
    };
    let goes_on = |edge: Corner| {
        let others = [cosine(edge.next()), cosine(edge.previous())];
        others.iter().any(|&cosine| cosine > GENTLE)
            && surface.normal(edge.face() as u32) != Vec3::zeros()
    };
    let is_crease = |&edge: &Corner| {
        cosine(edge) < SHARP
            && goes_on(edge)
            && matches!(adjacency.across(edge), Across::Face(twin) if goes_on(twin))
    };
    let mut creases: Vec<_> =
        adjacency.edges().filter(is_crease).map(|edge| edge.edge(mesh.faces())).collect();
    let mut chains = DisjointSets::new(mesh.positions().len());
    creases.iter().for_each(|&[a, b]| _ = chains.join(a, b));
    let mut lengths = vec![0.0; mesh.positions().len()];
    for &[a, b] in &creases {
        lengths[chains.lowest(a) as usize] +=
            (mesh.positions()[a as usize] - mesh.positions()[b as usize]).norm();
    }
    creases.retain(|&[a, _]| lengths[chains.lowest(a) as usize] > shortest);
    creases
}
