//! How many rounds a run has, and the cost to lower in each.

use super::cost::{Cost, Shape, bulk};
use super::raster::doubled_area;
use super::tin::Tin;
use crate::{Effort, RemeshOptions};

/// Rows are skipped only as far as leaves this many across nine faces in ten.
const ROWS_PER_FACE: f64 = 5.0;

/// After this share of the rounds, every row is read.
const ALL_ROWS_FROM: f64 = 0.8;

/// Angles are pushed this many degrees past the bound, since a penalty never quite gets there.
const ANGLE_MARGIN: f64 = 1.5;

/// The weight of small angles over the mean cost of a face, from the first round to the last.
const STRICTNESS: [f64; 2] = [30.0, 3e5];

/// How a run is to go.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) rounds: usize,
    shape: Option<Shape>,
}

impl Plan {
    pub(super) fn new(options: &RemeshOptions) -> Self {
        let rounds = match options.effort {
            Effort::Fast if options.min_angle.is_none() => 2,
            Effort::Fast | Effort::Normal => 8,
            Effort::Best => 48,
        };
        let shape = options.for_simulation().then(|| Shape {
            // Against an error of 1: nothing at α = 1, a quarter at ½, and all that counts at 0.
            evenness: ((1.0 - options.alpha) / options.alpha.max(0.005) / 2.0).powi(2),
            cosine: options
                .min_angle
                .map_or(1.0, |angle| (angle + ANGLE_MARGIN).to_radians().cos()),
            strictness: 1.0,
        });
        Self { rounds, shape }
    }

    pub(super) fn on_surface(&self) -> bool {
        self.shape.is_some()
    }

    /// For each round, the share of the run that is over.
    pub(super) fn progress(&self) -> impl Iterator<Item = f64> {
        (0..self.rounds).map(|round| round as f64 / self.rounds as f64)
    }

    /// The cost of `errors`, with the rows and the terms for shape that suit the share `done`.
    pub(super) fn cost(&self, tin: &Tin, errors: Cost, done: f64) -> Cost {
        let errors = Cost { stride: if done < ALL_ROWS_FROM { stride(tin) } else { 1 }, ..errors };
        let shape = self.shape.map(|shape| {
            let total = |values: Vec<f64>| values.into_iter().sum::<f64>();

            // A flat source has no error to weigh shape against, and any weight will do.
            let error = total(tin.per_face(|facet| errors.of(tin.raster, facet))).max(1e-100);
            let per_face = error * (1.0 + shape.evenness) / tin.mesh.face_count() as f64;
            Shape {
                evenness: shape.evenness * error
                    / total(tin.per_face(|f| bulk(tin.raster, &f.points))),
                strictness: per_face * ramp(STRICTNESS, done),
                ..shape
            }
        });
        Cost { shape, ..errors }
    }
}

/// The value that has come the share `done` of the way from `first` to `last` by equal factors.
pub(super) fn ramp([first, last]: [f64; 2], done: f64) -> f64 {
    first * (last / first).powf(done)
}

fn stride(tin: &Tin) -> usize {
    let mut areas: Vec<f64> =
        tin.mesh.faces().map(|f| doubled_area(&tin.mesh.triangle(f))).collect();
    let tenth = areas.len() / 10;
    let (_, small, _) = areas.select_nth_unstable_by(tenth, f64::total_cmp);
    ((small.sqrt() / ROWS_PER_FACE) as usize).max(1)
}
