//! The whole job: clean the mesh, run the flow, check the result and carry the attributes over.

use harmesh_geometry::{Features, smooth_surface};
use harmesh_measure::{Distances, Sampling, distances};
use harmesh_mesh::{Adjacency, Control, Mesh, Vec3};
use harmesh_sdf::{MeshTarget, Target};

use crate::input::Input;
use crate::problem::{Problem, Scene};
use crate::run::{Run, run};
use crate::state::State;
use crate::{AdaptError, AdaptOptions, Adapted};

/// A mesh's own smooth surface is made of about this many faces, and at least four to each of its own.
const SMOOTH_FACES: f64 = 200_000.0;

/// The share of the start's largest sampled error that another error may grow to. The margin is for
/// peaks between samples; each later share is tried if the exact check still fails.
const CEILINGS: [f64; 3] = [0.95, 0.7, 0.4];

/// Moves the vertices of `mesh` over `target` so that its faces follow the surface more closely.
///
/// Without a target, the surface is the mesh's [`own_surface`]. Vertices are projected first.
/// Unless [`plain`](AdaptOptions::plain) is set, no step flips a sound face, makes sound faces
/// cross, or raises the largest error above the projected start's.
pub fn adapt(
    mesh: &Mesh,
    target: Option<&dyn Target>,
    options: &AdaptOptions,
    control: &Control,
) -> Result<Adapted, AdaptError> {
    options.validate()?;
    control.report("prepare", 0.0)?;
    let input = Input::new(mesh)?;
    let own;
    let scene = match target {
        Some(target) => Scene::new(target, &input.mesh, options, control)?,
        None => {
            own = smooth(&input.mesh, options)?;
            Scene::of_own_surface(&own, &input.mesh, options)?
        }
    };
    control.report("prepare", 0.5)?;
    let (problem, start) =
        Problem::new(&scene, &input.mesh, options).map_err(|error| input.renumber(error))?;
    let before = measure(&problem, input.mesh.positions(), control)?;
    let (mut run, mut after) = checked_run(&problem, &start, &before, control)?;
    if options.fit && !options.plain && before.rms < after.rms {
        // The input was fitted already, and better than its projection can be.
        run.result.positions = input.mesh.positions().to_vec();
        after = before;
    }
    let mut snapshots = run.snapshots(options.snapshots);
    snapshots.iter_mut().for_each(|shot| shot.positions = input.spread(&shot.positions));
    Ok(Adapted {
        mesh: input.moved(&start.positions, &run.result.positions)?,
        before,
        after,
        iterations: run.history.len() - 1,
        converged: run.converged,
        history: run.history,
        snapshots,
        repairs: input.repairs,
    })
}

/// The target that [`adapt`] uses when it is given none: curved patches through the vertices of
/// `mesh`, with its creases, corners and flat regions kept.
pub fn own_surface(mesh: &Mesh, options: &AdaptOptions) -> Result<MeshTarget<'static>, AdaptError> {
    options.validate()?;
    smooth(&Input::new(mesh)?.mesh, options)
}

fn smooth(mesh: &Mesh, options: &AdaptOptions) -> Result<MeshTarget<'static>, AdaptError> {
    let adjacency = Adjacency::of(mesh);
    let features = Features::of(mesh, &adjacency, &options.features());
    let pieces = (SMOOTH_FACES / mesh.faces().len() as f64).sqrt().clamp(2.0, 8.0) as usize;
    let surface = MeshTarget::from(smooth_surface(mesh, &adjacency, &features, pieces)?);
    Ok(surface.with_crease_angle(options.crease_degrees.unwrap_or(180.0)))
}

fn measure(
    problem: &Problem,
    positions: &[Vec3],
    control: &Control,
) -> Result<Distances, AdaptError> {
    let mesh = Mesh::new(positions.to_vec(), problem.faces().to_vec())?;
    Ok(distances(&mesh, problem.surface().target, Sampling::Quick, &control.silent())?)
}

/// A run whose largest error, measured over whole triangles, is no more than the start's.
fn checked_run(
    problem: &Problem,
    start: &State,
    before: &Distances,
    control: &Control,
) -> Result<(Run, Distances), AdaptError> {
    let can_check = before.bounded && problem.is_measured_fairly() && !problem.options.plain;
    let mut projected = None;
    for ceiling in CEILINGS {
        let run = run(problem, start.clone(), ceiling, control)?;
        let after = measure(problem, &run.result.positions, control)?;
        let is_within = |start: &Distances| after.hausdorff <= start.hausdorff + problem.noise;
        if !can_check || is_within(before) {
            return Ok((run, after));
        }
        let at_start = projected.map_or_else(|| measure(problem, &start.positions, control), Ok)?;
        if is_within(projected.insert(at_start)) {
            return Ok((run, after));
        }
    }
    Ok((Run::standing(problem, start.clone()), projected.unwrap_or(*before)))
}
