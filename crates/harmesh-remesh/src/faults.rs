//! The kinds of defect that a result has and its source had not.

use harmesh_measure::{Defects, Topology, enclosed_volume, faces_cross};
use harmesh_mesh::{Across, Bounds, Corner, Mesh};
use rayon::prelude::*;

use crate::RemeshWarning;
use crate::reference::Reference;

/// A warning for each kind among the `defects` of `result` that `source` has not. A field, which is
/// `None`, has no defects, but may be open or hollow.
///
/// A large source is searched only for the kinds that the result has, and only up to the first find.
pub(crate) fn new_in(
    result: &Mesh,
    defects: &Defects,
    source: Option<&Reference<'_>>,
) -> Vec<RemeshWarning> {
    let had = |test: fn(&Reference<'_>) -> bool| source.is_some_and(test);
    let unjoined = defects.non_manifold_edges + defects.non_manifold_vertices;
    let was_unjoined = unjoined > 0 && had(is_non_manifold);
    let was_crossed = defects.crossing_faces > 0 && had(has_crossing);
    let mut found = Vec::new();
    if !was_unjoined {
        found.push(("non-manifold edges", defects.non_manifold_edges));
        found.push(("non-manifold vertices", defects.non_manifold_vertices));
    }
    if source.is_some_and(|source| !has_edge(source, Across::Boundary))
        && enclosed_volume(result).is_none()
    {
        found.push(("holes", Topology::of(result).boundary_loops));
    }
    // These take a whole survey, which is not worth its time on a source that is unsound anyway.
    let lesser = |of: &Defects| [of.collinear_faces, of.inward_shells, of.one_sided_shells];
    if !was_crossed && !was_unjoined && lesser(defects) != [0; 3] {
        let before = source.map_or([0, 1, 0], |source| lesser(&Defects::of(source.mesh())));
        let kinds = ["faces without an area", "shells that face inward", "one-sided shells"];
        let counts = kinds.into_iter().zip(lesser(defects)).zip(before);
        found.extend(counts.filter_map(|(now, before)| (before == 0).then_some(now)));
    }
    let found = found.into_iter().filter(|&(_, count)| count > 0);
    let found = found.map(|(kind, count)| RemeshWarning::NewDefect { kind, count });
    crossings(defects).filter(|_| !was_crossed).into_iter().chain(found).collect()
}

/// The warning for the crossings among `defects`, of a source that has none.
pub(crate) fn crossings(defects: &Defects) -> Option<RemeshWarning> {
    let count = defects.crossing_faces;
    (count > 0).then_some(RemeshWarning::NewDefect { kind: "faces that cross", count })
}

fn has_edge(source: &Reference<'_>, across: Across) -> bool {
    let adjacency = source.target.adjacency();
    let has = |face| (0..3).any(|k| adjacency.across(Corner::new(face, k)) == across);
    (0..source.mesh().faces().len()).into_par_iter().any(has)
}

fn is_non_manifold(source: &Reference<'_>) -> bool {
    let (mesh, adjacency) = (source.mesh(), source.target.adjacency());
    !source.backs.is_empty()
        || has_edge(source, Across::NonManifold)
        || (0..mesh.positions().len() as u32)
            .into_par_iter()
            .any(|vertex| !adjacency.is_manifold_at(mesh, vertex))
}

fn has_crossing(source: &Reference<'_>) -> bool {
    let (mesh, tree) = (source.mesh(), source.target.bvh());
    let crosses = |face: usize| {
        let (vertices, corners) = (mesh.faces()[face], mesh.triangle(face));
        tree.any_overlapping(&Bounds::around(corners), |other| {
            let other = other as usize;
            other > face
                && faces_cross(vertices, &corners, mesh.faces()[other], &mesh.triangle(other))
        })
    };
    // The two layers of a sheet, or of a wall between solids, lie on each other.
    if !source.backs.is_empty() {
        return true;
    }
    // Faces are sorted by place, so strides reach a tangle sooner than a walk from one end.
    const STRIDE: usize = 64;
    let faces = mesh.faces().len();
    (0..STRIDE).any(|first| (first..faces).into_par_iter().step_by(STRIDE).any(crosses))
}
