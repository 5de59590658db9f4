//! What is done to a model before it is remeshed.

use super::error::Result;
use crate::io::WriteOptions;
use crate::remesh::Length;
use crate::{RemeshError, RemeshOptions, Request, SourceOptions};

/// Settings for [`Model::prepare_with`](crate::Model::prepare_with): all that does not change from
/// one [`Request`] to the next.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Preparation {
    /// What counts in the source, and what of it must stay.
    pub source: SourceOptions,
    /// First drops each part whose box has a shorter diagonal. A share is of the largest part's.
    pub min_part: Option<Length>,
    /// Whether results bound a solid: the union of the source's parts, with their holes closed.
    pub solid: bool,
    /// Grows that solid, or shrinks it if negative. Implies `solid`.
    pub offset: Option<Length>,
    /// The height of the flat base under a height map. Implies `solid`.
    pub base: Option<f64>,
    /// Whether no point of the source may be outside a result. Implies `solid`.
    pub enclose: bool,
    /// Gives results a new atlas with this many pixels a side, and bakes the source's looks into it.
    pub bake: Option<usize>,
    /// How results will be written, so that what is promised of them survives its rounding.
    pub writing: WriteOptions,
}

impl Preparation {
    /// Whether results bound a solid.
    pub fn is_solid(&self) -> bool {
        self.solid || self.offset.is_some() || self.base.is_some() || self.enclose
    }

    /// Checks what can be checked without the source, as preparing does first.
    pub fn validate(&self) -> Result<()> {
        super::solid::validate(self)?;
        RemeshOptions::of(&self.source, &Request::default()).validate()?;
        if self.is_solid() && self.writing.compress.is_some() {
            let reason = "its rounding could make the faces of a solid cross";
            return Err(RemeshError::Inapplicable { option: "compress", reason }.into());
        }
        super::baking::validate(self)
    }
}

impl From<SourceOptions> for Preparation {
    fn from(source: SourceOptions) -> Self {
        Self { source, ..Self::default() }
    }
}
