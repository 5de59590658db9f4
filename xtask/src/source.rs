//! A file's content as a surface, and budgets that a surface can meet.

use anyhow::{Result, bail};
use harmesh::io::Content;
use harmesh::sdf::{GridOptions, GridTarget, HeightField, MeshTarget};
use harmesh::{Control, Goal, RemeshError, RemeshOptions, Remeshed, Source, Target, remesh};

/// The surface that `harmesh remesh` would take from `content` by default.
pub(crate) fn surface_of(content: Content) -> Result<Box<dyn Target>> {
    Ok(match content {
        Content::Scene(scene) => Box::new(MeshTarget::from(scene.into_flattened()?)),
        Content::Grid(grid) => Box::new(GridTarget::new(grid, &GridOptions::default())?),
        Content::Terrain(terrain) => Box::new(HeightField::from_map(terrain.in_metres()?)),
        other => bail!("a {} has no surface", other.kind()),
    })
}

/// Remeshes to the goal of `options`, or to the smallest budget that keeps the topology.
pub(crate) fn remesh_or_smallest(
    source: &dyn Target,
    options: &RemeshOptions,
    control: &Control,
) -> Result<Remeshed> {
    match remesh(Source::Target(source), options, control) {
        Err(RemeshError::BudgetTooSmall { vertices, .. }) => {
            let mut options = options.clone();
            options.goal = Goal::Vertices(vertices);
            Ok(remesh(Source::Target(source), &options, control)?)
        }
        result => Ok(result?),
    }
}
