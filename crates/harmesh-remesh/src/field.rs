//! Remeshing the zero set of a field, by way of a fine contour.

use harmesh_mesh::Control;
use harmesh_sdf::{ContourOptions, Target, contour};

use crate::pipeline::remesh_surface;
use crate::{RemeshError, RemeshOptions, Remeshed};

pub(crate) fn remesh(
    target: &dyn Target,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    let mut contouring = ContourOptions::default();
    contouring.bounds = options.bounds;
    remesh_surface(&contour(target, &contouring, control)?, Some(target), None, options, control)
}
