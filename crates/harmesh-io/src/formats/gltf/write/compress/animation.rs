//! Animations and skins under meshopt.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Matrix4;
use serde_json::{Value, json};

use super::meshopt::{Filtered, Pools};
use super::stream::{FLOATS, Form, Stream, power_of_two_within};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::nodes::Nodes;

/// Scales and morph weights are rounded to this share of their largest.
const FINEST_SHARE: f64 = 1.0 / 16384.0;

/// Two unit quaternions that differ by less are stored alike, or next to each other.
const ROTATION_STEP: f64 = 1.0 / 8192.0;

/// Rounds and compresses keyframes, with translations in steps of `world_step` or less.
pub(super) fn compress(document: &mut Document, world_step: f64, pools: &mut Pools) {
    let nodes = Nodes::parse(&document.json).ok();
    let parent_scales: Vec<f64> = nodes.map_or_else(Vec::new, |nodes| {
        let worlds = nodes.worlds(&nodes.locals(), &Matrix4::identity());
        let scale = |parent: usize| worlds[parent].fixed_view::<3, 3>(0, 0).norm();
        nodes.parents.iter().map(|parent| parent.map_or(1.0, scale)).collect()
    });
    let read = |animation: &Value| -> Option<Vec<_>> {
        let channels = animation.list("channels").iter();
        channels
            .map(|channel| Track::read(document, animation, channel, world_step, &parent_scales))
            .collect()
    };
    // An animation with a damaged channel is left as it is.
    let all: Vec<_> = document.json.list("animations").iter().map(read).collect();
    let is_sound = all.iter().all(Option::is_some);
    let tracks = all.iter().flatten().flatten();
    let moved: BTreeSet<_> =
        tracks.filter(|t| !t.is_at_rest).map(|t| t.channel["target"].to_string()).collect();
    for (index, tracks) in all.iter().enumerate() {
        let Some(tracks) = tracks else { continue };
        // A track that never leaves its node's own value is needed only to undo another, or to
        // give the animation its length.
        let matters = |t: &&Track| !is_sound || moved.contains(&t.channel["target"].to_string());
        let end = tracks.iter().filter(matters).map(|t| t.end).fold(f64::NEG_INFINITY, f64::max);
        let last = tracks.iter().filter(|t| t.end > end).max_by(|a, b| a.end.total_cmp(&b.end));
        let (mut channels, mut samplers, mut numbers) = (Vec::new(), Vec::new(), BTreeMap::new());
        for track in tracks.iter().filter(matters).chain(last) {
            let (mut channel, mut sampler) = (track.channel.clone(), track.sampler.clone());
            let path = channel["target"]["path"].to_string();
            sampler.set("input", pools.add_shared("times", &track.times, &mut document.json));
            sampler.set("output", pools.add_shared(&path, &track.values, &mut document.json));
            let number = *numbers.entry(sampler.to_string()).or_insert(samplers.len());
            samplers.extend((number == samplers.len()).then_some(sampler));
            channel.set("sampler", number);
            channels.push(channel);
        }
        let animation = &mut document.json.list_mut("animations")[index];
        animation.set("channels", channels);
        animation.set("samplers", samplers);
    }
    for skin in 0..document.json.list("skins").len() {
        let binds = document.json["skins"][skin].number_of("inverseBindMatrices");
        if let Some(Ok(binds)) =
            binds.and_then(|i| whole(document, i)).map(|s| Filtered::new(&s, false))
        {
            let index = pools.add_shared("binds", &binds, &mut document.json);
            document.json["skins"][skin].set("inverseBindMatrices", index);
        }
    }
}

/// All rows of an accessor, as floats.
fn whole(document: &Document, index: usize) -> Option<Stream> {
    let accessor = Accessor::new(document, index, 1..=16).ok().filter(|found| found.count > 0)?;
    Some(Stream { form: FLOATS, ..Stream::of(&accessor, 0..accessor.count) })
}

/// A channel with its sampler.
struct Track {
    channel: Value,
    sampler: Value,
    times: Filtered,
    values: Filtered,
    end: f64,
    /// Whether it only ever has the value that its node has anyway.
    is_at_rest: bool,
}

impl Track {
    fn read(
        document: &Document,
        animation: &Value,
        channel: &Value,
        world_step: f64,
        parent_scales: &[f64],
    ) -> Option<Self> {
        let mut sampler = animation["samplers"].get(channel.number_of("sampler")?)?.clone();
        let mut times = whole(document, sampler.number_of("input")?)?;
        let mut values = whole(document, sampler.number_of("output")?)?;
        if sampler["interpolation"] == "LINEAR" {
            sampler.remove("interpolation");
        }
        let (end, node) = (*times.values.last()?, channel["target"].number_of("node"));
        let path = channel["target"]["path"].as_str()?;
        let rounding = match path {
            _ if sampler["interpolation"] == "CUBICSPLINE" => None,
            "translation" => Some((world_step / parent_scales.get(node?)?, json!([0, 0, 0]))),
            "rotation" if values.width == 4 => Some((ROTATION_STEP, json!([0, 0, 0, 1]))),
            "scale" => Some((values.largest() * FINEST_SHARE, json!([1, 1, 1]))),
            "weights" => Some((values.largest().max(1.0) * FINEST_SHARE, Value::Null)),
            _ => None,
        };
        let mut is_at_rest = false;
        if let Some((step, default)) =
            rounding.filter(|_| values.count().is_multiple_of(times.count()))
        {
            let step = power_of_two_within(step);
            let keys = needed_keys(&times, &values, step);
            let rows = values.count() / times.count();
            values.keep_rows(keys.iter().flat_map(|key| key * rows..(key + 1) * rows));
            times.keep_rows(keys);
            let rest = document.json["nodes"][node?].get(path).unwrap_or(&default).as_array();
            is_at_rest = times.count() == 1
                && rest.is_some_and(|rest| {
                    let is_near = |(rest, x): (&Value, &f64)| {
                        rest.as_f64().is_some_and(|r| (r - x).abs() <= step / 2.0)
                    };
                    rest.iter().zip(&values.values).all(is_near)
                });
            match path {
                "rotation" => values.form = Form::Rotation,
                _ => values.round_to(step),
            }
        }
        let (times, values) =
            (Filtered::new(&times, true).ok()?, Filtered::new(&values, false).ok()?);
        Some(Self { channel: channel.clone(), sampler, times, values, end, is_at_rest })
    }
}

/// The keys of a track: only the last if none differs from it by more than half a `step`. Others
/// stay, since tracks with all their keys share their times.
fn needed_keys(times: &Stream, values: &Stream, step: f64) -> Vec<usize> {
    let mut keys = values.values.chunks_exact(values.values.len() / times.count());
    let last = keys.next_back().unwrap_or_default();
    let is_still = keys.all(|key| key.iter().zip(last).all(|(a, b)| (a - b).abs() <= step / 2.0));
    (if is_still { times.count() - 1 } else { 0 }..times.count()).collect()
}
