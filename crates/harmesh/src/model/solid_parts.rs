//! Dropping a model's specks.

use super::error::Result;
use super::source::Model;
use crate::RemeshError;
use crate::remesh::Length;

impl Model {
    /// The scene without the parts whose box has a diagonal under `least`, and how many those were.
    /// A share is of the largest part's diagonal, so 1 keeps that part alone.
    pub fn without_small_parts(&self, least: Length) -> Result<(Self, usize)> {
        check_least(least)?;
        let mesh = self.triangles()?.mesh();
        let (kept, dropped) = crate::solid::without_small_parts(mesh, |size| least.resolve(size))?;
        if kept.faces().is_empty() {
            let (value, allowed) = (least.resolve(1.0), "at most the largest part's diagonal");
            return Err(RemeshError::OutOfRange { option: "min-part", value, allowed }.into());
        }
        Ok((if dropped == 0 { self.clone() } else { self.with_mesh(kept)? }, dropped))
    }
}

pub(super) fn check_least(least: Length) -> Result<()> {
    match least.resolve(1.0) {
        value if value.is_finite() && value >= 0.0 => Ok(()),
        value => {
            Err(RemeshError::OutOfRange { option: "min-part", value, allowed: "0 or more" }.into())
        }
    }
}
