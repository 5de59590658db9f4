//! Lids for the holes of a part, unless the part is a sheet.

use foldhash::HashMap;
use harmesh_measure::sample_evenly;
use harmesh_mesh::{Adjacency, DisjointSets, Face, Mesh, Vec3, area_vector};
use harmesh_spatial::{MeshIndex, Ray};
use rayon::prelude::*;

use crate::check::Shells;
use crate::error::Result;
use crate::soup::{Soup, direction, frame, sorted, unit};

/// A part is a sheet if its lids would show more than this share of its own area. A ball that has
/// lost a sixth of its height shows 0.17, a bowl 0.5 and a leaf 1.
const MOST_SHOWN: f64 = 0.25;

/// Rays that tell how much of a lid is in view.
const RAYS: usize = 96;

/// The lid of least area takes cubic time, so a longer rim is first cut down to so many vertices.
const LONGEST_RIM: usize = 160;

/// A closed chain of edges that lack a face.
#[derive(Default)]
struct Rim {
    vertices: Vec<u32>,
    /// The faces of those of its edges that have only one.
    faces: Vec<u32>,
}

/// Adds lids to `soup`, and returns how many. Rays start `gap` away from a lid.
pub(crate) fn close_holes(soup: &mut Soup, gap: f64) -> Result<usize> {
    let rims = rims(&soup.faces);
    if rims.is_empty() {
        return Ok(0);
    }
    let mesh = soup.to_mesh()?;
    let (index, patches) = (MeshIndex::new(&mesh), Shells::of(&mesh, &Adjacency::of(&mesh)));
    let patch = |face: u32| patches.of_face[face as usize];
    let mut parts = DisjointSets::new(patches.count);
    for rim in &rims {
        rim.faces.iter().for_each(|&face| _ = parts.join(patch(face), patch(rim.faces[0])));
    }
    let lid = |rim: &Rim| {
        let faces = span(&soup.positions, &rim.vertices);
        let lid = soup.with_faces(faces.iter().map(|&face| (face, 0))).to_mesh()?;
        Ok((faces, area_in_view(&lid, &index, gap)))
    };
    let lids: Vec<(Vec<Face>, f64)> = rims.par_iter().map(lid).collect::<Result<_>>()?;

    let mut allowance = vec![0.0; patches.count];
    for (face, triangle) in (0..).zip(mesh.triangles()) {
        allowance[parts.lowest(patch(face)) as usize] += MOST_SHOWN * area_vector(&triangle).norm();
    }
    for (rim, (_, shown)) in rims.iter().zip(&lids) {
        allowance[parts.lowest(patch(rim.faces[0])) as usize] -= shown;
    }
    let mut closed = 0;
    for (rim, (faces, _)) in rims.iter().zip(lids) {
        if allowance[parts.lowest(patch(rim.faces[0])) as usize] >= 0.0 {
            let origin = soup.origins[rim.faces[0] as usize];
            faces.into_iter().for_each(|face| soup.add_face(face, origin));
            closed += 1;
        }
    }
    Ok(closed)
}

/// The edges with an odd number of faces always form closed chains, even where a hole ends at an
/// edge of three faces. These are the chains that have an open edge, cut where they touch themselves.
fn rims(faces: &[Face]) -> Vec<Rim> {
    let edges_of = |(face, &[a, b, c]): (u32, &Face)| {
        [[a, b], [b, c], [c, a]].map(|edge| (sorted(edge), face))
    };
    let mut edges: Vec<([u32; 2], u32)> = (0..).zip(faces).flat_map(edges_of).collect();
    edges.par_sort_unstable();
    let odd: Vec<_> = edges.chunk_by(|a, b| a.0 == b.0).filter(|fan| fan.len() % 2 == 1).collect();
    let mut at: HashMap<u32, Vec<usize>> = HashMap::default();
    for (edge, fan) in odd.iter().enumerate() {
        fan[0].0.iter().for_each(|&end| at.entry(end).or_default().push(edge));
    }
    let (mut rims, mut is_used) = (Vec::new(), vec![false; odd.len()]);
    for start in odd.iter().filter(|fan| fan.len() == 1) {
        // Each step is a vertex and the edge by which the walk left it.
        let (mut path, mut steps) = (Vec::<(u32, usize)>::new(), HashMap::default());
        let mut here = start[0].0[0];
        while let Some(edge) =
            at[&here].iter().copied().filter(|&e| !is_used[e]).min_by_key(|&e| odd[e].len())
        {
            is_used[edge] = true;
            steps.insert(here, path.len());
            path.push((here, edge));
            here ^= odd[edge][0].0[0] ^ odd[edge][0].0[1];
            let Some(&first) = steps.get(&here) else { continue };
            let mut rim = Rim::default();
            for (vertex, edge) in path.drain(first..) {
                steps.remove(&vertex);
                rim.vertices.push(vertex);
                rim.faces.extend((odd[edge].len() == 1).then_some(odd[edge][0].1));
            }
            rims.extend((!rim.faces.is_empty()).then_some(rim));
        }
    }
    rims
}

/// The area of `lid`, weighted by how much of the sky its more open side sees.
fn area_in_view(lid: &Mesh, scene: &MeshIndex<'_>, gap: f64) -> f64 {
    let (samples, mut escapes) = (sample_evenly(lid, RAYS), [0; 2]);
    for (k, sample) in (0..).zip(&samples) {
        let normal = unit(area_vector(&lid.triangle(sample.face as usize)));
        for (side, normal) in [normal, -normal].into_iter().enumerate() {
            // A point of a sphere that stands on the face gives Lambert's distribution.
            let ray = Ray::new(sample.point + gap * normal, normal + direction(7 * k));
            let is_free = scene.first_hit(&ray, 0.0..f64::INFINITY, |_| true).is_none();
            escapes[side] += usize::from(is_free);
        }
    }
    lid.area() * escapes[0].max(escapes[1]) as f64 / samples.len().max(1) as f64
}

/// Triangles of about the least area that span a closed chain (Barequet and Sharir 1995).
fn span(positions: &[Vec3], rim: &[u32]) -> Vec<Face> {
    let (mut rim, mut faces) = (rim.to_vec(), Vec::new());
    clip_ears(positions, &mut rim, &mut faces);
    let points: Vec<Vec3> = rim.iter().map(|&vertex| positions[vertex as usize]).collect();
    let count = points.len();
    // For the chain from i to j: its least cost, and the third corner of the face on its chord.
    let mut best = vec![(0.0, 0); count * count];
    for (i, j) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
        // Of lids with equal areas, as in a plane, the one with the shortest chords wins.
        let chord = 1e-8 * (points[j] - points[i]).norm_squared();
        let cost = |k: usize| {
            let area = area_vector(&[points[i], points[k], points[j]]).norm();
            (best[i * count + k].0 + best[k * count + j].0 + area + chord, k)
        };
        best[i * count + j] =
            (i + 1..j).map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    }
    let mut chords = vec![(0, count - 1)];
    while let Some((i, j)) = chords.pop() {
        if j > i + 1 {
            let k = best[i * count + j].1;
            faces.push([rim[i], rim[k], rim[j]]);
            chords.extend([(i, k), (k, j)]);
        }
    }
    faces
}

/// Shortens a long rim by its shortest chords. Those that are inside it, as seen along its mean
/// normal, come first.
fn clip_ears(positions: &[Vec3], rim: &mut Vec<u32>, faces: &mut Vec<Face>) {
    let place = |vertex: u32| positions[vertex as usize];
    let fan = rim.windows(2).map(|pair| area_vector(&[rim[0], pair[0], pair[1]].map(place)));
    let [x, y] = frame(unit(fan.sum()));
    let turn = |[a, b, c]: Face| {
        let (u, v) = (place(b) - place(a), place(c) - place(a));
        u.dot(&x) * v.dot(&y) - u.dot(&y) * v.dot(&x)
    };
    while rim.len() > LONGEST_RIM {
        let count = rim.len();
        let ear = |k: usize| [rim[(k + count - 1) % count], rim[k], rim[(k + 1) % count]];
        let reflex: Vec<u32> = (0..count).filter(|&k| turn(ear(k)) < 0.0).map(|k| rim[k]).collect();
        let rank = |k: usize| {
            let [a, b, c] = ear(k);
            let holds = |&v: &u32| [[a, b, v], [b, c, v], [c, a, v]].iter().all(|&f| turn(f) > 0.0);
            let is_outside = turn([a, b, c]) <= 0.0 || reflex.iter().any(holds);
            (is_outside, (place(a) - place(c)).norm().to_bits(), k)
        };
        let mut order: Vec<_> = (0..count).map(rank).collect();
        order.sort_unstable();
        let (mut is_clipped, kind) = (vec![false; count], order[0].0);
        for &(_, _, k) in order.iter().take(count / 4).filter(|ear| ear.0 == kind) {
            if !is_clipped[(k + 1) % count] && !is_clipped[(k + count - 1) % count] {
                is_clipped[k] = true;
                faces.push(ear(k));
            }
        }
        *rim = (0..count).filter(|&k| !is_clipped[k]).map(|k| rim[k]).collect();
    }
}
