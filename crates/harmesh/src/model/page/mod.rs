//! The page that reports on each job.

mod materials;
mod preview;
mod view;

pub(super) use materials::with_materials;
use view::{Painter, View};

use super::error::Result;
use crate::mesh::Bounds;
use crate::report::{Frame, Pane, Report};
use crate::sdf::MeshTarget;
use crate::solver::{AdaptOptions, Adapted};
use crate::{Mesh, Target};

/// A source on the left, shown within `region` if it is a field, and one or more `levels` of detail
/// on the right. The source's colours and the histograms are of the first.
pub(super) fn source_and_meshes(
    title: &str,
    source: &dyn Target,
    region: Option<Bounds>,
    levels: &[&Mesh],
) -> Result<Report> {
    let (painter, mesh) =
        (Painter { target: source, options: &AdaptOptions::default() }, levels[0]);
    let right = painter.mesh(mesh, levels.len())?;
    let named = |level: usize, frame: Frame| {
        if levels.len() > 1 { frame.named(format!("Level {level}")) } else { frame }
    };
    let mut pane = Pane::new("Mesh", named(1, right.frame.clone()));
    for (level, mesh) in (1..).zip(levels).skip(1) {
        pane = pane.then(named(level, painter.mesh(mesh, levels.len())?.frame));
    }
    let left = match source.as_mesh() {
        Some(source) => painter.source(source.mesh(), &MeshTarget::new(mesh))?,
        None => View::plain(preview::of_field(source, region, mesh)),
    };
    let panes = [Pane::new("Source", left.frame.clone()), pane];
    Ok(page(title, panes, [&left, &right], &painter))
}

/// The input on the left, and the states of the flow on the right.
pub(super) fn flow(
    title: &str,
    input: &Mesh,
    adapted: &Adapted,
    target: &dyn Target,
    options: &AdaptOptions,
) -> Result<Report> {
    let painter = Painter { target, options };
    let (before, after) = (painter.mesh(input, 1)?, painter.mesh(&adapted.mesh, 1)?);
    let (mut frames, shots) = (Vec::new(), &adapted.snapshots);
    for shot in &shots[..shots.len().saturating_sub(1)] {
        let state = Mesh::new(shot.positions.clone(), input.faces().to_vec())?;
        frames.push(painter.mesh(&state, shots.len())?.frame.at_iteration(shot.iteration));
    }
    let last = shots.last().map_or(adapted.iterations, |shot| shot.iteration);
    frames.push(after.frame.clone().at_iteration(last));
    let first = Pane::new("After", frames.remove(0));
    let panes =
        [Pane::new("Before", before.frame.clone()), frames.into_iter().fold(first, Pane::then)];

    let history = || adapted.history.iter();
    Ok(page(title, panes, [&before, &after], &painter)
        .line(
            "Energy by iteration",
            "Dirichlet energy",
            history().map(|state| state.energy).enumerate(),
        )
        .line(
            "Error by iteration, from samples",
            "RMS",
            history().map(|state| state.rms).enumerate(),
        )
        .line(
            "Error by iteration, from samples",
            "Largest",
            history().map(|state| state.largest).enumerate(),
        ))
}

fn page(
    title: &str,
    [left, right]: [Pane; 2],
    [before, after]: [&View; 2],
    painter: &Painter,
) -> Report {
    let under_metric = format!("Aspect ratio under the metric (α = {})", painter.options.alpha);
    // Formulas, volumes and height maps have z up; a mesh file does not say.
    Report::new(title, left, right)
        .z_up(painter.target.as_mesh().is_none())
        .histogram(under_metric, 1.0..7.0, &before.metric_aspects, &after.metric_aspects)
        .histogram("Angles, in degrees", 0.0..180.0, &before.angles, &after.angles)
}
