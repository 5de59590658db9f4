//! Least squares for values that a viewer blends across each face.

use harmesh_mesh::Corner;
use nalgebra::{Matrix3, Matrix4x3, Vector3};
use rayon::prelude::*;

use crate::samples::{Sample, Samples};
use crate::table::{Row, mix};
use crate::wedges::{Wedge, Wedges};

/// The over-relaxation of each sweep. For a linear blend, 1.6 would converge fastest and 2 would
/// diverge. Normalising and gamma make the problem nonlinear, so this stays below both.
const STEP: f64 = 1.45;

/// Each sweep leaves under two thirds of the distance to the optimum, from a start that is near it.
const SWEEPS: usize = 5;

/// How a blend of the corners' values becomes what is seen.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    /// It is normalised.
    Direction,
    /// It is linear light, and a screen shows about its square root.
    Light,
}

impl Blend {
    /// An attribute's row in the form that is blended.
    #[inline]
    pub(crate) fn encode(self, row: Row) -> Row {
        match self {
            Self::Direction => Row::new(row.x, row.y, row.z, 0.0),
            Self::Light => row.component_mul(&row.abs()),
        }
    }

    /// What is seen of `blend`.
    #[inline]
    pub(crate) fn decode(self, blend: Row) -> Row {
        match self {
            Self::Direction => blend * (1.0 / blend.norm().max(1e-30)),
            Self::Light => blend.map(|x| x.abs().sqrt().copysign(x)),
        }
    }

    /// The change to `blend` that would show as `wanted`, and how much a change shows there, squared.
    #[inline]
    fn miss(self, blend: Row, wanted: &Row) -> (Row, Row) {
        match self {
            Self::Direction => (wanted * blend.norm() - blend, Row::repeat(1.0)),
            Self::Light => {
                // The square root is steep at black, where a screen's own curve is not.
                let sum = self.decode(blend).abs() + wanted.abs() + Row::repeat(0.1);
                (self.encode(*wanted) - blend, sum.map(|sum| 1.0 / (sum * sum)))
            }
        }
    }
}

/// What each sample of one face should show, and how much it counts.
pub(crate) struct Wanted {
    pub(crate) values: Vec<(Row, f64)>,
    /// The least and the most of each component, encoded.
    pub(crate) range: [Row; 2],
}

/// The values at a face's corners that suit it best if it shares none, given `blends` at its samples.
pub(crate) fn alone(samples: &[Sample], blends: impl Iterator<Item = Row>) -> [Row; 3] {
    let (mut mass, mut moments, mut origin) = (Matrix3::zeros(), Matrix4x3::zeros(), None);
    let total: f64 = samples.iter().map(Sample::weight).sum();
    for (sample, blend) in samples.iter().zip(blends) {
        let (at, weight) = (Vector3::from(sample.at()), sample.weight() / total);
        mass += at * (at * weight).transpose();
        moments += (blend - *origin.get_or_insert(blend)) * (at * weight).transpose();
    }
    let corners = moments * mass.try_inverse().unwrap_or_default();
    [0, 1, 2].map(|k| origin.unwrap_or_default() + corners.column(k))
}

/// Moves the encoded `values` of the `wedges` toward those that show what is `wanted`.
pub(crate) fn solve(
    blend: Blend,
    samples: &Samples,
    wanted: &[Wanted],
    wedges: &Wedges,
    values: &mut [Row],
) {
    // A wedge whose faces all lie under one value may have no other.
    let is_even = |wanted: &Wanted| wanted.range[0] == wanted.range[1];
    let is_settled = |wedge: &Wedge| {
        let first = wanted[wedge[0].face()].range;
        is_even(&wanted[wedge[0].face()]) && wedge.iter().all(|c| wanted[c.face()].range == first)
    };
    let settled: Vec<bool> = wedges.all.par_iter().with_min_len(1024).map(is_settled).collect();
    for _ in 0..SWEEPS {
        let of_face = |(face, (samples, wanted)): (usize, (&Vec<Sample>, &Wanted))| {
            let (corners, mut sums) = (wedges.gather(values, face), [[Row::zeros(); 2]; 3]);
            if wedges.gather(&settled, face) == [true; 3] {
                return sums;
            }
            for (sample, (wanted, weight)) in samples.iter().zip(&wanted.values) {
                let (miss, shows) = blend.miss(mix(&corners, sample.at()), wanted);
                let pull = miss.component_mul(&shows);
                for ([pulls, stiffness], share) in sums.iter_mut().zip(sample.at()) {
                    *pulls += pull * (weight * share);
                    *stiffness += shows * (weight * share);
                }
            }
            sums
        };
        let sums: Vec<_> =
            samples.0.par_iter().zip(wanted).enumerate().with_min_len(32).map(of_face).collect();
        let all = values.par_iter_mut().zip(&wedges.all).zip(&settled).with_min_len(256);
        all.filter(|(_, settled)| !**settled).for_each(|((value, wedge), _)| {
            let total = |which: usize| {
                wedge.iter().map(|c| sums.as_flattened()[c.index()][which]).sum::<Row>()
            };
            let step = total(0).component_div(&total(1).add_scalar(f64::MIN_POSITIVE));
            *value = admissible(blend, *value + step * STEP, wedge, wanted).unwrap_or(*value);
        });
    }
}

/// The nearest value that `corners` may have. A colour stays among those around it, since an
/// overshoot shows as a halo.
pub(crate) fn admissible(
    blend: Blend,
    value: Row,
    corners: &[Corner],
    wanted: &[Wanted],
) -> Option<Row> {
    let ranges = corners.iter().map(|corner| wanted[corner.face()].range);
    let [low, high] = ranges.reduce(spanning)?;
    match blend {
        Blend::Direction if low != high => value.try_normalize(1e-9),
        _ => Some(value.sup(&low).inf(&high)),
    }
}

/// The range that holds two others. No row has a NaN, so plain comparisons do.
#[inline]
pub(crate) fn spanning([low, high]: [Row; 2], [other_low, other_high]: [Row; 2]) -> [Row; 2] {
    let least = low.zip_map(&other_low, |a, b| if a < b { a } else { b });
    [least, high.zip_map(&other_high, |a, b| if a > b { a } else { b })]
}
