//! Vertex data as accessors that meet glTF's rules.

use harmesh_mesh::{Attribute, Role, Storage, Vec3};
use serde_json::{Value, json};

use super::Document;
use super::json::Json;
use crate::numbers::{Numbers, Scalar};
use crate::scene::Draft;
use crate::{Error, Result};

pub(crate) const ARRAY_BUFFER: u32 = 34962;
pub(crate) const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// An accessor's `min` and `max`, of the values as single precision has them.
pub(crate) fn bounds(values: &[f64], width: usize) -> [(&'static str, Vec<f64>); 2] {
    let extreme = |pick: fn(f64, f64) -> f64| {
        let column = |k| values.iter().skip(k).step_by(width).map(|&x| f64::from(x as f32));
        (0..width).map(|k| column(k).reduce(pick).unwrap_or(0.0)).collect()
    };
    [("min", extreme(f64::min)), ("max", extreme(f64::max))]
}

pub(crate) fn component_type(storage: Storage) -> u32 {
    match storage {
        Storage::I8 => 5120,
        Storage::U8 => 5121,
        Storage::I16 => 5122,
        Storage::U16 => 5123,
        Storage::U32 => 5125,
        _ => 5126,
    }
}

pub(crate) fn accessor_type(width: usize) -> String {
    match width {
        1 => "SCALAR".into(),
        2..=4 => format!("VEC{width}"),
        _ => format!("MAT{}", width.isqrt()),
    }
}

impl Document {
    pub(crate) fn add_accessor(
        &mut self,
        values: &[impl Copy + Into<f64>],
        width: usize,
        storage: Storage,
        target: impl Into<Option<u32>>,
    ) -> usize {
        let mut bytes = Vec::with_capacity(values.len() * storage.size());
        values.iter().for_each(|&value| storage.encode(value.into(), &mut bytes));
        let view = target.into().map_or_else(|| json!({}), |target| json!({ "target": target }));
        let accessor = json!({
            "bufferView": self.add_view(bytes, view),
            "componentType": component_type(storage),
            "count": values.len() / width,
            "type": accessor_type(width),
        });
        self.json.push("accessors", accessor)
    }

    pub(crate) fn add_indices(&mut self, indices: &[u32]) -> usize {
        // The highest value of a type restarts a primitive, and is not allowed.
        let is_short = indices.iter().all(|&index| index < u16::MAX.into());
        let storage = if is_short { Storage::U16 } else { Storage::U32 };
        self.add_accessor(indices, 1, storage, ELEMENT_ARRAY_BUFFER)
    }

    /// Adds positions, or a morph target's offsets to them; both need their bounds.
    fn add_bounded(&mut self, values: &[f64], width: usize) -> usize {
        let index = self.add_accessor(values, width, Storage::F32, ARRAY_BUFFER);
        let accessor = &mut self.json.list_mut("accessors")[index];
        bounds(values, width).into_iter().for_each(|(key, value)| accessor.set(key, value));
        index
    }

    /// A primitive with nothing but positions and indices.
    pub(crate) fn add_primitive(&mut self, positions: &[Vec3], indices: &[u32]) -> Result<Value> {
        let values: Vec<f64> = positions.iter().flatten().copied().collect();
        if !values.iter().all(|&x| (x as f32).is_finite()) {
            return Err(Error::unsupported("coordinates are beyond glTF's single precision"));
        }
        let positions = self.add_bounded(&values, 3);
        Ok(json!({ "attributes": { "POSITION": positions }, "indices": self.add_indices(indices) }))
    }

    /// Adds the first `width` components of one of the vertex attributes of `draft`.
    pub(crate) fn add_attribute(
        &mut self,
        attribute: &Attribute,
        width: usize,
        draft: &Draft,
    ) -> usize {
        let mut values = Vec::with_capacity(width * draft.positions.len());
        for vertex in 0..draft.positions.len() {
            let row = (0..width).map(|k| match k < attribute.width {
                true => attribute.values.real(vertex * attribute.width + k),
                false => 1.0,
            });
            values.extend(row.map(|x| if (x as f32).is_finite() { x } else { 0.0 }));
            let row = &mut values[vertex * width..];
            match attribute.role {
                Role::Normal | Role::Tangent => make_unit(row),
                Role::Color => {
                    row.iter_mut().for_each(|channel| *channel = channel.clamp(0.0, 1.0))
                }
                Role::Weights => {
                    let total = total_weight(draft, vertex);
                    row.iter_mut().for_each(|weight| *weight = weight.max(0.0) / total);
                }
                _ => {}
            }
        }
        match attribute.role {
            Role::Morph => self.add_bounded(&values, width),
            Role::Joints => self.add_accessor(&values, width, Storage::U16, ARRAY_BUFFER),
            _ => self.add_accessor(&values, width, Storage::F32, ARRAY_BUFFER),
        }
    }
}

fn make_unit(row: &mut [f64]) {
    let unit = Vec3::from_row_slice(&row[..3]).try_normalize(0.0).unwrap_or_else(Vec3::z);
    row[..3].copy_from_slice(unit.as_slice());
    if let Some(hand) = row.get_mut(3) {
        *hand = hand.signum();
    }
}

fn total_weight(draft: &Draft, vertex: usize) -> f64 {
    let sets = draft.attributes.iter().filter(|attribute| attribute.role == Role::Weights);
    let weights = sets.flat_map(|a| (0..a.width).map(move |k| a.values.real(vertex * a.width + k)));
    weights.map(|weight| weight.max(0.0)).sum::<f64>().max(f64::MIN_POSITIVE)
}
