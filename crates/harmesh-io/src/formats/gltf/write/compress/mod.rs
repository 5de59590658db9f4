//! Quantising and compressing a finished document.
//!
//! Numbers are rounded to multiples of a power of two, counted from zero. Both codecs store those
//! exactly and decode them to floats. So no node, skin or material has to undo a scale, and two
//! meshes with one step agree wherever their vertices did.

mod animation;
mod draco;
mod geometry;
mod meshopt;
mod precision;
mod stream;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::Value;

use self::geometry::Geometry;
pub(super) use self::precision::mark_steps;
use super::prune::drop_stale_extensions;
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::json::Json;
use crate::{Compression, Output, Result, Scene, WarningKind};

pub(super) fn compress(
    document: &mut Document,
    codec: Compression,
    scene: &Scene,
    out: &mut Output,
) -> Result<()> {
    // Primitives that differ only in their material go on sharing their data.
    let (mut distinct, mut numbers) = (Vec::new(), BTreeMap::new());
    let number = |primitive: &Value| {
        let keys = ["attributes", "indices", "mode", "targets", precision::STEP];
        *numbers.entry(keys.map(|key| primitive[key].to_string())).or_insert_with(|| {
            distinct.push(Vec::new());
            distinct.len() - 1
        })
    };
    let places: Vec<usize> = document.primitives().map(number).collect();
    document
        .primitives()
        .zip(&places)
        .for_each(|(primitive, &place)| distinct[place].push(primitive));
    let is_bounded = scene.most_rounding.is_some();
    let geometries =
        distinct.par_iter().map(|users| Geometry::load(document, users, codec, is_bounded));
    let mut geometries = geometries.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    // So do those that rounding has made equal, as the copies in many exported scenes are.
    let (firsts, twins) = crate::scene::distinct(geometries.len(), |place| &geometries[place]);
    let geometries: Vec<_> = firsts.into_iter().map(|first| geometries[first].take()).collect();
    let stored = match codec {
        Compression::Meshopt => {
            let mut pools = meshopt::Pools::default();
            let ordered: Vec<_> =
                geometries.into_par_iter().map(|g| g.map(meshopt::ordered)).collect();
            let mut stored = Vec::new();
            for geometry in ordered {
                stored.push(
                    geometry.transpose()?.map(|g| pools.add_geometry(&g, &mut document.json)),
                );
            }
            animation::compress(document, precision::world_step(scene), &mut pools);
            pools.finish(document)?;
            stored
        }
        Compression::Draco => {
            let encoded: Vec<_> =
                geometries.into_par_iter().map(|g| g.and_then(draco::encode)).collect();
            encoded
                .into_iter()
                .map(|encoded| encoded.map(|encoded| encoded.add_to(document)))
                .collect()
        }
    };
    for (primitive, place) in document.primitives_mut().zip(places) {
        primitive.remove(precision::STEP);
        let Some(Value::Object(new)) = &stored[twins[place] as usize] else {
            out.warn(
                WarningKind::Changed,
                "lines, points and faces without area are not compressed",
            );
            continue;
        };
        primitive.remove("mode");
        drop_stale_extensions(primitive, out);
        for (key, value) in new {
            match value.as_object().filter(|_| key == "extensions") {
                Some(all) => {
                    all.iter().for_each(|(name, v)| primitive.set_extension(name, v.clone()))
                }
                None => primitive.set(key, value.clone()),
            }
        }
    }
    Ok(())
}
