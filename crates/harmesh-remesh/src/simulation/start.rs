//! A start whose edges run along the source's creases.
//!
//! A fitted mesh only straddles a crease. On the surface, a face that cuts across one has a large
//! error that no flow can remove, so here creases are kept as strictly as rims and seams.

use harmesh_geometry::{FeatureCurve, FeatureKind, FeatureOptions, Features};
use harmesh_mesh::{Cancelled, Control, DisjointSets, repair};

use crate::decimate::{Stop, decimate};
use crate::draft::Draft;
use crate::options::Budget;
use crate::refine::refine;
use crate::surface::Surface;

/// A network of creases is kept if its curves are on average this many of the result's edges long.
/// Those of a rough scan are shorter, and would tie up vertices for nothing.
const SHORTEST_CURVE: f64 = 1.0;

/// A mesh of the size of `budget` that has the source's creases as feature curves; `None` if there
/// are none, or too many for the budget.
pub(super) fn along_creases(
    surface: &Surface<'_>,
    budget: Budget,
    control: &Control,
) -> Result<Option<Draft>, Cancelled> {
    let creases = long_creases(surface, (surface.area / budget.vertices() as f64).sqrt());
    if creases.is_empty() {
        return Ok(None);
    }
    // The mesh is clean already, so it keeps its numbers.
    let mut creased = Surface::new(repair(surface.mesh()), None);
    let (faces, adjacency) = (surface.mesh().faces(), surface.target.adjacency());
    for [a, b] in creases.iter().flat_map(|curve| curve.line.segments()) {
        let mut edges = adjacency.corners_at(a).iter().flat_map(|&at| [at, at.previous()]);
        creased.curves.extend(edges.find(|edge| edge.edge(faces).contains(&b)));
    }
    let open = creases.iter().filter(|curve| !curve.line.closed).map(|curve| &curve.line.vertices);
    let corners: Vec<u32> = open.flat_map(|line| [line[0], line[line.len() - 1]]).collect();
    let mut draft = decimate(&creased, Stop::Budget(budget), &corners, control)?.draft;
    refine(&mut draft, budget, control)?;
    Ok((draft.excess(budget) <= 0).then_some(draft))
}

fn long_creases(surface: &Surface<'_>, spacing: f64) -> Vec<FeatureCurve> {
    let (mesh, mut options) = (surface.mesh(), FeatureOptions::default());
    options.corner_reach = spacing / 3.0;
    let mut curves = Features::of(mesh, surface.target.adjacency(), &options).curves;
    curves.retain(|curve| curve.kind == FeatureKind::Crease);
    let mut networks = DisjointSets::new(mesh.positions().len());
    for [a, b] in curves.iter().flat_map(|curve| curve.line.segments()) {
        networks.join(a, b);
    }
    let mut surplus = vec![0.0; mesh.positions().len()];
    let length =
        |[a, b]: [u32; 2]| (mesh.positions()[a as usize] - mesh.positions()[b as usize]).norm();
    for FeatureCurve { line, .. } in &curves {
        surplus[networks.lowest(line.vertices[0]) as usize] +=
            line.segments().map(length).sum::<f64>() - SHORTEST_CURVE * spacing;
    }
    curves.retain(|curve| surplus[networks.lowest(curve.line.vertices[0]) as usize] > 0.0);
    curves
}
