//! Remeshing without any type of ours on the way in.

use crate::measure::Distances;
use crate::mesh::Repairs;
use crate::remesh::RemeshWarning;
use crate::{Control, Mesh, RemeshError, RemeshOptions, Remeshed, Source, Vec3, remesh};

/// A new mesh as plain arrays, and how close it is to its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RemeshedArrays {
    /// The vertices.
    pub positions: Vec<[f64; 3]>,
    /// The triangles, as indices into `positions`.
    pub faces: Vec<[u32; 3]>,
    /// The distance to the source, in the units of the positions.
    pub error: Distances,
    /// What had to be repaired in the source first.
    pub repairs: Repairs,
    /// Where the result falls short of what was asked.
    pub warnings: Vec<RemeshWarning>,
}

/// Remeshes the triangles `faces` over `positions`, which may be `f32` or `f64`.
pub fn remesh_arrays<T: Copy + Into<f64>>(
    positions: &[[T; 3]],
    faces: &[[u32; 3]],
    options: &RemeshOptions,
) -> Result<RemeshedArrays, RemeshError> {
    let positions = positions.iter().map(|position| Vec3::from(position.map(T::into)));
    let source = Mesh::new(positions.collect(), faces.to_vec())?;
    let Remeshed { mesh, error, repairs, warnings, .. } =
        remesh(Source::Mesh(&source), options, &Control::default())?;
    let (positions, faces, _) = mesh.into_parts();
    let positions = positions.into_iter().map(Into::into).collect();
    Ok(RemeshedArrays { positions, faces, error, repairs, warnings })
}
