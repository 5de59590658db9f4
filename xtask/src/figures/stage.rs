//! One mesh of an experiment, with its numbers.

use anyhow::Result;
use harmesh::measure::{Distances, crossing_faces, flipped_faces};
use harmesh::solver::{FaceMetric, face_metrics};
use harmesh::{AdaptOptions, Control, Mesh, Target, adapt};

use crate::regression::Metric;
use crate::render::{Image, Paint, View};

/// Aspect ratios are counted by their inverse, in this many bins from 0 to 1.
const BINS: usize = 20;

const EDGE_WIDTH: f64 = 0.7;

/// A start, a target and the settings that all stages of an experiment share.
pub(super) struct Setup<'a> {
    pub(super) start: &'a Mesh,
    pub(super) target: &'a dyn Target,
    pub(super) options: AdaptOptions,
}

/// A mesh after some iterations of a flow.
pub(super) struct Stage {
    /// Names its file and its metrics.
    pub(super) name: String,
    pub(super) mesh: Mesh,
    pub(super) iterations: usize,
    /// The energy at the start and after each iteration.
    pub(super) energies: Vec<f64>,
    pub(super) faces: Vec<FaceMetric>,
    pub(super) flipped: Vec<bool>,
    before: Distances,
    after: Distances,
}

impl<'a> Setup<'a> {
    pub(super) fn new(
        start: &'a Mesh,
        target: &'a dyn Target,
        choose: impl FnOnce(&mut AdaptOptions),
    ) -> Self {
        let mut options = AdaptOptions::default();
        choose(&mut options);
        Self { start, target, options }
    }

    /// Runs the flow from the start for at most so many `iterations`.
    pub(super) fn after(&self, iterations: usize, name: impl Into<String>) -> Result<Stage> {
        let mut options = self.options.clone();
        options.iterations = iterations;
        let adapted = adapt(self.start, Some(self.target), &options, &Control::default())?;
        Ok(Stage {
            name: name.into(),
            iterations: adapted.iterations,
            energies: adapted.history.iter().map(|state| state.energy).collect(),
            faces: face_metrics(&adapted.mesh, self.target, &options)?,
            flipped: flipped_faces(&adapted.mesh, self.target),
            before: adapted.before,
            after: adapted.after,
            mesh: adapted.mesh,
        })
    }
}

impl Stage {
    /// The RMS error over the start's.
    pub(super) fn rms_ratio(&self) -> f64 {
        self.after.rms / self.before.rms
    }

    pub(super) fn rms(&self) -> Metric {
        Metric::mean(format!("{} rms", self.name), self.rms_ratio())
    }

    pub(super) fn flipped_count(&self) -> usize {
        count(&self.flipped)
    }

    pub(super) fn crossing_count(&self) -> usize {
        count(&crossing_faces(&self.mesh))
    }

    /// The coefficient of variation of det(|S|^α dφ).
    pub(super) fn spread(&self) -> f64 {
        self.mean(|face| (face.density - 1.0).powi(2)).sqrt()
    }

    /// The mean of the short axis over the long one, under the metric.
    pub(super) fn roundness(&self) -> f64 {
        self.mean(|face| face.aspect_ratio.recip())
    }

    /// The percentage of the faces in each bin of that ratio.
    pub(super) fn histogram(&self) -> [f64; BINS] {
        let mut bins = [0.0; BINS];
        for face in &self.faces {
            let bin = (BINS as f64 / face.aspect_ratio) as usize;
            bins[bin.min(BINS - 1)] += 100.0 / self.faces.len() as f64;
        }
        bins
    }

    /// The mesh with its edges, over `title` and its error.
    pub(super) fn panel(&self, view: &View, title: &str) -> Image {
        self.painted(view, Paint::Plain, &format!("{title}\nRMS error × {:.2}", self.rms_ratio()))
    }

    pub(super) fn painted(&self, view: &View, paint: Paint, caption: &str) -> Image {
        view.draw(&self.mesh, paint, EDGE_WIDTH).captioned(caption)
    }

    pub(super) fn numbers(&self) -> serde_json::Value {
        serde_json::json!({
            "name": self.name,
            "iterations": self.iterations,
            "rms": self.after.rms,
            "hausdorff": self.after.hausdorff,
            "density_spread": self.spread(),
            "aspect_histogram": self.histogram(),
            "energies": self.energies,
        })
    }

    fn mean(&self, of: impl Fn(&FaceMetric) -> f64) -> f64 {
        self.faces.iter().map(of).sum::<f64>() / self.faces.len() as f64
    }
}

fn count(flags: &[bool]) -> usize {
    flags.iter().filter(|flag| **flag).count()
}
