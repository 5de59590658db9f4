//! Short runs of the flow for a remesher, which changes the faces in between.

use harmesh_mesh::{Control, Mesh, Vec3};
use harmesh_sdf::Target;
use nalgebra::Matrix3;

use crate::problem::{Anchor, Origin, Problem, Purpose, Scene};
use crate::step::{Blend, Guard, Stepper, Weighed};
use crate::{AdaptError, AdaptOptions};

/// An error may grow to this multiple of the largest, so that thin faces can be opened.
const CEILING: f64 = 1.2;

/// Runs the balanced flow on one mesh after another, over a target that is analysed once.
pub struct Relaxer<'a> {
    scene: Scene<'a>,
    options: AdaptOptions,
}

/// A mesh's vertices after a few steps, and what a remesher needs to choose its faces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxed {
    /// The vertices, on the target.
    pub positions: Vec<Vec3>,
    /// The vertices that are held at corners.
    pub corners: Vec<u32>,
    /// One entry for each face.
    pub faces: Vec<RelaxedFace>,
    /// The largest sampled distance from the target.
    pub largest_error: f64,
}

/// The surface over one face.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RelaxedFace {
    /// The metric |S|^2α: an edge e has the squared length eᵀ M e.
    pub metric: Matrix3<f64>,
    /// The integral over the face of its squared distance from the target.
    pub error: f64,
}

impl<'a> Relaxer<'a> {
    /// Prepares for meshes of about the resolution of `mesh`. Of the options, `iterations`, `plain`,
    /// `fit` and `snapshots` do not apply.
    pub fn new(
        target: &'a dyn Target,
        mesh: &Mesh,
        options: &AdaptOptions,
        control: &Control,
    ) -> Result<Self, AdaptError> {
        options.validate()?;
        if mesh.area() == 0.0 {
            return Err(AdaptError::EmptyMesh);
        }
        let options = AdaptOptions { plain: false, ..options.clone() };
        Ok(Self { scene: Scene::new(target, mesh, Purpose::Remesh, &options, control)?, options })
    }

    /// Takes `steps` guarded steps on `mesh`, which should have been through
    /// [`repair`](harmesh_mesh::repair). The edges in `curves` keep to the target's nearest crease or
    /// seam. Angles below the least allowed are pushed open.
    ///
    /// # Panics
    /// If `curves` names a vertex that does not exist.
    pub fn relax(
        &self,
        mesh: &Mesh,
        curves: &[[u32; 2]],
        steps: usize,
        control: &Control,
    ) -> Result<Relaxed, AdaptError> {
        let (problem, mut state) =
            Problem::new(&self.scene, mesh, Origin::Remeshed { curves }, &self.options)?;
        let errors = state.errors(&problem);
        let mut guard = Guard::new(&problem, &state, CEILING * errors.largest + problem.noise);
        let blend =
            Blend::new(self.options.alpha, f64::from(errors.rms > problem.noise), errors.large());
        let mut stepper = Stepper::<2>::new(&problem, &state);
        for _ in 0..steps {
            control.check()?;
            state = stepper.balanced(&Weighed::new(&problem, &state), blend, Some(&mut guard));
        }
        let now = Weighed::new(&problem, &state);
        let describe = |(face, error)| RelaxedFace {
            metric: now.tensor(face, 2.0 * self.options.alpha),
            error,
        };
        let held = (0..)
            .zip(&state.vertices)
            .filter(|(_, vertex)| matches!(vertex.anchor, Anchor::Point(_)));
        Ok(Relaxed {
            corners: held.map(|(number, _)| number).collect(),
            faces: state.face_errors(&problem).into_iter().enumerate().map(describe).collect(),
            largest_error: state.errors(&problem).largest,
            positions: state.positions.clone(),
        })
    }
}
