//! meshoptimizer, as the peer to time beside.

use anyhow::{Context, Result};
use harmesh::{Mesh, Target};
use meshopt::{SimplifyOptions, simplify_decoder};

/// Simplifies a mesh to about so many `vertices`, whatever the error.
pub(super) fn simplify(source: &dyn Target, vertices: usize) -> Result<Mesh> {
    let mesh = source.as_mesh().context("meshoptimizer takes only meshes")?.mesh();
    let positions: Vec<[f32; 3]> = mesh.positions().iter().map(|p| p.cast().into()).collect();
    let indices = mesh.faces().as_flattened();
    let wanted = (6 * vertices).min(indices.len());
    let kept = simplify_decoder(indices, &positions, wanted, f32::MAX, SimplifyOptions::None, None);
    let simplified = Mesh::new(mesh.positions().to_vec(), kept.as_chunks().0.to_vec())?;
    Ok(harmesh::mesh::repair(&simplified).mesh.into_owned())
}
