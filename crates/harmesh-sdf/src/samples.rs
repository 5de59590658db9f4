//! A volume's numbers, in a type no wider than they need.

use rayon::prelude::*;

use crate::grid_data::finite_range;

/// The samples of a [`Grid`](crate::Grid). Scans and label maps keep their narrow types, in which
/// they take a half or a quarter of the memory, and large labels stay exact.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is named after its Rust type")]
pub enum Samples {
    U8(Vec<u8>),
    I16(Vec<i16>),
    U16(Vec<u16>),
    I32(Vec<i32>),
    F32(Vec<f32>),
}

/// Runs `$body` with `$all` as the vector inside `$samples`, whatever its type.
macro_rules! with_samples {
    ($samples:expr, $all:ident => $body:expr) => {
        match $samples {
            $crate::Samples::U8($all) => $body,
            $crate::Samples::I16($all) => $body,
            $crate::Samples::U16($all) => $body,
            $crate::Samples::I32($all) => $body,
            $crate::Samples::F32($all) => $body,
        }
    };
}
pub(crate) use with_samples;

/// A type that [`Samples`] can hold.
pub(crate) trait Sample: Copy + PartialOrd + Into<f64> + Send + Sync {}
impl<T: Copy + PartialOrd + Into<f64> + Send + Sync> Sample for T {}

/// The samples that one thread takes at a time: enough to outweigh handing them over.
pub(crate) const CHUNK: usize = 1 << 16;

impl Samples {
    /// How many there are.
    pub fn len(&self) -> usize {
        with_samples!(self, all => all.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One sample.
    ///
    /// # Panics
    /// If it does not exist.
    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        with_samples!(self, all => f64::from(all[index]))
    }

    /// One of `count` volumes whose samples take turns, `run` at a time.
    ///
    /// # Panics
    /// If `run` or `count` is 0.
    pub fn interleaved(&self, run: usize, count: usize, index: usize) -> Self {
        fn picked<T: Copy>(all: &[T], run: usize, count: usize, index: usize) -> Vec<T> {
            all.chunks(run).skip(index).step_by(count).flatten().copied().collect()
        }
        match self {
            Self::U8(all) => Self::U8(picked(all, run, count, index)),
            Self::I16(all) => Self::I16(picked(all, run, count, index)),
            Self::U16(all) => Self::U16(picked(all, run, count, index)),
            Self::I32(all) => Self::I32(picked(all, run, count, index)),
            Self::F32(all) => Self::F32(picked(all, run, count, index)),
        }
    }

    /// Four samples in a row.
    #[inline]
    pub(crate) fn four(&self, start: usize) -> [f64; 4] {
        with_samples!(self, all => {
            let row = &all[start..start + 4];
            [row[0].into(), row[1].into(), row[2].into(), row[3].into()]
        })
    }

    /// The least and greatest finite samples.
    pub(crate) fn range(&self) -> Option<[f64; 2]> {
        fn whole<T: Sample + Ord>(chunk: &[T]) -> Option<[f64; 2]> {
            Some([chunk.iter().copied().min()?.into(), chunk.iter().copied().max()?.into()])
        }
        fn over<T: Sync>(all: &[T], range: fn(&[T]) -> Option<[f64; 2]>) -> Option<[f64; 2]> {
            let ranges = all.par_chunks(CHUNK).filter_map(range);
            ranges.reduce_with(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        }
        match self {
            Self::U8(all) => over(all, whole),
            Self::I16(all) => over(all, whole),
            Self::U16(all) => over(all, whole),
            Self::I32(all) => over(all, whole),
            Self::F32(all) => over(all, |chunk| finite_range(chunk.iter().map(|&x| x.into()))),
        }
    }

    pub(crate) fn to_singles(&self) -> Vec<f32> {
        with_samples!(self, all => all.iter().map(|&value| f64::from(value) as f32).collect())
    }
}

/// How many samples at the start of `row`, which must have one, are equal.
#[inline]
pub(crate) fn run_length<T: Copy + PartialEq>(row: &[T]) -> usize {
    let first = row[0];
    if row.get(1) != Some(&first) {
        return 1;
    }
    // Without an early exit, a block is compared in a few vector instructions.
    let same = |block: &&[T; 32]| block.iter().fold(true, |same, &value| same & (value == first));
    let skipped = 32 * row.as_chunks().0.iter().take_while(same).count();
    skipped + row[skipped..].iter().take_while(|&&value| value == first).count()
}

/// The stretches of equal samples in `row`, each with its value.
pub(crate) fn runs<T: Sample>(row: &[T]) -> impl Iterator<Item = (std::ops::Range<usize>, f64)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, &value) = (end, row.get(end)?);
        end += run_length(&row[start..]);
        Some((start..end, value.into()))
    })
}
