//! The energy of one face, and its Gauss–Newton model.

use harmesh_mesh::Vec3;

use super::energy::Energy;
use super::frame::Frame;
use super::tally::Tally;
use crate::symmetric::Symmetric;

/// The resistance to a unit strain, as a share of the face's energy.
const DAMPING: f64 = 0.5;

/// An exact face is damped as if it had this share of a typical face's energy.
const LEAST_DAMPED: f64 = 0.1;

/// A face's energy as a function of its corners' moves.
#[derive(Clone, Copy)]
pub(super) struct Model<'a> {
    pub(super) tally: &'a Tally,
    pub(super) frame: &'a Frame,
    pub(super) weights: &'a Energy,
}

impl Model<'_> {
    #[inline]
    pub(super) fn energy(&self) -> f64 {
        let Self { tally, frame, weights } = self;
        let mismatch = 2.0 * (tally.area - frame.normal.dot(&tally.normals)).max(0.0);
        let slide = weights.slide * tally.warp * frame.size * frame.size;
        tally.squares + weights.normal_weight * mismatch + slide + tally.other_energy
    }

    #[inline]
    pub(super) fn slope(&self, k: usize) -> Vec3 {
        let Self { tally, frame, weights } = self;
        let tilt = weights.normal_weight * tally.normals.dot(&frame.gradients[k]);
        tally.slopes[k] + frame.normal * (tally.normal_slopes[k] + tilt)
    }

    #[inline]
    pub(super) fn coupling(&self, i: usize, j: usize) -> f64 {
        let Self { tally, frame, weights } = self;
        let tilt = weights.normal_weight * tally.area * frame.gradients[i].dot(&frame.gradients[j]);
        tally.products[if i == j { i } else { 6 - i - j }] + tilt
    }

    /// Resists a corner's move in proportion to the strain it causes. Moves within the surface
    /// change the error by about that much, through terms that Gauss–Newton leaves out.
    #[inline]
    pub(super) fn damping(&self) -> Symmetric {
        let [a, b, c] = self.frame.gradients;
        let strain = Symmetric::outer(a) + Symmetric::outer(b) + Symmetric::outer(c);
        strain * (DAMPING * (self.energy() + LEAST_DAMPED * self.weights.typical))
    }

    /// The second-order change of energy when the corners move by `steps`: the part that each corner
    /// has alone, and the part that they share.
    #[inline]
    pub(super) fn curvature(&self, steps: [Vec3; 3]) -> [f64; 2] {
        let lifts = [0, 1, 2].map(|k| steps[k].dot(&self.frame.normal));
        let (mut own, mut shared) = (0.0, 0.0);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            own += self.coupling(i, i) * lifts[i] * lifts[i]
                + steps[i].dot(&(self.tally.sideways[i] * steps[i]));
            shared += 2.0 * self.coupling(i, j) * lifts[i] * lifts[j];
        }
        [own, shared]
    }

    /// The model for corner `k` moving alone.
    #[inline]
    pub(super) fn spring(&self, k: usize) -> Spring {
        let along_normal = Symmetric::outer(self.frame.normal) * self.coupling(k, k);
        Spring {
            slope: self.slope(k),
            stiffness: along_normal + self.tally.sideways[k] + self.damping(),
        }
    }
}

/// The change of energy `2 slope·δ + δ·stiffness δ` when one vertex moves by δ.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spring {
    pub(super) slope: Vec3,
    pub(super) stiffness: Symmetric,
}

impl Spring {
    /// The inverse of the stiffness.
    #[inline]
    pub(super) fn compliance(&self) -> Symmetric {
        self.stiffness.tethered_inverse(1e-7)
    }
}

impl std::ops::AddAssign for Spring {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.slope += other.slope;
        self.stiffness += other.stiffness;
    }
}
