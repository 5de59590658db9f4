//! Where tangent planes meet, which is how creases and corners are found.

use harmesh_mesh::Vec3;

use crate::Foot;

/// Planes that part by less than this sine meet too far away to be trusted.
const LEAST_SINE: f64 = 1e-3;

/// The point nearest to `near` that lies in the tangent planes of up to three feet.
pub(crate) fn meet(feet: &[Foot], near: Vec3) -> Option<Vec3> {
    let (mut point, mut done) = (near, [Vec3::zeros(); 3]);
    for (k, foot) in feet.iter().enumerate().take(3) {
        // Moving at right angles to the earlier normals stays in the earlier planes.
        let free = done.iter().fold(foot.normal, |free, axis| free - axis * axis.dot(&free));
        done[k] = free.try_normalize(LEAST_SINE)?;
        point += free * (foot.normal.dot(&(foot.point - point)) / free.norm_squared());
    }
    Some(point)
}
