//! Remeshing the zero set of a field, by way of a contour that is much finer than the result.

use harmesh_mesh::{Bounds, Control, Mesh, Repairs, Vec3};
use harmesh_sdf::{ContourOptions, FieldValue, Foot, GridTarget, ProjectionError, Target, contour};

use crate::job::Job;
use crate::options::{Aim, Budget};
use crate::pipeline;
use crate::reference::Reference;
use crate::schedule::simulation;
use crate::tuning::CONTOUR_SHARE;
use crate::{Goal, RemeshError, RemeshOptions, Remeshed};

/// The contour has at least this many times the vertices of the result, and so about this many
/// times less error. Samples are projected onto the field, so its error matters only at the peaks.
const FINENESS: f64 = 12.0;

/// Past this many vertices in the contour, it is only twice as fine as the result.
const LARGE_CONTOUR: f64 = 2e6;

/// A volume's contour with this many vertices stands in for the volume under a budget that it is fine
/// enough for. Projecting samples would double the time, which matters little for a smaller one.
const DETAILED_CONTOUR: usize = 30_000;

/// The least and the most that a mask's own tolerance is, in voxels. Smoothing recovers a shape to
/// about the first; beyond the second, only the voxel centres would hold the mesh.
const MASK_PRECISION: [f64; 2] = [0.125, 0.5];

/// In voxels, about how far a scan's contour strays from its interpolation. Less only follows noise.
const SCAN_PRECISION: f64 = 0.25;

pub(crate) fn remesh(
    target: &dyn Target,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    let mut contouring = ContourOptions::default();
    contouring.bounds = options.bounds;
    let grid = target.as_grid().filter(|_| options.bounds.is_none());
    // A ratio counts the vertices of the contour that a caller can get.
    let first = match grid.filter(|_| !matches!(options.goal, Goal::Ratio(_))) {
        Some(grid) => grid.marched(control)?,
        None => contour(target, &contouring, control)?,
    };
    let diagonal = first.bounds().diagonal();
    let goal = || options.aim(first.positions().len(), || first.faces().len(), diagonal);
    let aim = match (simulation::aim(&first, options).unwrap_or_else(goal)?, target.as_grid()) {
        (Aim::Tolerance(usual), Some(grid)) if options.goal == Goal::Voxels => {
            Aim::Tolerance(precision(grid, usual))
        }
        (aim, _) => aim,
    };
    let is_enough = match aim {
        Aim::Tolerance(_) => options.goal == Goal::Voxels && options.sizing.is_none(),
        Aim::Budget(budget) => {
            let wanted = DETAILED_CONTOUR.max(FINENESS as usize * budget.vertices());
            first.positions().len() >= wanted && !options.for_simulation()
        }
    };
    let is_exact = target.as_mesh().is_some() || (grid.is_some() && is_enough);
    let deviation = |tolerance: f64| 0.7 * CONTOUR_SHARE * tolerance;
    match aim {
        _ if is_exact => {}
        Aim::Tolerance(tolerance) => contouring.deviation = Some(deviation(tolerance)),
        Aim::Budget(budget) => {
            let tolerance = options.tolerance.filter(|_| options.sizing.is_some());
            contouring.deviation = tolerance.map(|length| deviation(length.resolve(diagonal)));
            contouring.resolution = finer_resolution(&first, budget, options.bounds);
        }
    }
    let is_fine = contouring.deviation.is_none() && contouring.resolution.is_none();
    let source = if is_fine { first } else { contour(target, &contouring, control)? };
    let cropped = options.bounds.map(|bounds| Cropped { target, bounds });
    let field = cropped.as_ref().map_or(target, |cropped| cropped);
    let mut reference = Reference::new(&source, None, (!is_exact).then_some(field), options)?;
    let keeps_voxels = options.goal == Goal::Voxels && !options.for_simulation();
    reference.centres = grid.filter(|_| keeps_voxels).and_then(GridTarget::centres);
    drop(source);
    let job = Job { reference: &reference, options, control };
    let result = match grid.filter(|grid| grid.is_mask() && options.sizing.is_some()) {
        None => pipeline::run(&job, aim)?,
        mask => simulation::meet(&job, aim, mask)?,
    };
    Ok(Remeshed { repairs: Repairs::default(), ..result })
}

/// The tolerance that suits the voxels of `grid`, where any other source has the `usual` one.
fn precision(grid: &GridTarget, usual: f64) -> f64 {
    let [least, most] =
        if grid.is_mask() { MASK_PRECISION } else { [SCAN_PRECISION, f64::INFINITY] };
    usual.clamp(least * grid.voxel_size(), most * grid.voxel_size())
}

/// The resolution that `budget` calls for, if `first` is not fine enough.
fn finer_resolution(first: &Mesh, budget: Budget, bounds: Option<Bounds>) -> Option<usize> {
    let vertices = budget.vertices() as f64;
    let wanted = (FINENESS * vertices).min(LARGE_CONTOUR.max(2.0 * vertices));
    // A surface meets about one and a half lattice edges for each cell's worth of its area.
    let cell = (1.5 * first.area() / wanted).sqrt();
    let bounds = bounds.unwrap_or_else(|| first.bounds());
    let resolution = ((bounds.max - bounds.min).max() / cell).clamp(2.0, 4096.0) as usize;
    (wanted > 1.3 * first.positions().len() as f64).then_some(resolution)
}

/// A target of which only the part in a box counts.
struct Cropped<'a> {
    target: &'a dyn Target,
    bounds: Bounds,
}

impl Target for Cropped<'_> {
    fn field(&self, point: Vec3) -> FieldValue {
        self.target.field(point)
    }

    fn project(&self, point: Vec3, from: Option<&Foot>) -> Result<Foot, ProjectionError> {
        self.target.project(point, from)
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(self.bounds)
    }
}
