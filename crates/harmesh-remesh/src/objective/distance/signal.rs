//! The error in what the source carries beside its shape.
//!
//! A face takes its values from the source under its corners, on the side of every seam where its
//! middle is. Each sample costs by how far the blend of those is from its own value, less what the
//! final fit of the corners' values will take away.

use nalgebra::Matrix3;
use smallvec::SmallVec;
use wide::f32x4;

use super::kernel::small;
use super::meter::{Meter, Triangle};
use super::model::FaceModel;
use super::sampling::{Fraction, Sample};
use crate::reference::Reference;
use crate::signals::{Cost, Kind, Signal, Value, lanes, sum};

/// A face's root mean square error in its signals counts as a largest distance this many times as
/// large, which is about the ratio of the two for the shape.
const PEAK_OVER_MEAN: f32 = 2.0;

/// How firmly a corner's value is held by the other faces that share it, in areas of this face. With
/// less, a face fits its few samples too well; with more, errors count that the final fit removes.
const RIDGE: f32 = 0.12;

/// For each layer of signals, the source faces under a face's corners.
pub(super) type ClosestFaces = [[u32; 3]; 2];

/// A sample, its triangle, and its barycentric weights there.
pub(super) type Place<'a> = (&'a Sample, usize, [f32; 3]);

#[inline(always)]
fn blend([a, b, c]: [f32x4; 3], [u, v, w]: [f32; 3]) -> f32x4 {
    a * u + b * v + c * w
}

/// The unit normal of a triangle whose corners are the first three lanes.
fn normal(corners: [f32x4; 3]) -> f32x4 {
    let [a, b, c] = corners.map(|corner| Value::from(corner.to_array()).xyz());
    f32x4::from_array(
        (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default().push(0.0).into(),
    )
}

/// Adds the error of the samples in `places` to the `models` of their `triangles`.
pub(super) fn add(
    meter: &Meter<'_>,
    triangles: &[Triangle],
    places: &[Place<'_>],
    models: &mut [FaceModel],
) {
    let mut own = SmallVec::<[&Place<'_>; 32]>::new();
    for (k, (triangle, model)) in triangles.iter().zip(models).enumerate() {
        own.clear();
        own.extend(places.iter().filter(|place| place.1 == k));
        if !own.is_empty() {
            let error = measure(meter, triangle, &own, model).max(0.0);
            model.energy += error;
            model.squares += error;
            model.worst_signal = model.worst_pose.max(PEAK_OVER_MEAN * (error / model.area).sqrt());
        }
    }
}

/// The source faces under the corners and the weights there, by short walks from those that the
/// triangle had, if they are on its side of all seams.
#[inline]
fn closest_faces(
    reference: &Reference<'_>,
    triangle: &Triangle,
    origin: u32,
) -> (ClosestFaces, [[[f32; 3]; 3]; 2]) {
    let (mut faces, mut weights) = (ClosestFaces::default(), [[[0.0; 3]; 3]; 2]);
    for (layer, charts) in reference.signals.charts.iter().enumerate() {
        for k in 0..3 {
            let known = triangle
                .closest
                .map(|closest| closest[layer][k])
                .filter(|&face| charts.of(face) == charts.of(origin));
            let foot = charts.walk(
                reference.target.walker(),
                triangle.corners[k],
                known.unwrap_or(origin),
            );
            (faces[layer][k], weights[layer][k]) = (foot.face, small(foot.weights.into()).into());
        }
    }
    (faces, weights)
}

/// The error of one triangle, whose model keeps the faces under its corners.
fn measure(
    meter: &Meter<'_>,
    triangle: &Triangle,
    places: &[&Place<'_>],
    model: &mut FaceModel,
) -> f32 {
    let (Reference { signals, appearance, .. }, source) = (meter.reference, meter.reference.mesh());
    let (closest, weights) = closest_faces(meter.reference, triangle, model.origin);
    model.closest = Some(closest);
    let mut mass = [f32x4::ZERO; 3];
    for &&(sample, _, [u, v, w]) in places {
        let shares = f32x4::from([u, v, w, 0.0]) * (sample.weight / model.area);
        mass = [mass[0] + shares * u, mass[1] + shares * v, mass[2] + shares * w];
    }
    let stiffness =
        Matrix3::from_fn(|i, j| mass[i].to_array()[j] + if i == j { RIDGE } else { 0.0 });
    let Some(compliance) = stiffness.try_inverse() else { return 0.0 };
    // Each sample's height over the face at rest, and the most that any pose changes one.
    let (mut at_rest, mut posed) = (SmallVec::<[f32; 32]>::new(), 0.0f32);
    let of_signal = |signal: &Signal| {
        let (closest, weights) = (&closest[signal.layer()], &weights[signal.layer()]);
        let corner = |k: usize| blend(lanes(signal.on(source, closest[k])), weights[k]);
        let (corners, mut error, mut moments) =
            ([corner(0), corner(1), corner(2)], 0.0, [f32x4::ZERO; 3]);
        let is_place = matches!(signal.kind, Kind::Pose | Kind::Baseline);
        let up = if is_place { normal(corners) } else { f32x4::ZERO };
        for (k, &&(sample, _, shares)) in places.iter().enumerate() {
            let ([u, v], Cost { weight, cap }) =
                (sample.weights.map(Fraction::get), signal.cost(sample.face));
            let (shown, own) = (
                blend(corners, shares),
                blend(lanes(signal.on(source, sample.face)), [1.0 - u - v, u, v]),
            );
            let miss = (shown - own) * weight;
            let squared = sum(miss * miss);
            match signal.kind {
                Kind::Baseline => at_rest.push(sum(miss * up) / weight),
                Kind::Pose => posed = posed.max((sum(miss * up) / weight - at_rest[k]).abs()),
                _ => {}
            }
            if squared < cap * cap {
                let ([a, b, c], miss) = (moments, miss * sample.weight);
                moments = [a + miss * shares[0], b + miss * shares[1], c + miss * shares[2]];
                error += sample.weight * squared;
            } else if squared.is_finite() {
                // This is across a seam, where only the image can tell how wrong a texture looks.
                let texels = [(model.origin, shown), (sample.face, own)];
                let step = (signal.kind == Kind::Texture).then(|| {
                    appearance.step(texels.map(|(face, uv)| (face, uv.to_array().into())))
                });
                error += sample.weight * cap.max(step.unwrap_or(0.0)).powi(2);
            }
        }
        let fitted = |k: usize| blend(moments, compliance.column(k).into()) * moments[k];
        let squared = signal.unit(meter.weights.edge).powi(2)
            * (error - sum(fitted(0) + fitted(1) + fitted(2)) / model.area);
        if signal.kind == Kind::Baseline { -squared } else { squared }
    };
    let error = signals.all.iter().map(of_signal).sum();
    // The true peak is at a vertex of the source, between the samples.
    model.worst_pose = 1.6 * posed;
    error
}
