//! What stands in for baking in a build without the feature `bake`.

use super::error::Result;
use super::preparation::Preparation;
use super::source::Model;
use crate::mesh::Bounds;
use crate::{Control, Mesh, RemeshError};

pub(super) fn validate(preparation: &Preparation) -> Result<()> {
    let refusal = RemeshError::Inapplicable { option: "bake", reason: "this build lacks it" };
    if preparation.bake.is_some() { Err(refusal.into()) } else { Ok(()) }
}

pub(super) enum Baking {}

impl Baking {
    pub(super) fn prepare(
        model: &Model,
        _: &Preparation,
        _: Option<Bounds>,
        _: &Control,
    ) -> Result<(Model, Option<Self>)> {
        Ok((model.clone(), None))
    }

    pub(super) fn original(&self) -> &Model {
        match *self {}
    }

    pub(super) fn apply(&self, _: &Model, _: &mut Mesh, _: &Control) -> Result<Model> {
        match *self {}
    }
}
