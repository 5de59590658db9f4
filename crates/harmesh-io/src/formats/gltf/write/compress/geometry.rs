//! A primitive's faces and vertices, rounded.

use gltf::json::mesh::{TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};
use harmesh_mesh::{Face, Role, Storage};
use serde_json::{Value, json};

use super::precision::STEP;
use super::stream::{Form, Stream, power_of_two_within};
use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::channel::channels;
use crate::formats::gltf::document::json::Json;
use crate::formats::gltf::document::{Document, material};
use crate::numbers::Scalar;
use crate::scene::{Triangulator, compact};
use crate::{Compression, Error, Result};

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Geometry {
    pub(super) faces: Vec<Face>,
    /// The positions come first.
    pub(super) columns: Vec<Column>,
}

/// An attribute of the vertices, or of one morph target.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Column {
    pub(super) semantic: String,
    pub(super) role: Option<Role>,
    pub(super) target: Option<usize>,
    pub(super) stream: Stream,
}

impl Column {
    pub(super) fn is_position(&self) -> bool {
        self.semantic == "POSITION"
    }

    /// Names `accessor` as this column of a `primitive`.
    pub(super) fn name_in(&self, primitive: &mut Value, accessor: usize) {
        let Some(target) = self.target else {
            return primitive["attributes"][&self.semantic] = accessor.into();
        };
        while primitive.list("targets").len() <= target {
            primitive.push("targets", json!({}));
        }
        primitive["targets"][target].set(&self.semantic, accessor);
    }
}

impl Geometry {
    /// What the `users`, which share their data, have; `None` unless that is triangles. If rounding
    /// `is_bounded`, a skin's weights stay fine enough not to add to it.
    pub(super) fn load(
        document: &Document,
        users: &[&Value],
        codec: Compression,
        is_bounded: bool,
    ) -> Result<Option<Self>> {
        let primitive = users[0];
        let Some(positions) = primitive["attributes"].whole("POSITION")? else { return Ok(None) };
        let positions = Accessor::new(document, positions, 3..=3)?;
        let mut faces = faces(document, primitive, positions.count)?;
        if faces.is_empty() {
            return Ok(None);
        }
        let used = compact(faces.as_flattened_mut(), positions.count);
        let rows = || used.iter().map(|&row| row as usize);
        let step = primitive[STEP].as_f64().unwrap_or(0.0);
        let mut stream = Stream::of(&positions, rows());
        stream.round_to(step);
        let mut columns =
            vec![Column { semantic: "POSITION".into(), role: None, target: None, stream }];
        for channel in channels(primitive) {
            let accessor = channel.accessor(document)?;
            if accessor.count < positions.count {
                return Err(Error::malformed(format!("{} has too few elements", channel.semantic)));
            }
            let mut stream = Stream::of(&accessor, rows());
            match (channel.role(), channel.semantic) {
                (Role::Morph, "POSITION") => stream.round_to(step),
                (Role::Morph, "NORMAL" | "TANGENT") => match codec {
                    Compression::Meshopt if stream.largest() <= 1.0 => {
                        stream.round_to_shares(Storage::I8)
                    }
                    _ => stream.round_to(1.0 / 128.0),
                },
                (Role::Normal | Role::Tangent, _) => stream.make_directions(),
                (Role::TexCoord, semantic) => stream.round_to(uv_step(document, users, semantic)),
                (Role::Color, _) => stream.round_to_shares(Storage::U8),
                (Role::Joints, _) if stream.largest() < 256.0 => {
                    stream.form = Form::Plain { storage: Storage::U8, is_normalized: false };
                }
                _ => {}
            }
            let (semantic, role) = (channel.semantic.into(), Some(channel.role()));
            columns.push(Column { semantic, role, target: channel.target, stream });
        }
        let mut geometry = Self { faces, columns };
        geometry.round_weights(if is_bounded { Storage::U16 } else { Storage::U8 });
        Ok(Some(geometry))
    }

    pub(super) fn count(&self) -> usize {
        self.columns[0].stream.count()
    }

    /// Rounds a skin's weights so that they still add up to one, and zeroes the idle joints.
    fn round_weights(&mut self, storage: Storage) {
        let (most, count) = (storage.range()[1], self.count());
        let (mut weights, mut joints): (Vec<_>, Vec<_>) = (self.columns.iter_mut())
            .filter(|column| matches!(column.role, Some(Role::Weights | Role::Joints)))
            .partition(|column| column.role == Some(Role::Weights));
        for vertex in 0..count {
            let all = weights.iter().flat_map(|set| set.stream.row(vertex));
            let total = all.map(|weight| weight.max(0.0)).sum::<f64>().max(f64::MIN_POSITIVE);
            // Rounding the running sum leaves each within one step, and the whole exact.
            let (mut sum, mut rounded) = (0.0, 0.0);
            for (set, column) in weights.iter_mut().enumerate() {
                for slot in 4 * vertex..4 * vertex + 4 {
                    sum += column.stream.values[slot].max(0.0) / total;
                    let steps = (sum * most).round() - rounded;
                    (column.stream.values[slot], rounded) = (steps / most, rounded + steps);
                    if let Some(joints) = joints.get_mut(set).filter(|_| steps == 0.0) {
                        joints.stream.values[slot] = 0.0;
                    }
                }
            }
        }
        weights
            .iter_mut()
            .for_each(|set| set.stream.form = Form::Plain { storage, is_normalized: true });
    }
}

fn faces(document: &Document, primitive: &Value, vertices: usize) -> Result<Vec<Face>> {
    let indices: Vec<u32> = match primitive.whole("indices")? {
        Some(index) => {
            Accessor::new(document, index, 1..=1)?.all().iter().map(|&i| i as u32).collect()
        }
        None => (0..vertices as u32).collect(),
    };
    if indices.iter().any(|&index| index as usize >= vertices) {
        return Err(Error::malformed("an index of a mesh that is in no scene is out of range"));
    }
    Ok(match primitive.whole("mode")?.map_or(TRIANGLES, |mode| mode as u32) {
        TRIANGLES => indices.as_chunks().0.to_vec(),
        TRIANGLE_STRIP => {
            Triangulator::default().unroll(&indices).iter().map(|t| t.map(|k| indices[k])).collect()
        }
        TRIANGLE_FAN => {
            indices.windows(2).skip(1).map(|edge| [indices[0], edge[0], edge[1]]).collect()
        }
        _ => Vec::new(),
    })
}

/// Half a texel of the finest image that lies on a set of coordinates, and at most 2⁻¹² of it.
fn uv_step(document: &Document, users: &[&Value], semantic: &str) -> f64 {
    const LEAST_STEPS: f64 = 4096.0;
    let json = &document.json;
    let materials = users.iter().filter_map(|primitive| primitive.number_of("material"));
    let steps =
        materials.flat_map(|m| material::uses(&json["materials"][m])).filter_map(|(_, used)| {
            let (set, matrix) = material::placement(used).ok()?;
            let texture = &json["textures"][used.number_of("index")?];
            let sizes =
                material::sources(texture).filter_map(|image| document.images.get(image)?.size());
            let steps = sizes.flatten().map(|side| 2.0 * side as f64).fold(LEAST_STEPS, f64::max);
            (semantic == format!("TEXCOORD_{set}"))
                .then(|| steps * matrix.fixed_view::<2, 2>(0, 0).amax())
        });
    power_of_two_within(1.0 / steps.reduce(f64::max).unwrap_or(LEAST_STEPS))
}
