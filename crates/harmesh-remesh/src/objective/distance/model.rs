//! One face's error, and how it would change if a corner moved.

use smallvec::SmallVec;
use wide::f32x4;

use super::Weights;
use super::kernel::{Frame, Hit, Small};
use super::sampling::{Kind, Sample};
use super::spring::Spring;
use crate::reference::CurveKind;
use crate::tuning::{DAMPING, GUIDE_REACH, ROUGH_COSINE, SLIVER, SLIVER_ASPECT};

#[derive(Clone, Debug, Default)]
pub(super) struct FaceModel {
    pub(super) springs: [Spring; 3],
    pub(super) samples: SmallVec<[u32; 20]>,
    pub(super) energy: f32,
    /// The area of its samples, and their summed squared error.
    pub(super) area: f32,
    pub(super) squares: f32,
    /// The largest distance found, in either direction, and the sample that is farthest.
    pub(super) worst: f32,
    pub(super) farthest: Option<u32>,
    /// The barycentric weights of its two newest samples of an overhang.
    pub(super) overhang_samples: [Option<(u32, [f32; 3])>; 2],
    /// The source face under its middle.
    pub(super) origin: u32,
    /// The source faces last found under its corners and the middles of its edges, by their sets of
    /// corners less one. The next walks are short from there.
    pub(super) under: Option<[u32; 6]>,
    /// Where its corners found their signals, and the distance that the error in those is like.
    pub(super) closest: Option<super::signal::ClosestFaces>,
    pub(super) worst_signal: f32,
    /// The most that a pose changes the error of a sample.
    pub(super) worst_pose: f32,
    /// Whether its samples leave doubt that it lies over the source.
    pub(super) is_rough: bool,
    /// Whether some point of it was found far from the source.
    pub(super) overhangs: bool,
    /// Whether it looks away from the source under it.
    pub(super) is_flipped: bool,
}

impl FaceModel {
    /// Counts a `gap` from the source to the point with the barycentric `shares`, as far as it is
    /// longer than `floor`.
    #[inline]
    pub(super) fn overhang(&mut self, gap: Small, shares: [f64; 3], weight: f32, floor: f32) {
        let distance = gap.norm();
        if distance > floor {
            (self.overhangs, self.worst) = (true, self.worst.max(distance));
            self.energy += weight * (distance - floor).powi(2);
            for (spring, share) in self.springs.iter_mut().zip(shares.map(|share| share as f32)) {
                *spring += Spring::along(
                    gap / distance,
                    weight * share * (distance - floor),
                    weight * share * share,
                );
            }
        }
    }

    /// Counts the normal of the part of the face's `area` that no sample stands for. `agreement` is
    /// that area projected on the source under it.
    pub(super) fn face_the_source(&mut self, area: f32, agreement: f32, weights: &Weights) {
        self.is_flipped = agreement < 0.0;
        self.energy +=
            2.0 * weights.normal * (area - agreement) * (1.0 - self.area / area).max(0.0);
        if self.is_flipped {
            // It counts as a peak, or a rising penalty would trade peaks for folds.
            self.energy += weights.penalty * weights.limit.powi(2) / 8.0;
        }
    }
}

/// The sums over one face's samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    /// The normals, and then the area.
    normals: f32x4,
    /// For each corner, the slope and the stiffness along the face's normal.
    slopes: f32x4,
    stiffnesses: f32x4,
    squares: f32,
    /// The most that a sample's normal is off.
    turn: f32,
    /// A measure in the upper half and a number in the lower, so that no branch finds the largest.
    farthest: u64,
    most_central: u64,
}

impl Sums {
    /// Counts the sample `number`, which is at `point`.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        model: &mut FaceModel,
        frame: &Frame,
        (number, sample): (u32, &Sample),
        (point, hit): (Small, Hit),
        weights: &Weights,
    ) {
        let ranked =
            |measure: f32, number: u32| u64::from(measure.to_bits()) << 32 | u64::from(number);
        let (area, [u, v, w], normal) = (sample.area(), hit.shares, sample.normal);
        model.samples.push(number);
        if sample.kind == Kind::Overhang {
            let older = usize::from(
                model.overhang_samples[1].map(|known| known.0)
                    < model.overhang_samples[0].map(|known| known.0),
            );
            if model.overhang_samples[older].is_none_or(|known| known.0 < number) {
                (model.overhang_samples[older], model.is_rough) =
                    (Some((number, hit.shares)), true);
            }
            return;
        }
        self.normals += f32x4::from_array([normal.x, normal.y, normal.z, 1.0]) * area;
        self.squares += area * hit.squared;
        self.farthest = self.farthest.max(ranked(hit.squared, number));
        if area > 0.0 && sample.key == frame.key {
            self.turn = if 1.0 - hit.cosine > self.turn { 1.0 - hit.cosine } else { self.turn };
            self.most_central = self.most_central.max(ranked((u * v * w).abs(), sample.face));
        } else if let Kind::Guide(kind) = sample.kind {
            guide(model, frame, point, sample.weight, kind, weights);
        } else {
            model.energy += area * weights.mismatch(sample.key, frame.key);
        }
        let (mut pull, mut stiffness) = (area, area);
        if hit.squared > weights.limit * weights.limit {
            let (distance, penalty) =
                (hit.squared.sqrt(), weights.penalty(sample.importance.get()));
            for (from, factor) in weights.tiers().into_iter().filter(|tier| distance > tier.0) {
                model.energy += factor * penalty * (distance - from).powi(2);
                pull += factor * penalty * (1.0 - from / distance);
                stiffness += factor * penalty;
            }
        }
        if hit.squared < 1.5 * hit.height * hit.height + 1e-2 * weights.normal {
            let shares = f32x4::from_array([u, v, w, 0.0]);
            self.slopes -= shares * (pull * hit.height);
            self.stiffnesses += shares * shares * stiffness;
        } else if let Some(direction) = (frame.at(v, w) - point).try_normalize(0.0) {
            for (spring, share) in model.springs.iter_mut().zip(hit.shares) {
                *spring += Spring::along(
                    direction,
                    pull * share * hit.squared.sqrt(),
                    stiffness * share * share,
                );
            }
        }
    }

    /// Adds the sums to the model, with the terms that belong to the face as a whole.
    #[inline]
    pub(super) fn finish(&self, model: &mut FaceModel, frame: &Frame, weights: &Weights) {
        let ([x, y, normal], [nx, ny, nz, area]) = (frame.axes, self.normals.to_array());
        let [tilt_x, tilt_y, agreement] =
            [&x, &y, &normal].map(|axis| axis.x * nx + axis.y * ny + axis.z * nz);
        (model.area, model.squares) = (area, self.squares);
        model.worst = f32::from_bits((self.farthest >> 32) as u32).sqrt();
        model.farthest = (model.worst > 0.0).then_some(self.farthest as u32);
        model.origin =
            if self.most_central >> 32 > 0 { self.most_central as u32 } else { model.origin };
        model.is_rough |= self.turn > 1.0 - ROUGH_COSINE;
        model.energy += self.squares + 2.0 * weights.normal * (area - agreement).max(0.0);
        // The gradients of the barycentric weights tell how a corner tilts and strains the face.
        let longest = frame.base.max(frame.apex[0].abs()).max(frame.apex[1]).max(1e-12);
        let [base, height] =
            [frame.base, frame.apex[1]].map(|length| 1.0 / length.max(1e-4 * longest));
        let aspect = frame.base.abs() * frame.apex[1] / (longest * longest);
        model.energy += SLIVER * weights.typical * (1.0 - aspect / SLIVER_ASPECT).max(0.0);
        let (second, third) = ([base, -frame.apex[0] * base * height], [0.0, height]);
        let gradients = [[-second[0], -second[1] - third[1]], second, third];
        let damping = DAMPING * (model.energy + 0.1 * weights.typical);
        let [xx, yy, xy] = gradients
            .iter()
            .fold([0.0; 3], |[xx, yy, xy], [gx, gy]| [xx + gx * gx, yy + gy * gy, xy + gx * gy]);
        // The strain's form is a sum of three squares: along each axis, and along their sum.
        let mut strain = Spring::along(x, 0.0, damping * (xx - xy));
        strain += Spring::along(y, 0.0, damping * (yy - xy));
        strain += Spring::along(x + y, 0.0, damping * xy);
        let (slopes, stiffnesses) = (self.slopes.to_array(), self.stiffnesses.to_array());
        for (k, (spring, [gx, gy])) in model.springs.iter_mut().zip(gradients).enumerate() {
            let slope = slopes[k] + weights.normal * (tilt_x * gx + tilt_y * gy);
            let tilt = (weights.normal * area + damping) * (gx * gx + gy * gy);
            *spring += Spring::along(normal, slope, stiffnesses[k] + tilt);
            *spring += strain;
        }
    }
}

/// Draws the closest edge toward a point of a curve. The cost levels off with distance, so that a
/// curve which the budget cannot afford is let go.
fn guide(
    model: &mut FaceModel,
    frame: &Frame,
    point: Small,
    weight: f32,
    kind: CurveKind,
    weights: &Weights,
) {
    let corners = [frame.origin, frame.at(1.0, 0.0), frame.at(0.0, 1.0)];
    let to_edge = |k: usize| {
        let (start, along) = (corners[k] - point, corners[(k + 1) % 3] - corners[k]);
        let t = (-start.dot(&along) / along.norm_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        // A rim is only matched by a rim.
        match frame.on_rim.map(|on_rim| on_rim || kind != CurveKind::Rim) {
            on_rim if on_rim[k] && on_rim[(k + 1) % 3] => (k, t, start + along * t),
            on_rim if on_rim[k] => (k, 0.0, start),
            _ => (k, 0.0, Small::repeat(1.0)),
        }
    };
    let closer = |a: (usize, f32, Small), b: (usize, f32, Small)| {
        if b.2.norm_squared() < a.2.norm_squared() { b } else { a }
    };
    let (k, t, gap) = closer(closer(to_edge(0), to_edge(1)), to_edge(2));
    let reach = match kind {
        CurveKind::Crease => weights.limit.powi(2),
        _ => weights.limit.powi(2).max(GUIDE_REACH.powi(2) * 2.0 * frame.area()),
    };
    let fade = reach / (reach + gap.norm_squared());
    model.energy += weight * fade * gap.norm_squared();
    model.is_rough |= kind == CurveKind::Rim;
    // An edge is held in both directions across it, however small the gap.
    let along = (corners[(k + 1) % 3] - corners[k]).try_normalize(0.0).unwrap_or_default();
    for (k, share) in [(k, 1.0 - t), ((k + 1) % 3, t)] {
        let weight = weight * fade * fade * share;
        model.springs[k] += Spring::along(along, 0.0, -weight * share).damped(weight * share);
        model.springs[k] += Spring::along(gap, weight, 0.0);
    }
}
