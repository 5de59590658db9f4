//! A scene as the objects that a slicer is given.

use std::borrow::Cow;

use harmesh_mesh::{Face, Mesh};
use nalgebra::Matrix4;
use rayon::prelude::*;

use crate::scene::{Draft, Part, steady_inverse, with_textures_placed};
use crate::{Output, Result, Scene, WarningKind};

/// A mesh in its own space, and its instances.
pub(super) struct Object {
    pub(super) name: String,
    pub(super) draft: Draft,
    /// For each instance, the item of the build that it is in, and its transform.
    pub(super) instances: Vec<(usize, Matrix4<f64>)>,
    /// Whether it is several groups, whose names are lost.
    pub(super) is_merged: bool,
}

/// Each group is an object, unless that would open a closed surface. Unless the scene came from
/// 3MF, all are one item: a slicer would otherwise drop each onto its plate.
pub(super) fn objects(scene: &Scene, out: &mut Output) -> Result<Vec<Object>> {
    // A transform cannot give each instance its own pose, and must not flatten a mesh.
    let is_rigid = |part: &Part| {
        part.poses.iter().all(|pose| *pose == part.poses[0])
            && part.placements.iter().all(|placement| steady_inverse(placement).is_some())
    };
    let keeps_parts = !scene.parts.is_empty() && scene.parts.iter().all(is_rigid);
    let mesh = if keeps_parts { Cow::Borrowed(scene.mesh()) } else { scene.triangles()? };
    let mesh = with_textures_placed(mesh, &scene.materials)?;
    let faces = scene.faces_by_group(&mesh);
    let mut whole = Part::new(&[Matrix4::identity()], Vec::new(), 1);
    whole.groups = 0..faces.len();
    let parts = if keeps_parts { &scene.parts[..] } else { std::slice::from_ref(&whole) };

    let (mut objects, mut degenerate, mut open) = (Vec::new(), 0, 0);
    for part in parts.iter().filter(|part| part.shown > 0) {
        let groups = Vec::from_iter(part.groups.clone().filter(|&group| !faces[group].is_empty()));
        let is_own = |group: usize| scene.marks.build_items.get(group).is_some();
        let is_apart = groups.len() > 1
            && groups
                .iter()
                .all(|&group| is_own(group) || is_closed(&corners(&mesh, &faces[group])));
        for groups in groups.chunks(if is_apart { 1 } else { groups.len().max(1) }) {
            let faces = Vec::from_iter(groups.iter().flat_map(|&group| &faces[group]).copied());
            let (draft, is_solid) = printable(&mesh, &faces);
            degenerate += faces.len() - draft.faces.len();
            if draft.faces.is_empty() {
                continue;
            }
            open += usize::from(!is_solid);
            let items = scene.marks.build_items.get(groups[0]);
            let item =
                |instance: usize| items.and_then(|all| all.get(instance)).map_or(0, |&item| item);
            let instances = part.placements[..part.shown].iter().enumerate();
            objects.push(Object {
                name: scene.groups.get(groups[0]).map_or("", |group| group.name()).into(),
                draft: draft.transformed(&part.to_local),
                instances: instances
                    .map(|(k, placement)| (item(k), placement * part.frame))
                    .collect(),
                is_merged: groups.len() > 1,
            });
        }
    }
    if degenerate > 0 {
        out.warn_dropped(format!("{degenerate} triangles that have a vertex twice"));
    }
    if open > 0 {
        let count = objects.len();
        let message =
            format!("3MF is for solids, and {open} of the {count} objects are not closed");
        out.warn(WarningKind::Assumed, message);
    }
    Ok(objects)
}

fn corners(mesh: &Mesh, faces: &[usize]) -> Vec<Face> {
    faces.iter().map(|&face| mesh.faces()[face]).collect()
}

/// Those of `faces` that 3MF allows, and whether they are closed. A slicer goes by indices alone,
/// so equal positions are joined if that closes them.
fn printable(mesh: &Mesh, faces: &[usize]) -> (Draft, bool) {
    let is_proper = |[a, b, c]: &Face| a != b && b != c && c != a;
    let proper = faces.iter().copied().filter(|&face| is_proper(&mesh.faces()[face]));
    let draft = Draft::of_faces(mesh, &Vec::from_iter(proper));
    if is_closed(&draft.faces) {
        return (draft, true);
    }
    let welded = draft.clone().welded();
    let closes = welded.faces.iter().all(is_proper) && is_closed(&welded.faces);
    (if closes { welded } else { draft }, closes)
}

/// Whether each edge is run through as often one way as the other.
fn is_closed(faces: &[Face]) -> bool {
    let edges = faces.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let (mut up, mut down): (Vec<_>, Vec<_>) =
        edges.filter(|(a, b)| a != b).partition(|(a, b)| a < b);
    down.iter_mut().for_each(|edge| *edge = (edge.1, edge.0));
    up.par_sort_unstable();
    down.par_sort_unstable();
    up == down
}
