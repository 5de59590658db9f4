//! The whole job: clean the mesh, run the flow, check the result and carry the attributes over.

use harmesh_geometry::{Features, smooth_surface};
use harmesh_measure::{Distances, Sampling, distances};
use harmesh_mesh::{Adjacency, Control, Mesh, Vec3};
use harmesh_sdf::{MeshTarget, Target};

use crate::input::Input;
use crate::problem::{Origin, Problem, Purpose, Scene};
use crate::run::Run;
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
    let sorted = target.and_then(Target::as_mesh).map(MeshTarget::spatially_sorted);
    sorted.iter().for_each(MeshTarget::prepare);
    let target = sorted.as_ref().map(|sorted| sorted as &dyn Target).or(target);
    // From inside the pool, the many short parallel loops need not wake a sleeping thread.
    rayon::scope(|_| flow(mesh, target, options, control))
}

fn flow(
    mesh: &Mesh,
    target: Option<&dyn Target>,
    options: &AdaptOptions,
    control: &Control,
) -> Result<Adapted, AdaptError> {
    let input = Input::new(mesh)?;
    let own;
    let scene = match target {
        Some(target) => Scene::new(target, &input.mesh, Purpose::Adapt, options, control)?,
        None => {
            own = smooth(&input.mesh, options)?;
            Scene::of_own_surface(&own, &input.mesh, options)?
        }
    };
    control.report("prepare", 0.5)?;
    let mut setting =
        Problem::new(&scene, &input.mesh, Origin::Given { turned: &input.turned }, options)
            .map_err(|error| input.renumber(error))?;
    let start = setting.1.positions.clone();
    let before = measure(&setting.0, input.mesh.positions(), control)?;
    let mut run = Run::new(&setting.0, &setting.1);
    if setting.0.is_tangled {
        let unfolded = run.unfold(&setting.0, &setting.1, control)?;
        let mesh = input.mesh.with_positions(unfolded.unwrap_or(setting.1).positions)?;
        setting = Problem::new(&scene, &mesh, Origin::Unfolded, options)?;
    }
    let mut end = checked_run(&setting.0, &setting.1, run, &before, control)?;
    if options.fit && !options.plain && before.rms + setting.0.noise < end.error.rms {
        // The input was fitted already, and better than its projection can be.
        (end.positions, end.error) = (input.mesh.positions().to_vec(), before);
    }
    let mut snapshots = end.run.snapshots(options.snapshots, &end.positions);
    snapshots.iter_mut().for_each(|shot| shot.positions = input.spread(&shot.positions));
    Ok(Adapted {
        mesh: input.moved(&start, &end.positions)?,
        before,
        after: end.error,
        iterations: end.run.steps(),
        converged: end.run.converged,
        history: end.run.history,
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

/// Where a run has left the vertices.
struct End {
    run: Run,
    positions: Vec<Vec3>,
    error: Distances,
}

/// Carries `run` on to an end whose largest error, over whole triangles, is no more than the start's.
fn checked_run(
    problem: &Problem,
    start: &State,
    run: Run,
    before: &Distances,
    control: &Control,
) -> Result<End, AdaptError> {
    let can_check = before.bounded && problem.is_measured_fairly() && !problem.options.plain;
    let (largest, mut projected) = (start.errors(problem).largest, None::<Distances>);
    for share in CEILINGS {
        let mut run = run.clone();
        let mut state = match problem.options.plain {
            true => run.plain(problem, start.clone(), control)?,
            false => run.balanced(problem, start, share * largest, control)?,
        };
        if problem.options.fit {
            state = run.fit(problem, state, control)?;
        }
        let error = measure(problem, &state.positions, control)?;
        let is_within = |start: &Distances| error.hausdorff <= start.hausdorff + problem.noise;
        let has_failed = can_check && !is_within(before);
        if has_failed && projected.is_none() {
            projected = Some(measure(problem, &start.positions, control)?);
        }
        if !has_failed || projected.as_ref().is_some_and(is_within) {
            return Ok(End { run, positions: state.positions, error });
        }
    }
    Ok(End { run, positions: start.positions.clone(), error: projected.unwrap_or(*before) })
}
