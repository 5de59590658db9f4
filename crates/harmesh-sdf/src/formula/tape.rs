//! A formula compiled to a list of steps, each of which reads earlier ones.

use std::collections::HashMap;

use smallvec::SmallVec;

use super::number::{Binary, Number, Unary};

/// Tapes up to this long are evaluated without allocating.
const INLINE_STEPS: usize = 96;

/// The result of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(usize);

/// The slots of x, y and z.
pub(crate) const COORDINATES: [Slot; 3] = [Slot(0), Slot(1), Slot(2)];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    /// The bits of the number, so that steps can be hashed.
    Constant(u64),
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
}

#[derive(Clone, Debug)]
pub(crate) struct Tape {
    steps: Vec<Step>,
    result: Slot,
}

impl Tape {
    pub(super) fn evaluate<N: Number>(&self, coordinates: [N; 3]) -> N {
        let mut storage = SmallVec::<[N; INLINE_STEPS]>::new();
        storage.resize(self.steps.len() + 3, coordinates[0]);
        let slots = &mut storage[..];
        slots[..3].copy_from_slice(&coordinates);
        for (index, step) in self.steps.iter().enumerate() {
            slots[index + 3] = match *step {
                Step::Constant(bits) => N::constant(f64::from_bits(bits)),
                Step::Unary(op, a) => slots[a.0].unary(op),
                Step::Binary(op, a, b) => slots[a.0].binary(op, slots[b.0]),
            };
        }
        slots[self.result.0]
    }
}

/// Writes a tape, folding constants and sharing repeated steps.
#[derive(Default)]
pub(crate) struct Builder {
    steps: Vec<Step>,
    known: HashMap<Step, Slot>,
}

impl Builder {
    pub(crate) fn constant(&mut self, value: f64) -> Slot {
        self.push(Step::Constant(value.to_bits()))
    }

    pub(super) fn unary(&mut self, op: Unary, a: Slot) -> Slot {
        match self.value_of(a) {
            Some(a) => self.constant(a.unary(op)),
            None => self.push(Step::Unary(op, a)),
        }
    }

    pub(super) fn binary(&mut self, op: Binary, a: Slot, b: Slot) -> Slot {
        match (op, self.value_of(a), self.value_of(b)) {
            (_, Some(a), Some(b)) => self.constant(a.binary(op, b)),
            (Binary::Power, _, Some(2.0)) => self.unary(Unary::Square, a),
            (Binary::Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= 1024.0 => {
                self.unary(Unary::WholePower(n as i32), a)
            }
            (Binary::Multiply, ..) if a == b => self.unary(Unary::Square, a),
            _ => self.push(Step::Binary(op, a, b)),
        }
    }

    /// Joins `first` and `rest` from the left.
    pub(super) fn fold(&mut self, op: Binary, first: Slot, rest: &[Slot]) -> Slot {
        rest.iter().fold(first, |all, &next| self.binary(op, all, next))
    }

    pub(super) fn value_of(&self, slot: Slot) -> Option<f64> {
        match self.steps[slot.0.checked_sub(3)?] {
            Step::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(crate) fn finish(self, result: Slot) -> Tape {
        Tape { steps: self.steps, result }
    }

    fn push(&mut self, step: Step) -> Slot {
        *self.known.entry(step).or_insert_with(|| {
            self.steps.push(step);
            Slot(self.steps.len() + 2)
        })
    }
}
