//! Closes a handle whose waist has come down to three edges, and leaves the mesh closed and manifold.
//!
//! The mesh is cut along the waist, and each side is drawn together in one vertex.

use harmesh_mesh::{Face, Vec3, area_vector};

/// A face at a vertex, and its two other corners in order.
pub(super) type Wedge = (u32, [u32; 2]);

/// What the cut along a waist would leave. The waist's first two vertices close its sides.
pub(super) struct Caps {
    /// The faces at the waist, each with its new corners unless it goes.
    pub(super) faces: Vec<(u32, Option<Face>)>,
    pub(super) positions: [Vec3; 2],
    /// The distance that the change counts like. It is small in area, and so less than its largest.
    pub(super) gap: f64,
}

impl Caps {
    /// For a `waist` whose vertices have these closed `fans`. `None` if a side would pinch, or fold
    /// unless it `may_fold`.
    pub(super) fn new(
        waist: [u32; 3],
        fans: [Vec<Wedge>; 3],
        position: impl Fn(u32) -> Vec3,
        may_fold: bool,
    ) -> Option<Self> {
        let (mut faces, mut sides) = (Vec::new(), [Vec::new(), Vec::new()]);
        for (k, fan) in fans.iter().enumerate() {
            // From the next vertex of the waist round to the last is its left side.
            let (mut at, mut side) = (waist[(k + 1) % 3], 0);
            for _ in fan {
                let &(face, [x, y]) = fan.iter().find(|(_, [x, _])| *x == at)?;
                if !waist.contains(&x) && !waist.contains(&y) {
                    faces.push((face, Some([waist[side], x, y])));
                    sides[side].push([waist[k], x, y]);
                } else if x == waist[(k + 1) % 3] || x == waist[(k + 2) % 3] {
                    faces.push((face, None));
                }
                (at, side) = (y, side | usize::from(y == waist[(k + 2) % 3]));
            }
        }
        let middle = waist.map(&position).iter().sum::<Vec3>() / 3.0;
        let radius = waist.iter().map(|&v| (position(v) - middle).norm()).fold(0.0, f64::max);
        let tip = |side: &Vec<Face>| {
            let is_once = |x: u32| side.iter().filter(|other| other[1] == x).count() == 1;
            let normal = |tip, &[_, x, y]: &Face| area_vector(&[tip, position(x), position(y)]);
            let up =
                side.iter().map(|face| normal(middle, face)).sum::<Vec3>().try_normalize(0.0)?;
            let is_sound = |&tip: &Vec3| {
                let stays_up = |face: &Face| {
                    let (before, after) = (normal(position(face[0]), face), normal(tip, face));
                    may_fold || after.dot(&up) > 0.0 || after.dot(&before) > 0.0
                };
                side.len() >= 3 && side.iter().all(|face| is_once(face[1]) && stays_up(face))
            };
            // The tip lies flush with the faces around it, or at least clear of the other tip.
            let around =
                side.iter().map(|face| position(face[1])).sum::<Vec3>() / side.len() as f64;
            let depth = up.dot(&(around - middle));
            let tip = [depth, depth / 8.0].into_iter().map(|by| middle + up * by).find(is_sound)?;
            // A wire that breaks is missed along its length, and a hole that fills much less so.
            Some((tip, if depth < 0.0 { -depth } else { depth / 8.0 }))
        };
        let [(left, first), (right, second)] = [tip(&sides[0])?, tip(&sides[1])?];
        Some(Self { faces, positions: [left, right], gap: first.max(second).max(radius / 4.0) })
    }
}
