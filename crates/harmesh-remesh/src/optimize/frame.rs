//! A triangle prepared for many closest-point queries.

use harmesh_mesh::{EditableMesh, Face, Vec3};
use harmesh_sdf::closest_on_triangle;

/// The point of a face that is closest to a sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    pub(super) weights: [f64; 3],
    /// From the sample to that point.
    pub(super) offset: Vec3,
    pub(super) squared: f64,
}

/// A point in a face's own coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    /// Barycentric weights, negative outside the face.
    pub(super) weights: [f64; 3],
    /// The signed distance from the face's plane.
    pub(super) height: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    pub(super) corners: [Vec3; 3],
    /// Zero if the face has no area.
    pub(super) normal: Vec3,
    /// The gradient of each barycentric weight.
    pub(super) gradients: [Vec3; 3],
    /// The distance from each corner to the opposite edge.
    altitudes: [f64; 3],
    pub(super) area: f64,
    /// The sum of its squared edges.
    pub(super) size: f64,
    /// Whether the edge opposite each corner is on a feature curve.
    pub(super) on_curve: [bool; 3],
}

impl Frame {
    pub(super) fn of(mesh: &EditableMesh, face: u32) -> Self {
        Self::new(mesh.triangle(face), curve_edges(mesh.face(face), |edge| mesh.is_feature(edge)))
    }

    pub(super) fn new(corners: [Vec3; 3], on_curve: [bool; 3]) -> Self {
        let [a, b, c] = corners;
        let edges = [c - b, a - c, b - a];
        let doubled = edges[2].cross(&-edges[1]);
        let (doubled_area, size) =
            (doubled.norm(), edges.iter().map(Vec3::norm_squared).sum::<f64>());
        if doubled_area <= 1e-12 * size {
            return Self { corners, size, on_curve, ..Self::default() };
        }
        let inverse = 1.0 / doubled_area;
        let normal = doubled * inverse;
        let gradient = |k: usize| normal.cross(&edges[k]) * inverse;
        let altitude = |k: usize| doubled_area / edges[k].norm();
        Self {
            corners,
            normal,
            gradients: [gradient(0), gradient(1), gradient(2)],
            altitudes: [altitude(0), altitude(1), altitude(2)],
            area: doubled_area / 2.0,
            size,
            on_curve,
        }
    }

    #[inline]
    pub(super) fn local(&self, point: &Vec3) -> Local {
        let offset = point - self.corners[0];
        let (v, w) = (self.gradients[1].dot(&offset), self.gradients[2].dot(&offset));
        Local { weights: [1.0 - v - w, v, w], height: self.normal.dot(&offset) }
    }

    /// How far inside the edge opposite corner `k` a point is, within the face's plane.
    #[inline]
    pub(super) fn inset(&self, local: &Local, k: usize) -> f64 {
        local.weights[k] * self.altitudes[k]
    }

    /// The least of the three insets: negative outside the face.
    #[inline]
    pub(super) fn least_inset(&self, local: &Local) -> f64 {
        let least = |a: f64, b: f64| if a < b { a } else { b };
        least(least(self.inset(local, 0), self.inset(local, 1)), self.inset(local, 2))
    }

    #[inline]
    pub(super) fn hit(&self, point: &Vec3, local: &Local) -> Hit {
        if self.least_inset(local) > 0.0 {
            let Local { weights, height } = *local;
            return Hit { weights, offset: self.normal * -height, squared: height * height };
        }
        let (at, weights) = closest_on_triangle(*point, &self.corners);
        Hit { weights, offset: at - point, squared: (at - point).norm_squared() }
    }

    /// The closest point on the chosen `edges`, each opposite its corner, if any is chosen.
    pub(super) fn hit_on_edges(&self, point: &Vec3, edges: [bool; 3]) -> Option<Hit> {
        let on_edge = |k: usize| {
            let (i, j) = ((k + 1) % 3, (k + 2) % 3);
            let (along, offset) = (self.corners[j] - self.corners[i], self.corners[i] - point);
            let share = -offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
            let mut weights = [0.0; 3];
            weights[j] = share.clamp(0.0, 1.0);
            weights[i] = 1.0 - weights[j];
            let offset = offset + along * weights[j];
            Hit { weights, offset, squared: offset.norm_squared() }
        };
        let hits = (0..3).filter(|&k| edges[k]).map(on_edge);
        hits.min_by(|a, b| a.squared.total_cmp(&b.squared))
    }
}

/// For each corner of `face`, whether the opposite edge is a feature.
pub(super) fn curve_edges([a, b, c]: Face, is_feature: impl Fn([u32; 2]) -> bool) -> [bool; 3] {
    [is_feature([b, c]), is_feature([c, a]), is_feature([a, b])]
}
