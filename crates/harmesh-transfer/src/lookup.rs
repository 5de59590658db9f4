//! Attributes that are read at the closest points: labels, fields, morph targets and skins.

use harmesh_mesh::{Attribute, Corner, Domain, Mesh, Role, Values, Vec3};
use harmesh_spatial::Nearest;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::charts::Charts;
use crate::transfer::Transfer;
use crate::wedges::{Wedges, partition};

/// Two ways to one point end this close in barycentric weights; a value that then differs by more
/// than this share has jumped.
const SAME: f64 = 1e-6;

/// For each of the source's attributes that is `wanted`, the same on the new mesh.
pub(crate) fn all(
    transfer: &Transfer<'_>,
    wanted: impl Fn(usize) -> bool + Sync,
) -> Vec<Option<Attribute>> {
    let old = transfer.walker.mesh();
    let on = |domain| {
        let all = old.attributes().iter().enumerate();
        all.filter(|(index, a)| a.domain == domain && wanted(*index))
            .map(|(_, a)| a)
            .collect::<Vec<_>>()
    };
    let vertices = if on(Domain::Vertex).is_empty() { Vec::new() } else { vertex_places(transfer) };
    let corners = corner_places(transfer, &on(Domain::Corner));
    let places = |domain| if domain == Domain::Vertex { &vertices } else { &corners };
    let read = |(index, attribute): (usize, &Attribute)| {
        wanted(index).then(|| match attribute.domain {
            Domain::Face => attribute
                .gather(Domain::Face, transfer.centers.iter().map(|place| place.face as usize)),
            domain => interpolate(old, attribute, places(domain)),
        })
    };
    let mut new: Vec<_> = old.attributes().par_iter().enumerate().map(read).collect();
    for domain in [Domain::Vertex, Domain::Corner] {
        blend_skin(old, domain, places(domain), &mut new);
    }
    new
}

fn closest(places: impl Iterator<Item = Nearest>) -> Option<Nearest> {
    places.min_by(|a, b| a.squared_distance.total_cmp(&b.squared_distance))
}

fn vertex_places(transfer: &Transfer<'_>) -> Vec<Nearest> {
    let Transfer { walker, index, .. } = transfer;
    let place = |(vertex, &point): (usize, &Vec3)| {
        let fan = transfer.adjacency.corners_at(vertex as u32).iter();
        closest(fan.map(|corner| walker.walk(point, transfer.centers[corner.face()].face)))
            .or_else(|| index.closest(point, None))
            .unwrap_or_else(|| index.closest_on(point, 0))
    };
    transfer.mesh.positions().par_iter().enumerate().map(place).collect()
}

/// The place of each corner on its own side of the jumps in `attributes`. Corners that no jump
/// separates share one, so that a skin does not crack.
fn corner_places(transfer: &Transfer<'_>, attributes: &[&Attribute]) -> Vec<Nearest> {
    if attributes.is_empty() {
        return Vec::new();
    }
    let (old, charts) = (transfer.walker.mesh(), Charts::new(transfer.walker, attributes));
    let corners = (0..transfer.mesh.count(Domain::Corner) as u32).into_par_iter().map(Corner);
    let walk = |corner: Corner| {
        charts.walk(
            transfer.walker,
            transfer.position(corner),
            transfer.centers[corner.face()].face,
        )
    };
    let places: Vec<Nearest> = corners.map(walk).collect();
    let agree = |a: &Nearest, b: &Nearest| {
        attributes.iter().all(|attribute| {
            (0..attribute.width).all(|column| {
                let [a, b] = [a, b].map(|place| value(old, attribute, place, column));
                (a - b).abs() <= SAME * (a.abs() + b.abs()) + 1e-12 || (a.is_nan() && b.is_nan())
            })
        })
    };
    let is_inside = |place: &Nearest| place.weights.iter().all(|&weight| weight > SAME);
    let alike = |a: Corner, b: Corner| {
        let (a, b) = (&places[a.index()], &places[b.index()]);
        let is_joined = || {
            let reached = charts.walk(transfer.walker, b.point, a.face);
            // A bump may have stopped the walk, and not a jump. Over a fold, a point lies inside faces
            // on both sides of it, so that alone does not tell.
            agree(&reached, b)
                || is_inside(a) && is_inside(b) && reached == transfer.walker.walk(b.point, a.face)
        };
        a.face == b.face || charts.of(a.face) == charts.of(b.face) && is_joined()
    };
    let wedges = Wedges::new(transfer, |fan| partition(fan, alike));
    let best = wedges
        .all
        .iter()
        .filter_map(|wedge| closest(wedge.iter().map(|corner| places[corner.index()])));
    wedges.spread(&best.collect::<Vec<_>>())
}

/// The rows of `attribute` at the corners of the face that `place` is on.
fn rows(old: &Mesh, attribute: &Attribute, place: &Nearest) -> [usize; 3] {
    match attribute.domain {
        Domain::Vertex => old.faces()[place.face as usize].map(|vertex| vertex as usize),
        _ => [0, 1, 2].map(|k| 3 * place.face as usize + k),
    }
}

fn nearest_row(old: &Mesh, attribute: &Attribute, place: &Nearest) -> usize {
    let heaviest = (0..3).max_by(|&a, &b| place.weights[a].total_cmp(&place.weights[b]));
    rows(old, attribute, place)[heaviest.unwrap_or(0)]
}

fn number(attribute: &Attribute, row: usize, column: usize) -> f64 {
    match &attribute.values {
        Values::Real(values) => values[row * attribute.width + column],
        Values::Integer(values) => values[row * attribute.width + column] as f64,
    }
}

/// One column at `place`, interpolated. Adding differences keeps a constant exactly constant.
fn value(old: &Mesh, attribute: &Attribute, place: &Nearest, column: usize) -> f64 {
    let nearest = number(attribute, nearest_row(old, attribute, place), column);
    let corners = rows(old, attribute, place)
        .into_iter()
        .zip(place.weights)
        .filter(|(_, weight)| *weight > 0.0);
    let change: f64 =
        corners.map(|(row, weight)| weight * (number(attribute, row, column) - nearest)).sum();
    nearest + if change.is_finite() { change } else { 0.0 }
}

fn interpolate(old: &Mesh, attribute: &Attribute, places: &[Nearest]) -> Attribute {
    let mut new = attribute
        .gather(attribute.domain, places.iter().map(|place| nearest_row(old, attribute, place)));
    // A weight means nothing apart from its joint, and joints are labels.
    if let (Values::Real(values), false) =
        (&mut new.values, matches!(attribute.role, Role::Joints | Role::Weights))
    {
        for (row, place) in values.chunks_mut(attribute.width).zip(places) {
            row.iter_mut()
                .enumerate()
                .for_each(|(column, x)| *x = value(old, attribute, place, column));
        }
    }
    new
}

/// Interpolates the weight of each joint, and keeps as many of the heaviest as a row has room for.
fn blend_skin(old: &Mesh, domain: Domain, places: &[Nearest], new: &mut [Option<Attribute>]) {
    let having = |role| old.attributes().iter().enumerate().filter(move |(_, a)| a.role == role);
    let sets: Vec<_> = having(Role::Joints).zip(having(Role::Weights)).collect();
    let is_plain = |joints: &Attribute, weights: &Attribute| {
        (joints.domain, weights.domain, joints.width) == (domain, domain, weights.width)
            && matches!((&joints.values, &weights.values), (Values::Integer(_), Values::Real(_)))
    };
    if sets.is_empty() || !sets.iter().all(|((_, joints), (_, weights))| is_plain(joints, weights))
    {
        return;
    }
    let room = sets.iter().map(|((_, joints), _)| joints.width).sum();
    let blend = |place: &Nearest| {
        let mut all = SmallVec::<[(i64, f64); 8]>::new();
        for ((_, joints), (_, weights)) in &sets {
            for (row, share) in rows(old, joints, place).into_iter().zip(place.weights) {
                for column in 0..joints.width {
                    let (joint, weight) =
                        (number(joints, row, column) as i64, share * number(weights, row, column));
                    match all.iter_mut().find(|(known, _)| *known == joint) {
                        _ if !(SAME..f64::INFINITY).contains(&weight) => {}
                        Some((_, sum)) => *sum += weight,
                        None => all.push((joint, weight)),
                    }
                }
            }
        }
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        all.resize(room, (0, 0.0));
        let total: f64 = all.iter().map(|(_, weight)| weight).sum();
        all.iter_mut().for_each(|(_, weight)| *weight /= total.max(SAME));
        all
    };
    let (blends, mut first): (Vec<_>, _) = (places.par_iter().map(blend).collect(), 0);
    for ((at_joints, joints), (at_weights, weights)) in sets {
        let (labels, shares) =
            blends.iter().flat_map(|all| &all[first..][..joints.width]).copied().unzip();
        new[at_joints] = Some(joints.with_values(domain, Values::Integer(labels)));
        new[at_weights] = Some(weights.with_values(domain, Values::Real(shares)));
        first += joints.width;
    }
}
