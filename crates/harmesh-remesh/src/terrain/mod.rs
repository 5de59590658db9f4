//! Remeshing a height field, with vertical errors.

use harmesh_mesh::Control;
use harmesh_sdf::HeightField;

use crate::{RemeshError, RemeshOptions, Remeshed};

pub(crate) fn remesh(
    heights: &HeightField,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed, RemeshError> {
    crate::field::remesh(heights, options, control)
}
