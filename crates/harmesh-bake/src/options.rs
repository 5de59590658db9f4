//! What the caller asks for.

use std::ops::RangeInclusive;

use crate::BakeError;

/// Graphics cards take no larger image, and a smaller one holds little but padding.
pub(crate) const SIZES: RangeInclusive<usize> = 16..=16_384;

/// Settings for [`bake`](crate::bake).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// The width and height of each image, from 16 to 16,384 pixels.
    pub size: usize,
}

impl BakeOptions {
    /// Settings for images of `size` by `size` pixels.
    pub fn new(size: usize) -> Self {
        Self { size }
    }

    /// Checks that every setting is in range, as [`bake`](crate::bake) does first.
    pub fn validate(&self) -> Result<(), BakeError> {
        if SIZES.contains(&self.size) { Ok(()) } else { Err(BakeError::SizeOutOfRange(self.size)) }
    }
}
