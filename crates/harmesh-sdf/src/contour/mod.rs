//! From a field to a mesh of its zero set.

mod clearance;
mod clip;
mod edit;
mod extent;
mod fans;
mod features;
mod guard;
mod heights;
mod lattice;
mod march;
mod mend;
mod refine;
mod sharpen;
mod small;
mod untangle;
mod working;

use harmesh_mesh::{Bounds, Cancelled, Control, Mesh, MeshError};

use crate::{Foot, GridTarget, Target};
pub(crate) use extent::find_bounds;
use guard::Guard;
use lattice::Lattice;
use march::{Surface, march};
use small::SmallParts;
use working::WorkingContour;

/// Cells along the longest side, unless the caller or a grid says otherwise.
const DEFAULT_RESOLUTION: usize = 96;

/// Thin walls double the default resolution up to this.
const FINEST_DEFAULT: usize = 4 * DEFAULT_RESOLUTION;

/// How often a box that was found by search is enlarged because the surface runs out of it.
const MOST_GROWTHS: usize = 3;

/// A surface at this resolution already has about as many faces as a [`Mesh`] can hold.
pub(crate) const GREATEST_RESOLUTION: usize = 4096;

/// How to contour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ContourOptions {
    /// The box to mesh in. By default it is the target's own, or is found from the field. For a
    /// height field only x and y count.
    pub bounds: Option<Bounds>,
    /// Cells along the box's longest side, from 2 to 4096. By default a grid is contoured on its
    /// own nodes, and a field on 96 cells, or more if it has thin walls. A height map is always
    /// meshed on its pixels.
    pub resolution: Option<usize>,
    /// Refines the mesh until the middle of every edge and face is this close to the surface.
    pub deviation: Option<f64>,
}

/// Why a target could not be contoured or baked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ContourError {
    /// The field has one sign wherever it was tried.
    #[error("no surface was found: the field does not change sign in the region searched")]
    NoSurface,
    /// The surface goes on for ever, and no bounds were given.
    #[error("the surface has no end, so it needs bounds")]
    Unbounded,
    /// The bounds are flat, inverted or not finite, or miss a height map.
    #[error("the bounds must be finite, with each minimum below its maximum, and overlap the data")]
    BadBounds,
    /// The resolution is out of range.
    #[error("the resolution must be from 2 to {greatest}, not {found}")]
    BadResolution {
        /// What was asked for.
        found: usize,
        /// The greatest allowed.
        greatest: usize,
    },
    /// The deviation is not positive, or is too fine to reach.
    #[error("a deviation of {0} is not positive, or would take more than 20 million vertices")]
    BadDeviation(f64),
    /// Labels that are each a part have no one field to contour.
    #[error("labels that are each a part cannot be cut to bounds or resampled")]
    Parted,
    /// The result is not a valid mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The caller cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// A manifold mesh of the target's surface, facing out, with its vertices on that surface.
///
/// Creases and corners become edges and vertices. Where the bounds cut the surface, the mesh ends
/// on their sides. A height field gives a triangulated lattice, facing up.
pub fn contour(
    target: &dyn Target,
    options: &ContourOptions,
    control: &Control,
) -> Result<Mesh, ContourError> {
    if let Some(resolution) = options.resolution {
        check_resolution(resolution, GREATEST_RESOLUTION)?;
    }
    if let Some(deviation) = options.deviation.filter(|d| d.is_nan() || *d <= 0.0) {
        return Err(ContourError::BadDeviation(deviation));
    }
    if let Some(field) = target.as_height_field() {
        return heights::triangulate(field, options, control);
    }
    let is_whole = options.bounds.is_none() && options.resolution.is_none();
    let solid = target.as_grid().and_then(Target::as_mesh);
    if let Some(solid) = solid.filter(|_| is_whole) {
        return Ok(solid.mesh().clone());
    }
    if target.as_grid().is_some_and(GridTarget::is_parted) {
        return Err(ContourError::Parted);
    }
    let mesh = match (target.as_grid().and_then(GridTarget::density), options.bounds) {
        (_, Some(bounds)) if let (Some(solid), None) = (solid, options.resolution) => {
            clip::clipped(solid.mesh(), &bounds)?
        }
        (Some(grid), None) => {
            let own = Lattice::of_grid(grid);
            let lattice = options.resolution.map_or(own, |resolution| own.resampled(resolution));
            finish(target, &lattice, march(target, &lattice, control)?, options, control)?
        }
        _ => contour_field(target, options, control)?,
    };
    if mesh.faces().is_empty() { Err(ContourError::NoSurface) } else { Ok(mesh) }
}

fn contour_field(
    target: &dyn Target,
    options: &ContourOptions,
    control: &Control,
) -> Result<Mesh, ContourError> {
    crate::mesh_target::prepare_field(target);
    let mut bounds = options.bounds.map_or_else(|| find_bounds(target, control), Ok)?;
    let mut resolution = options.resolution.unwrap_or(DEFAULT_RESOLUTION);
    let mut growths = if options.bounds.or(target.bounds()).is_none() { MOST_GROWTHS } else { 0 };
    loop {
        let lattice = Lattice::in_box(&bounds, resolution)?;
        let mut surface = march(target, &lattice, control)?;
        let cut = |foot: &Foot| lattice.walls_at(foot.point).contains(&true);
        if growths > 0 && surface.vertices.iter().any(cut) {
            (bounds, growths) = (bounds.padded(bounds.diagonal() / 8.0), growths - 1);
            continue;
        }
        let small = SmallParts::find(target, &lattice, &surface, options, control)?;
        if small.wants_finer_lattice && options.resolution.is_none() && resolution < FINEST_DEFAULT
        {
            resolution *= 2;
            continue;
        }
        small::drop_fragments(target, &lattice, &mut surface);
        let main = finish(target, &lattice, surface, options, control)?;
        return Ok(small.joined_to(main)?);
    }
}

/// Turns what marching gave into a sound mesh with its creases.
fn finish(
    target: &dyn Target,
    lattice: &Lattice,
    surface: Surface,
    options: &ContourOptions,
    control: &Control,
) -> Result<Mesh, ContourError> {
    let improved = |surface: Surface, guard: &Guard| {
        let mut working = WorkingContour::new(target, lattice, surface, guard)?;
        control.report("clean", 0.0)?;
        working.collapse_short_edges(control)?;
        working.sharpen(control)?;
        if let Some(deviation) = options.deviation {
            working.refine(deviation, control)?;
        }
        let cells = 2.0 * lattice.cell_size();
        let reach = options.deviation.map_or(cells, |deviation| cells.min(2.0 * deviation));
        let knots = match guard {
            Guard::Everywhere => Vec::new(),
            Guard::In(..) => working.untangle(reach, control)?,
        };
        Ok::<_, ContourError>((working.into_mesh()?, knots))
    };
    if target.as_grid().is_some() {
        return Ok(improved(surface, &Guard::Everywhere)?.0);
    }
    let mut guard = Guard::nowhere(lattice.cell_size());
    loop {
        let (mesh, knots) = improved(surface.clone(), &guard)?;
        if !guard.extend(&knots) {
            return Ok(mesh);
        }
    }
}

pub(crate) fn check_resolution(found: usize, greatest: usize) -> Result<(), ContourError> {
    let allowed = (2..=greatest).contains(&found);
    if allowed { Ok(()) } else { Err(ContourError::BadResolution { found, greatest }) }
}
