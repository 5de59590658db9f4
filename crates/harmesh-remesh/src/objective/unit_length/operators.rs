//! The edits that a vertex offers, ranked under the metric.

use harmesh_mesh::Face;

use super::shape::Shape;
use super::{Priority, UnitLength};
use crate::engine::{Candidate, Edit, View, WorkingMesh};
use crate::operator::{edges, ranked};

/// The split of the longest edge at a vertex. Its cost is minus that length.
#[inline]
pub(crate) fn split(
    unit: &UnitLength<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    let candidate = |edge| Candidate {
        edit: Edit::Split(edge),
        cost: -unit.sites.length(view.mesh, edge) as f32,
    };
    ranked(edges(view.mesh, vertex).map(candidate), rank)
}

/// The split that makes `face` smaller: of its longest edge, or if a longer one lies beside that, of
/// the last on the path of ever longer edges, which keeps the angles bounded (Rivara 1997).
pub(crate) fn bisection(unit: &UnitLength<'_>, mesh: &WorkingMesh, face: u32) -> [u32; 2] {
    let (mut edge, mut length) = unit.sites.longest_side(mesh, face);
    let side = |face| unit.sites.longest_side(mesh, face);
    while let Some(longer) = mesh.wings(edge).map(side).find(|side| 0.7 * side.1 > length) {
        (edge, length) = longer;
    }
    edge
}

/// The collapse of the shortest edge at a vertex, up to `most` long. Its cost is that length.
#[inline]
pub(crate) fn collapse(
    unit: &UnitLength<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
    most: f64,
) -> Option<Candidate> {
    ranked(edges(view.mesh, vertex).filter_map(|edge| merge(unit, view.mesh, edge, most)), rank)
}

/// The collapse of a vertex that could not land into a neighbour that has, the nearest first.
pub(crate) fn retire(
    unit: &UnitLength<'_>,
    view: &View<'_>,
    from: u32,
    rank: usize,
) -> Option<Candidate> {
    let (sites, mesh) = (&unit.sites, view.mesh);
    sites[from].home?;
    let around = mesh.neighbors(from);
    let allowed =
        around.into_iter().filter(|&to| sites[to].home.is_none() && sites.may_merge(from, to));
    let candidate = |to| Candidate {
        edit: Edit::Collapse { from, to, moves: false },
        cost: sites.length(mesh, [from, to]) as f32,
    };
    ranked(allowed.map(candidate), rank)
}

/// The collapse of an edge up to `most` long, in the direction that keeps the features.
#[inline]
pub(super) fn merge(
    unit: &UnitLength<'_>,
    mesh: &WorkingMesh,
    edge @ [a, b]: [u32; 2],
    most: f64,
) -> Option<Candidate> {
    let sites = &unit.sites;
    let length = Some(sites.length(mesh, edge)).filter(|&length| length < most)?;
    let standing =
        |v| (mesh.role(v).held, sites[v].is_corner, sites[v].links.len(), mesh.fan(v).len());
    let ways = if standing(a) <= standing(b) { [[a, b], [b, a]] } else { [[b, a], [a, b]] };
    let allowed = ways.into_iter().find(|&[from, to]| sites.may_merge(from, to));
    let is_negligible = || (mesh.position(a) - mesh.position(b)).norm() < sites.negligible(a);
    let [from, to] = allowed
        .or_else(|| (unit.priority == Priority::Budget || is_negligible()).then_some(ways[0]))?;
    // Far below unit length, where the vertex ends up does not matter yet.
    let moves = sites[from].is_free() && sites[to].is_free() && mesh.is_mobile(to) && length > 0.3;
    Some(Candidate { edit: Edit::Collapse { from, to, moves }, cost: length as f32 })
}

/// The flip at a vertex that most raises the smaller of two faces' least angles, where each
/// step toward six faces at a vertex counts as `regularity` in the sine.
#[inline]
pub(crate) fn flip(
    unit: &UnitLength<'_>,
    view: &View<'_>,
    vertex: u32,
    rank: usize,
    regularity: f64,
) -> Option<Candidate> {
    let (mesh, sites) = (view.mesh, &unit.sites);
    let candidate = |edge @ [a, b]: [u32; 2]| {
        let mut apexes = mesh.wings(edge).map(|face| mesh.apex(face, edge));
        let (None, Some(c), Some(d)) = (sites[a].link(b), apexes.next(), apexes.next()) else {
            return None;
        };
        let metric = sites[a].metric + sites[b].metric + sites[c].metric + sites[d].metric;
        let sine = |face: Face| Shape::of(&face.map(|v| mesh.position(v)), &metric).sine();
        let surplus = |v| match (sites[v].is_corner, mesh.role(v).singular) {
            (true, _) => 0.0,
            (_, true) => mesh.fan(v).len().min(5) as f64 - 3.0,
            _ => mesh.fan(v).len().min(9) as f64 - 6.0,
        };
        let evened = surplus(a) + surplus(b) - surplus(c) - surplus(d) - 2.0;
        let [before, after] =
            [[[a, b, c], [a, b, d]], [[c, d, a], [c, d, b]]].map(|[x, y]| sine(x).min(sine(y)));
        let gain = after - before + regularity * evened * before.min(after);
        (gain > 1e-3 * before).then_some(Candidate { edit: Edit::Flip(edge), cost: -gain as f32 })
    };
    ranked(edges(mesh, vertex).filter_map(candidate), rank)
}

/// A move of a vertex that is no corner.
#[inline]
pub(crate) fn shift(
    unit: &UnitLength<'_>,
    _: &View<'_>,
    vertex: u32,
    rank: usize,
) -> Option<Candidate> {
    (rank == 0 && !unit.sites[vertex].is_corner)
        .then_some(Candidate { edit: Edit::Move(vertex), cost: 0.0 })
}
