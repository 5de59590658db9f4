//! The weights of the measured error's terms.
//!
//! A sample of area w, at distance d from a face whose normal differs from its own by Δn, costs
//! `w (d² + ν |Δn|²) + μ (d − τ)₊²`, and `w κ` more if the face has another label. The first terms are
//! the mean squared error; the last presses the largest error down toward τ.

use crate::reference::Reference;
use crate::tuning::{LIMIT, NORMAL_REACH, NORMAL_WEIGHT, OUTLIER, OUTLIER_PENALTY};

/// What holds the largest error down.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Peaks {
    /// The penalty alone, which is then stiffer on outliers and weaker where the source is hidden.
    #[default]
    Penalised,
    /// No edit may raise the error of its faces above the `cap`, hidden or not. Nor may it leave a
    /// point of them farther than the `bound` from the source, which is proven.
    Capped { cap: f32, bound: f32 },
}

/// Lengths are in diagonals of the source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    /// ν, a squared length.
    pub(super) normal: f32,
    /// τ, a length.
    pub(crate) limit: f32,
    /// μ, an area.
    pub(crate) penalty: f32,
    /// κ, a squared length.
    mismatch: f32,
    /// About the length of an edge.
    pub(super) edge: f32,
    /// A typical face's energy, the yardstick for what is negligible.
    pub(crate) typical: f32,
    pub(crate) peaks: Peaks,
    /// A face with an error above this is measured back to the source, rough or not.
    pub(crate) two_sided_from: f32,
    /// Whether the corners of all faces are. Samples seldom lie near enough to see a vertex stand out.
    pub(crate) tests_corners: bool,
}

/// Errors below this share of the diagonal are lost in single precision.
pub(crate) const RESOLUTION: f32 = 2e-7;

impl Weights {
    /// The largest error that an edit may raise its faces to.
    #[inline]
    pub(super) fn cap(&self) -> f32 {
        match self.peaks {
            Peaks::Penalised => f32::INFINITY,
            Peaks::Capped { cap, .. } => cap,
        }
    }

    /// The distances beyond which the penalty applies, and how many times.
    #[inline]
    pub(super) fn tiers(&self) -> [(f32, f32); 2] {
        let outlier = match self.peaks {
            Peaks::Penalised => OUTLIER * self.limit,
            Peaks::Capped { .. } => f32::INFINITY,
        };
        [(self.limit, 1.0), (outlier, OUTLIER_PENALTY)]
    }

    /// What a sample costs on a face, for each of its area, given their keys. Another part is free.
    #[inline]
    pub(super) fn mismatch(&self, first: u32, second: u32) -> f32 {
        if (first ^ second) >> 16 == 0 { 0.0 } else { self.mismatch }
    }

    /// By what squared distance a sample prefers a face with its key. A part that lost its samples to
    /// one beside it would drift.
    #[inline]
    pub(super) fn key_bias(&self) -> f32 {
        self.mismatch.max(self.limit * self.limit)
    }

    /// μ on a part of the source of this `importance`.
    #[inline]
    pub(super) fn penalty(&self, importance: f32) -> f32 {
        match self.peaks {
            Peaks::Penalised => self.penalty * importance,
            Peaks::Capped { .. } => self.penalty,
        }
    }

    /// The weights for an error of about `rms` on faces of about `area`, where `penalty` is μ in such
    /// areas.
    pub(super) fn new(rms: f32, area: f32, penalty: f32, reference: &Reference<'_>) -> Self {
        let rms = rms.max(RESOLUTION);
        Self {
            normal: NORMAL_WEIGHT * (rms * rms).min(NORMAL_REACH * area)
                + reference.appearance.facet.powi(2) * area,
            edge: area.sqrt(),
            limit: LIMIT * rms,
            penalty: penalty * area,
            mismatch: reference.mismatch * area,
            typical: rms * rms * area,
            peaks: Peaks::Penalised,
            two_sided_from: f32::INFINITY,
            tests_corners: false,
        }
    }
}
