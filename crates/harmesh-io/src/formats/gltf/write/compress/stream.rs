//! Rows of numbers, rounded as they are to be stored.

use std::hash::{Hash, Hasher};

use harmesh_mesh::{Storage, Vec3};
use serde_json::{Value, json};

use crate::formats::gltf::document::accessor::Accessor;
use crate::formats::gltf::document::encode::{accessor_type, bounds, component_type};
use crate::numbers::Scalar;

/// The most steps from zero that meshopt's 24-bit mantissas hold.
const MOST_STEPS: f64 = ((1 << 23) - 1) as f64;

/// How a stream's numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// Floats that are multiples of this power of two.
    Grid(f64),
    /// A normal, or a tangent with its hand.
    Direction,
    /// A unit quaternion.
    Rotation,
    /// As a plain accessor has them; integers may stand for shares of their range.
    Plain { storage: Storage, is_normalized: bool },
}

pub(super) const FLOATS: Form = Form::Plain { storage: Storage::F32, is_normalized: false };

#[derive(Clone)]
pub(super) struct Stream {
    pub(super) form: Form,
    pub(super) width: usize,
    pub(super) values: Vec<f64>,
}

impl PartialEq for Stream {
    fn eq(&self, other: &Self) -> bool {
        (self.form, self.width) == (other.form, other.width) && self.bits().eq(other.bits())
    }
}

impl Eq for Stream {}

impl Hash for Stream {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|bits| state.write_u64(bits));
    }
}

/// The largest power of two that is at most `x`; zero if floats could not count in it.
pub(super) fn power_of_two_within(x: f64) -> f64 {
    if (1e-30..1e30).contains(&x) { x.log2().floor().exp2() } else { 0.0 }
}

impl Stream {
    /// These rows of an accessor, in the form that it has.
    pub(super) fn of(accessor: &Accessor, rows: impl IntoIterator<Item = usize>) -> Self {
        let form = Form::Plain { storage: accessor.storage, is_normalized: accessor.is_normalized };
        Self { form, width: accessor.width, values: accessor.gather(rows) }
    }

    fn bits(&self) -> impl Iterator<Item = u64> {
        self.values.iter().map(|x| x.to_bits())
    }

    pub(super) fn count(&self) -> usize {
        self.values.len() / self.width
    }

    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    pub(super) fn keep_rows(&mut self, rows: impl IntoIterator<Item = usize>) {
        self.values = rows.into_iter().flat_map(|row| self.row(row)).copied().collect();
    }

    pub(super) fn largest(&self) -> f64 {
        self.values.iter().fold(0.0, |most, x| x.abs().max(most))
    }

    /// Rounds to multiples of `step`, a power of two or else zero.
    pub(super) fn round_to(&mut self, step: f64) {
        if step > 0.0 {
            self.values.iter_mut().for_each(|x| *x = (*x / step).round() * step + 0.0);
        }
        let fits = step > 0.0 && self.values.iter().all(|x| x.abs() / step <= MOST_STEPS);
        self.form = if fits { Form::Grid(step) } else { FLOATS };
    }

    /// Rounds to shares of an integer type's range.
    pub(super) fn round_to_shares(&mut self, storage: Storage) {
        let [least, most] = storage.range();
        self.values
            .iter_mut()
            .for_each(|x| *x = (*x * most).round().clamp(least, most) / most + 0.0);
        self.form = Form::Plain { storage, is_normalized: true };
    }

    pub(super) fn make_directions(&mut self) {
        for row in self.values.chunks_exact_mut(self.width) {
            let unit =
                Vec3::from_row_slice(&row[..3]).try_normalize(0.0).filter(|u| u.norm() < 2.0);
            row[..3].copy_from_slice(unit.unwrap_or_else(Vec3::z).as_slice());
            row[3..].iter_mut().for_each(|hand| *hand = hand.signum());
        }
        self.form = Form::Direction;
    }

    /// The rows as `storage` has them, each filled up to `stride` bytes.
    pub(super) fn bytes(&self, storage: Storage, is_normalized: bool, stride: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.count() * stride);
        let most = storage.range()[1];
        for (row, values) in self.values.chunks_exact(self.width).enumerate() {
            let stored = |&x: &f64| if is_normalized { (x * most).round() } else { x };
            values.iter().map(stored).for_each(|x| storage.encode(x, &mut bytes));
            bytes.resize((row + 1) * stride, 0);
        }
        bytes
    }

    /// An accessor for it that has no view yet, with `min` and `max` if it `is_bounded`.
    pub(super) fn accessor(
        &self,
        storage: Storage,
        is_normalized: bool,
        is_bounded: bool,
    ) -> Value {
        let (kind, component) = (accessor_type(self.width), component_type(storage));
        let mut accessor =
            json!({ "componentType": component, "count": self.count(), "type": kind });
        if is_normalized {
            accessor["normalized"] = true.into();
        }
        if is_bounded {
            // The fewest digits that give the same float.
            let short = |x: &f64| (*x as f32).to_string().parse().unwrap_or(*x);
            for (key, values) in bounds(&self.values, self.width) {
                accessor[key] = values.iter().map(short).collect::<Vec<f64>>().into();
            }
        }
        accessor
    }
}
