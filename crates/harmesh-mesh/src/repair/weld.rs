//! Merges vertices that are at one place.

use rayon::prelude::*;

use super::layers::{Opposite, drop_redundant};
use super::working::Working;
use crate::{Across, Corner, DisjointSets, Domain, Mesh, Role, Values};

/// The ends of zero-length edges, and the rim vertices of one group that are at one place; `None`
/// if there are none. Faces must still be the input's.
pub(super) fn equal_places(working: &Working) -> Option<DisjointSets> {
    let (mesh, groups) = (working.input, groups(working.input));
    let group = |face: u32| groups.iter().map(move |labels| labels[face as usize]);
    let (mut ends, mut listed_for) = (Vec::new(), vec![u32::MAX; mesh.positions().len()]);
    for edge in &working.survey.rim {
        let face = edge.face() as u32;
        for end in edge.edge(mesh.faces()) {
            // A vertex is on two rim edges or more, and needs listing only once for each group.
            let last = std::mem::replace(&mut listed_for[end as usize], face);
            if last == u32::MAX || group(last).ne(group(face)) {
                ends.push((place(mesh, end), face, end));
            }
        }
    }
    ends.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| group(a.1).cmp(group(b.1))));
    let coincident = (ends.windows(2))
        .filter(|pair| pair[0].0 == pair[1].0 && group(pair[0].1).eq(group(pair[1].1)))
        .map(|pair| [pair[0].2, pair[1].2]);
    let short = working.survey.zero_length.iter().map(|edge| edge.edge(mesh.faces()));
    let mut sets = None;
    for [a, b] in coincident.chain(short).filter(|[a, b]| a != b) {
        sets.get_or_insert_with(|| DisjointSets::new(mesh.positions().len())).join(a, b);
    }
    sets
}

/// Merges `sets`, and with them the layers that lie on each other from the merged rims inwards: a
/// sheet's back often has vertices of its own.
pub(super) fn with_layers(working: &mut Working, mut sets: Option<DisjointSets>) {
    if let Some(sets) = &mut sets {
        join_layers(working, sets);
    }
    working.weld(sets);
    drop_redundant(working, Opposite::Back);
}

fn join_layers(working: &Working, sets: &mut DisjointSets) {
    let Working { mesh, adjacency, survey, .. } = working;
    let faces = mesh.faces();
    let apex = |edge: Corner| edge.previous().vertex(faces);
    let leads_inwards = |edge: &&Corner| {
        [edge.next(), edge.previous()].iter().any(|&e| adjacency.across(e) != Across::Boundary)
    };
    let key = |&edge: &Corner| {
        let [a, b] = edge.edge(faces).map(|end| sets.lowest(end));
        ((a.min(b), a.max(b), place(mesh, apex(edge))), edge)
    };
    let mut seeds: Vec<_> = survey.rim.iter().filter(leads_inwards).map(key).collect();
    seeds.par_sort_unstable();
    let mut pending: Vec<[Corner; 2]> = (seeds.windows(2))
        .filter(|pair| pair[0].0 == pair[1].0)
        .map(|pair| [pair[0].1, pair[1].1])
        .collect();
    // Each pair is two edges whose ends are merged already. Only the first face is marked, so that
    // a third layer still finds the second.
    let mut visited = vec![false; faces.len()];
    while let Some([one, other]) = pending.pop() {
        if one.face() == other.face()
            || place(mesh, apex(one)) != place(mesh, apex(other))
            || std::mem::replace(&mut visited[one.face()], true)
        {
            continue;
        }
        sets.join(apex(one), apex(other));
        let mut theirs = [other.next(), other.previous()];
        if sets.lowest(one.vertex(faces)) != sets.lowest(other.vertex(faces)) {
            theirs.reverse();
        }
        for (ours, theirs) in [one.next(), one.previous()].into_iter().zip(theirs) {
            if let [Across::Face(a), Across::Face(b)] = [ours, theirs].map(|e| adjacency.across(e))
            {
                pending.push([a, b]);
            }
        }
    }
}

fn place(mesh: &Mesh, vertex: u32) -> [u64; 3] {
    // Adding zero turns -0.0 into 0.0.
    mesh.positions()[vertex as usize].map(|x| (x + 0.0).to_bits()).into()
}

fn groups(mesh: &Mesh) -> Vec<&[i64]> {
    let labels = mesh.attributes().iter().filter(|attribute| {
        (attribute.role, attribute.domain, attribute.width) == (Role::Group, Domain::Face, 1)
    });
    labels
        .filter_map(|attribute| match &attribute.values {
            Values::Integer(labels) => Some(&labels[..]),
            Values::Real(_) => None,
        })
        .collect()
}
