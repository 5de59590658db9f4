//! How finely positions are stored.

use std::collections::BTreeMap;

use foldhash::HashMap;
use harmesh_mesh::Vec3;
use nalgebra::Matrix4;

use super::stream::power_of_two_within;
use crate::Scene;
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::write::levels::Level;
use crate::scene::Part;

/// The key under which a primitive has its step until it is compressed. Zero keeps it exact.
pub(super) const STEP: &str = "step";

/// The least number of steps across a scene. Going down to a power of two makes them 2¹⁴ on average,
/// which is a quarter of a pixel on a large screen.
const STEPS_ACROSS: f64 = 11_585.0;

/// The least number of steps along a mesh's typical edge, so that a small thing in a large scene
/// keeps its shape. Faces then turn by a degree or so.
const STEPS_ALONG_EDGE: f64 = 24.0;

/// The coarsest step that will do anywhere, in the scene's own space.
pub(super) fn world_step(scene: &Scene) -> f64 {
    let bounds = scene.mesh.bounds();
    // Rounding moves a point by at most half the diagonal of a cell.
    let allowed = scene.most_rounding.map_or(f64::INFINITY, |most| most * 2.0 / 3f64.sqrt());
    ((bounds.max - bounds.min).max() / STEPS_ACROSS).min(allowed)
}

/// Gives each primitive of a `level` of `scene` its step. `part_of` says which of the scene's parts
/// a mesh is; without it, all meshes are in the scene's own space.
pub(crate) fn mark_steps(
    scene: &Scene,
    level: &mut Level,
    part_of: Option<&BTreeMap<usize, usize>>,
) {
    let (faces, world_step) = (scene.faces_by_group(&scene.mesh), world_step(scene));
    let piece =
        |part: &Part| Piece::new(scene, world_step, &faces[part.groups.clone()].concat(), part);
    let steps = match part_of {
        Some(_) => without_cracks(&scene.parts.iter().map(piece).collect::<Vec<_>>(), world_step),
        None => {
            let whole = Part::new(&[Matrix4::identity()], vec![Default::default()], 1);
            let steps = faces.iter().map(|faces| Piece::new(scene, world_step, faces, &whole).step);
            vec![steps.fold(f64::INFINITY, f64::min)]
        }
    };
    for (&mesh, primitives) in level {
        let step = part_of
            .map_or(Some(0), |parts| parts.get(&mesh).copied())
            .map_or(0.0, |part| steps[part]);
        primitives.iter_mut().for_each(|primitive| primitive.set(STEP, step));
    }
}

/// A mesh with a space of its own.
struct Piece {
    /// In that space.
    step: f64,
    /// From that space to each instance.
    frames: Vec<Matrix4<f64>>,
    /// The middle of each edge that has one face, in that space.
    border: Vec<Vec3>,
}

impl Piece {
    fn new(scene: &Scene, world_step: f64, faces: &[usize], part: &Part) -> Self {
        let local = |vertex: u32| {
            part.to_local.transform_point(&scene.mesh.positions()[vertex as usize].into()).coords
        };
        let sides = faces
            .iter()
            .map(|&face| scene.mesh.faces()[face])
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<_> = sides.map(|[a, b]| (a.min(b), a.max(b))).collect();
        edges.sort_unstable();
        let lone = edges.chunk_by(|a, b| a == b).filter(|run| run.len() == 1);
        let border = lone.map(|run| (local(run[0].0) + local(run[0].1)) / 2.0).collect();
        let mut lengths: Vec<_> =
            edges.iter().map(|&(a, b)| (local(a) - local(b)).norm()).collect();
        lengths.retain(|&length| length > 0.0);
        let middle = lengths.len() / 2;
        let typical = match lengths.is_empty() {
            true => f64::INFINITY,
            false => *lengths.select_nth_unstable_by(middle, f64::total_cmp).1,
        };
        let frames: Vec<_> =
            part.placements.iter().map(|placement| placement * part.frame).collect();
        let posed = part.poses.iter().map(|pose| {
            let joints = pose.joints.iter().map(stretch).fold(1.0, f64::max);
            joints * (1.0 + pose.morphs.iter().map(|weight| weight.abs()).sum::<f64>())
        });
        let stretch =
            frames.iter().zip(posed).map(|(f, posed)| stretch(f) * posed).fold(0.0, f64::max);
        let step = power_of_two_within((world_step / stretch).min(typical / STEPS_ALONG_EDGE));
        Self { step, frames, border }
    }
}

/// At least the most by which `map` lengthens a vector, and just that unless it shears.
fn stretch(map: &Matrix4<f64>) -> f64 {
    let linear = map.fixed_view::<3, 3>(0, 0);
    (linear.transpose() * linear).abs().column_sum().max().sqrt()
}

/// The steps of the pieces, changed so that those whose borders meet still do when rounded: with
/// one step if their grids can line up, and otherwise with none.
fn without_cracks(pieces: &[Piece], world_step: f64) -> Vec<f64> {
    let mut steps: Vec<_> = pieces.iter().map(|piece| piece.step).collect();
    let (mut owners, mut neighbours) = (HashMap::default(), Vec::new());
    let mut seen = foldhash::HashSet::default();
    // Borders that are further apart had a gap between them already.
    let cell = world_step / 16.0;
    for (number, piece) in pieces.iter().enumerate() {
        for (instance, frame) in piece.frames.iter().enumerate() {
            for middle in &piece.border {
                let place = frame.transform_point(&(*middle).into()).coords;
                let key: [i64; 3] = place.map(|x| (x / cell).round() as i64).into();
                let (other, its) = *owners.entry(key).or_insert((number, instance));
                if !seen.insert((other, its, number, instance)) {
                    continue;
                }
                match lines_up(&pieces[other].frames[its], frame) {
                    true => neighbours.push([other, number]),
                    false => (steps[other], steps[number]) = (0.0, 0.0),
                }
            }
        }
    }
    while neighbours.iter().any(|&[a, b]| steps[a] != steps[b]) {
        for &[a, b] in &neighbours {
            let finer = steps[a].min(steps[b]);
            (steps[a], steps[b]) = (finer, finer);
        }
    }
    steps
}

/// Whether two spaces differ at most by quarter turns and mirrors about their origin.
fn lines_up(a: &Matrix4<f64>, b: &Matrix4<f64>) -> bool {
    let is_turn = |between: Matrix4<f64>| {
        let whole = between.map(f64::round);
        (between - whole).amax() < 1e-6 && whole.transpose() * whole == Matrix4::identity()
    };
    a == b || a.try_inverse().is_some_and(|back| is_turn(back * b))
}
