//! The linear system of one fitting step.
//!
//! It is applied face by face and never assembled: it lives for a handful of products, fewer than
//! would pay for building a sparse matrix.

use harmesh_mesh::Vec3;

use super::model::{Model, Spring};
use crate::symmetric::Symmetric;

/// The share of a face's damping that couples each two corners. At ½ a shared move would be free.
const SHARED_MOVE: f64 = 0.4;

/// The next step corrects what is left, so a rough solution is enough.
const ITERATIONS: usize = 6;

/// One face's part of the system, beyond what its corners' springs hold.
pub(super) struct Coupling {
    slots: [u32; 3],
    normal: Vec3,
    /// Between the normal moves of the two corners other than each.
    between: [f64; 3],
    /// Takes back most of the damping of a move that all three corners share.
    damping: Symmetric,
}

impl Coupling {
    pub(super) fn new(slots: [u32; 3], model: &Model<'_>) -> Self {
        let between = [model.coupling(1, 2), model.coupling(2, 0), model.coupling(0, 1)];
        Self { slots, normal: model.frame.normal, between, damping: model.damping() * SHARED_MOVE }
    }

    #[inline]
    fn apply(&self, moves: &[Vec3], image: &mut [Vec3]) {
        let [a, b, c] = self.slots.map(|slot| slot as usize);
        let lifts =
            [moves[a].dot(&self.normal), moves[b].dot(&self.normal), moves[c].dot(&self.normal)];
        let drags = [self.damping * moves[a], self.damping * moves[b], self.damping * moves[c]];
        for (slot, i, j) in [(a, 1, 2), (b, 2, 0), (c, 0, 1)] {
            let lift = self.between[j] * lifts[i] + self.between[i] * lifts[j];
            image[slot] += self.normal * lift - drags[i] - drags[j];
        }
    }
}

/// Symmetric and positive semidefinite. A vertex of zero compliance does not move.
pub(super) struct System {
    pub(super) springs: Vec<Spring>,
    pub(super) compliances: Vec<Symmetric>,
    pub(super) couplings: Vec<Coupling>,
}

impl System {
    /// The move of every vertex, by conjugate gradients preconditioned with the compliances.
    pub(super) fn solve(&self) -> Vec<Vec3> {
        let dot = |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<f64>();
        let add = |sum: &mut [Vec3], terms: &[Vec3], factor: f64| {
            sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * factor);
        };
        let mut residual: Vec<Vec3> = self.springs.iter().map(|spring| -spring.slope).collect();
        let mut moves = vec![Vec3::zeros(); residual.len()];
        let (mut direction, mut previous) = (moves.clone(), f64::INFINITY);
        for _ in 0..ITERATIONS {
            let mut eased: Vec<Vec3> =
                self.compliances.iter().zip(&residual).map(|(&c, &r)| c * r).collect();
            let size = dot(&residual, &eased);
            add(&mut eased, &direction, size / previous);
            (direction, previous) = (eased, size);
            let image = self.apply(&direction);
            let length = size / dot(&direction, &image);
            if !(length.is_finite() && length > 0.0) {
                break;
            }
            add(&mut moves, &direction, length);
            add(&mut residual, &image, -length);
        }
        moves
    }

    fn apply(&self, moves: &[Vec3]) -> Vec<Vec3> {
        let mut image: Vec<Vec3> =
            self.springs.iter().zip(moves).map(|(spring, &step)| spring.stiffness * step).collect();
        self.couplings.iter().for_each(|coupling| coupling.apply(moves, &mut image));
        image
    }
}
