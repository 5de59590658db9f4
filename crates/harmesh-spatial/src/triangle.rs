//! The closest point of one triangle.

use harmesh_mesh::Vec3;

/// The point of a mesh that a query found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// The face it is on.
    pub face: u32,
    /// Where it is.
    pub point: Vec3,
    /// Its barycentric weights in the face.
    pub weights: [f64; 3],
    /// The squared distance to the query point.
    pub squared_distance: f64,
}

impl Nearest {
    /// The closest point to `point` of `triangle`, which is the face of that number.
    #[inline]
    pub fn on(point: Vec3, face: u32, triangle: &[Vec3; 3]) -> Self {
        let (at, weights) = closest_on_triangle(point, triangle);
        Self { face, point: at, weights, squared_distance: (at - point).norm_squared() }
    }

    /// Like [`on`](Self::on), if its squared distance is under `limit`. A triangle that is plainly
    /// farther costs half as much.
    #[inline]
    pub fn within(point: Vec3, face: u32, triangle: &[Vec3; 3], limit: f64) -> Option<Self> {
        let [a, b, c] = triangle;
        let (ab, ac, ap) = (b - a, c - a, point - a);
        let normal = ab.cross(&ac);
        let turn = normal.cross(&ap);
        let (total, v, w) = (normal.norm_squared(), turn.dot(&ac), -turn.dot(&ab));
        // What the height leaves of the limit, for the way past an edge. Both are times `total`.
        let left = (1.0 + 1e-6) * limit * total - normal.dot(&ap).powi(2);
        let is_past = |weight: f64, edge: f64| (weight < 0.0) & (weight * weight > left * edge);
        let (first, second) = (ab.norm_squared(), ac.norm_squared());
        let is_far = (left < 0.0)
            | is_past(w, first)
            | is_past(v, second)
            | is_past(total - v - w, (c - b).norm_squared());
        if is_far & (total > 1e-12 * first * second) {
            return None;
        }
        Some(Self::on(point, face, triangle)).filter(|found| found.squared_distance < limit)
    }

    /// The distance to the query point.
    #[inline]
    pub fn distance(&self) -> f64 {
        self.squared_distance.sqrt()
    }
}

/// The point of a triangle that is closest to `point`, and its barycentric weights. A weight is
/// exactly zero on the opposite edge. Degenerate triangles are allowed.
#[inline]
pub fn closest_on_triangle(point: Vec3, [a, b, c]: &[Vec3; 3]) -> (Vec3, [f64; 3]) {
    let (ab, ac, ap) = (b - a, c - a, point - a);
    // Cross products keep their precision on slivers, where the Gram determinant cancels.
    let normal = ab.cross(&ac);
    let turn = normal.cross(&ap);
    let (total, v, w) = (normal.norm_squared(), turn.dot(&ac), -turn.dot(&ab));
    let u = total - v - w;
    let is_sound = total > 1e-24 * ab.norm_squared() * ac.norm_squared();
    if u > 0.0 && v > 0.0 && w > 0.0 && is_sound {
        let (v, w) = (v / total, w / total);
        return (a + ab * v + ac * w, [1.0 - v - w, v, w]);
    }
    let mut best = (f64::INFINITY, *a, [1.0, 0.0, 0.0]);
    let mut consider = |start: &Vec3, end: &Vec3, weights: fn(f64) -> [f64; 3]| {
        let along = end - start;
        let t = ((point - start).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
        let on_edge = if t == 1.0 { *end } else { start + along * t };
        let gap = (point - on_edge).norm_squared();
        if gap < best.0 {
            best = (gap, on_edge, weights(t));
        }
    };
    if w <= 0.0 || !is_sound {
        consider(a, b, |t| [1.0 - t, t, 0.0]);
    }
    if u <= 0.0 || !is_sound {
        consider(b, c, |t| [0.0, 1.0 - t, t]);
    }
    if v <= 0.0 || !is_sound {
        consider(c, a, |t| [t, 0.0, 1.0 - t]);
    }
    (best.1, best.2)
}
