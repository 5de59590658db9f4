//! Normals, colours and tangents that show over each face what the source shows there.

use harmesh_mesh::{Attribute, Corner, Role, area_vector};
use rayon::prelude::*;

use crate::blend::{Blend, Wanted, admissible, alone, solve, spanning};
use crate::charts::Charts;
use crate::hard_edges::{Terms, divide};
use crate::islands::Island;
use crate::samples::{Sample, Samples};
use crate::table::{Row, Table, mix};
use crate::transfer::Transfer;
use crate::wedges::{Partition, Stored, Wedge, Wedges, partition};

/// A stored vertex is worth this many times the error that a face has on average. Less keeps hard edges
/// that hardly show, at many more vertices; more rounds off edges that do show.
const PRICE: f64 = 3.0;

/// The least jump that is kept where the source has one: about a degree, or four levels of 255.
const SLIGHT_JUMP: f64 = 0.016;

/// The least jump that is made where the source has none: about 45°, as where a bevel has become an
/// edge. Smaller ones would show as facets on a smooth surface.
const STARK_JUMP: f64 = 0.77;

/// The cosine of 5°. Within it a normal is its face's own, though the face be half of a bent quad.
const OWN_NORMAL: f64 = 0.996;

/// A part is faceted if this share of its area is. Published ones have a few stray faces.
const FACETED_SHARE: f64 = 0.98;

/// The cosine of 0.7°. A facet this near the source's takes its normal, and shares it with its neighbours.
const SAME_PLANE: f64 = 0.999_925;

/// Fits normals or colours. Jumps are cheap where the vertex is `stored` twice already.
pub(crate) fn fit(
    transfer: &Transfer<'_>,
    samples: &Samples,
    table: Table<'_>,
    stored: &Stored,
) -> Attribute {
    let blend = if table.attribute.role == Role::Color { Blend::Light } else { Blend::Direction };
    let (wanted, lone) = wanted(blend, samples, table, |_, _, _| true);
    let (near_jumps, price) = match table.may_jump() {
        true => (
            near_jumps(transfer, samples, table),
            PRICE * mean_error(blend, samples, &wanted, &lone),
        ),
        false => (Vec::new(), 0.0),
    };
    let wedges = Wedges::new(transfer, |fan| {
        if !table.may_jump() {
            return Partition::from_elem(Wedge::from_slice(fan), 1);
        }
        let least_jump = if fan.iter().any(|corner| near_jumps[corner.face()]) {
            SLIGHT_JUMP
        } else {
            STARK_JUMP
        };
        // A corner's value counts for a sixth of its face.
        let alone = |c: Corner| {
            (blend.decode(lone[c.face()].corners[c.index() % 3]), lone[c.face()].weight / 6.0)
        };
        divide(fan, alone, stored, Terms { least_jump, price })
    });
    let mut values = means(blend, &wanted, &lone, &wedges);
    solve(blend, samples, &wanted, &wedges, &mut values);
    if blend == Blend::Light {
        values.iter_mut().for_each(|value| *value = blend.decode(*value));
    }
    let mut rows = wedges.spread(&values);
    if blend == Blend::Direction && table.may_jump() {
        keep_facets(transfer, table, &mut rows);
    }
    table.with_rows(transfer.mesh, &rows, table.at(Corner(0)))
}

/// Fits tangents on each face's own island, at right angles to `normals`, with no new vertices but
/// where the hand changes.
pub(crate) fn tangents(
    transfer: &Transfer<'_>,
    samples: &Samples,
    table: Table<'_>,
    stored: &Stored,
    islands: Option<&[Island]>,
    normals: Option<Table<'_>>,
) -> Attribute {
    let hand_on = |face: u32| table.at(Corner::new(face as usize, 0)).w;
    let hand =
        |face: usize| hand_on(islands.map_or(transfer.centers[face].face, |all| all[face].anchor));
    let counts = |face: usize, k, sample: &Sample| {
        hand_on(sample.face) == hand(face) && islands.is_none_or(|all| all[face].holds(k))
    };
    let (wanted, lone) = wanted(Blend::Direction, samples, table, counts);
    let alike = |a: Corner, b: Corner| {
        !table.may_jump() || stored.copy(a) == stored.copy(b) && hand(a.face()) == hand(b.face())
    };
    let wedges = Wedges::new(transfer, |fan| partition(fan, alike));
    // A tangent only turns a normal map, so a closer fit would not show.
    let mut rows = wedges.spread(&means(Blend::Direction, &wanted, &lone, &wedges));
    for (corner, row) in (0..).map(Corner).zip(&mut rows) {
        let normal = normals.map(|normals| normals.at(corner).xyz()).unwrap_or_default();
        let across = (row.xyz() - normal * normal.dot(&row.xyz())).try_normalize(1e-6);
        *row = across.unwrap_or(row.xyz()).push(hand(corner.face()));
    }
    table.with_rows(transfer.mesh, &rows, table.at(Corner(0)))
}

/// The encoded values that a face would have if it shared none, and how much it counts.
struct Lone {
    corners: [Row; 3],
    weight: f64,
}

fn wanted(
    blend: Blend,
    samples: &Samples,
    table: Table<'_>,
    counts: impl Fn(usize, usize, &Sample) -> bool + Sync,
) -> (Vec<Wanted>, Vec<Lone>) {
    let of_face = |(face, samples): (usize, &Vec<Sample>)| {
        let mut range = [Row::repeat(f64::INFINITY), Row::repeat(f64::NEG_INFINITY)];
        let (mut under, mut corners) = (None, [Row::zeros(); 3]);
        let value = |(k, sample): (usize, &Sample)| {
            if under.replace(sample.face) != Some(sample.face) {
                let [a, b, c] = table.on(sample.face);
                corners = [blend.encode(a), blend.encode(b), blend.encode(c)];
                range = corners.iter().fold(range, |range, row| spanning(range, [*row; 2]));
            }
            (
                mix(&corners, sample.on()),
                if counts(face, k, sample) { sample.weight() } else { 0.0 },
            )
        };
        let mut values: Vec<_> = samples.iter().enumerate().map(value).collect();
        let corners = alone(samples, values.iter().map(|(value, _)| *value));
        values.iter_mut().for_each(|(value, _)| *value = blend.decode(*value));
        (
            Wanted { values, range },
            Lone { corners, weight: samples.iter().map(Sample::weight).sum() },
        )
    };
    samples.0.par_iter().enumerate().with_min_len(32).map(of_face).unzip()
}

/// For each wedge, the mean of the encoded values that its faces would have alone.
fn means(blend: Blend, wanted: &[Wanted], lone: &[Lone], wedges: &Wedges) -> Vec<Row> {
    let start = |wedge: &Wedge| {
        let faces = || wedge.iter().map(|corner| (&lone[corner.face()], corner.index() % 3));
        let sum: Row = faces().map(|(lone, k)| lone.corners[k] * lone.weight).sum();
        let mean = sum / faces().map(|(lone, _)| lone.weight).sum::<f64>();
        admissible(blend, mean, wedge, wanted).unwrap_or(wanted[wedge[0].face()].values[0].0)
    };
    wedges.all.par_iter().with_min_len(256).map(start).collect()
}

/// The squared error, times area, that no number of hard edges takes from the average face.
fn mean_error(blend: Blend, samples: &Samples, wanted: &[Wanted], lone: &[Lone]) -> f64 {
    let of_face = |((samples, wanted), lone): ((&Vec<Sample>, &Wanted), &Lone)| {
        let misses = samples.iter().zip(&wanted.values);
        misses
            .map(|(s, (value, weight))| {
                weight * (blend.decode(mix(&lone.corners, s.at())) - value).norm_squared()
            })
            .sum()
    };
    let errors: Vec<f64> =
        samples.0.par_iter().zip(wanted).zip(lone).with_min_len(32).map(of_face).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

/// For each new face, whether the source's values jump at a vertex under it.
fn near_jumps(transfer: &Transfer<'_>, samples: &Samples, table: Table<'_>) -> Vec<bool> {
    let (old, adjacency) = (transfer.walker.mesh(), transfer.walker.adjacency());
    let jumps_at = |vertex: u32| {
        let fan = adjacency.corners_at(vertex);
        let Some((&first, rest)) = fan.split_first() else { return false };
        let first = table.at(first);
        rest.iter().any(|&corner| (table.at(corner) - first).norm_squared() > SLIGHT_JUMP.powi(2))
    };
    let jumps: Vec<bool> = (0..old.positions().len() as u32)
        .into_par_iter()
        .with_min_len(1024)
        .map(jumps_at)
        .collect();
    let is_near = |sample: &Sample| {
        old.faces()[sample.face as usize].iter().any(|&vertex| jumps[vertex as usize])
    };
    samples.0.par_iter().with_min_len(256).map(|samples| samples.iter().any(is_near)).collect()
}

/// Gives each face of a flat-shaded part its own normal.
fn keep_facets(transfer: &Transfer<'_>, table: Table<'_>, rows: &mut [Row]) {
    let old = transfer.walker.mesh();
    let areas = |face: usize| {
        let ([a, b, c], area) = (table.on(face as u32), area_vector(&old.triangle(face)));
        let is_flat = (a - b).amax().max((a - c).amax()) < 1e-3
            && a.xyz().dot(&area) >= OWN_NORMAL * a.norm() * area.norm();
        [area.norm(), if is_flat { area.norm() } else { 0.0 }]
    };
    let areas: Vec<[f64; 2]> =
        (0..old.faces().len()).into_par_iter().with_min_len(1024).map(areas).collect();
    if areas.iter().all(|[_, flat]| *flat == 0.0) {
        return;
    }
    let (parts, mut sums) =
        (Charts::new(transfer.walker, &transfer.labels()), vec![[0.0; 2]; areas.len()]);
    for (face, [all, flat]) in (0..).zip(areas) {
        let sum = &mut sums[parts.of(face) as usize];
        *sum = [sum[0] + all, sum[1] + flat];
    }
    for (face, (rows, center)) in rows.chunks_mut(3).zip(&transfer.centers).enumerate() {
        let [all, flat] = sums[parts.of(center.face) as usize];
        let own = area_vector(&transfer.mesh.triangle(face)).try_normalize(0.0);
        if let Some(own) = own.filter(|_| flat >= FACETED_SHARE * all).map(|own| own.push(0.0)) {
            let under = table.on(center.face)[0];
            rows.fill(if own.dot(&under) > SAME_PLANE * under.norm() { under } else { own });
        }
    }
}
