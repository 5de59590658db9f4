//! A height map as a block: its top is remeshed as usual, with room for walls and a base.

use super::error::Result;
use super::field::Field;
use super::solid::scaled;
use crate::mesh::Bounds;
use crate::remesh::Prepared;
use crate::sdf::{ContourOptions, contour};
use crate::solid::{Pedestal, with_base};
use crate::{Control, Goal, Mesh, RemeshError, RemeshOptions, Remeshed};

/// Without a height of its own, the base is this share of the map's width below its lowest point:
/// 3 mm in a print that is 15 cm wide.
const THICKNESS: f64 = 0.02;

/// The top is made again until the block is within this share of its budget. The base takes the rest.
const SPARE: f64 = 0.01;

/// The heights of `field` within `bounds`, as a fine mesh.
pub(super) fn fine_top(field: &Field, bounds: Option<Bounds>, control: &Control) -> Result<Mesh> {
    let mut options = ContourOptions::default();
    options.bounds = bounds;
    Ok(contour(field.target(), &options, control)?)
}

pub(super) fn default_base(
    field: &Field,
    bounds: Option<Bounds>,
    control: &Control,
) -> Result<f64> {
    let land = match field.target().bounds().filter(|_| bounds.is_none()) {
        Some(land) => land,
        None => fine_top(field, bounds, control)?.bounds(),
    };
    Ok(land.min.z - THICKNESS * (land.max - land.min).xy().max())
}

pub(super) struct Block<'a> {
    pub(super) field: &'a Field,
    pub(super) base: f64,
    /// What the writer multiplies coordinates by.
    pub(super) scale: f64,
}

impl Block<'_> {
    /// Errors are those of the top, since the walls and the base are exact.
    pub(super) fn remesh(
        &self,
        prepared: &Prepared<'_>,
        options: &RemeshOptions,
        control: &Control,
    ) -> Result<Remeshed> {
        let (budget, goal, per_vertex): (_, fn(usize) -> Goal, _) = match options.goal {
            Goal::Faces(faces) if options.sizing.is_none() => (faces, Goal::Faces, 2),
            Goal::Vertices(vertices) if options.sizing.is_none() => (vertices, Goal::Vertices, 1),
            _ => return self.with_base(prepared.remesh(options, control)?, 0),
        };
        let count =
            |mesh: &Mesh| if per_vertex == 2 { mesh.faces().len() } else { mesh.positions().len() };
        let (mut options, mut fitting) = (options.clone(), None);
        // A rectangle's walls have about a face for each vertex of the rim.
        let walls = if per_vertex == 2 { 2 * budget.isqrt() + 6 } else { 4 };
        let mut share = budget.saturating_sub(walls).max(2);
        for attempt in 0.. {
            options.goal = goal(share);
            let top = prepared.remesh(&options, control)?;
            let block = self.with_base(top.clone(), 0)?;
            let (total, is_whole) = (count(&block.mesh), count(&top.mesh) + 1 < share);
            // A tolerance beside the budget has outweighed it, or the map has no more to give.
            if count(&top.mesh) > share || (is_whole && options.at_most && total <= budget) {
                return Ok(block);
            }
            if let Some(spare) = budget.checked_sub(total) {
                fitting = fitting.filter(|(least, _)| *least < spare).or(Some((spare, top)));
            }
            match fitting {
                Some((spare, top))
                    if spare as f64 <= SPARE * budget as f64 + 2.0 || attempt > 3 =>
                {
                    return self.with_base(top, spare / per_vertex);
                }
                None if share <= 2 => {
                    let (vertices, faces) =
                        (block.mesh.positions().len(), block.mesh.faces().len());
                    return Err(RemeshError::BudgetTooSmall { vertices, faces }.into());
                }
                _ => {}
            }
            let aim = budget as f64 * (1.0 - SPARE / 2.0) - f64::from(attempt);
            share = ((share as f64 * aim / total as f64) as usize).max(2);
        }
        unreachable!("the share shrinks until the block fits")
    }

    /// The block is made in the coordinates that are written, which for some maps are degrees.
    fn with_base(&self, mut top: Remeshed, spare_vertices: usize) -> Result<Remeshed> {
        let mut pedestal = Pedestal::at(self.base * self.scale);
        pedestal.spare_vertices = spare_vertices;
        let written = scaled(self.field.export(std::mem::take(&mut top.mesh))?, self.scale)?;
        top.mesh = self.field.import(scaled(with_base(&written, &pedestal)?, 1.0 / self.scale)?)?;
        Ok(top)
    }
}
