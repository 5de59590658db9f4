//! A mesh with its colourings and the values for its histograms.

use std::f64::consts::PI;

use anyhow::Result;
use harmesh::geometry::ShapeOperator;
use harmesh::measure::angles;
use harmesh::report::{Frame, Quantity, sample_weights};
use harmesh::{Mesh, Target};

use super::preview::{caption, within_reach};
use crate::probe::Probe;

/// About this many samples of the error are shared among a pane's frames.
const SAMPLES: usize = 600_000;

/// A finer lattice than this shows nothing more inside a face.
const FINEST_ORDER: usize = 5;

pub(super) struct View {
    pub(super) frame: Frame,
    pub(super) metric_aspects: Vec<f64>,
    pub(super) angles: Vec<f64>,
}

impl View {
    pub(super) fn plain(frame: Frame) -> Self {
        Self { frame, metric_aspects: Vec::new(), angles: Vec::new() }
    }
}

/// Colours meshes by how they sit on one surface.
pub(super) struct Painter<'a> {
    probe: Probe<'a>,
    alpha: f64,
    /// Added to each curvature as the flow does, so that a flat face has a shape too.
    floor: f64,
}

impl<'a> Painter<'a> {
    /// `mesh` gives the surface's size.
    pub(super) fn new(target: &'a dyn Target, alpha: f64, mesh: &Mesh) -> Self {
        Self { probe: Probe::new(target), alpha, floor: (PI / mesh.area()).sqrt() }
    }

    /// A mesh of the surface, as one of so many `frames`.
    pub(super) fn mesh(&self, mesh: &Mesh, frames: usize) -> Result<View> {
        self.view(mesh, |shown| self.probe.signed_errors(shown, order(shown, frames)))
    }

    /// The surface itself, coloured by where `approximation` lies from it.
    pub(super) fn source(&self, source: &Mesh, approximation: &dyn Target) -> Result<View> {
        self.view(source, |shown| {
            let errors = Probe::new(approximation).signed_errors(shown, order(shown, 1));
            errors.into_iter().map(|error| -error).collect()
        })
    }

    fn view(&self, mesh: &Mesh, errors: impl Fn(&Mesh) -> Vec<f64>) -> Result<View> {
        let shown = within_reach(mesh);
        let shapes = self.probe.shapes(&shown);
        let metric = |shape: &ShapeOperator, alpha| shape.power(alpha, self.floor);
        let aspects = |alpha| -> Vec<f64> {
            let faces = shapes.iter().zip(shown.triangles());
            faces.map(|(shape, triangle)| metric(shape, alpha).aspect_ratio(&triangle)).collect()
        };
        let mut density: Vec<f64> = (shapes.iter().zip(self.probe.areas(&shown)))
            .map(|(shape, area)| metric(shape, self.alpha).determinant() * area)
            .collect();
        let mean = density.iter().sum::<f64>() / density.len() as f64;
        density.iter_mut().for_each(|density| *density /= mean);

        let frame = Frame::new(caption(mesh, &shown), &shown)
            .colored(Quantity::SignedError, &errors(&shown))?
            .colored(Quantity::Density, &density)?
            .colored(Quantity::AspectRatio, &aspects(0.0))?;
        let angles = mesh.triangles().flat_map(|triangle| angles(&triangle)).collect();
        Ok(View { frame, metric_aspects: aspects(self.alpha), angles })
    }
}

/// The finest lattice that the samples allow. The corners alone would miss a face's sag.
fn order(mesh: &Mesh, frames: usize) -> usize {
    let fits =
        |order: &usize| sample_weights(*order).len() * mesh.faces().len() * frames <= SAMPLES;
    (2..=FINEST_ORDER).rev().find(fits).unwrap_or(0)
}
