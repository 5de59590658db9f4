//! Mending what other writers round, and the validator refuses.

use std::collections::BTreeSet;

use harmesh_mesh::Storage;

use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::encode::bounds;
use crate::formats::gltf::document::json::{Json, as_index, semantics};

/// Gives vertex attributes exact bounds, which Draco moves and many writers round. Positions
/// must have them, and the others keep them if they had any.
pub(super) fn correct_bounds(document: &mut Document) {
    let primitives = document.primitives();
    let bounded = primitives.flat_map(|p| semantics(&p["attributes"])).filter_map(|(name, n)| {
        let index = as_index(n).ok()?;
        (name == "POSITION" || document.json["accessors"][index]["min"].is_array()).then_some(index)
    });
    for index in bounded.collect::<BTreeSet<_>>() {
        let Ok(mut accessor) = Accessor::new(document, index, 1..=4) else { continue };
        // Bounds are of the numbers as stored.
        accessor.is_normalized = false;
        for (key, value) in bounds(&accessor.all(), accessor.width) {
            document.json.list_mut("accessors")[index].set(key, value);
        }
    }
}

/// Makes the last row of each inverse bind matrix exactly 0, 0, 0, 1, which some writers round.
pub(super) fn correct_inverse_binds(document: &mut Document) {
    const KEY: &str = "inverseBindMatrices";
    for skin in 0..document.json.list("skins").len() {
        let Ok(index) = as_index(&document.json["skins"][skin][KEY]) else { continue };
        let Ok(old) = Accessor::new(document, index, 16..=16).map(|binds| binds.all()) else {
            continue;
        };
        let exact = |(at, &value): (usize, &f64)| {
            if at % 4 == 3 { f64::from(at % 16 == 15) } else { value }
        };
        let new: Vec<f64> = old.iter().enumerate().map(exact).collect();
        if new != old {
            let index = document.add_accessor(&new, 16, Storage::F32, None);
            document.json.list_mut("skins")[skin].set(KEY, index);
        }
    }
}
