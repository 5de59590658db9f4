//! Which faces of a mesh target have no other sheet or sharp fold close by.
//!
//! Most do not, and a point over one of those needs no search for a sheet that faces the other way.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;

use harmesh_mesh::{Bounds, Vec3, area_vector};
use harmesh_sdf::{MeshTarget, Nearest};

/// A face is examined out to this share of its box's diagonal.
const REACH: f64 = 0.2;

/// For each face, once it was asked for, whether all faces within reach agree with it to 45°.
pub(crate) struct Clearance(Vec<OnceLock<bool>>);

impl Clearance {
    pub(super) fn new(mesh: Option<&MeshTarget<'_>>) -> Self {
        Self(vec![OnceLock::new(); mesh.map_or(0, |mesh| mesh.mesh().faces().len())])
    }

    /// Whether it is certain that no face as near to a point as `nearest` opposes `direction`,
    /// which is of unit length or zero.
    pub(crate) fn is_clear(
        &self,
        mesh: &MeshTarget<'_>,
        nearest: &Nearest,
        direction: Vec3,
    ) -> bool {
        let normal = |face: u32| area_vector(&mesh.mesh().triangle(face as usize));
        let agrees = |unit: Vec3, other: Vec3| unit.dot(&other) >= FRAC_1_SQRT_2 * other.norm();
        let (own, bounds) =
            (normal(nearest.face), Bounds::around(mesh.mesh().triangle(nearest.face as usize)));
        let reach = REACH * bounds.diagonal();
        let examine = || {
            let (unit, mut is_clear) = (own.normalize(), true);
            mesh.bvh().visit_overlapping(&bounds.padded(reach), |face| {
                is_clear &= agrees(unit, normal(face))
            });
            is_clear
        };
        2.0 * nearest.distance() < reach
            && agrees(direction, own)
            && *self.0[nearest.face as usize].get_or_init(examine)
    }
}
