//! What a surface can be coloured by, and the range of its legend.

use serde::Serialize;

/// What a surface can be coloured by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub enum Quantity {
    /// The distance from the true surface in model units, positive outside or above it.
    SignedError,
    /// The curvature that a face holds, det(|S| dφ), over its mean: 1 on every face of a perfectly adapted mesh.
    Density,
    /// A triangle's aspect ratio, 1 when it is equilateral.
    AspectRatio,
}

/// A legend leaves out this share of the values at each end, so that a few outliers do not wash out
/// the rest.
const OUTLIERS: f64 = 0.01;

/// The least ratio between the ends of a logarithmic legend, so that equal values look equal.
const LEAST_SPAN: f64 = 2.0;

impl Quantity {
    /// The least and greatest values worth a colour of their own.
    pub(crate) fn range(self, values: &[f64]) -> [f64; 2] {
        let mut sizes: Vec<f64> =
            values.iter().map(|v| v.abs()).filter(|v| v.is_normal()).collect();
        let mut quantile = |share: f64| {
            let rank = (share * sizes.len().checked_sub(1)? as f64).round() as usize;
            Some(*sizes.select_nth_unstable_by(rank, f64::total_cmp).1)
        };
        let high = quantile(1.0 - OUTLIERS);
        match self {
            Self::SignedError => high.map_or([0.0; 2], |high| [-high, high]),
            Self::AspectRatio => [1.0, high.unwrap_or(1.0).max(LEAST_SPAN)],
            Self::Density => {
                let reach = high.unwrap_or(1.0).max(LEAST_SPAN);
                [1.0 / reach, reach]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_does_not_stretch_the_legend() {
        let values: Vec<f64> = [-0.5; 999].into_iter().chain([1e9, f64::NAN]).collect();
        assert_eq!(Quantity::SignedError.range(&values), [-0.5, 0.5]);
    }

    #[test]
    fn no_values_still_give_a_range() {
        assert_eq!(Quantity::AspectRatio.range(&[]), [1.0, 2.0]);
        assert_eq!(Quantity::Density.range(&[0.0]), [0.5, 2.0]);
    }
}
